//! Checking a model's settings against each other and against the data.

use std::sync::Arc;

use celer_datafits::Datafit;
use celer_penalties::internal::{Bounds, Standard};

use crate::error::{Error, Places, check_setting, check_size, check_values, finite_from_zero};
use crate::target_scale::Units;
use crate::{Blocks, Glm, Method, Penalty, PenaltyKind, Response, bounds};

pub(crate) fn check_ratio(name: &'static str, ratio: f64) -> Result<(), Error> {
    check_setting(name, ratio, (0.0..=1.0).contains(&ratio), "from 0 to 1")
}

impl Glm {
    /// Checks the settings that need no data.
    pub(crate) fn check(&self) -> Result<(), Error> {
        self.loss.family().check_parameters()?;
        check_ratio("l1_ratio", self.l1_ratio)?;
        check_ratio("group_ratio", self.group_ratio)?;
        self.check_rounds()?;
        check_setting(
            "tol",
            self.tol,
            finite_from_zero(self.tol).is_ok(),
            "a finite number from 0 up",
        )?;
        check_setting("max_iter", self.max_iter, self.max_iter > 0, "at least 1")?;
        check_setting("max_epochs", self.max_epochs, self.max_epochs > 0, "at least 1")?;
        match self.method {
            Method::Paper(paper) => paper
                .invalid_parameter()
                .map_or(Ok(()), |(name, value, range)| check_setting(name, value, false, range)),
            _ => Ok(()),
        }
    }

    /// Checks the settings of the adaptive Lasso, MCP, SCAD and the relaxed fit.
    fn check_rounds(&self) -> Result<(), Error> {
        check_ratio("relax", self.relax)?;
        if let Some(gamma) = self.concavity {
            let (least, expected) = match self.penalty_kind {
                PenaltyKind::Scad => (2.0, "a finite number above 2 for SCAD"),
                _ => (1.0, "a finite number above 1"),
            };
            check_setting("concavity", gamma, gamma > least && gamma.is_finite(), expected)?;
        }
        if self.takes_rounds() && self.custom_penalty.is_some() {
            return Err(Error::Unsupported {
                reason: "a custom penalty cannot be made adaptive, concave or relaxed",
            });
        }
        let has_norms = self.l1_ratio > 0.0 || self.penalty_kind == PenaltyKind::L1;
        let expected = "above 0 for the adaptive Lasso, MCP and SCAD, which leave a ridge as it is";
        check_setting("l1_ratio", self.l1_ratio, has_norms, expected)
    }

    /// Cox's loss is blind to an intercept. The solver gets one all the same, as that centres the columns.
    pub(crate) fn solves_with_intercept(&self) -> bool {
        self.fit_intercept || self.loss.response() == Response::Risk
    }

    /// Checks that the method suits `datafit`.
    pub(crate) fn check_method(&self, datafit: &dyn Datafit) -> Result<(), Error> {
        if self.method != Method::Auto && datafit.nonsmooth().is_some() {
            let reason = "the paper's methods need a smooth loss: use the method auto";
            return Err(Error::Unsupported { reason });
        }
        if let Method::Paper(paper) = self.method
            && let Some(need) =
                paper.unmet_need(datafit.lipschitz().is_some(), self.custom_penalty.is_none())
        {
            return Err(Error::Unsupported { reason: need });
        }
        Ok(())
    }

    /// Checks that any warm start has `p` features and `q` outputs.
    pub(crate) fn check_warm_start(&self, p: usize, q: usize) -> Result<(), Error> {
        self.warm_start.iter().try_for_each(|model| {
            check_size("the warm start's number of features", p, model.n_features())?;
            check_size("the warm start's number of outputs", q, model.n_outputs())
        })
    }

    /// The penalty on `p` features, with its bounds in the data's units and its ridge in these `units`.
    pub(crate) fn penalty(&self, p: usize, units: Units) -> Result<Arc<dyn Penalty>, Error> {
        self.penalty_within(p, units, bounds::checked(&self.lower, &self.upper, self.positive, p)?)
    }

    /// The same with these `bounds`.
    pub(crate) fn penalty_within(
        &self,
        p: usize,
        units: Units,
        bounds: Bounds,
    ) -> Result<Arc<dyn Penalty>, Error> {
        let Self { l1_ratio, group_ratio, .. } = *self;
        let shaped = self.groups.is_some() || !bounds.is_none();
        if let Some(custom) = &self.custom_penalty {
            if shaped || group_ratio != 1.0 || l1_ratio != 1.0 || self.penalty_weights.is_some() {
                return Err(Error::Unsupported {
                    reason: "a custom penalty replaces l1_ratio, penalty_weights, groups, group_ratio, positive and bounds",
                });
            }
            check_size("the custom penalty's number of features", p, custom.blocks().n_features())?;
            return Ok(custom.clone());
        }
        let blocks = match &self.groups {
            Some(groups) => Blocks::from_groups(p, groups)?,
            None => Blocks::singletons(p),
        };
        if let Some(weights) = &self.penalty_weights {
            let what = match self.groups {
                Some(_) => "the number of penalty weights (one for each group)",
                None => "the number of penalty weights (one for each feature)",
            };
            check_size(what, blocks.n_blocks(), weights.len())?;
            let from_zero =
                |v: f64| if v >= 0.0 { Ok(()) } else { Err("a number from 0 to infinity") };
            check_values("penalty_weights", weights, Places::Positions, from_zero)?;
        }
        let weights =
            self.penalty_weights.clone().filter(|weights| weights.iter().any(|&v| v != 1.0));
        Ok(Arc::new(Standard {
            blocks,
            weights,
            l1_ratio,
            group_ratio,
            coef_unit: units.coef,
            bounds,
        }))
    }
}
