//! Checking dual points against the blocks outside the working set.

use celer_linalg::internal::{Prepared, Sketch, sum, vectorized};
use celer_linalg::{DesignError, Matrix};
use celer_penalties::Penalty;
use celer_penalties::internal::norm;

use crate::budget::Budget;
use crate::candidate::Candidate;
use crate::ranking::above;
use crate::working_set::WorkingSet;

/// Entries below which a pass is too short to be worth a sketch.
const SMALLEST_SKETCHED: usize = 65_536;
/// Outputs beyond which one matrix product in `f64` beats a scan of bytes for each.
const MOST_SKETCHED_OUTPUTS: usize = 16;

/// Passes over X, and the vectors that they fill.
#[derive(Debug, Default)]
pub(crate) struct Scanner {
    /// The correlations of the last pass: for each feature, those of each direction in turn.
    correlations: Vec<f64>,
    /// The entries of `correlations` that belong to one feature.
    stride: usize,
    sketch: Option<Sketched>,
    block: Vec<f64>,
    /// The dual norms of the direction last settled. Those that exceed its λ are exact.
    pub(crate) norms: Vec<f64>,
}

#[derive(Debug)]
struct Sketched {
    sketch: Sketch,
    /// What an error of length 1 in a block's correlations can add to its dual norm.
    sensitivities: Vec<f64>,
    errors: Vec<f64>,
}

impl Scanner {
    /// A scanner whose last pass gave these `correlations`, for one direction with `q` outputs.
    pub(crate) fn new(correlations: Vec<f64>, q: usize) -> Self {
        Self { correlations, stride: q, ..Self::default() }
    }

    /// Builds the 8-bit sketch, unless there is one or it would not pay.
    pub(crate) fn consider_sketch(&mut self, x: &Prepared, set: &WorkingSet, budget: &mut Budget) {
        let (n, p, penalty) = (x.n_samples(), x.n_features(), set.sub.objective.penalty);
        let suits = |matrix: &Matrix| {
            !matrix.is_sparse()
                && matrix.element_bytes() >= 4
                && n <= Sketch::MAX_SAMPLES
                && n * p >= SMALLEST_SKETCHED
                && p >= 3 * set.sub.columns.n_columns()
                && set.sub.n_outputs() <= MOST_SKETCHED_OUTPUTS
        };
        if self.sketch.is_none()
            && let Some(matrix) = x.resident().filter(suits)
            && budget.grant(Sketch::bytes(x), set.sub.columns.bytes())
        {
            // An unpenalised block is never outside the working set, unless its columns are 0.
            let sensitivity = |block| (1.0 / penalty.radius(block)).min(f64::MAX);
            let sensitivities = (0..penalty.blocks().n_blocks()).map(sensitivity).collect();
            self.sketch =
                Some(Sketched { sketch: Sketch::new(x, matrix), sensitivities, errors: vec![] });
        }
    }

    /// One pass for all `directions`, which follow one another. With a single one at `lambda`, only
    /// the blocks outside the working set that may exceed it are sure to be exact.
    pub(crate) fn pass(
        &mut self,
        x: &Prepared,
        set: &WorkingSet,
        directions: &[f64],
        lambda: f64,
    ) -> Result<(), DesignError> {
        self.stride = directions.len() / x.n_samples();
        self.correlations.resize(x.n_features() * self.stride, 0.0);
        self.norms.clear();
        let blocks = set.sub.objective.penalty.blocks();
        match x.resident() {
            Some(matrix) if self.sketch.is_some() && self.stride == set.sub.n_outputs() => {
                let doubtful = self.estimate(x, set, directions, lambda);
                self.correlate_blocks(x, matrix, set, doubtful.iter().copied(), directions);
                for block in doubtful {
                    self.norms[block] =
                        self.dual_norm(set.sub.objective.penalty, block, 0..self.stride);
                }
            }
            // Skipping the working set pays once it holds a quarter of the entries.
            Some(matrix)
                if !matrix.is_strided()
                    && 4 * set.sub.columns.entries() > matrix.stored_entries() =>
            {
                let outside = (0..blocks.n_blocks()).filter(|&block| !set.contains(block));
                self.correlate_blocks(x, matrix, set, outside, directions);
            }
            Some(_) => x.correlate(directions, &mut self.correlations)?,
            None => {
                x.correlate(directions, &mut self.correlations)?;
                let mut rows = self.correlations.chunks_exact(self.stride);
                if let Some(column) = rows.position(|row| !sum(row).is_finite()) {
                    return Err(DesignError::Magnitude { column });
                }
            }
        }
        Ok(())
    }

