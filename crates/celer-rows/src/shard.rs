//! Some rows with all that belongs to them, and their answers to the solver's questions.

use std::ops::Range;
use std::sync::{Arc, Mutex, PoisonError};

use celer_datafits::Loss;
use celer_datafits::internal::Targets;
use celer_linalg::{Design, Threads};

use crate::answer::Answer;
use crate::census::Census;
use crate::products::{Part, tasks_in_a_run};
use crate::question::{Question, Topic};
use crate::selection::{Proceed, RowLosses, Selection};

/// Adjacent rows that a subsample takes together: a cache line of a column.
const ADJACENT: usize = 8;
/// Labels from this one on are no classes of a problem that could be solved by rows.
const MOST_CLASSES: usize = 1 << 16;

/// All the rows in this process, or one block of a cluster's.
pub struct Shard<'a> {
    pub(crate) x: &'a dyn Design,
    y: &'a [f64],
    /// The weight of each row.
    pub weights: Option<&'a [f64]>,
    /// For one output after another.
    pub offset: Option<&'a [f64]>,
    /// The set of each row, unless all are in set 0. Every fold treats the rows of a set alike,
    /// and a row whose set is past the last has no weight.
    pub sets: Option<&'a [u32]>,
    pub(crate) loss: &'a Loss,
    /// The losses of the last fit, on all rows and on its subsample, each with the question that made it.
    losses: Mutex<[Option<Remembered>; 2]>,
}

type Remembered = (Question, Arc<RowLosses>);

impl<'a> Shard<'a> {
    /// The rows of `x`, whose targets for `loss` are in `y`, one task after another.
    pub fn new(x: &'a dyn Design, y: &'a [f64], loss: &'a Loss) -> Self {
        Self { x, y, weights: None, offset: None, sets: None, loss, losses: Mutex::default() }
    }

    pub(crate) fn n_tasks(&self) -> usize {
        self.y.len() / self.x.n_samples()
    }

    /// There is no answer if these rows do not suit the route, or if `proceed` stops the pass.
    pub fn answer(
        &self,
        question: &Question,
        threads: &Threads,
        proceed: Proceed,
    ) -> Option<Answer> {
        let Question { topic, factors, pass, .. } = question;
        match topic {
            Topic::Census => return self.census(factors),
            Topic::Columns => return self.columns(question, threads),
            Topic::Products => {
                return self.products(factors.len(), question.choice > 0, threads, proceed);
            }
            Topic::Scores => return None,
            Topic::Intercept | Topic::Gradients | Topic::Hessian => {}
        }
        if self.offset.is_some_and(|offset| offset.len() != self.y.len() * question.n_classes) {
            return None;
        }
        let Some(losses) = self.losses(question) else { return Some(Answer::Nothing) };
        Some(match topic {
            Topic::Gradients => {
                Answer::Gradients(losses.gradients(self.x, pass, threads, proceed)?)
            }
            Topic::Hessian => {
                let n_rows = losses.rows.len();
                let part = |products| {
                    Some(Part { products, shifts: vec![0.0; self.x.n_features() + 1], n_rows })
                };
                Answer::Products(
                    losses.hessian(self.x, pass, threads, proceed)?.into_iter().map(part).collect(),
                )
            }
            _ => Answer::Totals(losses.without_features(&pass.intercepts)),
        })
    }

    #[inline]
    fn weight(&self, factors: &[f64], row: usize) -> f64 {
        factors.get(self.sets.map_or(0, |sets| sets[row] as usize)).unwrap_or(&0.0)
            * self.weights.map_or(1.0, |weights| weights[row])
    }

    /// The weight of each row under these `factors`, unless all are 1.
    pub fn weights_under(&self, factors: &[f64]) -> Option<Vec<f64>> {
        let weights = (0..self.x.n_samples()).map(|row| self.weight(factors, row));
        let are_ones = self.sets.is_none() && self.weights.is_none() && factors == [1.0];
        (!are_ones && weights.clone().any(|weight| weight != 1.0)).then(|| weights.collect())
    }

    /// The rows of positive weight, or with a `stride` a subsample that stands for them. A loss of y − z has its
    /// offsets in its targets.
    pub(crate) fn select(&self, factors: &[f64], stride: usize, tasks: Range<usize>) -> Selection {
        let n = self.x.n_samples();
        let mut rows = if stride > 1 { subsample(n, stride) } else { Vec::from_iter(0..n) };
        let enlargement = n as f64 / rows.len() as f64;
        rows.retain(|&row| self.weight(factors, row) > 0.0);
        let weights = rows.iter().map(|&row| enlargement * self.weight(factors, row));
        let weights = weights.clone().any(|weight| weight != 1.0).then(|| weights.collect());
        self.selection(rows, weights, tasks)
    }

    /// Some `rows` with their `weights`, and the targets of some `tasks`.
    fn selection(
        &self,
        rows: Vec<usize>,
        weights: Option<Vec<f64>>,
        tasks: Range<usize>,
    ) -> Selection {
        let n = self.x.n_samples();
        let pick = |all: &[f64]| -> Vec<f64> {
            // One task may have an offset for each class.
            let all = if self.n_tasks() > 1 { &all[tasks.start * n..tasks.end * n] } else { all };
            let mut picked = Vec::with_capacity(all.len() / n * rows.len());
            all.chunks_exact(n)
                .for_each(|output| picked.extend(rows.iter().map(|&row| output[row])));
            picked
        };
        let mut values = pick(self.y);
        let mut offset = self.offset.map(pick);
        if let Some(offset) = offset.take_if(|_| self.loss.family().is_translation_invariant()) {
            values.iter_mut().zip(offset).for_each(|(y, offset)| *y -= offset);
        }
        Selection { targets: Targets::new(values, weights, rows.len(), tasks.len()), rows, offset }
    }

