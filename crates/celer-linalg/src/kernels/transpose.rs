//! Turning rows into columns of `f64`.

use super::arch;

/// Writes entry j of `row(i)`, less `shifts[j]`, to `out[j * height + i]`. `out` has room for just that.
#[inline]
pub(crate) fn transpose_rows<'a, T: Copy + Into<f64> + 'a>(
    row: impl Fn(usize) -> &'a [T],
    shifts: &[f64],
    out: &mut [f64],
) {
    let height = out.len() / shifts.len();
    let done = match arch() {
        #[cfg(target_arch = "x86_64")]
        pulp::Arch::V4(simd) => x86::in_bands(*simd, &row, shifts, out),
        #[cfg(target_arch = "x86_64")]
        pulp::Arch::V3(simd) => x86::in_bands(simd, &row, shifts, out),
        _ => 0,
    };
    for i in done..height {
        for ((column, &x), shift) in out.chunks_exact_mut(height).zip(row(i)).zip(shifts) {
            column[i] = x.into() - shift;
        }
    }
}

#[cfg(target_arch = "x86_64")]
mod x86 {
    use std::arch::x86_64::__m256d;

    use bytemuck::cast;
    use pulp::x86::V3;

    use crate::kernels::with_avx2;
    use crate::memory::prefetch;

    /// Rows that are transposed together: a cache line of each column.
    const BAND: usize = 8;
    /// How many rows ahead it asks for, as the processor cannot follow a band's interleaved reads by itself.
    const ROWS_AHEAD: usize = 2 * BAND;

    /// Does as many rows as fill whole bands, if there are four columns, and returns how many that is.
    pub(super) fn in_bands<'a, T: Copy + Into<f64> + 'a>(
        simd: V3,
        row: &impl Fn(usize) -> &'a [T],
        shifts: &[f64],
        out: &mut [f64],
    ) -> usize {
        let (width, height, avx) = (shifts.len(), out.len() / shifts.len(), simd.avx);
        let Some(last) = width.checked_sub(4) else { return 0 };
        with_avx2(
            simd,
            #[inline(always)]
            || {
                for first in (0..height / BAND).map(|band| band * BAND) {
                    let rows: [&[T]; BAND] = std::array::from_fn(|i| &row(first + i)[..width]);
                    let ahead: [&[T]; BAND] =
                        std::array::from_fn(|i| row((first + ROWS_AHEAD + i).min(height - 1)));
                    // The last group of columns overlaps the one before.
                    for group in 0..width.div_ceil(4) {
                        let j = last.min(4 * group);
                        if group % 2 == 0 {
                            ahead.iter().for_each(|row| prefetch(row, j));
                        }
                        let shift: __m256d = cast(shifts[j..j + 4].as_chunks::<4>().0[0]);
                        let mut band = [shift; BAND];
                        for (entries, row) in band.iter_mut().zip(rows) {
                            let x = &row[j..j + 4];
                            let x: [f64; 4] = [x[0].into(), x[1].into(), x[2].into(), x[3].into()];
                            *entries = avx._mm256_sub_pd(cast(x), shift);
                        }
                        let [a, b, c, d, e, f, g, h] = band;
                        let (upper, lower) = (turn(simd, [a, b, c, d]), turn(simd, [e, f, g, h]));
                        for at in 0..4 {
                            let column: [f64; BAND] = cast([upper[at], lower[at]]);
                            out[(j + at) * height + first..][..BAND].copy_from_slice(&column);
                        }
                    }
                }
            },
        );
        height / BAND * BAND
    }

    /// The transpose of a 4 × 4 block.
    #[inline(always)]
    fn turn(V3 { avx, .. }: V3, [a, b, c, d]: [__m256d; 4]) -> [__m256d; 4] {
        let (even, odd) = (avx._mm256_unpacklo_pd(a, b), avx._mm256_unpackhi_pd(a, b));
        let (even_rest, odd_rest) = (avx._mm256_unpacklo_pd(c, d), avx._mm256_unpackhi_pd(c, d));
        [
            avx._mm256_permute2f128_pd::<0x20>(even, even_rest),
            avx._mm256_permute2f128_pd::<0x20>(odd, odd_rest),
            avx._mm256_permute2f128_pd::<0x31>(even, even_rest),
            avx._mm256_permute2f128_pd::<0x31>(odd, odd_rest),
        ]
    }
}
