//! Vector kernels. The dense ones pick AVX-512, AVX2 or a portable form at run time.

mod bytes;
mod combine;
mod dense;
mod elementary;
mod outer;
mod products;
mod select;
mod shorts;
mod sparse;
#[cfg(test)]
pub(crate) mod tests;
mod transpose;

pub(crate) use bytes::{BYTE_STEP, byte_products, quantize};
pub(crate) use combine::add_combinations;
pub use dense::{add_product, axpy, difference, dot, largest_size, sum};
pub(crate) use dense::{axpy_in, dot_in, moments, moments_and_product};
pub(crate) use elementary::ROUNDER;
pub use elementary::{exp, ln, ln_1p};
pub(crate) use outer::{Right, tile_height};
pub(crate) use products::add_products;
pub use select::above;
pub(crate) use shorts::{SHORT_ROWS, SHORT_TILE, Shorts, short_products};
pub(crate) use sparse::{AHEAD, accumulate, for_each_run, sparse_dot};
pub(crate) use transpose::transpose_rows;

/// The widest instruction set of this processor.
#[cfg(not(test))]
#[inline]
pub(crate) fn arch() -> pulp::Arch {
    pulp::Arch::new()
}

#[cfg(test)]
pub(crate) use tests::arch;

/// Runs `body` compiled for the widest instruction set. It must be `#[inline(always)]`.
#[inline]
pub fn vectorized<R>(body: impl FnOnce() -> R) -> R {
    arch().dispatch(body)
}

/// Runs `body` compiled for AVX2. The bound makes it a plain `FnOnce`, which is inlined where a shim
/// around it would not be.
#[cfg(target_arch = "x86_64")]
#[inline(always)]
fn with_avx2(simd: pulp::x86::V3, body: impl FnOnce()) {
    simd.vectorize(body);
}
