//! Checking dual points against the blocks outside the working set. The constants were tuned on the
//! peer benchmark.

mod drift;
mod largest_rows;

use celer_linalg::DesignError;
use celer_linalg::internal::{Prepared, above, sum, vectorized};
use celer_penalties::Penalty;
use celer_penalties::Terms;
use celer_penalties::internal::norm;
use drift::Drift;

use crate::budget::Budget;
use crate::candidate::Candidate;
use crate::work::{Shortcut, Work};
use crate::working_set::WorkingSet;

/// Entries below which a pass is too short to be worth shortening.
const SMALLEST_SHORTENED: usize = 65_536;
/// Penalties still to come from which the steps between them are small enough for drift bounds.
const FINE_PATH: usize = 20;
/// Blocks are looked at again once their bound reaches this share of λ. Those that may enter at the
/// next λ then have fresh norms.
const WATCHED: f64 = 0.92;
/// A direction that exceeds λ by this factor is far from the last, and not worth an exact scale.
const FAR: f64 = 1.15;
/// Picking columns out of X beats reading all of it up to this share of its entries.
const PICKING_PAYS: f64 = 0.6;

/// Passes over X, and the vectors that they fill.
#[derive(Debug, Default)]
pub(crate) struct Scanner {
    /// The correlations of the last pass: for each feature, those of each direction in turn.
    correlations: Vec<f64>,
    /// The entries of `correlations` that belong to one feature.
    stride: usize,

    drift: Option<Drift>,
    block: Vec<f64>,
    features: Vec<usize>,
    picked: Vec<f64>,
    errors: Vec<f64>,
    /// A bound on all dual norms, if the last pass found the direction too far off to need more.
    ceiling: Option<f64>,
    /// The dual norms of the direction last settled. Those that exceed its λ are exact, unless there
    /// is a `ceiling`.
    pub(crate) norms: Vec<f64>,
}

impl Scanner {
    /// A scanner whose last pass gave these `correlations`, for one direction with `q` outputs.
    pub(crate) fn new(correlations: Vec<f64>, q: usize) -> Self {
        Self { correlations, stride: q, ..Self::default() }
    }

    /// Sets up the shortcuts that will pay, with `remaining` penalties to come. They serve the
    /// passes that are for a single direction.
    pub(crate) fn consider_shortcuts(
        &mut self,
        x: &Prepared,
        set: &WorkingSet,
        remaining: usize,
        budget: &mut Budget,
    ) {
        let is_large = x.picking_cost().is_some() && x.stored_entries() >= SMALLEST_SHORTENED;
        if self.drift.is_none()
            && is_large
            && (remaining >= FINE_PATH || x.has_sketch())
            && budget.grant(Drift::BYTES_PER_BLOCK * x.n_features(), set.sub.columns.bytes())
        {
            self.drift = Some(Drift::new(x, set.outside_objective()));
        }
    }

    /// One pass for all `directions`, which follow one another. With shortcuts, only the blocks
    /// outside the working set that may exceed `lambda` are sure to be exact.
    pub(crate) fn pass(
        &mut self,
        x: &Prepared,
        set: &WorkingSet,
        directions: &[f64],
        lambda: f64,
        work: &mut Work,
    ) -> Result<(), DesignError> {
        self.stride = directions.len() / x.n_samples();
        self.correlations.resize(x.n_features() * self.stride, 0.0);
        self.norms.clear();
        self.ceiling = None;
        let Some(picking_cost) = x.picking_cost() else {
            x.correlate(directions, &mut self.correlations)?;
            let mut rows = self.correlations.chunks_exact(self.stride);
            let broken = rows.position(|row| !sum(row).is_finite());
            return broken.map_or(Ok(()), |column| Err(DesignError::magnitude(column)));
        };
        let penalty = set.outside_penalty();
        // Drift bounds follow one direction. A pass for several, as at the end of an unconverged
        // solve, is exact and leaves them where they were.
        let is_single = self.stride == set.sub.n_outputs();
        let Some(mut drift) = self.drift.take_if(|_| is_single) else {
            let outside = || (0..penalty.blocks().n_blocks()).filter(|&block| !set.contains(block));
            return self.correlate(x, set, picking_cost, outside, directions).map(drop);
        };

        // Bound every block from its last value, and keep those that may be near λ.
        drift.advance(directions, x.n_samples(), set.sub.objective.datafit.weights());
        let mut doubtful = above(&drift.ceilings, WATCHED * lambda);
        doubtful.retain(|&block| !set.contains(block));

        // Tighten their bounds with the 8-bit copy.
        if x.has_sketch() {
            work.record(Shortcut::Sketch);
            self.estimate(x, penalty, &doubtful, directions, &mut drift);
            doubtful
                .retain(|&block| drift.ceilings[block] > lambda || drift.ceilings[block].is_nan());
            self.ceiling = drift.ceiling_if_far(&doubtful, FAR * lambda);
            if self.ceiling.is_some() {
                doubtful.clear();
            }
        }

        // Compute exactly those that are still in doubt.
        let share =
            doubtful.len() as f64 / (drift.guesses.len() - set.sub.members.len()).max(1) as f64;
        if self.correlate(x, set, share * picking_cost, || doubtful.iter().copied(), directions)? {
            self.fill_norms(penalty, 0..self.stride);
            drift.guesses.copy_from_slice(&self.norms);
            drift.ceilings.copy_from_slice(&self.norms);
        } else {
            work.record(Shortcut::DriftBounds);
            for block in doubtful {
                let norm = self.dual_norm(penalty, block, 0..self.stride);
                drift.record(block, norm, norm);
            }
            self.norms.clone_from(&drift.guesses);
        }
        self.drift = Some(drift);
        Ok(())
    }

