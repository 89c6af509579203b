//! Turning a few rows into runs of columns.

use super::arch;

/// Rows that are transposed together: a cache line of each column.
pub(crate) const BAND: usize = 8;

/// Sets `out[j * stride + i]` to entry j of the i-th of the [`BAND`] `rows`, which follow one another.
#[inline]
pub(crate) fn transpose_band(rows: &[f64], stride: usize, out: &mut [f64]) {
    let width = rows.len() / BAND;
    let done = match arch() {
        #[cfg(target_arch = "x86_64")]
        pulp::Arch::V4(simd) => x86::in_fours(*simd, rows, stride, out),
        #[cfg(target_arch = "x86_64")]
        pulp::Arch::V3(simd) => x86::in_fours(simd, rows, stride, out),
        _ => 0,
    };
    for j in done..width {
        out[j * stride..][..BAND]
            .iter_mut()
            .enumerate()
            .for_each(|(i, out)| *out = rows[i * width + j]);
    }
}

#[cfg(target_arch = "x86_64")]
mod x86 {
    use std::arch::x86_64::__m256d;

    use bytemuck::cast;
    use pulp::x86::V3;

    use super::BAND;
    use crate::kernels::with_avx2;

    /// Does as many columns as fill groups of four, and returns how many that is.
    pub(super) fn in_fours(simd: V3, rows: &[f64], stride: usize, out: &mut [f64]) -> usize {
        let (width, avx) = (rows.len() / BAND, simd.avx);
        with_avx2(
            simd,
            #[inline(always)]
            || {
                for j in (0..width / 4).map(|group| 4 * group) {
                    for first in [0, 4] {
                        let mut four = [avx._mm256_setzero_pd(); 4];
                        for (i, row) in four.iter_mut().enumerate() {
                            *row = cast(rows[(first + i) * width + j..][..4].as_chunks::<4>().0[0]);
                        }
                        let [a, b, c, d] = four;
                        let (even, odd) =
                            (avx._mm256_unpacklo_pd(a, b), avx._mm256_unpackhi_pd(a, b));
                        let (even_rest, odd_rest) =
                            (avx._mm256_unpacklo_pd(c, d), avx._mm256_unpackhi_pd(c, d));
                        let columns: [__m256d; 4] = [
                            avx._mm256_permute2f128_pd::<0x20>(even, even_rest),
                            avx._mm256_permute2f128_pd::<0x20>(odd, odd_rest),
                            avx._mm256_permute2f128_pd::<0x31>(even, even_rest),
                            avx._mm256_permute2f128_pd::<0x31>(odd, odd_rest),
                        ];
                        for (at, &column) in columns.iter().enumerate() {
                            out[(j + at) * stride + first..][..4].copy_from_slice(&cast::<
                                _,
                                [f64; 4],
                            >(
                                column
                            ));
                        }
                    }
                }
            },
        );
        width / 4 * 4
    }
}
