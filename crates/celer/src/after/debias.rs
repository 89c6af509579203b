//! The debiased Lasso (Zhang and Zhang, 2014; van de Geer, Bühlmann, Ritov and Dezeure, 2014).

use std::ops::ControlFlow;

use celer_linalg::internal::{SERIAL, Square};
use celer_newton::internal::{Combination, Correlations, Residual, regress_on_others};
use celer_screening::internal::Relay;

use super::parts::each_part;
use super::weighted::{AtModel, Standardised};
use crate::cv::SharedObserver;
use crate::error::{check_setting, check_size};
use crate::explain::owners;
use crate::problem::Run;
use crate::target_scale::Units;
use crate::{Dataset, Error, Fit, Glm, Grid, Loss, Model, Status, Step, StepKind, Threads, plan};

/// The penalty of a column's Lasso on the others, over √(log p / n). Less would give wider intervals, and more would
/// leave more bias.
const PENALTY_FACTOR: f64 = 0.7;
/// With so few columns and so many rows for each, in least squares and for other losses, the intervals are those of
/// an unpenalised fit, which hold however correlated the columns are. Both penalties are then cut to these shares,
/// which keep all solutions finite.
const FEW_COLUMNS: usize = 300;
const ROWS_PER_COLUMN: (usize, usize) = (2, 5);
const TALL_SHARE: f64 = 1e-3;
const SHARE_OF_ALPHA_MAX: f64 = 1e-5;
/// Columns that are regressed together, and so share their passes.
const BATCH: usize = 32;
/// The products with all columns that one regression takes. The Gram matrix costs one for each column.
const ROUNDS: usize = 5;
/// The most that the Gram matrix may take where memory has no limit. Arbitrary.
const GRAM_BYTES: usize = 1 << 30;
/// A column whose residual keeps less than this share of its squares is made of others. So is one that keeps about the
/// square of the penalty, which is what a Lasso leaves of a column that has a twin.
const LEAST_SQUARES: f64 = 1e-6;
const TWIN_MARGIN: f64 = 1.05;

/// Coefficients without the Lasso's shrinkage, each about normal around its true value. Both figures are NaN for a
/// feature that is excluded, constant, or made of others.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Debiased {
    /// For each feature that was asked for, in the data's units.
    pub estimates: Vec<f64>,
    /// Their standard errors.
    pub standard_errors: Vec<f64>,
    /// Whether the columns are so few that these are the figures of an unpenalised fit, whatever the model was.
    pub is_unpenalised: bool,
    /// Those behind an estimate of the noise, for Student's distribution. There are none if the noise is known.
    pub degrees_of_freedom: Option<usize>,
    /// [`Status::Converged`] if every regression did, and otherwise why one did not.
    pub status: Status,
}

impl Glm {
    /// Refuses a model that [`debias`](Self::debias) does not serve.
    #[doc(hidden)]
    pub fn check_debiasable(&self, data: &Dataset) -> Result<(), Error> {
        if !matches!(self.loss, Loss::Squared | Loss::Logistic | Loss::Poisson) {
            let expected = "squared, logistic or poisson for confidence intervals";
            return Err(Error::Setting { name: "loss", value: self.loss.name().into(), expected });
        }
        check_size("the number of targets for confidence intervals", 1, data.n_outputs(&self.loss)?)
    }

    /// The parts that [`debias`](Self::debias) reports for so many features, for a [`Progress`](crate::Progress).
    pub fn debias_parts(n_features: usize) -> usize {
        n_features.div_ceil(BATCH)
    }

