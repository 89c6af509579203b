//! A matrix in a file with a few more columns after its own, such as covariates. Neither is copied.

use super::dense::Dense;
use super::{Filed, Matrix, Storage};
use crate::column::Scratch;
use crate::error::{DesignError, check_argument, check_length, check_shape};
use crate::{ColumnSink, Summary, Threads};

impl<'a> Matrix<'a> {
    /// Genotypes or a mapped dense matrix, followed by `count` columns of `values`.
    #[doc(hidden)]
    pub fn followed_by(self, values: &'a [f64], count: usize) -> Result<Self, DesignError> {
        check_shape(self.n, self.p.saturating_add(count))?;
        check_length("the list of covariates", self.n.saturating_mul(count), values.len())?;
        let left = match self.storage {
            _ if count == 0 => return Ok(self),
            Storage::Dense(dense) if self.mapped => Filed::Dense(dense),
            Storage::Genotypes(genotypes) => Filed::Genotypes(genotypes),
            _ => return check_argument("x", "in memory", false, "in a file").map(|()| self),
        };
        let right = Dense::from_slice(values, (self.n, count), (1, self.n));
        Ok(Self { p: self.p + count, storage: Storage::Joined(left, right), ..self })
    }

    /// The two parts of a joined matrix.
    pub(super) fn parts(&self) -> (Self, Self) {
        let Storage::Joined(left, right) = self.storage else {
            unreachable!("only joined matrices have parts")
        };
        let storage = match left {
            Filed::Dense(dense) => Storage::Dense(dense),
            Filed::Genotypes(genotypes) => Storage::Genotypes(genotypes),
        };
        let count = right.shape().1;
        let right = Self::new(self.n, count, Storage::Dense(right));
        (Self { p: self.p - count, storage, ..*self }, right)
    }

    /// The part that holds column j, and its number there.
    pub(super) fn part_of(&self, j: usize) -> (Self, usize) {
        let (left, right) = self.parts();
        if j < left.p { (left, j) } else { (right, j - left.p) }
    }

    pub(super) fn correlate_some_of_parts(
        &self,
        features: &[usize],
        vectors: &[f64],
        mut out: &mut [f64],
        scratch: &mut Scratch,
    ) {
        let ((left, right), k) = (self.parts(), vectors.len() / self.n);
        for run in features.chunk_by(|&a, &b| a < left.p && b < left.p) {
            let here;
            (here, out) = out.split_at_mut(run.len() * k);
            match run[0].checked_sub(left.p) {
                None => left.correlate_some(run, vectors, here, scratch),
                Some(j) => right.correlate_some(&[j], vectors, here, scratch),
            }
        }
    }

    pub(super) fn correlate_parts(
        &self,
        vectors: &[f64],
        out: &mut [f64],
        threads: &Threads,
    ) -> Result<(), DesignError> {
        let (left, right) = self.parts();
        let (first, second) = out.split_at_mut(out.len() / self.p * left.p);
        left.correlate_columns(vectors, first, threads)?;
        right.correlate_columns(vectors, second, threads)
    }

    pub(super) fn summarise_parts(
        &self,
        weights: Option<&[f64]>,
        vectors: &[f64],
        k: usize,
        out: &mut [f64],
        threads: &Threads,
    ) -> Summary {
        let (left, right) = self.parts();
        let (first, second) = out.split_at_mut(k * left.p);
        let mut summary = left.summarise_unchecked(weights, vectors, k, first, threads);
        let rest = right.summarise_unchecked(weights, vectors, k, second, threads);
        summary.means.extend(rest.means);
        summary.scatters.extend(rest.scatters);
        summary
    }

    pub(super) fn gather_parts(
        &self,
        features: &[usize],
        sink: &mut ColumnSink<'_>,
    ) -> Result<(), DesignError> {
        let (left, right) = self.parts();
        features.chunk_by(|&a, &b| a < left.p && b < left.p).try_for_each(|run| {
            match run[0].checked_sub(left.p) {
                None => left.gather_columns(run, sink),
                Some(j) => right.gather_columns(&[j], sink),
            }
        })
    }
}
