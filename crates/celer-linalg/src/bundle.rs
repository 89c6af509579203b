//! A few columns against one vector, in one walk over the rows.
//!
//! The vector is then read and written once for several columns, and memory serves several streams
//! faster than one.

use std::array::from_fn;

use pulp::{Simd, WithSimd};

use crate::column::Column;
use crate::kernels::arch;

/// Dense columns taken together. Their sums or factors fit the registers of AVX2 with room to spare.
const BUNDLE: usize = 5;

/// Sets `out[j]` to the product of `column(j)` with `v`.
#[inline]
pub fn column_products<'a>(column: impl Fn(usize) -> Column<'a>, v: &[f64], out: &mut [f64]) {
    for (index, out) in out.chunks_mut(BUNDLE).enumerate() {
        let column = |j: usize| column(index * BUNDLE + j);
        let values = |j: usize| column(j).as_dense().unwrap_or_default();
        match out.len() * usize::from((0..out.len()).all(|j| column(j).as_dense().is_some())) {
            5 => arch().dispatch(Products::<5>(from_fn(values), v, out)),
            4 => arch().dispatch(Products::<4>(from_fn(values), v, out)),
            3 => arch().dispatch(Products::<3>(from_fn(values), v, out)),
            _ => out.iter_mut().enumerate().for_each(|(j, out)| *out = column(j).dot(v)),
        }
    }
}

/// vᵢ −= wᵢ Σⱼ `factors[j]` `column(j)`ᵢ, the weights being 1 if absent.
#[inline]
pub fn subtract_columns<'a>(
    column: impl Fn(usize) -> Column<'a>,
    factors: &[f64],
    weights: Option<&[f64]>,
    v: &mut [f64],
) {
    for (index, factors) in factors.chunks(BUNDLE).enumerate() {
        let column = |j: usize| column(index * BUNDLE + j);
        let term = |j: usize| (-factors[j], column(j).as_dense().unwrap_or_default());
        let is_full = |j: usize| factors[j] != 0.0 && column(j).as_dense().is_some();
        match factors.len() * usize::from((0..factors.len()).all(is_full)) {
            5 => arch().dispatch(Update::<5>(from_fn(term), weights, v)),
            4 => arch().dispatch(Update::<4>(from_fn(term), weights, v)),
            3 => arch().dispatch(Update::<3>(from_fn(term), weights, v)),
            _ => {
                let moved = factors.iter().enumerate().filter(|(_, a)| **a != 0.0);
                moved.for_each(|(j, a)| column(j).add_weighted_to(-a, weights, v));
            }
        }
    }
}

/// Subtracts xᵢ (diag(dᵢ) − cᵢcᵢᵀ) `change` from each sample's entries of `out`. The `diagonal` d, the
/// `coupling` c and `out` hold the outputs in turn.
#[pulp::with_simd(subtract_coupled = arch())]
#[inline(always)]
pub fn subtract_coupled_in<'a, S: Simd>(
    simd: S,
    x: &'a [f64],
    diagonal: &'a [f64],
    coupling: &'a [f64],
    change: &'a [f64],
    out: &'a mut [f64],
) {
    /// Vectors of samples whose sums cᵢᵀ `change` stay in registers.
    const TILE: usize = 4;
    let (n, rows) = (x.len(), TILE * S::F64_LANES);
    let tile = |values: &'a [f64], at: usize| &S::as_simd_f64s(&values[at..at + rows]).0[..TILE];
    for first in (0..n / rows).map(|index| index * rows) {
        let mut shared = [simd.splat_f64s(0.0); TILE];
        for (k, &step) in change.iter().enumerate() {
            let (step, c) = (simd.splat_f64s(step), tile(coupling, k * n + first));
            for t in 0..TILE {
                shared[t] = simd.mul_add_e_f64s(step, c[t], shared[t]);
            }
        }
        let x = tile(x, first);
        for (k, &step) in change.iter().enumerate() {
            let (at, back) = (k * n + first, simd.splat_f64s(-step));
            let (c, d) = (tile(coupling, at), tile(diagonal, at));
            let out = &mut S::as_mut_simd_f64s(&mut out[at..at + rows]).0[..TILE];
            for t in 0..TILE {
                let bent = simd.mul_add_e_f64s(back, d[t], simd.mul_f64s(c[t], shared[t]));
                out[t] = simd.mul_add_e_f64s(x[t], bent, out[t]);
            }
        }
    }
    for (i, x) in x.iter().enumerate().skip(n - n % rows) {
        let mut shared = 0.0;
        for (k, step) in change.iter().enumerate() {
            shared += coupling[k * n + i] * step;
        }
        for (k, step) in change.iter().enumerate() {
            out[k * n + i] -= x * (diagonal[k * n + i] * step - coupling[k * n + i] * shared);
        }
    }
}

struct Products<'a, const N: usize>([&'a [f64]; N], &'a [f64], &'a mut [f64]);

impl<const N: usize> WithSimd for Products<'_, N> {
    type Output = ();

    #[inline(always)]
    fn with_simd<S: Simd>(self, simd: S) {
        let Self(columns, v, out) = self;
        let (head, tail) = S::as_simd_f64s(v);
        let heads: [_; N] = from_fn(|j| &S::as_simd_f64s(columns[j]).0[..head.len()]);
        let mut sums = [simd.splat_f64s(0.0); N];
        for (step, &v) in head.iter().enumerate() {
            for j in 0..N {
                sums[j] = simd.mul_add_e_f64s(heads[j][step], v, sums[j]);
            }
        }
        for j in 0..N {
            let rest = columns[j][v.len() - tail.len()..].iter().zip(tail).map(|(x, v)| x * v);
            out[j] = simd.reduce_sum_f64s(sums[j]) + rest.sum::<f64>();
        }
    }
}

struct Update<'a, const N: usize>([(f64, &'a [f64]); N], Option<&'a [f64]>, &'a mut [f64]);

impl<const N: usize> WithSimd for Update<'_, N> {
    type Output = ();

    #[inline(always)]
    fn with_simd<S: Simd>(self, _: S) {
        let Self(terms, weights, v) = self;
        let (factors, columns): ([_; N], [_; N]) =
            (from_fn(|j| terms[j].0), from_fn(|j| &terms[j].1[..v.len()]));
        let weights = weights.map(|weights| &weights[..v.len()]);
        for i in 0..v.len() {
            let mut sum = factors[0] * columns[0][i];
            for j in 1..N {
                sum += factors[j] * columns[j][i];
            }
            v[i] += weights.map_or(sum, |weights| weights[i] * sum);
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn bundles_agree_with_single_columns() {
        for (n, count) in (1..40).flat_map(|n| (1..12).map(move |count| (n, count))) {
            // Small integers, so that the order of the sums does not matter.
            let vector = |j: usize| (0..n).map(|i| ((i * j + i) % 7) as f64 - 2.0).collect();
            let x: Vec<Vec<f64>> = (0..count + 2).map(vector).collect();
            let column = |j: usize| {
                if j == 7 { Column::sparse(&[0], &[3.0], n) } else { Column::dense(&x[j]) }
            };
            let mut products = vec![0.0; count];
            column_products(column, &x[count], &mut products);
            assert!((0..count).all(|j| products[j] == column(j).dot(&x[count])));
            for weights in [None, Some(x[count + 1].as_slice())] {
                let (mut found, mut expected) = (x[count].clone(), x[count].clone());
                subtract_columns(column, &products, weights, &mut found);
                (0..count)
                    .for_each(|j| column(j).add_weighted_to(-products[j], weights, &mut expected));
                assert_eq!(found, expected);
            }
        }
    }
}