    /// Corrects these `features` of a least-squares, logistic or Poisson `model` that was fitted to `data`.
    ///
    /// With r the model's residual and z that of a column x's own Lasso on the others, the estimate is
    /// β + zᵀr / zᵀx, and its standard error σ ‖z‖ / |zᵀx|. Rows are weighted by the root of their curvature.
    /// Where columns are few, a fit with next to no penalty takes the place of the model.
    ///
    /// ```
    /// use std::ops::ControlFlow;
    ///
    /// use celer::{Dataset, Glm, Matrix};
    ///
    /// let x: Vec<f64> = (0..1200).map(|k| f64::from(k * k).sin()).collect();
    /// let y: Vec<f64> = (0..60).map(|i| x[i] + 0.2 * f64::from(i as u8).cos()).collect();
    /// let data = Dataset::new(Matrix::col_major(&x, 60, 20)?, &y)?;
    /// let fit = Glm::default().fit(&data, 0.05)?;
    /// let found = Glm::default().debias(&data, fit.model(), &[0], |_| ControlFlow::Continue(()))?;
    /// assert!((found.estimates[0] - 1.0).abs() < 3.0 * found.standard_errors[0]);
    /// # Ok::<(), celer::Error>(())
    /// ```
    pub fn debias(
        &self,
        data: &Dataset,
        model: &Model,
        features: &[usize],
        observer: impl Fn(&Step) -> ControlFlow<()> + Sync,
    ) -> Result<Debiased, Error> {
        self.check_debiasable(data)?;
        let p = data.n_features();
        check_size("the model's number of features", p, model.n_features())?;
        if *model.loss() != self.loss || model.n_outputs() != 1 {
            return Err(Error::Unsupported { reason: "the model was fitted with another loss" });
        }
        for &feature in features {
            check_setting("features", feature, feature < p, "below the number of features")?;
        }
        let threads = Threads::new(self.threads);
        data.by_columns(self.max_memory, &threads, |data, max_memory| {
            Self { max_memory, ..self.clone() }
                .debias_by_columns(data, model, features, &threads, &observer)
        })
    }

    fn debias_by_columns(
        &self,
        data: &Dataset,
        model: &Model,
        features: &[usize],
        threads: &Threads,
        observer: SharedObserver,
    ) -> Result<Debiased, Error> {
        // The model's residual, and the columns under its curvature.
        let (n, p) = (data.n_samples(), data.n_features());
        let rows_per_column =
            if self.loss == Loss::Squared { ROWS_PER_COLUMN.0 } else { ROWS_PER_COLUMN.1 };
        let is_tall = p <= FEW_COLUMNS && data.n_weighted_rows() >= rows_per_column * p + 2;
        let refit = is_tall.then(|| self.nearly_unpenalised(data, observer)).transpose()?;
        let model = refit.as_ref().map_or(model, Fit::model);
        let at = AtModel::new(data, model)?;
        let (noise, degrees_of_freedom) = self.noise_level(&at, model)?;
        let side_by_side = plan::is_resident(data) && self.max_memory.is_none();
        let (outer, inner) = if side_by_side { (threads, &SERIAL) } else { (&SERIAL, threads) };
        let weights = at.spread(&at.curvature().0, n);
        let x = Standardised::new(data.design(), weights, self.fit_intercept, inner)?;
        let mut residual = vec![0.0; at.predictor.len()];
        at.datafit.residual(&at.predictor, &mut residual);
        let pulls = x.products(&at.spread(&residual, n))?;

        // A feature that the model may not use is no regressor, and an unpenalised one has no penalty there either.
        let penalty = self.penalty(p, Units::NONE)?;
        let factor = PENALTY_FACTOR * if is_tall { TALL_SHARE } else { 1.0 };
        let level = factor * ((p.max(2) as f64).ln() / at.predictor.len() as f64).sqrt();
        let threshold = |block: usize| match penalty.block_weight(block) {
            weight @ (0.0 | f64::INFINITY) => weight,
            _ => level,
        };
        let thresholds = Vec::from_iter(owners(penalty.blocks()).into_iter().map(threshold));

        // Regress each column on the others.
        let deadline = Run::of(self).deadline;
        let room = self.max_memory.map_or(GRAM_BYTES, |limit| limit / 2);
        let shares_gram = ROUNDS * features.len() >= p && Square::BYTES_PER_ENTRY * p * p <= room;
        let batch = if shares_gram { BATCH } else { (room / (8 * (n + 2 * p))).clamp(1, BATCH) };
        let gram = shares_gram.then(|| all_products(&x, room, outer, observer)).transpose()?;
        let products: &dyn Correlations = gram.as_ref().map_or(&x, |gram| gram);
        let batches = Vec::from_iter(features.chunks(BATCH));
        let found = each_part(batches.len(), outer, observer, |part, observer| {
            let relay = Relay::new(observer, deadline, 1);
            let mut residuals = vec![];
            for features in batches[part].chunks(batch) {
                residuals.extend(regress_on_others(
                    products,
                    features,
                    &thresholds,
                    self.tol,
                    &|| relay.proceeds(),
                )?);
            }
            let is_proved = residuals.iter().all(|it| it.relative_gap <= self.tol);
            Ok((
                residuals,
                if is_proved { Status::Converged } else { relay.stop().unwrap_or(Status::Stalled) },
            ))
        })?;

        let coef = model.coef();
        let correct = |Residual { combination, squares, overlap, .. }: &Residual| {
            let feature = combination.features[0];
            let is_repeated = *squares < LEAST_SQUARES.max(TWIN_MARGIN * level * level);
            if is_repeated || thresholds[feature].is_infinite() {
                return (f64::NAN, f64::NAN);
            }
            let unit = x.scales[feature] / overlap;
            (coef[feature] + unit * combination.dot(&pulls), unit * noise * squares.sqrt())
        };
        let (estimates, standard_errors) = found.iter().flat_map(|it| &it.0).map(correct).unzip();
        let of_refit = refit.map_or(Status::Converged, |fit| fit.status());
        let status = found.iter().fold(of_refit, |all, it| all.worse(it.1));
        Ok(Debiased {
            estimates,
            standard_errors,
            is_unpenalised: is_tall,
            degrees_of_freedom,
            status,
        })
    }

