//! A Cholesky factor that follows a matrix as rows and columns come and go.

use faer::dyn_stack::{MemBuffer, MemStack};
use faer::linalg::cholesky::llt::factor::{cholesky_in_place, cholesky_in_place_scratch};
use faer::linalg::triangular_solve::{
    solve_lower_triangular_in_place, solve_upper_triangular_in_place,
};
use faer::{MatMut, Par};
use pulp::Simd;

use crate::kernels::{arch, axpy_in, dot_in, vectorized};
use crate::memory::LINE;
use crate::square::{Square, add_lower_product};

/// The lower triangular L with A = LLᵀ, for a positive definite k × k matrix A.
#[derive(Clone, Debug, Default)]
pub struct Cholesky {
    lower: Square,
    scratch: Vec<f64>,
}

impl Cholesky {
    /// The side, k.
    pub fn size(&self) -> usize {
        self.lower.size()
    }

    /// Starts again from an empty matrix.
    pub fn clear(&mut self) {
        self.lower.resize(0);
    }

    /// Lᵀ, column after column.
    pub fn transposed(&self) -> Vec<f64> {
        let entry = |i: usize, j: usize| if i <= j { self.lower.column(i)[j] } else { 0.0 };
        (0..self.size()).flat_map(|j| (0..self.size()).map(move |i| entry(i, j))).collect()
    }

    /// Borders A with m = `count` rows and columns, `entry(i, j)` being its entries for i ≤ j, in
    /// O(k² m + m³). Returns false and changes nothing if A would not be positive definite.
    pub fn append(&mut self, count: usize, entry: impl Fn(usize, usize) -> f64) -> bool {
        let old = self.size();
        let mut border = std::mem::take(&mut self.scratch);
        border.clear();
        for j in old..old + count {
            border.extend((0..old).map(|i| entry(i, j)));
        }
        self.forward(&mut border);
        self.lower.resize(old + count);
        for i in 0..old {
            let row = self.lower.column_mut(i)[old..].iter_mut();
            row.enumerate().for_each(|(j, out)| *out = border[j * old + i]);
        }
        // Entries are cheap to read along i and to write along j, so a cache line of j goes at a time.
        for first in (old..old + count).step_by(LINE) {
            let end = (first + LINE).min(old + count);
            for i in old..end {
                let column = self.lower.column_mut(i);
                (first.max(i)..end).for_each(|j| column[j] = entry(i, j));
            }
        }
        self.scratch = border;
        let positive = count == 0 || self.factor_corner(old);
        if !positive {
            self.lower.resize(old);
        }
        positive
    }

    /// Borders A up to `size` rows, with `entry(i, j, jitter)` for i ≤ j. If that is not positive
    /// definite, all of A is factored again with each later one of the `jitters`. Returns the one that
    /// worked, or nothing, with an empty factor, if none did or `proceed` gave up.
    pub fn grow_with_jitter(
        &mut self,
        size: usize,
        jitters: impl IntoIterator<Item = f64>,
        entry: impl Fn(usize, usize, f64) -> f64,
        proceed: &mut dyn FnMut() -> bool,
    ) -> Option<f64> {
        /// Rows from which a factorisation takes a tenth of a second, and so is worth giving up.
        const LONG_FACTOR: usize = 2048;
        /// Rows between two chances to give up. Fewer would slow the matrix products.
        const PANEL: usize = 256;
        for jitter in jitters {
            loop {
                let (done, missing) = (self.size(), size - self.size());
                let count = missing.min(PANEL.max(LONG_FACTOR.saturating_sub(done)));
                if !self.append(count, |i, j| entry(i, j, jitter)) {
                    break;
                } else if count == missing {
                    return Some(jitter);
                } else if !proceed() {
                    self.clear();
                    return None;
                }
            }
            self.clear();
        }
        self.clear();
        None
    }

    /// Factors the Schur complement of the leading `old` rows and columns, in place.
    fn factor_corner(&mut self, old: usize) -> bool {
        let (_, _, border, mut corner) = self.lower.view_mut().split_at_mut(old, old);
        add_lower_product(corner.as_mut(), border.as_ref(), -1.0);
        let need = cholesky_in_place_scratch::<f64>(corner.nrows(), Par::Seq, Default::default());
        let mut memory = MemBuffer::new(need);
        let stack = MemStack::new(&mut memory);
        cholesky_in_place(corner, Default::default(), Par::Seq, stack, Default::default()).is_ok()
    }

