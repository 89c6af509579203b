//! All products between two lists of dense vectors.
//!
//! The vectors need not be adjacent in memory and are not copied, which suits the thin products
//! with scattered columns that a working set asks for.

use std::array::from_fn;
use std::ops::Range;

use pulp::Simd;

use super::arch;

/// A tile of 4 × 3 accumulators and its operands fill the 16 registers of AVX2.
const TILE_LEFT: usize = 4;
const TILE_RIGHT: usize = 3;
/// Rows taken at a time, so that a tile's right vectors stay in a 32 kB first-level cache.
const ROW_BLOCK: usize = 1024;
/// Left entries taken at a time, so that they stay in a 512 kB second-level cache.
const LEFT_BLOCK: usize = 32 * ROW_BLOCK;

/// Adds `left[i] · right[t]` to `out[i * right.len() + t]`. Each sum is formed in the same order
/// whatever other vectors it is listed with.
#[pulp::with_simd(add_products = arch())]
#[inline(always)]
pub fn add_products_in<'a, S: Simd>(
    simd: S,
    left: &'a [&'a [f64]],
    right: &'a [&'a [f64]],
    out: &'a mut [f64],
) {
    assert_eq!(out.len(), left.len() * right.len());
    let Some(n) = right.first().map(|v| v.len()).filter(|&n| n > 0) else { return };
    let width = (LEFT_BLOCK / n.min(ROW_BLOCK)).next_multiple_of(TILE_LEFT);
    for (left, out) in left.chunks(width).zip(out.chunks_mut(width * right.len())) {
        for start in (0..n).step_by(ROW_BLOCK) {
            let rows = start..n.min(start + ROW_BLOCK);
            let mut t = 0;
            while t + TILE_RIGHT <= right.len() {
                strip::<S, TILE_RIGHT>(simd, left, right, t, &rows, out);
                t += TILE_RIGHT;
            }
            match right.len() - t {
                2 => strip::<S, 2>(simd, left, right, t, &rows, out),
                1 => strip::<S, 1>(simd, left, right, t, &rows, out),
                _ => {}
            }
        }
    }
}

/// Every left vector against the `R` right ones from `first` on.
#[inline(always)]
fn strip<S: Simd, const R: usize>(
    simd: S,
    left: &[&[f64]],
    right: &[&[f64]],
    first: usize,
    rows: &Range<usize>,
    out: &mut [f64],
) {
    let b: [&[f64]; R] = from_fn(|t| &right[first + t][rows.clone()]);
    for (left, out) in left.chunks(TILE_LEFT).zip(out.chunks_mut(TILE_LEFT * right.len())) {
        // A short last tile repeats a vector, whose products are dropped.
        let a = from_fn(|i| &left[i.min(left.len() - 1)][rows.clone()]);
        let sums = tile(simd, a, b);
        for i in 0..TILE_LEFT {
            if i < left.len() {
                for t in 0..R {
                    out[i * right.len() + first + t] += simd.reduce_sum_f64s(sums[i][t]);
                }
            }
        }
    }
}

#[inline(always)]
fn tile<S: Simd, const R: usize>(
    simd: S,
    a: [&[f64]; TILE_LEFT],
    b: [&[f64]; R],
) -> [[S::f64s; R]; TILE_LEFT] {
    let steps = a[0].len() / S::F64_LANES;
    let a_head: [&[S::f64s]; TILE_LEFT] = from_fn(|i| &S::as_simd_f64s(a[i]).0[..steps]);
    let b_head: [&[S::f64s]; R] = from_fn(|t| &S::as_simd_f64s(b[t]).0[..steps]);
    let mut sums = [[simd.splat_f64s(0.0); R]; TILE_LEFT];
    for step in 0..steps {
        for i in 0..TILE_LEFT {
            for t in 0..R {
                sums[i][t] = simd.mul_add_e_f64s(a_head[i][step], b_head[t][step], sums[i][t]);
            }
        }
    }
    let done = steps * S::F64_LANES;
    if done < a[0].len() {
        for t in 0..R {
            let b = simd.partial_load_f64s(&b[t][done..]);
            for i in 0..TILE_LEFT {
                let a = simd.partial_load_f64s(&a[i][done..]);
                sums[i][t] = simd.mul_add_e_f64s(a, b, sums[i][t]);
            }
        }
    }
    sums
}
