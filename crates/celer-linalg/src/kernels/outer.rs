//! Products of dense vectors with many others, which are first laid out row by row.
//!
//! Each lane of a register then holds one product, so nothing is summed across lanes, and the left
//! vectors are read one entry at a time, wherever they lie.

use std::array::from_fn;
use std::ops::Range;

use pulp::Simd;

use super::{add_products, arch};

/// Right vectors from which laying them out pays.
const MANY: usize = 8;
/// Rows taken at a time, so that a group stays in the second-level cache for all left vectors.
const ROW_BLOCK: usize = 1024;

/// The left vectors of a tile, and the registers that a row of a group of right vectors fills.
///
/// A tile's sums take three quarters of the registers. Two must be left beside the row: with only
/// one, the compiler moves a sum to memory, which halves the speed.
const fn shape<S: Simd>() -> (usize, usize) {
    if S::REGISTER_COUNT >= 32 { (8, 3) } else { (6, 2) }
}

/// The right vectors of a group, among `k`. If a third register holds them all, they make one group,
/// so that the left vectors are read once.
fn group_width<S: Simd>(k: usize) -> usize {
    S::F64_LANES * if k <= 3 * S::F64_LANES { 3 } else { shape::<S>().1 }
}

/// How many left vectors are best multiplied at a time.
#[pulp::with_simd(tile_height = arch())]
#[inline(always)]
pub fn tile_height_in<S: Simd>(simd: S) -> usize {
    let _ = simd;
    shape::<S>().0
}

/// The right-hand vectors of many products.
#[derive(Debug, Default)]
pub(crate) struct Right<'a> {
    vectors: Vec<&'a [f64]>,
    /// Groups of vectors in turn, each row after row and padded to whole registers. They begin at
    /// `start`, which is on a cache line. Empty for few vectors.
    rows: Vec<f64>,
    start: usize,
}

impl<'a> Right<'a> {
    /// `vectors` must have one length.
    pub(crate) fn new(vectors: impl Iterator<Item = &'a [f64]>) -> Self {
        let mut right = Self { vectors: vectors.collect(), ..Self::default() };
        if right.vectors.len() >= MANY {
            lay_out(&mut right);
        }
        right
    }

    /// Adds the product of `left[i]` with the t-th of the k vectors to `out[i * k + t]`.
    pub(crate) fn add_products(&self, left: &[&[f64]], out: &mut [f64]) {
        self.add_leading_products(left, self.vectors.len(), out);
    }

    /// The same, but only the products with the first `count` vectors are sure to be added.
    pub(crate) fn add_leading_products(&self, left: &[&[f64]], count: usize, out: &mut [f64]) {
        if self.rows.is_empty() {
            return add_products(left, &self.vectors, out);
        }
        assert_eq!(out.len(), left.len() * self.vectors.len());
        multiply(left, self, count.min(self.vectors.len()), out);
    }
}

#[pulp::with_simd(lay_out = arch())]
#[inline(always)]
fn lay_out_in<'a, 'v, S: Simd>(simd: S, right: &'a mut Right<'v>) {
    let _ = simd;
    let (n, lanes) = (right.vectors[0].len(), S::F64_LANES);
    let most = group_width::<S>(right.vectors.len());
    right.rows = vec![0.0; n * right.vectors.len().next_multiple_of(lanes) + 8];
    right.start = right.rows.as_ptr().align_offset(64).min(8);
    for (index, group) in right.vectors.chunks(most).enumerate() {
        let width = group.len().next_multiple_of(lanes);
        let rows = &mut right.rows[right.start + index * n * most..][..n * width];
        // Two vectors at a time halve the scattered writes.
        for (t, pair) in group.chunks(2).enumerate() {
            let rows = rows.chunks_exact_mut(width).zip(pair[0]);
            match pair.get(1) {
                Some(&b) => rows
                    .zip(b)
                    .for_each(|((row, &a), &b)| row[2 * t..][..2].copy_from_slice(&[a, b])),
                None => rows.for_each(|(row, &a)| row[2 * t] = a),
            }
        }
    }
}

#[pulp::with_simd(multiply = arch())]
#[inline(always)]
fn multiply_in<'a, 'v, S: Simd>(
    simd: S,
    left: &'a [&'a [f64]],
    right: &'a Right<'v>,
    count: usize,
    out: &'a mut [f64],
) {
    let (n, k, lanes) = (right.vectors[0].len(), right.vectors.len(), S::F64_LANES);
    let most = group_width::<S>(right.vectors.len());
    for first in (0..count).step_by(most) {
        let stride = (k - first).min(most).div_ceil(lanes);
        let group = S::as_simd_f64s(&right.rows[right.start + first * n..][..n * stride * lanes]).0;
        let columns = first..count.min(first + most);
        for (index, rows) in group.chunks(ROW_BLOCK * stride).enumerate() {
            let block = Block::<S> {
                simd,
                rows,
                stride,
                first_row: index * ROW_BLOCK,
                columns: columns.clone(),
                k,
            };
            match (shape::<S>().0, columns.len().div_ceil(lanes)) {
                (8, 3) => block.strip::<8, 3>(left, out),
                (8, 2) => block.strip::<8, 2>(left, out),
                (_, 3) => block.strip::<3, 3>(left, out),
                (_, 2) => block.strip::<6, 2>(left, out),
                _ => block.strip::<8, 1>(left, out),
            }
        }
    }
}

/// The rows of a group from `first_row` on, of `stride` registers each. Their products go to these
/// `columns` of an output with k of them.
struct Block<'a, S: Simd> {
    simd: S,
    rows: &'a [S::f64s],
    stride: usize,
    first_row: usize,
    columns: Range<usize>,
    k: usize,
}

impl<S: Simd> Block<'_, S> {
    /// Every left vector, `L` at a time, against the first `W` registers of each row.
    #[inline(always)]
    fn strip<const L: usize, const W: usize>(&self, left: &[&[f64]], out: &mut [f64]) {
        for (left, out) in left.chunks(L).zip(out.chunks_mut(L * self.k)) {
            match left.len() {
                ..=2 => self.tile::<2, W>(left, out),
                3 | 4 if L > 4 => self.tile::<4, W>(left, out),
                _ => self.tile::<L, W>(left, out),
            }
        }
    }

    #[inline(always)]
    fn tile<const L: usize, const W: usize>(&self, left: &[&[f64]], out: &mut [f64]) {
        let (simd, height) = (self.simd, self.rows.len() / self.stride);
        // A short last tile repeats a vector, whose products are dropped.
        let a: [&[f64]; L] = from_fn(|i| &left[i.min(left.len() - 1)][self.first_row..][..height]);
        let mut sums = [[simd.splat_f64s(0.0); W]; L];
        for (step, row) in (0..height).zip(self.rows.chunks_exact(self.stride)) {
            let row = &row[..W];
            for i in 0..L {
                let x = simd.splat_f64s(a[i][step]);
                for w in 0..W {
                    sums[i][w] = simd.mul_add_e_f64s(x, row[w], sums[i][w]);
                }
            }
        }
        let finished = sums;
        for (sums, out) in finished.iter().zip(out.chunks_exact_mut(self.k)) {
            let sums: &[f64] = bytemuck::cast_slice(sums);
            out[self.columns.clone()].iter_mut().zip(sums).for_each(|(out, sum)| *out += sum);
        }
    }
}
