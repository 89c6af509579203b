//! The nine experiments.

mod datasets;
mod dual_iterates;
mod gaps;
mod notes;
mod qp_dual;
mod races;

use anyhow::Result;

use crate::{Experiment, Lab, report::Section};

impl Experiment {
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
