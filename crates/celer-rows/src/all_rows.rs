//! All the rows of a problem, whether this process holds them or others do.

use std::sync::{Mutex, OnceLock, PoisonError};

use celer_datafits::Loss;
use celer_linalg::internal::axpy;
use celer_linalg::{DesignError, Threads};
use celer_screening::internal::Coefficients;

use crate::answer::Answer;
use crate::census::Census;
use crate::products::{Part, tasks_in_a_run};
use crate::question::{Question, Topic};
use crate::selection::Proceed;
use crate::set_tree::SetTree;
use crate::shard::Shard;

/// Sends every shard a question, and returns the [`merge`](crate::answer::merge) of their answers in an order that
/// does not vary.
pub type Ask<'a> = &'a (dyn Fn(&[f64]) -> Result<Vec<f64>, DesignError> + Sync);

enum Place<'a> {
    Here(Box<Shard<'a>>),
    Elsewhere(Ask<'a>),
}

/// The rows, in sets that each fold weighs alike. All fits of a search share them.
pub struct AllRows<'a> {
    place: Place<'a>,
    /// The loss that the shards answer for.
    pub loss: &'a Loss,
    /// The number of sets.
    pub n_sets: usize,
    /// The products of least squares for each run of tasks, which one pass gives for all fits.
    parts: OnceLock<Vec<SetTree>>,
    /// Why the shards could not be reached.
    failure: Mutex<Option<DesignError>>,
}

impl<'a> AllRows<'a> {
    fn new(place: Place<'a>, loss: &'a Loss, n_sets: usize) -> Self {
        Self { place, loss, n_sets, parts: OnceLock::new(), failure: Mutex::default() }
    }

    /// The rows of one `shard` in this process.
    pub fn here(shard: Shard<'a>, n_sets: usize) -> Self {
        let loss = shard.loss;
        Self::new(Place::Here(Box::new(shard)), loss, n_sets)
    }

    /// The rows of shards that answer for `loss` when they are asked.
    pub fn elsewhere(ask: Ask<'a>, loss: &'a Loss, n_sets: usize) -> Self {
        Self::new(Place::Elsewhere(ask), loss, n_sets)
    }

    pub(crate) fn shard(&self) -> Option<&Shard<'a>> {
        if let Place::Here(shard) = &self.place { Some(shard) } else { None }
    }

    /// The factors that leave every set's weights as they are.
    pub fn whole(&self) -> Vec<f64> {
        vec![1.0; self.n_sets]
    }

    /// The sum of all answers, unless a shard has none.
    pub fn ask(&self, question: &Question, threads: &Threads, proceed: Proceed) -> Option<Answer> {
        let ask = match &self.place {
            Place::Here(shard) => return shard.answer(question, threads, proceed),
            Place::Elsewhere(ask) => ask,
        };
        let mut failure = self.failure.lock().unwrap_or_else(PoisonError::into_inner);
        if failure.is_some() || !proceed() {
            return None;
        }
        match ask(&question.write()) {
            Ok(message) => Answer::read(&message),
            Err(error) => {
                *failure = Some(error);
                None
            }
        }
    }

    /// The error by which the shards could not be reached, if there was one.
    pub fn check(&self) -> Result<(), DesignError> {
        self.failure.lock().unwrap_or_else(PoisonError::into_inner).take().map_or(Ok(()), Err)
    }

    pub(crate) fn census(&self, factors: &[f64], threads: &Threads) -> Option<Census> {
        let answer = self.ask(&Question::new(Topic::Census, factors), threads, &mut || true)?;
        Census::of_answer(answer).filter(|census| census.total_weight().is_normal())
    }

    /// The classes of a softmax, or else 1. There is nothing if the labels are not classes.
    pub fn n_classes(&self, threads: &Threads) -> Option<usize> {
        match self.loss.family().ignores_common_shift() {
            true => Some(self.census(&self.whole(), threads)?.class_weights.len()),
            false => Some(1),
        }
    }

    /// Whether the sets' cross products have been formed.
    pub fn is_multiplied(&self) -> bool {
        self.parts.get().is_some()
    }

    /// Forms them, unless that has been done.
    pub fn multiply(&self, intercept: bool, threads: &Threads, proceed: Proceed) {
        self.parts.get_or_init(|| {
            let question = Question {
                choice: intercept.into(),
                ..Question::new(Topic::Products, &self.whole())
            };
            match self.ask(&question, threads, proceed) {
                Some(Answer::Products(parts)) => {
                    let (n_runs, mut parts) = (parts.len() / self.n_sets, parts.into_iter());
                    (0..n_runs)
                        .map(|_| SetTree::new(parts.by_ref().take(self.n_sets).collect()))
                        .collect()
                }
                _ => vec![],
            }
        });
    }

    /// For each run of tasks, the sum of the sets' products under these `factors`, once they are
    /// [multiplied](Self::multiply).
    pub(crate) fn pooled(&self, factors: &[f64]) -> Option<Vec<Part>> {
        let runs = self.parts.get().filter(|runs| !runs.is_empty())?;
        runs.iter().map(|sets| sets.pooled(factors)).collect()
    }

    /// The mean squared error of each of the `models` on the sets under these `factors`, if their products give it.
    pub fn mean_squared_errors(
        &self,
        factors: &[f64],
        models: &[&Coefficients],
    ) -> Option<Vec<f64>> {
        let (mut means, n_tasks) = (vec![0.0; models.len()], models.first()?.intercept.len());
        for (run, part) in self.pooled(factors)?.iter().enumerate() {
            let first = run * tasks_in_a_run(part.products.largest.len());
            axpy(1.0 / n_tasks as f64, &part.squared_errors(models, first)?, &mut means);
        }
        Some(means)
    }
}
