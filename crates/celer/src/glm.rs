//! The description of a model.

use std::sync::Arc;
use std::time::Duration;

use crate::bounds::Side;
use crate::{Error, Loss, Method, Model, Paper, Penalty, PenaltyKind, Solver, WarmStartSet};

/// A penalised generalized linear model, before it is fitted.
///
/// With sample weights s, a fit minimises
///
/// ```text
/// Σᵢ sᵢ loss(yᵢ, xᵢᵀβ + intercept + offsetᵢ) / Σᵢ sᵢ
///     + alpha Σ_g v_g (r ((1 − ρ) ‖β_g‖₁ + ρ ‖β_g‖₂) + (1 − r) ‖β_g‖₂² / 2)
/// ```
///
/// where r is [`l1_ratio`](Self::l1_ratio), ρ is [`group_ratio`](Self::group_ratio) and v are the
/// [`penalty_weights`](Self::penalty_weights). Without [`groups`](Self::groups), each feature is a
/// group; with several outputs, so are its coefficients for all of them. The defaults give the Lasso.
///
/// Settings are checked when a fit starts. One that is out of range, or makes no sense beside
/// another, is an [`Error`](crate::Error). Reaching a limit is a [`Status`](crate::Status) on the result.
///
/// ```
/// use celer::{Dataset, Glm, Grid, Loss, Matrix};
///
/// let x = Matrix::col_major(&[-2.0, -1.0, 1.0, 2.0, 1.0, -1.0, 1.0, 0.0], 4, 2)?;
/// let data = Dataset::new(x, &[0.0, 0.0, 1.0, 1.0])?;
/// let elastic_net = Glm::new(Loss::Logistic).l1_ratio(0.5).standardize(true);
/// let path = elastic_net.path(&data, &Grid::geometric(10, 0.01))?;
/// assert!(path.converged());
/// assert_eq!(path.fits()[9].model().predict_class(x)?, [0, 0, 1, 1]);
/// # Ok::<(), celer::Error>(())
/// ```
#[derive(Clone, Debug)]
#[must_use]
pub struct Glm {
    pub(crate) loss: Loss,
    pub(crate) l1_ratio: f64,
    pub(crate) penalty_weights: Option<Vec<f64>>,
    pub(crate) groups: Option<Vec<Vec<usize>>>,
    pub(crate) group_ratio: f64,
    pub(crate) positive: bool,
    pub(crate) lower: Side,
    pub(crate) upper: Side,
    pub(crate) penalty_kind: PenaltyKind,
    pub(crate) concavity: Option<f64>,
    pub(crate) relax: f64,
    pub(crate) custom_penalty: Option<Arc<dyn Penalty>>,
    pub(crate) fit_intercept: bool,
    pub(crate) standardize: bool,
    pub(crate) standardize_target: bool,
    pub(crate) max_features: Option<usize>,
    pub(crate) tol: f64,
    pub(crate) max_iter: usize,
    pub(crate) max_epochs: usize,
    pub(crate) time_limit: Option<Duration>,
    pub(crate) threads: usize,
    pub(crate) max_memory: Option<usize>,
    pub(crate) method: Method,
    pub(crate) keep_dual_points: bool,
    pub(crate) keep_hazards: bool,
    pub(crate) round_to_f32: bool,
    pub(crate) warm_start: Option<Model>,
}

impl Default for Glm {
    fn default() -> Self {
        Self::new(Loss::Squared)
    }
}

impl Glm {
    /// `loss` with an ℓ1 penalty and an intercept.
    pub fn new(loss: Loss) -> Self {
        Self {
            loss,
            l1_ratio: 1.0,
            penalty_weights: None,
            groups: None,
            group_ratio: 1.0,
            positive: false,
            lower: Side::Common(f64::NEG_INFINITY),
            upper: Side::Common(f64::INFINITY),
            penalty_kind: PenaltyKind::L1,
            concavity: None,
            relax: 0.0,
            custom_penalty: None,
            fit_intercept: true,
            standardize: false,
            standardize_target: false,
            max_features: None,
            tol: 1e-6,
            max_iter: 100,
            max_epochs: 50_000,
            time_limit: None,
            threads: 0,
            max_memory: None,
            method: Method::Auto,
            keep_dual_points: false,
            keep_hazards: true,
            round_to_f32: false,
            warm_start: None,
        }
    }

    /// The share r of the penalty that is not a ridge, from 0 for pure ridge to 1. Default: 1.
    pub fn l1_ratio(self, l1_ratio: f64) -> Self {
        Self { l1_ratio, ..self }
    }

