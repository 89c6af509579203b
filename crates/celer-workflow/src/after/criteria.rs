//! Choosing among the fits of a path by an information criterion.

use std::str::FromStr;

use celer::Loss;
use celer_io::Setting;

use crate::error::{Error, Result, refuse};
use crate::fitted::Fitted;
use crate::problem::Problem;
use crate::solved::Solved;

/// −2 log L plus a price for each degree of freedom.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Criterion {
    /// Akaike's, at a price of 2.
    Aic,
    /// Schwarz's, at log n. For a Cox model, n counts the events.
    Bic,
    /// That plus log C(p, s), for the choice of s features among p (Chen and Chen, 2008, with γ = 1/2).
    Ebic,
}

impl Criterion {
    /// The names that [`parse`](str::parse) takes.
    pub const NAMES: [&str; 3] = ["aic", "bic", "ebic"];
}

impl FromStr for Criterion {
    type Err = Error;

    fn from_str(name: &str) -> Result<Self> {
        match Self::NAMES.iter().position(|known| known.eq_ignore_ascii_case(name)) {
            Some(position) => Ok([Self::Aic, Self::Bic, Self::Ebic][position]),
            None => {
                refuse!("{} is {name:?}, but must be aic, bic or ebic", Setting::named("criterion"))
            }
        }
    }
}

/// A criterion along a path.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Selection {
    /// Its value at each fit, up to a constant. It is infinite where it does not apply.
    pub values: Vec<f64>,
    /// The degrees of freedom of each fit.
    pub degrees_of_freedom: Vec<f64>,
    /// The position of the least value.
    pub index: usize,
}

impl Problem<'_> {
    /// The degrees of freedom of each fit along the path of `fitted`, a result of this problem.
    pub fn degrees_of_freedom(&self, fitted: &Fitted) -> Result<Vec<f64>> {
        let (data, described) = (self.rows_here("a criterion")?, fitted.description());
        let explain = |error| self.adviser().explain(error);
        let glm = self.glm.clone().l1_ratio(described.l1_ratio).relax(described.relax);
        self.check_origin(fitted)?;
        let of_fit =
            |fit: &Solved| glm.degrees_of_freedom(&data, &fit.model, fit.alpha).map_err(explain);
        fitted.path().iter().map(of_fit).collect()
    }

    /// Refuses data on which the last fit has another loss than it had.
    fn check_origin(&self, fitted: &Fitted) -> Result<()> {
        /// Coefficients may have been rounded to single precision.
        const AGREEMENT: f64 = 1e-5;
        let (Some(fit), crate::input::Rows::Matrix(x)) = (fitted.path().last(), self.input.x)
        else {
            return Ok(());
        };
        let predictor = fit.model.decision_function(x, None)?;
        let mean =
            celer::Score::Deviance.of(&self.loss, &self.rows_here("a criterion")?, &predictor)?;
        let n_tasks = if self.loss == Loss::Squared { fit.model.n_outputs() } else { 1 };
        let explained = 1.0 - mean * n_tasks as f64 / (2.0 * fit.null_objective);
        if !fit.model.support().is_empty() && (explained - fit.deviance_explained).abs() > AGREEMENT
        {
            refuse!("the data are not those that the path was fitted to; have they changed since?");
        }
        Ok(())
    }
}

impl Fitted {
    /// Whether its degrees of freedom need the data, as they do under a ridge or the norm of a group.
    pub fn needs_data_for_criteria(&self) -> bool {
        let described = &self.description;
        let has_blocks = described.group_ratio.is_some_and(|ratio| ratio > 0.0);
        let has_rows = self.chosen().model.n_outputs() > 1 && described.group_ratio != Some(0.0);
        described.l1_ratio < 1.0 || has_blocks || has_rows
    }

    /// The `criterion` along the path. The degrees of `freedom` must be [given](Problem::degrees_of_freedom) where they
    /// [need the data](Self::needs_data_for_criteria).
    pub fn select(&self, criterion: Criterion, freedom: Option<Vec<f64>>) -> Result<Selection> {
        let (described, fits) = (&self.description, self.path());
        let count =
            |fit: &Solved| fit.model.support_coef().iter().filter(|&&b| b != 0.0).count() as f64;
        let degrees_of_freedom = match freedom {
            _ if described.n_weighted == 0 => {
                refuse!("this model was saved without the sizes of its data; fit it again")
            }
            Some(given) if given.len() == fits.len() => given,
            None if !self.needs_data_for_criteria() => fits.iter().map(count).collect(),
            _ => refuse!(
                "under a ridge or groups, the degrees of freedom need the data of the fit; fit the path again"
            ),
        };
        let n = described.n_weighted as f64;
        let n_observed = if described.n_events > 0 { described.n_events as f64 } else { n };
        let p = self.schema.n_features() as f64;

        // Where the size of the noise is unknown, the likelihood is at its best for each fit.
        let n_values = n * self.chosen().model.n_outputs() as f64;
        let power = match self.loss() {
            Loss::Squared | Loss::Gamma | Loss::Tweedie { .. } => Some(1.0),
            Loss::SquareRoot | Loss::Quantile { .. } => Some(2.0),
            Loss::Logistic
            | Loss::Multinomial
            | Loss::Poisson
            | Loss::NegativeBinomial { .. }
            | Loss::Cox { .. } => None,
            loss => refuse!(
                "the {} loss is no likelihood, and so has no information criterion",
                loss.name()
            ),
        };
        let value = |(fit, &freedom): (&Solved, &f64)| {
            let loss = fit.null_objective * (1.0 - fit.deviance_explained);
            let misfit = match power {
                // A wide model can fit every row, which would look like an infinite likelihood.
                Some(_) if p + 1.0 >= n && freedom > n_values / 2.0 => f64::INFINITY,
                Some(power) => power * n_values * loss.max(f64::MIN_POSITIVE).ln(),
                None => 2.0 * n * loss,
            };
            let s = fit.model.support().len() as f64;
            let ways = libm::lgamma(p + 1.0) - libm::lgamma(s + 1.0) - libm::lgamma(p - s + 1.0);
            let price = match criterion {
                Criterion::Aic => 2.0 * freedom,
                Criterion::Bic => n_observed.ln() * freedom,
                Criterion::Ebic => n_observed.ln() * freedom + ways,
            };
            if fit.converged && !(misfit + price).is_nan() { misfit + price } else { f64::INFINITY }
        };
        let values = Vec::from_iter(fits.iter().zip(&degrees_of_freedom).map(value));
        match (0..values.len())
            .filter(|&at| values[at].is_finite())
            .min_by(|&a, &b| values[a].total_cmp(&values[b]))
        {
            Some(index) => Ok(Selection { values, degrees_of_freedom, index }),
            None => {
                refuse!("no fit of the path has converged with few enough features to be judged")
            }
        }
    }
}
