//! The few rows that make up the Hessian of a loss with straight parts.
//!
//! Huber's outliers, and the samples beyond a hinge's margin, have no curvature but the damping's. A sample of
//! them stands for all: each is taken with a chance that goes with its weight. The Gram matrix then differs from
//! the model's in the damping alone, and the line search judges the step as it does any other.

use celer_datafits::internal::Curvature;
use celer_linalg::internal::{Packed, sum};

use celer_solvers::Subproblem;
use celer_solvers::internal::retain_rows;

/// Columns below which their products cost little more than picking the rows out.
const FEWEST_COLUMNS: usize = 64;
/// A sample is light below this curvature for each unit of its weight. On the parabola it has 1 or more.
const LIGHT: f64 = 0.5;

/// Some rows of the subproblem's columns, by slot, with their weights and means.
#[derive(Debug)]
pub(super) struct Thinned {
    rows: Vec<usize>,
    weights: Vec<f64>,
    columns: Packed<'static>,
    means: Vec<f64>,
}

impl Thinned {
    /// Chooses the rows, if at most half will do and their copy fits in so many `bytes`.
    pub(super) fn new(sub: &Subproblem, curvature: &Curvature, bytes: usize) -> Option<Self> {
        let (all, count) = (curvature.diagonal()?, sub.columns.n_columns());
        let has_kinks = sub.objective.datafit.by_samples()?.self_concordance().has_kinks;
        (has_kinks && sub.columns.is_dense() && count >= FEWEST_COLUMNS).then_some(())?;

        // The light rows give about one for each column, and each that is taken weighs one `unit`.
        let given = sub.objective.datafit.weights();
        let is_light = |row: usize| all[row] < LIGHT * given.map_or(1.0, |given| given[row]);
        let unit = (0..all.len()).filter(|&row| is_light(row)).map(|row| all[row]).sum::<f64>()
            / count as f64;
        let (mut rows, mut weights, mut owed) = (vec![], vec![], 0.0);
        for (row, &weight) in all.iter().enumerate().filter(|(_, weight)| **weight > 0.0) {
            if is_light(row) && weight < unit {
                owed += weight;
                if owed < unit {
                    continue;
                }
                owed -= unit;
            }
            rows.push(row);
            weights.push(if is_light(row) { weight.max(unit) } else { weight });
        }
        let pays =
            !rows.is_empty() && 2 * rows.len() <= all.len() && 8 * rows.len() * count <= bytes;
        pays.then(|| Self { columns: Packed::new(rows.len()), rows, weights, means: vec![] })
    }

    /// The columns, weights and means to multiply, for all slots of `sub`.
    pub(super) fn of(&mut self, sub: &Subproblem) -> (&Packed<'_>, Option<&[f64]>, &[f64]) {
        let total = sum(&self.weights);
        for slot in self.columns.n_columns()..sub.columns.n_columns() {
            self.columns.push_rows(sub.columns.column(slot), &self.rows);
            let mean = self.columns.column(slot).dot(&self.weights) / total;
            self.means.extend(sub.objective.intercept.then_some(mean));
        }
        (&self.columns, Some(&self.weights), &self.means)
    }

    pub(super) fn retain(&mut self, slots: &[bool]) {
        self.columns.retain(slots);
        retain_rows(&mut self.means, 1, slots);
    }
}