    /// The factor v of each feature's penalty, or of each group's if there are groups. 0 leaves it
    /// unpenalised and infinity excludes it. Default: all 1.
    pub fn penalty_weights(self, weights: Vec<f64>) -> Self {
        Self { penalty_weights: Some(weights), ..self }
    }

    /// Lists of features that enter together. Each feature must be in exactly one. With several
    /// outputs, a group is its features' coefficients for all of them.
    pub fn groups(self, groups: Vec<Vec<usize>>) -> Self {
        Self { groups: Some(groups), ..self }
    }

    /// The share ρ of a group's ℓ1 term that is its Euclidean norm, from 0 for the Lasso to 1 for
    /// the group Lasso. With several outputs, 0 is the plain ℓ1 penalty on each coefficient. Default: 1.
    pub fn group_ratio(self, group_ratio: f64) -> Self {
        Self { group_ratio, ..self }
    }

    /// Whether all coefficients, unpenalised ones too, must be 0 or more. The intercept stays free.
    /// Default: false.
    pub fn positive(self, positive: bool) -> Self {
        Self { positive, ..self }
    }

    /// The least that any coefficient may be, from −∞ to 0. Bounds are in the data's units, even when
    /// standardising, and hold for unpenalised coefficients and all outputs. The intercept stays free.
    /// Default: −∞.
    ///
    /// ```
    /// use celer::{Dataset, Glm, Matrix};
    ///
    /// let x = Matrix::col_major(&[-1.0, 0.0, 1.0, 1.0, -2.0, 1.0], 3, 2)?;
    /// let data = Dataset::new(x, &[-5.0, 6.0, -1.0])?;
    /// let glm = Glm::default().lower(-1.0).upper_by_feature(vec![0.5, f64::INFINITY]);
    /// assert_eq!(glm.fit(&data, 0.01)?.coef(), [0.5, -1.0]);
    /// # Ok::<(), celer::Error>(())
    /// ```
    pub fn lower(self, bound: f64) -> Self {
        Self { lower: Side::Common(bound), ..self }
    }

    /// The most that any coefficient may be, from 0 to ∞, as for [`lower`](Self::lower). Default: ∞.
    pub fn upper(self, bound: f64) -> Self {
        Self { upper: Side::Common(bound), ..self }
    }

    /// A [`lower`](Self::lower) bound for each feature, in place of one for all.
    pub fn lower_by_feature(self, bounds: Vec<f64>) -> Self {
        Self { lower: Side::Each(bounds), ..self }
    }

    /// An [`upper`](Self::upper) bound for each feature, in place of one for all.
    pub fn upper_by_feature(self, bounds: Vec<f64>) -> Self {
        Self { upper: Side::Each(bounds), ..self }
    }

    /// The adaptive Lasso, MCP or SCAD in place of the penalty's norms. Default: [`PenaltyKind::L1`].
    pub fn penalty_kind(self, penalty_kind: PenaltyKind) -> Self {
        Self { penalty_kind, ..self }
    }

    /// The multiple γ of the Lasso's threshold at which MCP or SCAD becomes flat: above 1 for MCP and
    /// above 2 for SCAD. Other penalties have no use for it. Default: 3 and 3.7.
    pub fn concavity(self, concavity: f64) -> Self {
        Self { concavity: Some(concavity), ..self }
    }

    /// The share, from 0 to 1, that the unpenalised refit of the selected features has in the
    /// coefficients. Default: 0.
    pub fn relax(self, relax: f64) -> Self {
        Self { relax, ..self }
    }

    /// Whether a fit at one alpha takes several solves.
    pub(crate) fn takes_rounds(&self) -> bool {
        self.penalty_kind != PenaltyKind::L1 || self.relax > 0.0
    }

    /// A penalty of your own, in place of `l1_ratio`, `penalty_weights`, `groups`, `group_ratio`,
    /// `positive` and bounds. At alpha = 0 it has no effect, and so must hold no constraint.
    pub fn custom_penalty(self, penalty: Arc<dyn Penalty>) -> Self {
        Self { custom_penalty: Some(penalty), ..self }
    }

    /// Whether each output has an unpenalised intercept. Default: true.
    pub fn fit_intercept(self, fit_intercept: bool) -> Self {
        Self { fit_intercept, ..self }
    }

    /// Whether the penalty sees columns divided by their weighted standard deviation. Constant
    /// columns get 0, and coefficients come back on the scale of the data. Default: false.
    pub fn standardize(self, standardize: bool) -> Self {
        Self { standardize, ..self }
    }

