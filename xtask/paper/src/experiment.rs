//! The names of the experiments.

use clap::ValueEnum;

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

    /// Whether it races solvers, so that its tables are of runs.
    pub(crate) fn is_timed(self) -> bool {
        !matches!(self, Self::Datasets | Self::DualIterates | Self::Gaps | Self::QpDual)
    }
}
