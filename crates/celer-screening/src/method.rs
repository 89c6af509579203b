//! The choice of algorithm.

use celer_solvers::Solver;

/// How to solve. Every method ends with the same certificate.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
#[non_exhaustive]
pub enum Method {
    /// The fastest that this library knows. Its iterates may change from one release to the next.
    #[default]
    Auto,
    /// One of the paper's methods.
    Paper(Paper),
}

/// The features on which Gap Safe solves first at each penalty, before it takes all of them.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum WarmStartSet {
    /// It starts on all features.
    None,
    /// Those whose correlation at the previous solution is at least 2λ minus the previous λ.
    Strong,
    /// Those that were not screened out at the previous penalty.
    Active,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Features {
    All,
    GapSafe(WarmStartSet),
    WorkingSet,
}

/// A method of *Dual Extrapolation for Sparse Generalized Linear Models*, with its parameters.
///
/// ```
/// # use celer_screening as celer;
/// use celer::{Method, Paper, Solver};
///
/// // Either goes to `Glm::method`.
/// let published = Paper::working_set(Solver::CoordinateDescent);
/// let without_extrapolation = Method::Paper(published.extrapolation(false));
/// assert_ne!(without_extrapolation, Method::Paper(published));
/// ```
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Paper {
    pub(crate) features: Features,
    pub(crate) solver: Solver,
    pub(crate) extrapolation: bool,
    pub(crate) depth: usize,
    pub(crate) gap_every: usize,
    pub(crate) first_working_set: usize,
    pub(crate) inner_tol_ratio: f64,
    pub(crate) newton_passes: usize,
    pub(crate) backtracking_steps: usize,
}

impl Paper {
    /// `solver` on all features.
    pub fn plain(solver: Solver) -> Self {
        Self {
            features: Features::All,
            solver,
            extrapolation: true,
            depth: 5,
            gap_every: 10,
            first_working_set: 100,
            inner_tol_ratio: 0.3,
            newton_passes: 20,
            backtracking_steps: 20,
        }
    }

    /// `solver` with Gap Safe screening at each gap check. It needs a loss of bounded curvature.
    pub fn gap_safe(solver: Solver, warm_start_set: WarmStartSet) -> Self {
        Self { features: Features::GapSafe(warm_start_set), ..Self::plain(solver) }
    }

    /// `solver` on growing working sets: Celer, or with [`Solver::ProxNewton`] Newton-Celer.
    pub fn working_set(solver: Solver) -> Self {
        Self { features: Features::WorkingSet, ..Self::plain(solver) }
    }

    /// Whether extrapolated dual points compete with the rescaled residual. Default: true.
    #[must_use]
    pub fn extrapolation(self, extrapolation: bool) -> Self {
        Self { extrapolation, ..self }
    }

    /// K, the number of differences that an extrapolation combines, from 1 to 100. Default: 5.
    #[must_use]
    pub fn depth(self, depth: usize) -> Self {
        Self { depth, ..self }
    }

    /// The epochs between two gap checks. Default: 10.
    #[must_use]
    pub fn gap_every(self, gap_every: usize) -> Self {
        Self { gap_every, ..self }
    }

    /// The size of the working set while all coefficients are 0. Default: 100.
    #[must_use]
    pub fn first_working_set(self, first_working_set: usize) -> Self {
        Self { first_working_set, ..self }
    }

    /// ρ: a working set is solved to this share of the current gap. Default: 0.3.
    #[must_use]
    pub fn inner_tol_ratio(self, inner_tol_ratio: f64) -> Self {
        Self { inner_tol_ratio, ..self }
    }

    /// The most passes of coordinate descent in a Newton direction. Default: 20.
    #[must_use]
    pub fn newton_passes(self, newton_passes: usize) -> Self {
        Self { newton_passes, ..self }
    }

    /// The most step lengths tried along a Newton direction. Default: 20.
    #[must_use]
    pub fn backtracking_steps(self, backtracking_steps: usize) -> Self {
        Self { backtracking_steps, ..self }
    }

    /// The first parameter that is out of range: its name, value and range.
    #[doc(hidden)]
    pub fn invalid_parameter(&self) -> Option<(&'static str, f64, &'static str)> {
        let counts = [
            ("gap_every", self.gap_every),
            ("first_working_set", self.first_working_set),
            ("newton_passes", self.newton_passes),
            ("backtracking_steps", self.backtracking_steps),
        ];
        if let Some((name, _)) = counts.into_iter().find(|&(_, count)| count == 0) {
            Some((name, 0.0, "at least 1"))
        } else if !(1..=100).contains(&self.depth) {
            Some(("depth", self.depth as f64, "from 1 to 100"))
        } else if self.inner_tol_ratio > 0.0 && self.inner_tol_ratio < 1.0 {
            None
        } else {
            Some(("inner_tol_ratio", self.inner_tol_ratio, "above 0 and below 1"))
        }
    }

    /// What this method needs that the loss or the penalty lacks, if anything.
    #[doc(hidden)]
    pub fn unmet_need(
        &self,
        bounded_curvature: bool,
        built_in_penalty: bool,
    ) -> Option<&'static str> {
        let newton = self.solver == Solver::ProxNewton;
        if !bounded_curvature && (!newton || matches!(self.features, Features::GapSafe(_))) {
            Some("first-order solvers and Gap Safe screening need a loss of bounded curvature")
        } else if newton && !built_in_penalty {
            Some("the paper's prox-Newton solver needs a built-in penalty")
        } else {
            None
        }
    }
}