    /// Takes row and column `index` out of A, in O(k²).
    pub fn remove(&mut self, index: usize) {
        let k = self.size();
        self.scratch.clear();
        self.scratch.extend_from_slice(self.lower.column(index));
        for j in 0..index {
            self.lower.column_mut(j).copy_within(index + 1.., index);
        }
        // Rotations fold the dropped column into each later one, which moves up and left by one.
        let Self { lower, scratch: spare } = self;
        vectorized(
            #[inline(always)]
            || {
                for j in index + 1..k {
                    let (to, from) = lower.column_pair_mut(j - 1);
                    let length = (from[j] * from[j] + spare[j] * spare[j]).sqrt();
                    let (cos, sin) = (from[j] / length, spare[j] / length);
                    for ((to, from), spare) in
                        to[j - 1..].iter_mut().zip(&from[j..]).zip(&mut spare[j..])
                    {
                        (*to, *spare) = (cos * from + sin * *spare, cos * *spare - sin * from);
                    }
                }
            },
        );
        self.lower.resize(k - 1);
    }

    /// Multiplies each of the `vectors` by L⁻¹.
    pub fn forward(&self, vectors: &mut [f64]) {
        let k = self.size();
        match vectors.len().checked_div(k) {
            None | Some(0) => {}
            Some(1) => forward(&self.lower, vectors),
            Some(count) => {
                let right = MatMut::from_column_major_slice_mut(vectors, k, count);
                solve_lower_triangular_in_place(self.lower.view(), right, Par::Seq);
            }
        }
    }

    /// Multiplies each of the `vectors` by A⁻¹.
    pub fn solve(&self, vectors: &mut [f64]) {
        self.forward(vectors);
        self.backward(vectors);
    }

    /// Multiplies each of the `vectors` by L⁻ᵀ.
    pub fn backward(&self, vectors: &mut [f64]) {
        match vectors.len().checked_div(self.size()) {
            None | Some(0) => {}
            Some(1) => backward(&self.lower, vectors),
            Some(count) => {
                let right = MatMut::from_column_major_slice_mut(vectors, self.size(), count);
                solve_upper_triangular_in_place(self.lower.view().transpose(), right, Par::Seq);
            }
        }
    }
}

#[pulp::with_simd(forward = arch())]
#[inline(always)]
fn forward_in<'a, S: Simd>(simd: S, lower: &'a Square, v: &'a mut [f64]) {
    for j in 0..v.len() {
        let column = lower.column(j);
        v[j] /= column[j];
        axpy_in(simd, -v[j], &column[j + 1..], &mut v[j + 1..]);
    }
}

#[pulp::with_simd(backward = arch())]
#[inline(always)]
fn backward_in<'a, S: Simd>(simd: S, lower: &'a Square, v: &'a mut [f64]) {
    for j in (0..v.len()).rev() {
        let column = lower.column(j);
        v[j] = (v[j] - dot_in(simd, &column[j + 1..], &v[j + 1..])) / column[j];
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn solves_after_any_appends_and_removals() {
        let entry = |a: usize, b: usize| 0.9_f64.powi(a.abs_diff(b) as i32);
        let (mut factor, mut members) = (Cholesky::default(), Vec::new());
        for round in 0..40 {
            let count = round % 9;
            members.extend((0..count).map(|c| 9 * round + c));
            assert!(factor.append(count, |i, j| entry(members[i], members[j])));
            for _ in 0..(round % 4).min(members.len()) {
                let index = round * 7 % members.len();
                members.remove(index);
                factor.remove(index);
            }
            let truth = |b: usize| (b as f64).cos();
            let product = |&a: &usize| members.iter().map(|&b| entry(a, b) * truth(b)).sum();
            let mut v: Vec<f64> = members.iter().map(product).collect();
            factor.solve(&mut v);
            assert!(v.iter().zip(&members).all(|(v, &b)| (v - truth(b)).abs() < 1e-11));
        }
        assert!(!factor.append(1, |_, _| -1.0));
        assert_eq!(factor.size(), members.len());
    }
}
