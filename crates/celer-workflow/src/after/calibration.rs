//! Whether held-out predictions are right on average, at each of their levels.

use celer::{Glm, Loss, Matrix, Model, Response};

use crate::figure::{Figure, Line};
use crate::input::{Input, Rows};
use crate::predictions::Predictions;

/// The groups of a figure, and the fewest rows that each should have.
const MOST_GROUPS: usize = 10;
const FEWEST_ROWS: usize = 15;
/// A ridge that only keeps a group without events finite.
const SLIGHT_RIDGE: f64 = 1e-4;

/// A held-out linear `predictor`, without the offset, for the rows of `input` that have these `weights`.
pub(super) struct Calibration<'a> {
    pub input: &'a Input<'a>,
    pub loss: &'a Loss,
    pub weights: &'a [f64],
    pub predictor: &'a [f64],
}

impl Calibration<'_> {
    /// The coefficient of the predictor in an unpenalised model of the same targets, if that has a single, finite one.
    pub fn slope(&self) -> Option<f64> {
        let varies = self.predictor.iter().any(|&z| z != self.predictor[0]);
        if self.predictor.len() != self.weights.len() || !varies {
            return None;
        }
        Some(self.refit(self.predictor, 0.0)?.coef()[0])
    }

    /// The model of the targets on these `columns`, under a `ridge`.
    fn refit(&self, columns: &[f64], ridge: f64) -> Option<Model> {
        let n = self.weights.len();
        let x = Rows::Matrix(Matrix::col_major(columns, n, columns.len() / n).ok()?);
        let input =
            Input { x, sample_weights: Some(self.weights), filled: &[], ..self.input.clone() };
        let glm = Glm::new(self.loss.clone()).l1_ratio(0.0).threads(1).keep_hazards(false);
        let fit = glm.fit(&input.dataset(self.loss).ok()??, ridge).ok()?;
        fit.converged().then(|| fit.into_model())
    }

    /// The rows with weight, in groups of rising `values`.
    fn groups(&self, values: &[f64]) -> Vec<Vec<usize>> {
        let mut rows = Vec::from_iter((0..values.len()).filter(|&row| self.weights[row] > 0.0));
        rows.sort_by(|&a, &b| values[a].total_cmp(&values[b]));
        let count = (rows.len() / FEWEST_ROWS).clamp(2, MOST_GROUPS).min(rows.len());
        (0..count)
            .map(|k| rows[k * rows.len() / count..(k + 1) * rows.len() / count].to_vec())
            .collect()
    }

    fn mean(&self, rows: &[usize], value: impl Fn(usize) -> f64) -> f64 {
        let total: f64 = rows.iter().map(|&row| self.weights[row]).sum();
        rows.iter().map(|&row| self.weights[row] * value(row)).sum::<f64>() / total
    }

    pub fn figure(&self, predictions: &Predictions) -> Figure {
        let (n, y, schema) = (self.weights.len(), &self.input.y, &self.input.schema);
        let means = predictions.means();
        let outputs = means.chunks_exact(n).enumerate();
        let (lines, quantity) = match (self.loss, self.loss.response()) {
            (_, Response::Risk) => (Vec::from_iter(self.line_by_refit()), "log relative risk"),
            (Loss::Quantile { .. }, _) => (Vec::from_iter(self.line_by_refit()), "quantile"),
            (_, Response::Class) => {
                let line = |(class, means): (usize, &[f64])| {
                    self.line(&schema.classes.names[class], means, |row| {
                        f64::from(y[row] == class as f64)
                    })
                };
                (outputs.skip(usize::from(means.len() == 2 * n)).map(line).collect(), "probability")
            }
            _ => {
                let line = |(task, means): (usize, &[f64])| {
                    self.line(&schema.targets[task], means, |row| y[task * n + row])
                };
                (outputs.map(line).collect(), "mean")
            }
        };
        Figure::of_calibration(lines, quantity)
    }

    /// The mean of what was `observed` in each group, with its standard error, against that of the `means`.
    fn line(&self, name: &str, means: &[f64], observed: impl Fn(usize) -> f64) -> Line {
        let mut line = Line { name: Some(name.to_owned()), ..Line::default() };
        for rows in self.groups(means) {
            let mean = self.mean(&rows, &observed);
            let variance = self.mean(&rows, |row| (observed(row) - mean).powi(2));
            line.positions.push(self.mean(&rows, |row| means[row]));
            line.values.push(mean);
            line.errors.push((variance / rows.len() as f64).sqrt());
        }
        line
    }

    /// For a loss that predicts no mean: what a model with a level for each group finds.
    fn line_by_refit(&self) -> Option<Line> {
        let (n, groups) = (self.weights.len(), self.groups(self.predictor));
        let mut levels = vec![0.0; n * groups.len()];
        for (column, rows) in levels.chunks_exact_mut(n).zip(&groups) {
            rows.iter().for_each(|&row| column[row] = 1.0);
        }
        let ridge = if self.loss.response() == Response::Risk { SLIGHT_RIDGE } else { 0.0 };
        let model = self.refit(&levels, ridge)?;
        Some(Line {
            name: Some(self.input.schema.targets[0].clone()),
            positions: groups
                .iter()
                .map(|rows| self.mean(rows, |row| self.predictor[row]))
                .collect(),
            values: model.coef().iter().map(|b| b + model.intercept()[0]).collect(),
            ..Line::default()
        })
    }
}