    /// A Lasso on the features that this model may use, at a tiny alpha.
    fn nearly_unpenalised(&self, data: &Dataset, observer: SharedObserver) -> Result<Fit, Error> {
        let lasso = Self {
            groups: self.groups.clone(),
            penalty_weights: self.penalty_weights.clone(),
            fit_intercept: self.fit_intercept,
            standardize: true,
            tol: self.tol,
            ..Self::new(self.loss.clone()).with_resources_of(self)
        };
        // Its solve is not one of the parts that the observer counts.
        let is_wanted = |step: &Step| match step.kind() {
            StepKind::Solved => ControlFlow::Continue(()),
            _ => observer(step),
        };
        let grid = Grid::given(vec![SHARE_OF_ALPHA_MAX * lasso.alpha_max(data)?]);
        let fit = lasso.path_observed(data, &grid, is_wanted)?.fits.remove(0);
        if fit.status() == Status::Cancelled { Err(Error::Cancelled) } else { Ok(fit) }
    }

    /// σ, which the other losses fix at 1, and the degrees of freedom of its estimate.
    fn noise_level(&self, at: &AtModel, model: &Model) -> Result<(f64, Option<usize>), Error> {
        let n_fitted = model.support().len() + usize::from(self.fit_intercept);
        match at.predictor.len().saturating_sub(n_fitted) {
            _ if self.loss != Loss::Squared => Ok((1.0, None)),
            0 => Err(Error::Unsupported {
                reason: "the model has as many coefficients as rows, which leaves none to measure the noise by: use a larger alpha",
            }),
            spare => {
                Ok(((2.0 * at.datafit.value(&at.predictor) / spare as f64).sqrt(), Some(spare)))
            }
        }
    }
}

/// The Gram matrix of `x`, a few columns at a time within so much `room`.
fn all_products(
    x: &Standardised,
    room: usize,
    threads: &Threads,
    observer: SharedObserver,
) -> Result<Square, Error> {
    let p = x.n_features();
    let width = (room / (8 * (x.n_samples() + 2 * p))).clamp(1, BATCH);
    let gram = std::sync::Mutex::new(Square::zeros(p));
    // These parts are not the ones that the observer counts.
    let is_wanted = |_: &Step| {
        if Relay::new(observer, None, 1).proceeds() {
            ControlFlow::Continue(())
        } else {
            ControlFlow::Break(())
        }
    };
    each_part(p.div_ceil(width), threads, &is_wanted, |part, _| {
        let features = part * width..p.min((part + 1) * width);
        let columns = Vec::from_iter(features.clone().map(Combination::of));
        let products = x.with_all(&Vec::from_iter(&columns))?;
        let mut gram = gram.lock().expect("no part panics");
        features
            .zip(products.chunks_exact(p))
            .for_each(|(j, it)| gram.column_mut(j).copy_from_slice(it));
        Ok(())
    })?;
    Ok(gram.into_inner().expect("no part panics"))
}
