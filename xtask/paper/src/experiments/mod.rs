//! The nine experiments.

mod datasets;
mod dual_iterates;
mod gaps;
mod qp_dual;
mod races;

use anyhow::Result;
use clap::ValueEnum;

use crate::{Lab, report::Section};

/// A figure or table of the paper.
#[derive(Clone, Copy, PartialEq, ValueEnum)]
pub enum Experiment {
    /// The sizes of the data sets
    Datasets,
    /// The residuals of coordinate descent on a problem that fits in the plane
    DualIterates,
    /// Rescaled and extrapolated gaps, epoch by epoch
    Gaps,
    /// Extrapolation against the best dual point that the residuals span
    QpDual,
    /// Times of Lasso paths
    LassoPaths,
    /// Times of one large Lasso
    SingleLambda,
    /// Times of logistic regression paths
    LogregPaths,
    /// Times of the prox-Newton methods
    ProxNewton,
    /// Times of multitask Lasso paths
    MultitaskPaths,
}

impl Experiment {
    /// Its name on the command line, with which the names of its files begin.
    pub fn name(self) -> String {
        self.to_possible_value().map(|value| value.get_name().into()).unwrap_or_default()
    }

    pub(crate) fn run(self, lab: &Lab) -> Result<Section> {
        match self {
            Self::Datasets => datasets::run(lab),
            Self::DualIterates => dual_iterates::run(lab),
            Self::Gaps => gaps::run(lab),
            Self::QpDual => qp_dual::run(lab),
            Self::LassoPaths => races::lasso_paths(lab),
            Self::SingleLambda => races::single_lambda(lab),
            Self::LogregPaths => races::logreg_paths(lab),
            Self::ProxNewton => races::prox_newton(lab),
            Self::MultitaskPaths => races::multitask_paths(lab),
        }
    }
}
