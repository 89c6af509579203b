//! A data set in memory, and the paper's preprocessing.

use anyhow::{Context, Result, ensure};
use celer::{Dataset, Glm, Loss, Matrix};
use celer_io::Columns;
use celer_linalg::internal::{Column, dot};

use super::Set;
use crate::report::grouped;

/// The paper drops sparse columns with fewer entries than this.
pub const FEWEST_ENTRIES: usize = 4;

/// A design matrix and its target.
pub struct Problem {
    /// A short name, for files and tables.
    pub name: String,
    /// What it really is, for captions.
    pub origin: String,
    /// Rows.
    pub n: usize,
    /// Columns.
    pub p: usize,
    /// Tasks.
    pub q: usize,
    /// The design matrix.
    pub x: Columns,
    /// The target, task after task.
    pub y: Vec<f64>,
}

/// One of the paper's three problems.
#[derive(Clone, Copy, PartialEq)]
pub enum Task {
    /// Squared loss.
    Lasso,
    /// Logistic loss.
    Logistic,
    /// Squared loss with a penalty on rows.
    Multitask,
}

impl Task {
    pub(crate) fn name(self) -> &'static str {
        match self {
            Self::Lasso => "Lasso",
            Self::Logistic => "Logistic regression",
            Self::Multitask => "Multitask Lasso",
        }
    }

    /// The facade, set to the paper's problem on one thread, with the clock as its only limit.
    pub fn glm(self) -> Glm {
        let loss = if self == Self::Logistic { Loss::Logistic } else { Loss::Squared };
        Glm::new(loss).fit_intercept(false).threads(1).max_iter(1 << 30).max_epochs(1 << 30)
    }
}

impl Problem {
    /// Scales the columns to unit norm, after dropping rare ones or, for leukemia, centring them.
    pub(super) fn prepared(mut self, set: Set) -> Result<Self> {
        match &mut self.x {
            Columns::Dense(values) => {
                for column in values.chunks_mut(self.n) {
                    // The paper's 23 non-zeros on leukemia need centred columns.
                    if set == Set::Leukemia {
                        let mean = column.iter().sum::<f64>() / column.len() as f64;
                        column.iter_mut().for_each(|value| *value -= mean);
                    }
                    normalise(column);
                }
            }
            Columns::Sparse { col_ptr, row_idx, values } => {
                let (mut starts, mut kept) = (vec![0], 0);
                for stored in col_ptr.windows(2).map(|ends| ends[0] as usize..ends[1] as usize) {
                    if stored.len() >= FEWEST_ENTRIES {
                        normalise(&mut values[stored.clone()]);
                        values.copy_within(stored.clone(), kept);
                        row_idx.copy_within(stored.clone(), kept);
                        kept += stored.len();
                        starts.push(kept as u32);
                    }
                }
                values.truncate(kept);
                row_idx.truncate(kept);
                self.p = starts.len() - 1;
                *col_ptr = starts;
            }
        }
        ensure!(self.p > 0, "no column of {} has {FEWEST_ENTRIES} entries", self.name);
        let is_binary = matches!(set, Set::Leukemia | Set::News20 | Set::Rcv1);
        if is_binary && self.y.iter().all(|&label| label == 0.0 || label == 1.0) {
            self.y.iter_mut().for_each(|label| *label = 2.0 * *label - 1.0);
        }
        Ok(self)
    }

    /// The view that the facade takes.
    pub fn dataset(&self) -> Result<Dataset<'_>> {
        let x = match &self.x {
            Columns::Dense(values) => Matrix::col_major(values, self.n, self.p)?,
            Columns::Sparse { col_ptr, row_idx, values } => {
                Matrix::csc(self.n, self.p, col_ptr, row_idx, values)?
            }
        };
        Ok(Dataset::multitask(x, &self.y, self.q)?)
    }

    /// Column `j`, for the library's kernels.
    pub fn column(&self, j: usize) -> Column<'_> {
        match &self.x {
            Columns::Dense(values) => Column::dense(&values[j * self.n..][..self.n]),
            Columns::Sparse { col_ptr, row_idx, values } => {
                let stored = col_ptr[j] as usize..col_ptr[j + 1] as usize;
                Column::sparse(&row_idx[stored.clone()], &values[stored], self.n)
            }
        }
    }

    /// The stored values of column `j`.
    pub(crate) fn values(&self, j: usize) -> &[f64] {
        match &self.x {
            Columns::Dense(values) => &values[j * self.n..][..self.n],
            Columns::Sparse { col_ptr, values, .. } => {
                &values[col_ptr[j] as usize..col_ptr[j + 1] as usize]
            }
        }
    }

    /// The number of stored values.
    pub fn entries(&self) -> usize {
        match &self.x {
            Columns::Dense(values) | Columns::Sparse { values, .. } => values.len(),
        }
    }

    /// Xᵀv.
    pub(crate) fn correlations(&self, v: &[f64]) -> Vec<f64> {
        (0..self.p).map(|j| self.column(j).dot(v)).collect()
    }

    /// The smallest λ whose solution is 0.
    pub fn lambda_max(&self, task: Task) -> Result<f64> {
        let alpha_max =
            task.glm().alpha_max(&self.dataset()?).with_context(|| self.name.clone())?;
        ensure!(alpha_max > 0.0, "no column of {} is correlated with its target", self.name);
        Ok(alpha_max * self.n as f64)
    }

    /// F(0), by which tolerances are scaled.
    pub(crate) fn null_objective(&self, task: Task) -> f64 {
        if task == Task::Logistic { self.n as f64 * 2f64.ln() } else { dot(&self.y, &self.y) / 2.0 }
    }

    /// The Lasso's dual objective at `residual`, shrunk until ‖Xᵀθ‖∞ ≤ λ given Xᵀ`residual`.
    pub(crate) fn lasso_dual(&self, lambda: f64, residual: &[f64], correlations: &[f64]) -> f64 {
        let scale = lambda / correlations.iter().fold(lambda, |largest, c| largest.max(c.abs()));
        scale * dot(&self.y, residual) - scale * scale * dot(residual, residual) / 2.0
    }

    /// Its origin and size.
    pub fn caption(&self) -> String {
        let tasks = if self.q > 1 { format!(", {} tasks", self.q) } else { String::new() };
        format!("{}, {} × {}{tasks}", self.origin, grouped(self.n), grouped(self.p))
    }
}

fn normalise(column: &mut [f64]) {
    let norm = dot(column, column).sqrt();
    if norm > 0.0 {
        column.iter_mut().for_each(|value| *value /= norm);
    }
}
