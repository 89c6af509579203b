//! One model with its certificate, in the form that is saved.

use celer::{Fit, Model, Status};
use serde::{Deserialize, Serialize};

use crate::floats::{self, unknown};

/// The fit at one alpha. Its figures are those of [`celer::Fit`]; one that an older model file lacks is NaN.
#[derive(Clone, Debug, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Solved {
    /// The strength of the penalty.
    pub alpha: f64,
    /// The duality gap.
    #[serde(with = "floats")]
    pub gap: f64,
    /// Whether the gap is within the tolerance.
    pub converged: bool,
    /// Why the solve ended, as a word such as `converged` or `time_limit`.
    #[serde(default)]
    pub status: String,
    /// The [name](celer::Proof::name) of what the gap proves.
    #[serde(default)]
    pub proof: String,
    /// The objective of the model.
    #[serde(with = "floats", default = "unknown")]
    pub objective: f64,
    /// A lower bound on every model's objective.
    #[serde(with = "floats", default = "unknown")]
    pub dual_objective: f64,
    /// The objective without features, to which the tolerance is relative.
    #[serde(with = "floats", default = "unknown")]
    pub null_objective: f64,
    /// The share of the null model's deviance that the model explains on its own data.
    #[serde(with = "floats", default = "unknown")]
    pub deviance_explained: f64,
    /// For each feature of the support, its coefficient times its standard deviation.
    #[serde(with = "floats", default)]
    pub standardized_sizes: Vec<f64>,
    /// The working sets that were solved.
    #[serde(default)]
    pub iterations: usize,
    /// The passes over X.
    #[serde(default)]
    pub passes: usize,
    /// The coefficients.
    pub model: Model,
    /// The dual point, if it was [kept](crate::Settings::keep_dual_points). It is not saved.
    #[serde(skip)]
    pub dual_point: Option<Vec<f64>>,
}

impl From<&Fit> for Solved {
    fn from(fit: &Fit) -> Self {
        Self {
            alpha: fit.alpha(),
            gap: fit.gap(),
            converged: fit.converged(),
            status: status_name(fit.status()).to_owned(),
            proof: fit.proof().name().to_owned(),
            objective: fit.objective(),
            dual_objective: fit.dual_objective(),
            null_objective: fit.null_objective(),
            deviance_explained: fit.deviance_explained(),
            standardized_sizes: fit.standardized_sizes(),
            iterations: fit.work().iterations(),
            passes: fit.work().passes(),
            model: fit.model().clone(),
            dual_point: fit.dual_point().map(<[f64]>::to_vec),
        }
    }
}

impl Solved {
    pub(crate) fn unproved(alpha: f64, model: Model) -> Self {
        Self {
            alpha,
            gap: f64::INFINITY,
            converged: false,
            status: "stopped".to_owned(),
            proof: String::new(),
            objective: unknown(),
            dual_objective: unknown(),
            null_objective: unknown(),
            deviance_explained: unknown(),
            standardized_sizes: vec![unknown(); model.support().len()],
            iterations: 0,
            passes: 0,
            model,
            dual_point: None,
        }
    }

    /// The positions in the support, the largest standardised size first. Raw coefficients would rank by units.
    pub fn ranking(&self) -> Vec<usize> {
        let sizes = &self.standardized_sizes;
        let mut positions: Vec<usize> = (0..sizes.len()).collect();
        positions.sort_by(|&a, &b| sizes[b].abs().total_cmp(&sizes[a].abs()));
        positions
    }
}

/// A status as a word that scripts can rely on.
pub fn status_name(status: Status) -> &'static str {
    match status {
        Status::Converged => "converged",
        Status::IterationLimit => "iteration_limit",
        Status::EpochLimit => "epoch_limit",
        Status::TimeLimit => "time_limit",
        Status::MemoryLimit { .. } => "memory_limit",
        Status::Stalled => "stalled",
        Status::NoFiniteSolution => "no_finite_solution",
        _ => "stopped",
    }
}
