//! Linear combinations of dense vectors, several at a time.
//!
//! Each vector is read from memory once for all the combinations, and each sum stays in a register
//! for a whole panel of vectors.

use std::array::from_fn;

use faer::{Accum, MatMut, MatRef, Par};
use pulp::Simd;

use super::arch;
use crate::memory::prefetch;

/// Vectors of a panel: about as many streams as a processor prefetches.
const PANEL: usize = 8;
/// Rows taken at a time, so that a panel's part stays in a 32 kB first-level cache.
const ROW_BLOCK: usize = 384;
/// A tile of 3 × 4 sums and its operands fill the 16 registers of AVX2.
const TILE_ROWS: usize = 3;
const TILE_OUTPUTS: usize = 4;

/// A vector, and its factor in each combination.
pub(crate) type Term<'a> = (&'a [f64], &'a [f64]);

/// Adds Σ factors\[k\] · vector, from row `first` on, to each `out[k]`. All of those have one length.
pub(crate) fn add_combinations(terms: &[Term], first: usize, out: &mut [&mut [f64]]) {
    /// Combinations from which copying the vectors side by side pays, and the entries of such a copy: 256 kB.
    const MANY: usize = 16;
    const COPY_ENTRIES: usize = 1 << 15;
    let (k, height) = (out.len(), out.first().map_or(0, |out| out.len()));
    if k < MANY || height == 0 {
        return in_panels(terms, first, out);
    }
    let (mut sums, mut vectors, mut factors) = (vec![0.0; height * k], vec![], vec![]);
    for terms in terms.chunks((COPY_ENTRIES / height).max(MANY)) {
        vectors.clear();
        factors.clear();
        for (vector, own) in terms {
            vectors.extend_from_slice(&vector[first..][..height]);
            factors.extend_from_slice(&own[..k]);
        }
        faer::linalg::matmul::matmul(
            MatMut::from_column_major_slice_mut(&mut sums, height, k),
            Accum::Add,
            MatRef::from_column_major_slice(&vectors, height, terms.len()),
            MatRef::from_row_major_slice(&factors, terms.len(), k),
            1.0,
            Par::Seq,
        );
    }
    out.iter_mut()
        .zip(sums.chunks_exact(height))
        .for_each(|(out, sums)| super::axpy(1.0, sums, out));
}

#[allow(clippy::needless_lifetimes, reason = "the macro needs them named")]
#[pulp::with_simd(in_panels = arch())]
#[inline(always)]
fn in_panels_in<'a, 'o, S: Simd>(
    simd: S,
    terms: &'a [Term<'a>],
    first: usize,
    out: &'a mut [&'o mut [f64]],
) {
    let height = out.first().map_or(0, |out| out.len());
    for panel in terms.chunks(PANEL) {
        for start in (0..height).step_by(ROW_BLOCK) {
            let rows = (first, start, ROW_BLOCK.min(height - start));
            for (index, out) in out.chunks_mut(TILE_OUTPUTS).enumerate() {
                let output = index * TILE_OUTPUTS;
                match out.len() {
                    1 => strip::<S, 1>(simd, panel, output, rows, out),
                    2 => strip::<S, 2>(simd, panel, output, rows, out),
                    3 => strip::<S, 3>(simd, panel, output, rows, out),
                    _ => strip::<S, TILE_OUTPUTS>(simd, panel, output, rows, out),
                }
            }
        }
    }
}

/// One panel's part of the `K` combinations from `output` on, in `count` rows of `out` from `start`.
#[inline(always)]
#[allow(clippy::needless_range_loop, reason = "one index walks every vector and every sum")]
fn strip<S: Simd, const K: usize>(
    simd: S,
    panel: &[Term],
    output: usize,
    (first, start, count): (usize, usize, usize),
    out: &mut [&mut [f64]],
) {
    // A short panel repeats its first vector, with factors of 0.
    let vectors: [&[f64]; PANEL] =
        from_fn(|j| &panel.get(j).unwrap_or(&panel[0]).0[first + start..][..count]);
    let factors: [[f64; K]; PANEL] =
        from_fn(|j| from_fn(|k| panel.get(j).map_or(0.0, |term| term.1[output + k])));
    let tiles = count / (TILE_ROWS * S::F64_LANES);
    let heads: [&[[S::f64s; TILE_ROWS]]; PANEL] =
        from_fn(|j| &S::as_simd_f64s(vectors[j]).0.as_chunks().0[..tiles]);
    let mut outs = out.iter_mut();
    let out: [&mut [f64]; K] =
        from_fn(|_| outs.next().map_or(Default::default(), |out| &mut out[start..start + count]));
    let out = out.map(|out| {
        let (head, tail) = out.split_at_mut(tiles * TILE_ROWS * S::F64_LANES);
        (&mut S::as_mut_simd_f64s(head).0.as_chunks_mut::<TILE_ROWS>().0[..tiles], tail)
    });
    // Each strip asks for its share of the next block, which one tile spans less than two lines of.
    let ahead = ROW_BLOCK + output / TILE_OUTPUTS % 2 * TILE_ROWS * S::F64_LANES / 2;
    for tile in 0..tiles {
        let mut sums: [[S::f64s; TILE_ROWS]; K] = from_fn(|k| out[k].0[tile]);
        for j in 0..PANEL {
            let x = heads[j][tile];
            prefetch(vectors[j], tile * TILE_ROWS * S::F64_LANES + ahead);
            for k in 0..K {
                let factor = simd.splat_f64s(factors[j][k]);
                for t in 0..TILE_ROWS {
                    sums[k][t] = simd.mul_add_e_f64s(factor, x[t], sums[k][t]);
                }
            }
        }
        for k in 0..K {
            out[k].0[tile] = sums[k];
        }
    }

    // The rows after the last tile, a register at a time.
    for start in (tiles * TILE_ROWS * S::F64_LANES..count).step_by(S::F64_LANES) {
        let (rows, in_tail) =
            (start..count.min(start + S::F64_LANES), start % (TILE_ROWS * S::F64_LANES));
        let mut sums = [simd.splat_f64s(0.0); K];
        for j in 0..PANEL {
            let x = simd.partial_load_f64s(&vectors[j][rows.clone()]);
            for k in 0..K {
                sums[k] = simd.mul_add_e_f64s(simd.splat_f64s(factors[j][k]), x, sums[k]);
            }
        }
        for k in 0..K {
            let out = &mut out[k].1[in_tail..][..rows.len()];
            simd.partial_store_f64s(out, simd.add_f64s(simd.partial_load_f64s(out), sums[k]));
        }
    }
}