    /// Whether the penalty is measured on the scale of y, so that the model that a search chooses does
    /// not change with y's unit. The Lasso needs no such help. Default: false.
    ///
    /// With σ the weighted standard deviation of y less any offset (its root mean square without an
    /// intercept), the ridge part is divided by σ, and the adaptive Lasso's weights are σ / |β|. The
    /// size at which MCP and SCAD become flat is multiplied by σ for the square-root and quantile
    /// losses, and divided by the mean of y to the power 2 − p for Tweedie's of power p (1 for
    /// Poisson's). Each fold learns σ from its training rows. Classes and times have no such scale.
    pub fn standardize_target(self, standardize_target: bool) -> Self {
        Self { standardize_target, ..self }
    }

    /// Ends a path or a search before the fit to all rows selects more than `count` features.
    /// Unpenalised ones do not count. A single fit ignores it. Default: no limit.
    pub fn max_features(self, count: usize) -> Self {
        Self { max_features: Some(count), ..self }
    }

    /// A solve ends when its gap is at most `tol` times the [null objective](crate::Fit::null_objective).
    /// Default: 1e-6.
    pub fn tol(self, tol: f64) -> Self {
        Self { tol, ..self }
    }

    /// The working sets allowed for each alpha. Default: 100.
    pub fn max_iter(self, max_iter: usize) -> Self {
        Self { max_iter, ..self }
    }

    /// The epochs allowed on each working set. Default: 50,000.
    pub fn max_epochs(self, max_epochs: usize) -> Self {
        Self { max_epochs, ..self }
    }

    /// The time allowed for a whole call. Default: no limit.
    pub fn time_limit(self, limit: Duration) -> Self {
        Self { time_limit: Some(limit), ..self }
    }

    /// The most threads to use, 0 meaning all cores. It does not change the result. Default: 0.
    pub fn threads(self, threads: usize) -> Self {
        Self { threads, ..self }
    }

    /// The bytes that the solver may take beside the data and the results. It gives up optional
    /// copies first, and ends with [`MemoryLimit`](crate::Status::MemoryLimit) if the support itself
    /// does not fit. A limit that cannot even hold one pass over a very wide X is an error.
    /// Default: no limit.
    pub fn max_memory(self, bytes: usize) -> Self {
        Self { max_memory: Some(bytes), ..self }
    }

    /// The algorithm. Default: [`Method::Auto`].
    pub fn method(self, method: Method) -> Self {
        Self { method, ..self }
    }

    /// The names that [`method_named`](Self::method_named) takes.
    pub const METHOD_NAMES: &[&str] = &["auto", "celer", "gap-safe", "descent"];

    /// The algorithm, by its name in Python and the command: [`Method::Auto`], or the paper's working
    /// sets, its Gap Safe screening, or plain descent on all features. Each has the paper's parameters,
    /// and uses coordinate descent, or prox-Newton for a loss whose curvature has no bound.
    pub fn method_named(self, name: &str) -> Result<Self, Error> {
        let is_bounded = self.loss.datafit(&[1.0]).is_ok_and(|loss| loss.lipschitz().is_some());
        let solver = if is_bounded { Solver::CoordinateDescent } else { Solver::ProxNewton };
        Ok(self.method(match name {
            "auto" => Method::Auto,
            "celer" => Method::Paper(Paper::working_set(solver)),
            "gap-safe" => Method::Paper(Paper::gap_safe(solver, WarmStartSet::Strong)),
            "descent" => Method::Paper(Paper::plain(solver)),
            _ => {
                let expected = "auto, celer, gap-safe or descent";
                return Err(Error::Setting {
                    name: "method",
                    value: format!("{name:?}"),
                    expected,
                });
            }
        }))
    }

    /// Whether each fit of a path keeps its dual point, as a single fit always does. Default: false.
    pub fn keep_dual_points(self, keep_dual_points: bool) -> Self {
        Self { keep_dual_points, ..self }
    }

    /// Whether each Cox model gets its baseline [hazard](Model::hazard), which survival curves need. That
    /// takes 16 bytes for each time of an event, for each fit of a path. Default: true.
    pub fn keep_hazards(self, keep_hazards: bool) -> Self {
        Self { keep_hazards, ..self }
    }

    /// Whether coefficients and intercepts are rounded to `f32` before their gap is taken.
    #[doc(hidden)]
    pub fn round_to_f32(self, round_to_f32: bool) -> Self {
        Self { round_to_f32, ..self }
    }

    /// Starts from `model`, which must have the right shape, if that is better than starting from 0.
    /// A cross-validation uses it for the final fit only, since it may have seen the held-out rows.
    pub fn warm_start(self, model: Model) -> Self {
        Self { warm_start: Some(model), ..self }
    }
}
