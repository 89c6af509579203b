//! Products of columns of 16-bit integers.

use std::array::from_fn;

use super::arch;

/// The length of a column.
pub(crate) const SHORT_ROWS: usize = 384;
/// The columns on each side of a tile.
pub(crate) const SHORT_TILE: usize = 4;

/// A column, on cache lines of its own.
#[derive(Clone, Copy)]
#[repr(align(64))]
pub(crate) struct Shorts(pub(crate) [i16; SHORT_ROWS]);

type Side<'a> = [&'a Shorts; SHORT_TILE];
type Tile = [[i32; SHORT_TILE]; SHORT_TILE];

/// The product of each `left` column with each `right` one. The caller keeps all sums within 32 bits.
#[inline]
pub(crate) fn short_products(left: Side, right: Side) -> Tile {
    match arch() {
        #[cfg(target_arch = "x86_64")]
        pulp::Arch::V4(simd) => x86::with_avx512(simd, left, right),
        #[cfg(target_arch = "x86_64")]
        pulp::Arch::V3(simd) => x86::with_avx2(simd, left, right),
        _ => from_fn(|i| {
            from_fn(|t| {
                let terms = left[i].0.iter().zip(&right[t].0);
                terms.fold(0, |sum: i32, (&a, &b)| sum.wrapping_add(i32::from(a) * i32::from(b)))
            })
        }),
    }
}

/// The compiler does not find the instruction that multiplies pairs and adds them.
#[cfg(target_arch = "x86_64")]
mod x86 {
    use std::arch::x86_64::__m256i;

    use bytemuck::cast;
    use pulp::Simd;
    use pulp::x86::{V3, V4};

    use super::{SHORT_ROWS, SHORT_TILE, Side, Tile};

    /// The sum of each register's entries.
    #[inline(always)]
    fn totals(simd: V3, [a, b, c, d]: [__m256i; SHORT_TILE]) -> [i32; SHORT_TILE] {
        let (low, high) = (simd.avx2._mm256_hadd_epi32(a, b), simd.avx2._mm256_hadd_epi32(c, d));
        let [first, second] = cast(simd.avx2._mm256_hadd_epi32(low, high));
        cast(simd.sse2._mm_add_epi32(first, second))
    }

    pub(super) fn with_avx512(simd: V4, left: Side, right: Side) -> Tile {
        Simd::vectorize(
            simd,
            #[inline(always)]
            || {
                let mut sums = [[simd.avx512f._mm512_setzero_si512(); SHORT_TILE]; SHORT_TILE];
                for step in 0..SHORT_ROWS / 32 {
                    for i in 0..SHORT_TILE {
                        let a = cast(left[i].0.as_chunks::<32>().0[step]);
                        for t in 0..SHORT_TILE {
                            let b = cast(right[t].0.as_chunks::<32>().0[step]);
                            let pairs = simd.avx512bw._mm512_madd_epi16(a, b);
                            sums[i][t] = simd.avx512f._mm512_add_epi32(sums[i][t], pairs);
                        }
                    }
                }
                let mut tile = Tile::default();
                for i in 0..SHORT_TILE {
                    let mut halves = [simd.avx._mm256_setzero_si256(); SHORT_TILE];
                    for t in 0..SHORT_TILE {
                        let [low, high] = cast(sums[i][t]);
                        halves[t] = simd.avx2._mm256_add_epi32(low, high);
                    }
                    tile[i] = totals(*simd, halves);
                }
                tile
            },
        )
    }

    /// Half a tile at a time, as there are half as many registers.
    pub(super) fn with_avx2(simd: V3, left: Side, right: Side) -> Tile {
        Simd::vectorize(
            simd,
            #[inline(always)]
            || {
                let mut tile = Tile::default();
                for first in [0, 2] {
                    let mut sums = [[simd.avx._mm256_setzero_si256(); SHORT_TILE]; 2];
                    for step in 0..SHORT_ROWS / 16 {
                        for i in 0..2 {
                            let a = cast(left[first + i].0.as_chunks::<16>().0[step]);
                            for t in 0..SHORT_TILE {
                                let b = cast(right[t].0.as_chunks::<16>().0[step]);
                                let pairs = simd.avx2._mm256_madd_epi16(a, b);
                                sums[i][t] = simd.avx2._mm256_add_epi32(sums[i][t], pairs);
                            }
                        }
                    }
                    tile[first] = totals(simd, sums[0]);
                    tile[first + 1] = totals(simd, sums[1]);
                }
                tile
            },
        )
    }
}