    fn correlate_blocks(
        &mut self,
        x: &Prepared,
        matrix: Matrix,
        set: &WorkingSet,
        blocks: impl Iterator<Item = usize>,
        directions: &[f64],
    ) {
        x.count_pass();
        let partition = set.sub.objective.penalty.blocks();
        let features: Vec<usize> = blocks.flat_map(|block| partition.features(block)).collect();
        let mut exact = vec![0.0; features.len() * self.stride];
        x.correlate_some(matrix, &features, directions, &mut exact);
        for (feature, exact) in features.into_iter().zip(exact.chunks_exact(self.stride)) {
            self.correlations[feature * self.stride..]
                .iter_mut()
                .zip(exact)
                .for_each(|(out, c)| *out = *c);
        }
    }

    /// Estimates all norms from the sketch, and returns the outside blocks that may exceed `lambda`.
    fn estimate(
        &mut self,
        x: &Prepared,
        set: &WorkingSet,
        directions: &[f64],
        lambda: f64,
    ) -> Vec<usize> {
        let Some(mut sketched) = self.sketch.take() else { return vec![] };
        let Sketched { sketch, sensitivities, errors } = &mut sketched;
        let (penalty, q) = (set.sub.objective.penalty, self.stride);
        errors.resize(self.correlations.len(), 0.0);
        sketch.correlate(directions, &mut self.correlations, errors, x.threads());
        self.fill_norms(penalty, 0..q);
        if q > 1 || !penalty.blocks().are_singletons() {
            let lengths = (0..self.norms.len()).map(|block| {
                self.block.clear();
                penalty
                    .blocks()
                    .features(block)
                    .for_each(|j| self.block.extend(&errors[j * q..][..q]));
                norm(&self.block)
            });
            *errors = lengths.collect::<Vec<_>>();
        }
        vectorized(
            #[inline(always)]
            || {
                for ((upper, norm), sensitivity) in
                    errors.iter_mut().zip(&self.norms).zip(&*sensitivities)
                {
                    *upper = norm + *upper * sensitivity;
                }
            },
        );
        let mut doubtful = above(errors, lambda);
        doubtful.retain(|&block| !set.contains(block));
        self.sketch = Some(sketched);
        doubtful
    }

    /// The dual norm of `block` for the direction whose `entries` these are of each feature's row.
    /// The block's correlations are left in `self.block`.
    fn dual_norm(
        &mut self,
        penalty: &dyn Penalty,
        block: usize,
        entries: std::ops::Range<usize>,
    ) -> f64 {
        self.block.clear();
        for j in penalty.blocks().features(block) {
            self.block.extend(&self.correlations[j * self.stride..][entries.clone()]);
        }
        penalty.dual_norm(block, &self.block)
    }

    /// Computes every block's dual norm for the direction with these `entries`.
    pub(crate) fn fill_norms(&mut self, penalty: &dyn Penalty, entries: std::ops::Range<usize>) {
        self.norms.resize(penalty.blocks().n_blocks(), 0.0);
        match penalty.as_standard() {
            Some(standard)
                if standard.blocks.are_singletons()
                    && standard.weights.is_none()
                    && self.stride == 1
                    && standard.l1_ratio > 0.0 =>
            {
                let terms = standard.terms(0, 1);
                vectorized(
                    #[inline(always)]
                    || {
                        for (norm, &c) in self.norms.iter_mut().zip(&self.correlations) {
                            *norm = terms.pull(c) * (1.0 / terms.l1);
                        }
                    },
                );
            }
            Some(standard) if standard.blocks.are_singletons() => {
                let rows = self.correlations.chunks_exact(self.stride);
                for (block, (norm, row)) in self.norms.iter_mut().zip(rows).enumerate() {
                    *norm = standard.dual_norm(block, &row[entries.clone()]);
                }
            }
            _ => (0..self.norms.len())
                .for_each(|b| self.norms[b] = self.dual_norm(penalty, b, entries.clone())),
        }
    }

    /// Makes the `index`-th direction of the last pass feasible for all blocks, and fills `norms`
    /// for it. Returns the outside block that breaks its constraint most, if any does.
    pub(crate) fn settle(
        &mut self,
        set: &WorkingSet,
        index: usize,
        candidate: &mut Candidate,
        lambda: f64,
    ) -> Option<usize> {
        let (objective, q) = (set.sub.objective, set.sub.n_outputs());
        let entries = index * q..(index + 1) * q;
        if index > 0 || self.norms.is_empty() {
            self.fill_norms(objective.penalty, entries.clone());
        }
        set.sub
            .members
            .iter()
            .zip(&candidate.norms)
            .for_each(|(member, &norm)| self.norms[member.block] = norm);
        let mut violators = above(&self.norms, lambda);
        violators.retain(|&block| !set.contains(block));
        for &block in &violators {
            let norm = self.dual_norm(objective.penalty, block, entries.clone());
            candidate.point.constrain(objective.penalty, lambda, block, norm, &self.block);
        }
        let worst =
            violators.into_iter().max_by(|&a, &b| self.norms[a].total_cmp(&self.norms[b]))?;
        candidate.point.evaluate(objective.datafit, objective.offset, lambda);
        Some(worst)
    }
}
