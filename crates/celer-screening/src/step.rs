//! What an observer sees.

use crate::objectives::Objectives;
use crate::solution::Coefficients;
use crate::view::View;
use crate::work::Work;

/// The kind of event that a [`Step`] reports.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum StepKind {
    /// A pass over the working set ended, or a stretch of other long work.
    Epoch,
    /// The gap was computed on the working set alone.
    InnerGap,
    /// The gap was computed on all features.
    Gap,
    /// The solve at this alpha ended, with any status.
    Solved,
    /// A cross-validation has scored all that it will of one l1 ratio, or a method of many parts has done one.
    CurveDone,
    /// A cross-validation, or such a method, has its result.
    SearchDone,
}

/// The state of a solve, whichever way it is kept.
pub(crate) trait Snapshot {
    /// The features in play.
    fn features(&self) -> Vec<usize>;

    /// How many they are.
    fn n_features(&self) -> usize;

    fn coefficients(&self) -> Coefficients;

    /// The residual, or nothing if none is kept.
    fn residual(&self) -> &[f64];
}

impl Snapshot for View<'_> {
    fn features(&self) -> Vec<usize> {
        self.sub.features().collect()
    }

    fn n_features(&self) -> usize {
        self.sub.columns.n_columns()
    }

    fn coefficients(&self) -> Coefficients {
        Coefficients::of(*self)
    }

    fn residual(&self) -> &[f64] {
        &self.iterate.residual
    }
}

impl Snapshot for Coefficients {
    fn features(&self) -> Vec<usize> {
        self.features.clone()
    }

    fn n_features(&self) -> usize {
        self.features.len()
    }

    fn coefficients(&self) -> Coefficients {
        self.clone()
    }

    fn residual(&self) -> &[f64] {
        &[]
    }
}

/// One event of a solve. Objectives are in the scaling of the final result.
pub struct Step<'a> {
    pub(crate) kind: StepKind,
    pub(crate) alpha_index: usize,
    pub(crate) n_alphas: usize,
    pub(crate) alpha: f64,
    pub(crate) work: Work,
    pub(crate) objectives: Option<Objectives>,
    /// What the solver's values are divided by.
    pub(crate) unit: f64,
    /// The loss of the saturated model, which the solver's values leave out.
    pub(crate) saturated: f64,
    pub(crate) state: &'a dyn Snapshot,
    /// The caller's number for each of the solver's features, if they differ.
    pub(crate) features: Option<&'a [usize]>,
}

impl Step<'_> {
    /// What happened.
    pub fn kind(&self) -> StepKind {
        self.kind
    }

    /// The position of the current alpha in its path.
    pub fn alpha_index(&self) -> usize {
        self.alpha_index
    }

    /// The length of the path's grid. An automatic one may end sooner, or in a search go further.
    pub fn n_alphas(&self) -> usize {
        self.n_alphas
    }

    /// The current alpha.
    pub fn alpha(&self) -> f64 {
        self.alpha
    }

    /// The work spent on it so far.
    pub fn work(&self) -> Work {
        self.work
    }

    fn scaled(&self, value: Option<f64>) -> Option<f64> {
        value.map(|value| (value + self.saturated) / self.unit)
    }

    /// The primal objective, except after an epoch.
    pub fn objective(&self) -> Option<f64> {
        self.scaled(self.objectives.map(|found| found.primal))
    }

    /// The best dual objective so far, except after an epoch.
    pub fn dual_objective(&self) -> Option<f64> {
        self.scaled(self.objectives.map(|found| found.dual))
    }

    /// The gap between those two.
    pub fn gap(&self) -> Option<f64> {
        self.objectives.map(|found| found.gap / self.unit)
    }

    /// The dual objective of the rescaled residual, if this step computed it.
    pub fn rescaled_dual_objective(&self) -> Option<f64> {
        self.scaled(self.objectives?.rescaled)
    }

    /// The dual objective of the extrapolated point, if this step computed one.
    pub fn extrapolated_dual_objective(&self) -> Option<f64> {
        self.scaled(self.objectives?.extrapolated)
    }

    /// The number of features in the working set: under screening, those not yet discarded.
    pub fn n_working(&self) -> usize {
        self.state.n_features()
    }

    /// Those features, in no particular order.
    pub fn working_features(&self) -> impl Iterator<Item = usize> {
        self.state.features().into_iter().map(|j| self.caller_feature(j))
    }

    fn caller_feature(&self, feature: usize) -> usize {
        self.features.map_or(feature, |features| features[feature])
    }

    /// The same step for a caller who knows the solver's feature j as `features[j]`.
    #[doc(hidden)]
    pub fn renumbered<'s>(&'s self, features: &'s [usize]) -> Step<'s> {
        Step { features: Some(features), ..*self }
    }

    /// The same step in a path of `n_alphas`, of which the solver's is the part from `first` on.
    #[doc(hidden)]
    pub fn placed(&self, first: usize, n_alphas: usize) -> Step<'_> {
        Step { alpha_index: first + self.alpha_index, n_alphas, ..*self }
    }

    /// The features that are not 0, in rising order, each with a coefficient for every output. A
    /// Newton-type method updates them once per Newton step.
    pub fn sparse_coef(&self) -> Vec<(usize, Vec<f64>)> {
        let Coefficients { features, values, intercept } = self.state.coefficients();
        features
            .into_iter()
            .map(|j| self.caller_feature(j))
            .zip(values.chunks_exact(intercept.len().max(1)).map(<[f64]>::to_vec))
            .collect()
    }

    /// The negative gradient of the summed loss at those coefficients: y − Xβ for the Lasso. It
    /// leaves out samples of weight 0. It is empty where [`Method::Auto`](crate::Method::Auto) works on
    /// a compact equivalent of tall data.
    pub fn residual(&self) -> &[f64] {
        self.state.residual()
    }
}

impl std::fmt::Debug for Step<'_> {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        let mut step = f.debug_struct("Step");
        step.field("kind", &self.kind).field("alpha", &self.alpha()).field("gap", &self.gap());
        step.field("n_working", &self.n_working()).field("work", &self.work).finish_non_exhaustive()
    }
}
