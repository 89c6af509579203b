//! The sums over one shard's rows.

use celer_datafits::internal::Targets;
use celer_linalg::internal::SERIAL;
use celer_screening::internal::{HeldRows, Pass, RowSums, subsample};

use super::answer::Answer;
use super::message::{Question, Topic};
use crate::cv::score;
use crate::products::{Part, centre_roughly};
use crate::route::MOST_COLUMNS;
use crate::{Dataset, Design, Loss, Matrix, Model, Score, Summary};

/// Some rows, with all that belongs to them.
pub struct Shard<'a> {
    /// X, the targets, and any weights and offsets.
    pub data: Dataset<'a>,
    /// The set of each row, unless all are in set 0. Every fold treats the rows of a set alike,
    /// and a row whose set is past the last has no weight.
    pub sets: Option<&'a [u32]>,
    /// The model's.
    pub loss: &'a Loss,
}

impl Shard<'_> {
    /// The answer to a `question`. It is empty if these rows do not suit the route.
    pub fn answer(&self, question: &[f64]) -> Vec<f64> {
        Question::read(question)
            .and_then(|question| self.sum(&question))
            .map_or(vec![], |answer| answer.write())
    }

    fn sum(&self, question: &Question) -> Option<Answer> {
        let (factors, p) = (&question.factors[..], self.data.n_features());

        match question.topic {
            Topic::Classes => return self.classes(factors),
            Topic::Census => return self.census(factors),
            Topic::Products => return self.products(factors.len(), question.choice > 0),
            Topic::Scores => return self.scores(question),
            Topic::Intercept | Topic::Gradients | Topic::Hessian => {}
        }
        let (rows, mut targets, offset) = self.select(factors, question.pass.stride);
        if rows.is_empty() {
            return Some(Answer::Nothing);
        }
        targets.values.iter_mut().for_each(|y| *y -= question.centre);
        targets.n_outputs *= question.n_classes;
        offset
            .as_ref()
            .is_none_or(|offset| offset.len() == rows.len() * targets.n_outputs)
            .then_some(())?;
        let datafit = self.loss.family().datafit(targets);
        let held = HeldRows::new(self.data.design(), &rows, &*datafit, offset.as_deref())?;
        let pass = Pass { stride: 1, ..question.pass.clone() };
        Some(match question.topic {
            Topic::Gradients => Answer::Gradients(held.gradients(&pass, &SERIAL, &mut || true)?),
            Topic::Hessian => {
                let of_pairs = held.hessian(&pass, &SERIAL, &mut || true)?.into_iter();
                let part = |products| {
                    Some(Part { products, shifts: vec![0.0; p + 1], n_rows: rows.len() })
                };
                Answer::Products(of_pairs.map(part).collect())
            }
            _ => Answer::Totals(
                [vec![datafit.saturated_value()], held.without_features(&pass.intercepts)].concat(),
            ),
        })
    }

    fn weight(&self, factors: &[f64], row: usize) -> f64 {
        factors.get(self.sets.map_or(0, |sets| sets[row] as usize)).unwrap_or(&0.0)
            * self.data.weights.map_or(1.0, |weights| weights[row])
    }

    fn weights(&self, factors: &[f64]) -> Vec<f64> {
        (0..self.data.n_samples()).map(|row| self.weight(factors, row)).collect()
    }

    /// The rows of positive weight, or with a `stride` a subsample that stands for them, with their targets and
    /// offsets. As in memory, a loss of y − z has its offsets in its targets.
    fn select(&self, factors: &[f64], stride: usize) -> (Vec<usize>, Targets, Option<Vec<f64>>) {
        let (data, n) = (&self.data, self.data.n_samples());
        let mut rows = if stride > 1 { subsample(n, stride) } else { Vec::from_iter(0..n) };
        let enlargement = n as f64 / rows.len() as f64;
        rows.retain(|&row| self.weight(factors, row) > 0.0);
        let weights = rows.iter().map(|&row| enlargement * self.weight(factors, row));
        let weights = weights.clone().any(|weight| weight != 1.0).then(|| weights.collect());
        let pick = |all: &[f64]| -> Vec<f64> {
            let mut picked = Vec::with_capacity(all.len());
            all.chunks_exact(n)
                .for_each(|output| picked.extend(rows.iter().map(|&row| output[row])));
            picked
        };
        let (mut values, mut offset) = (pick(data.y), data.offset.map(pick));
        if let Some(offset) = offset.take_if(|_| self.loss.family().is_translation_invariant()) {
            values.iter_mut().zip(offset).for_each(|(y, offset)| *y -= offset);
        }

        let targets = Targets::new(values, weights, rows.len(), data.n_tasks);
        (rows, targets, offset)
    }

    /// The totals go up to the last class that any of these rows has, with or without weight.
    fn classes(&self, factors: &[f64]) -> Option<Answer> {
        let mut totals = vec![];
        for (row, &label) in self.data.y.iter().enumerate() {
            let class = Some(label as usize)
                .filter(|&class| class as f64 == label && class < MOST_COLUMNS)?;
            totals.resize(totals.len().max(class + 1), 0.0);
            totals[class] += self.weight(factors, row % self.data.n_samples());
        }
        Some(Answer::Totals(totals))
    }

    /// The totals are: the rows, the entries that they store, and whether they are sparse; the weighted sum of the
    /// offsets; and the weight and the weighted sum of the targets up to 0, then of those above. The
    /// first task follows the columns in the summary.
    fn census(&self, factors: &[f64]) -> Option<Answer> {
        // The labels of a softmax make sense only across all shards, and have been checked there.
        if !self.loss.family().ignores_common_shift() {
            self.data.n_outputs(self.loss).ok()?;
        }
        let (x, (rows, targets, offset)) =
            (self.data.design().as_matrix()?, self.select(factors, 1));
        let is_uniform = targets.weights.is_none() && rows.len() == x.n_samples();
        let weights = (!is_uniform).then(|| self.weights(factors));
        let summary =
            self.data.design().summarise(weights.as_deref(), &[], &mut [], &SERIAL).ok()?;
        if rows.is_empty() {
            return Some(Answer::Nothing);
        }
        let entries = rows.len() as f64 * self.data.design().entries_per_row()?;
        let mut totals =
            vec![rows.len() as f64, entries, f64::from(x.is_sparse()), 0.0, 0.0, 0.0, 0.0, 0.0];
        for (at, &y) in targets.output(0).iter().enumerate() {
            let (weight, side) = (
                targets.weights.as_ref().map_or(1.0, |weights| weights[at]),
                if y > 0.0 { 6 } else { 4 },
            );
            totals[3] += weight * offset.as_ref().map_or(0.0, |offset| offset[at]);
            totals[side] += weight;
            totals[side + 1] += weight * y;
        }
        let target = Matrix::col_major(targets.output(0), rows.len(), 1).ok()?;
        let target = target.summarise(targets.weights.as_deref(), &[], &mut [], &SERIAL).ok()?;
        let means = [summary.means(), target.means()].concat();
        let scatters = [summary.scatters(), target.scatters()].concat();
        Some(Answer::Census(totals, Summary::new(summary.total_weight(), means, scatters)))
    }

    fn products(&self, n_sets: usize, intercept: bool) -> Option<Answer> {
        // The products say nothing of rows without weight, which must be finite too.
        if self.weights(&vec![1.0; n_sets]).contains(&0.0) {
            self.data.design().summarise(None, &[], &mut [], &SERIAL).ok()?;
        }
        let part = |set: usize| {
            let (rows, mut targets, _) =
                self.select(&Vec::from_iter((0..n_sets).map(|other| f64::from(other == set))), 1);
            let centres = (!rows.is_empty())
                .then(|| centre_roughly(&mut targets.values, rows.len(), intercept))?;
            let rows = (&rows[..], targets.weights.as_deref());
            Part::new(
                self.data.design(),
                rows,
                (&targets.values, &centres),
                intercept,
                &SERIAL,
                &mut || true,
            )
        };
        Some(Answer::Products((0..n_sets).map(part).collect()))
    }

    /// The totals are the rows' weight, and then each model's score times that.
    fn scores(
        &self,
        Question { factors, choice, n_classes, pass, .. }: &Question,
    ) -> Option<Answer> {
        let (weights, p, q) =
            (self.weights(factors), self.data.n_features(), self.data.n_tasks * n_classes);
        let total: f64 = weights.iter().sum();
        if total == 0.0 {
            return Some(Answer::Nothing);
        }
        let model = |(coef, intercept)| Model::new(self.loss.clone(), coef, intercept).ok();
        let models: Vec<Model> = pass
            .coefs
            .chunks(p * q)
            .zip(pass.intercepts.chunks(q))
            .map(model)
            .collect::<Option<_>>()?;
        let (data, models) = (self.data.sample_weights(&weights).ok()?, Vec::from_iter(&models));
        let means =
            score::errors(*Score::ALL.get(*choice)?, self.loss, &data, q, &models, None).ok()?;
        Some(Answer::Totals([1.0].iter().chain(&means).map(|mean| total * mean).collect()))
    }
}