    /// Computes the correlations of `blocks`, whose cost is this `share` of that of a pass over
    /// those outside the working set. Returns true if it was cheaper to compute all.
    fn correlate<I: Iterator<Item = usize>>(
        &mut self,
        x: &Prepared,
        set: &WorkingSet,
        share: f64,
        blocks: impl FnOnce() -> I,
        directions: &[f64],
    ) -> Result<bool, DesignError> {
        let outside = 1.0 - set.sub.columns.entries() as f64 / x.stored_entries() as f64;
        if share * outside > PICKING_PAYS {
            return x.correlate(directions, &mut self.correlations).map(|()| true);
        }
        x.count_pass();
        self.list_features(set.outside_penalty(), blocks());
        x.correlate_some(&self.features, directions, &mut self.picked);
        for (feature, exact) in self.features.iter().zip(self.picked.chunks_exact(self.stride)) {
            self.correlations[feature * self.stride..]
                .iter_mut()
                .zip(exact)
                .for_each(|(out, c)| *out = *c);
        }
        Ok(false)
    }

    fn list_features(&mut self, penalty: &dyn Penalty, blocks: impl Iterator<Item = usize>) {
        let partition = penalty.blocks();
        self.features.clear();
        if partition.are_singletons() {
            self.features.extend(blocks);
        } else {
            self.features.extend(blocks.flat_map(|block| partition.features(block)));
        }
        self.picked.resize(self.features.len() * self.stride, 0.0);
    }

    /// Records what the sketch says of `blocks`.
    fn estimate(
        &mut self,
        x: &Prepared,
        penalty: &dyn Penalty,
        blocks: &[usize],
        directions: &[f64],
        drift: &mut Drift,
    ) {
        self.list_features(penalty, blocks.iter().copied());
        self.errors.resize(self.picked.len(), 0.0);

        x.estimate(&self.features, directions, &mut self.picked, &mut self.errors);
        if let Some(terms) = uniform_terms(penalty, self.stride) {
            let inverse = 1.0 / terms.l1;
            for ((&block, &c), error) in blocks.iter().zip(&self.picked).zip(&self.errors) {
                drift.record(
                    block,
                    terms.correlation_size(c) * inverse,
                    (terms.correlation_size(c) + error) * inverse,
                );
            }
            return;
        }
        let mut start = 0;
        for &block in blocks {
            let span = start..start + penalty.blocks().features(block).len() * self.stride;
            let guess = penalty.dual_norm(block, &self.picked[span.clone()]);
            start = span.end;
            drift.record(block, guess, guess + norm(&self.errors[span]) / penalty.radius(block));
        }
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
        if let Some(terms) = uniform_terms(penalty, self.stride) {
            return vectorized(
                #[inline(always)]
                || {
                    for (norm, &c) in self.norms.iter_mut().zip(&self.correlations) {
                        *norm = terms.correlation_size(c) * (1.0 / terms.l1);
                    }
                },
            );
        }
        penalty.fill_dual_norms(&self.correlations, self.stride, entries, &mut self.norms);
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
        let (objective, q) = (set.outside_objective(), set.sub.n_outputs());
        let entries = index * q..(index + 1) * q;
        if index > 0 || self.norms.is_empty() {
            self.fill_norms(objective.penalty, entries.clone());
        }
        let mut drift = self.drift.as_mut().filter(|_| self.stride == q);
        for (member, &norm) in set.sub.members.iter().zip(&candidate.norms) {
            self.norms[member.block] = norm;
            // A norm under other weights says nothing of the block once it has left.
            let ceiling = if set.is_reweighted(member) { f64::INFINITY } else { norm };
            drift.iter_mut().for_each(|drift| drift.record(member.block, norm, ceiling));
        }
        let mut violators = above(&self.norms, lambda);
        violators.retain(|&block| !set.contains(block));
        match self.ceiling {
            Some(ceiling) => candidate.point.constrain_by_norm(ceiling),
            None => {
                for &block in &violators {
                    let norm = self.dual_norm(objective.penalty, block, entries.clone());
                    candidate.point.constrain(objective.penalty, lambda, block, norm, &self.block);
                }
            }
        }
        if self.ceiling.is_some() || !violators.is_empty() {
            candidate.point.evaluate(objective.datafit, objective.offset, lambda);
        }
        violators.retain(|&block| !set.twins.is_copy(block));
        violators.into_iter().max_by(|&a, &b| self.norms[a].total_cmp(&self.norms[b]))
    }
}

/// The penalty of every block, if all are alike and each has one correlation.
fn uniform_terms(penalty: &dyn Penalty, stride: usize) -> Option<Terms> {
    penalty.uniform_terms().filter(|_| stride == 1)
}