    /// The loss of the rows that `question` is about, unless there are none.
    pub(crate) fn losses(&self, question: &Question) -> Option<Arc<RowLosses>> {
        let key = |it: &Question| (it.factors.clone(), it.centre, it.n_classes, it.pass.stride);
        let mut kept = self.losses.lock().unwrap_or_else(PoisonError::into_inner);
        let kept = &mut kept[usize::from(question.pass.stride > 1)];
        if let Some((_, losses)) = kept.as_ref().filter(|(asked, _)| key(asked) == key(question)) {
            return Some(losses.clone());
        }
        let Selection { rows, mut targets, offset } =
            self.select(&question.factors, question.pass.stride, 0..self.n_tasks());
        if rows.is_empty() {
            return None;
        }
        targets.values.iter_mut().for_each(|y| *y -= question.centre);
        targets.n_outputs *= question.n_classes;
        let datafit = self.loss.family().datafit(targets);
        let losses = Arc::new(RowLosses { rows, datafit, offset });
        Some(kept.insert((question.clone(), losses)).1.clone())
    }

    fn census(&self, factors: &[f64]) -> Option<Answer> {
        let (n, family) = (self.x.n_samples(), self.loss.family());
        let mut census = Census::default();
        if family.ignores_common_shift() {
            // The labels of a softmax make sense only across all shards.
            for (row, &label) in self.y[..n].iter().enumerate() {
                let class = Some(label as usize)
                    .filter(|&class| class as f64 == label && class < MOST_CLASSES)?;
                census.class_weights.resize(census.class_weights.len().max(class + 1), 0.0);
                census.class_weights[class] += self.weight(factors, row);
            }
        } else {
            family.check_targets(self.y).ok()?;
        }

        let Selection { rows, targets, offset } = self.select(factors, 1, 0..1);
        let weight = |at: usize| targets.weights.as_ref().map_or(1.0, |weights| weights[at]);
        for (at, &y) in targets.output(0).iter().enumerate() {
            let side = if y > 0.0 { &mut census.positive } else { &mut census.other };
            side.weight += weight(at);
            side.sum += weight(at) * y;
            census.offsets += weight(at) * offset.as_ref().map_or(0.0, |offset| offset[at]);
        }
        if !rows.is_empty() {
            census.mean = (census.positive.sum + census.other.sum) / census.total_weight();
            let squares = targets.output(0).iter().map(|y| (y - census.mean).powi(2));
            census.scatter = squares.enumerate().map(|(at, square)| weight(at) * square).sum();
        }
        census.n_rows = rows.len() as f64;
        census.entries = census.n_rows * self.x.entries_per_row()?;
        if self.x.as_matrix().is_none_or(|x| x.is_sparse()) {
            census.unshiftable_shards = 1.0;
        }
        Some(census.into_answer())
    }

    /// This pass also sees that the rows without weight are finite.
    fn columns(&self, question: &Question, threads: &Threads) -> Option<Answer> {
        let intercepts = &question.pass.intercepts;
        let losses =
            Some(question).filter(|_| !intercepts.is_empty()).and_then(|it| self.losses(it));
        let residuals =
            losses.map_or(vec![], |losses| losses.null_residuals(intercepts, self.x.n_samples()));
        let mut correlations =
            vec![0.0; self.x.n_features() * residuals.len() / self.x.n_samples()];
        let weights = self.weights_under(&question.factors);
        let summary =
            self.x.summarise(weights.as_deref(), &residuals, &mut correlations, threads).ok()?;
        Some(if summary.total_weight() > 0.0 {
            Answer::Moments(correlations, summary)
        } else {
            Answer::Nothing
        })
    }

    fn products(
        &self,
        n_sets: usize,
        intercept: bool,
        threads: &Threads,
        proceed: Proceed,
    ) -> Option<Answer> {
        if self.offset.is_some_and(|offset| offset.len() != self.y.len()) {
            return None;
        }
        // The products say nothing of rows without weight, which must be finite too.
        if self.weights_under(&vec![1.0; n_sets]).is_some_and(|weights| weights.contains(&0.0)) {
            self.x.summarise(None, &[], &mut [], threads).ok()?;
        }
        let (ones, mut sets) = (vec![1.0; n_sets], vec![vec![]; n_sets]);
        for row in (0..self.x.n_samples()).filter(|&row| self.weight(&ones, row) > 0.0) {
            sets[self.sets.map_or(0, |sets| sets[row] as usize)].push(row);
        }
        let (width, mut parts) = (tasks_in_a_run(self.x.n_features()), vec![]);
        for first in (0..self.n_tasks()).step_by(width) {
            for rows in &sets {
                if rows.is_empty() {
                    parts.push(None);
                    continue;
                }
                let weights = rows.iter().map(|&row| self.weight(&ones, row));
                let weights =
                    weights.clone().any(|weight| weight != 1.0).then(|| weights.collect());
                let selected =
                    self.selection(rows.clone(), weights, first..self.n_tasks().min(first + width));
                parts.push(Some(Part::new(self.x, selected, intercept, threads, proceed)?));
            }
        }
        Some(Answer::Products(parts))
    }
}

/// About one of every `stride` among `n` rows. Each stretch of rows gives a few, from a place that follows no period.
fn subsample(n: usize, stride: usize) -> Vec<usize> {
    let stretch = stride * ADJACENT;
    // Multiples of the golden ratio are spread evenly, and repeat never.
    let place =
        |index: usize| ((index as f64 * 0.618_033_988_749_895).fract() * stride as f64) as usize;
    let starts = (0..(n / stretch).max(1)).map(|index| index * stretch + place(index) * ADJACENT);
    starts.flat_map(|start| start..n.min(start + ADJACENT)).collect()
}
