//! Asking the shards, and their answers as the sums that Newton's method takes.

use std::sync::{Mutex, PoisonError};

use celer_datafits::internal::Bending;
use celer_linalg::internal::{CrossProducts, FusedSums};
use celer_screening::internal::{Pass, Proceed, RowSums};

use super::answer::Answer;
use super::message::{Question, Topic};
use crate::route::{self, Shape};
use crate::{DesignError, Error, Glm, Threads};

/// All the rows of a problem, in [`Shard`](super::Shard)s.
pub trait Shards: Sync {
    /// The numbers of rows, of features and of tasks.
    fn shape(&self) -> (usize, usize, usize);

    /// The number of sets that the rows are in.
    fn n_sets(&self) -> usize;

    /// The [`merge`](super::merge) of every shard's answer to `question`, in an order that does not vary.
    fn ask(&self, question: &[f64]) -> Result<Vec<f64>, DesignError>;
}

/// Asks the shards, and remembers why one could not be reached.
pub(super) struct Caller<'a> {
    pub(super) shards: &'a dyn Shards,
    failure: Mutex<Option<DesignError>>,
}

impl<'a> Caller<'a> {
    pub(super) fn new(shards: &'a dyn Shards) -> Self {
        Self { shards, failure: Mutex::new(None) }
    }

    /// Whether `n_fits` alphas of `glm` are best solved by rows. The entries are not known before a pass, and do not
    /// decide the route of a very tall X.
    pub(super) fn is_tall(&self, glm: &Glm, n_fits: usize) -> bool {
        let (n, p, n_tasks) = self.shards.shape();
        let is_tall = |n_classes| {
            let shape =
                Shape { n, p, n_tasks, n_classes, entries: Some(p as f64), is_resident: false };
            route::is_tall(glm, shape, n_fits, glm.max_memory)
        };
        let all_rows = vec![1.0; self.shards.n_sets()];
        is_tall(1)
            && self.class_weights(glm, &all_rows).is_some_and(|weights| is_tall(weights.len()))
    }

    /// The weight of each class of a softmax under these `factors`, unless one has none. Another loss has one class.
    pub(super) fn class_weights(&self, glm: &Glm, factors: &[f64]) -> Option<Vec<f64>> {
        if !glm.loss.family().ignores_common_shift() {
            return Some(vec![1.0]);
        }
        let Answer::Totals(weights) = self.ask(&Question::new(Topic::Classes, factors))? else {
            return None;
        };
        (weights.len() > 1 && weights.iter().all(|weight| weight.is_normal())).then_some(weights)
    }

    pub(super) fn ask(&self, question: &Question) -> Option<Answer> {
        let mut failure = self.failure.lock().unwrap_or_else(PoisonError::into_inner);
        failure.is_none().then_some(())?;
        let message = self.shards.ask(&question.write()).map_err(|error| *failure = Some(error));
        Answer::read(&message.ok()?)
    }

    /// `found`, unless it is for want of an answer that the route gave up.
    pub(super) fn unless_failed<T>(
        &self,
        found: Result<Option<T>, Error>,
    ) -> Result<Option<T>, Error> {
        let failure = self.failure.lock().unwrap_or_else(PoisonError::into_inner).take();
        failure.map_or(found, |error| Err(error.into()))
    }
}

/// The rows of one fit.
pub(super) struct RemoteRows<'a> {
    pub(super) caller: &'a Caller<'a>,
    /// For each set, what makes the weights average 1.
    pub(super) factors: Vec<f64>,
    pub(super) centre: f64,
    pub(super) n_rows: usize,
    pub(super) n_classes: usize,
    pub(super) bending: Bending,
}

impl RemoteRows<'_> {
    pub(super) fn ask(&self, topic: Topic, pass: &Pass) -> Option<Answer> {
        self.caller.ask(&Question {
            centre: self.centre,
            n_classes: self.n_classes,
            pass: pass.clone(),
            ..Question::new(topic, &self.factors)
        })
    }
}

impl RowSums for RemoteRows<'_> {
    fn n_rows(&self) -> usize {
        self.n_rows
    }

    fn n_outputs(&self) -> usize {
        self.n_classes
    }

    fn bending(&self) -> Bending {
        self.bending
    }

    fn gradients(&self, pass: &Pass, _: &Threads, proceed: Proceed) -> Option<FusedSums> {
        proceed().then_some(())?;
        if let Answer::Gradients(sums) = self.ask(Topic::Gradients, pass)? {
            Some(sums)
        } else {
            None
        }
    }

    fn hessian(&self, pass: &Pass, _: &Threads, proceed: Proceed) -> Option<Vec<CrossProducts>> {
        proceed().then_some(())?;
        let Answer::Products(parts) = self.ask(Topic::Hessian, pass)? else { return None };
        parts.into_iter().map(|part| Some(part?.products)).collect()
    }
}
