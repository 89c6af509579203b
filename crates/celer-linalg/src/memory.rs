//! Hints to the memory system.
#![allow(unsafe_code)]

/// The `f64` in a cache line.
pub(crate) const LINE: usize = 8;

/// Asks for the cache line of `slice[index]`. The index may be out of range.
#[inline(always)]
pub(crate) fn prefetch<T>(slice: &[T], index: usize) {
    let address = slice.as_ptr().wrapping_add(index);
    #[cfg(target_arch = "x86_64")]
    // SAFETY: a prefetch reads nothing and cannot fault, whatever the address.
    unsafe {
        std::arch::x86_64::_mm_prefetch::<{ std::arch::x86_64::_MM_HINT_T0 }>(address.cast());
    }
    #[cfg(not(target_arch = "x86_64"))]
    let _ = address;
}

/// Asks for huge pages under `buffer`, if it is too large for the allocator to have kept them from
/// an earlier use. Faulting in small pages takes as long as filling them.
pub(crate) fn prefer_huge_pages<T>(buffer: &[T]) {
    const HUGE_PAGE: usize = 2 << 20;
    const LARGE: usize = 8 * HUGE_PAGE;
    let (start, bytes) = (buffer.as_ptr().cast::<u8>(), size_of_val(buffer));
    let skipped = start.align_offset(HUGE_PAGE);
    if bytes >= LARGE && skipped < HUGE_PAGE {
        #[cfg(target_os = "linux")]
        // SAFETY: the range lies within `buffer`, and this advice changes none of its contents.
        unsafe {
            let length = (bytes - skipped) / HUGE_PAGE * HUGE_PAGE;
            libc::madvise(start.add(skipped).cast_mut().cast(), length, libc::MADV_HUGEPAGE);
        }
    }
}
