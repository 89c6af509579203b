//! The rows of one fit, and the sums over them that its solvers ask for.

use std::cell::Cell;
use std::sync::Arc;

use celer_datafits::SelfConcordance;
use celer_linalg::internal::{CrossProducts, FusedSums};
use celer_linalg::{Summary, Threads};
use celer_screening::Declined;
use celer_screening::internal::Relay;

use crate::all_rows::AllRows;
use crate::answer::Answer;
use crate::question::{Pass, Question, Topic};
use crate::selection::RowLosses;
use crate::shard::Shard;

/// Some weighting of the sets of rows. A sum that cannot be had, or that a limit stops, declines the route.
pub struct RowSums<'a> {
    pub(crate) all: &'a AllRows<'a>,
    /// For each set, what its weights are multiplied by.
    pub(crate) factors: Vec<f64>,
    /// What is taken out of the targets.
    pub(crate) centre: f64,
    pub(crate) n_rows: usize,
    pub(crate) n_classes: usize,
    pub(crate) threads: &'a Threads,
    pub(crate) relay: &'a Relay<'a>,
    /// How often all of X has been read since the last solution.
    pub(crate) passes: Cell<usize>,
}

impl<'a> RowSums<'a> {
    /// The sums over `all` rows, with each set's weights times its one of the `factors`.
    pub fn new(
        all: &'a AllRows<'a>,
        factors: &[f64],
        threads: &'a Threads,
        relay: &'a Relay<'a>,
    ) -> Self {
        let (factors, passes) = (factors.to_vec(), Cell::default());
        Self { all, factors, centre: 0.0, n_rows: 0, n_classes: 1, threads, relay, passes }
    }

    /// Makes the weights average 1, where `n_rows` rows have this `total_weight`.
    pub(crate) fn normalise(&mut self, n_rows: usize, total_weight: f64) {
        self.factors.iter_mut().for_each(|factor| *factor *= n_rows as f64 / total_weight);
        self.n_rows = n_rows;
    }

    /// Counts a pass over all of X towards the next solution.
    pub fn count_pass(&self) {
        self.passes.set(self.passes.get() + 1);
    }

    fn question(&self, topic: Topic, pass: Pass) -> Question {
        Question {
            centre: self.centre,
            n_classes: self.n_classes,
            pass,
            ..Question::new(topic, &self.factors)
        }
    }

    /// Unless it `may_stop`, a pass that has begun is finished whatever the limits.
    pub(crate) fn ask(&self, topic: Topic, pass: Pass, may_stop: bool) -> Result<Answer, Declined> {
        if pass.stride == 1 && topic != Topic::Intercept {
            self.count_pass();
        }
        let proceed = &mut || !may_stop || self.relay.proceeds();
        self.all.ask(&self.question(topic, pass), self.threads, proceed).ok_or(Declined::NoSums)
    }

    /// The columns' moments, and their products with the residuals of any `intercepts`.
    pub(crate) fn columns(&self, intercepts: Vec<f64>) -> Result<(Summary, Vec<f64>), Declined> {
        match self.ask(Topic::Columns, Pass::of_intercepts(intercepts), false)? {
            Answer::Moments(correlations, summary) => Ok((summary, correlations)),
            _ => Err(Declined::NoSums),
        }
    }

    pub(crate) fn gradients(&self, pass: Pass, may_stop: bool) -> Result<FusedSums, Declined> {
        match self.ask(Topic::Gradients, pass, may_stop)? {
            Answer::Gradients(sums) => Ok(sums),
            _ => Err(Declined::NoSums),
        }
    }

    /// A softmax has products for each of its pairs of classes.
    pub(crate) fn hessian(&self, pass: Pass) -> Result<Vec<CrossProducts>, Declined> {
        let Answer::Products(parts) = self.ask(Topic::Hessian, pass, true)? else {
            return Err(Declined::NoSums);
        };
        parts
            .into_iter()
            .map(|part| part.map(|part| part.products).ok_or(Declined::NoSums))
            .collect()
    }

    /// How fast the loss's curvature can change.
    pub(crate) fn self_concordance(&self) -> SelfConcordance {
        self.all.loss.family().self_concordance().expect("the survey has checked the loss")
    }

    /// The rows themselves, if they are in this process. Dual points need them.
    pub(crate) fn shard(&self) -> Result<&Shard<'a>, Declined> {
        self.all.shard().ok_or(Declined::NoSums)
    }

    /// Their loss.
    pub(crate) fn held_losses(&self) -> Result<Arc<RowLosses>, Declined> {
        let question = self.question(Topic::Gradients, Pass::of_intercepts(vec![]));
        self.shard()?.losses(&question).ok_or(Declined::NoSums)
    }
}

/// Each column's standard deviation.
pub(crate) fn deviations(summary: &Summary) -> Vec<f64> {
    summary.scatters().iter().map(|scatter| (scatter / summary.total_weight()).sqrt()).collect()
}
