//! The fits along a grid: their table, and the models between them.

use std::fmt;

use celer_screening::internal::Coefficients;

use crate::error::{Error, check_size, four_digits};
use crate::{Ending, Fit, Model, Routes};

/// An alpha that is copied from the table, with its four digits, is within this share of the true one.
const PRINTED: f64 = 5.1e-4;

/// Fits for falling values of alpha. Each stores only its non-zero coefficients.
///
/// It prints as a table of alpha, the features in use, the deviance explained and the gap.
///
/// ```
/// use celer::{Dataset, Glm, Grid, Matrix};
///
/// let x = Matrix::col_major(&[-1.0, 0.0, 1.0], 3, 1)?;
/// let path = Glm::default().path(&Dataset::new(x, &[-3.0, 0.0, 3.0])?, &Grid::auto(5))?;
/// println!("{path}");
/// assert!((path.model_at(1.0)?.coef()[0] - 1.5).abs() < 1e-6);
/// # Ok::<(), celer::Error>(())
/// ```
#[derive(Clone, Debug)]
pub struct Path {
    pub(crate) fits: Vec<Fit>,
    pub(crate) ending: Ending,
}

impl Path {
    pub(crate) fn new(fits: Vec<Fit>) -> Self {
        let is_cut = fits.last().is_some_and(|fit| fit.status().ends_path());
        Self { fits, ending: if is_cut { Ending::Limit } else { Ending::LastAlpha } }
    }

    /// Why it has no smaller alpha.
    pub fn ending(&self) -> Ending {
        self.ending
    }

    pub(crate) fn has_met_limit(&self) -> bool {
        self.ending == Ending::Limit
    }

    /// A fit for each alpha, up to the path's [`ending`](Self::ending). If it was cancelled, or ran out of
    /// time or memory, they end with the one whose status says so.
    pub fn fits(&self) -> &[Fit] {
        &self.fits
    }

    /// The same, by value.
    pub fn into_fits(self) -> Vec<Fit> {
        self.fits
    }

    /// The alpha of each fit.
    pub fn alphas(&self) -> Vec<f64> {
        self.fits.iter().map(Fit::alpha).collect()
    }

    /// Whether every fit converged.
    pub fn converged(&self) -> bool {
        self.fits.iter().all(Fit::converged)
    }

    /// The [passes](crate::Work::passes) over X of the whole path.
    pub fn passes(&self) -> usize {
        self.fits.iter().map(|fit| fit.work().passes()).sum()
    }

    /// The routes that solved it.
    pub fn routes(&self) -> Routes {
        Routes::of(&self.fits)
    }

    /// The model for any `alpha` within the grid, [interpolated](Model::interpolate) between its two
    /// neighbours. Only those of the grid itself have a proof.
    pub fn model_at(&self, alpha: f64) -> Result<Model, Error> {
        let models: Vec<_> = self.fits.iter().map(|fit| (fit.alpha(), fit.model())).collect();
        Model::interpolate(&models, alpha)
    }

    /// Where `alpha` lies among falling `alphas`: after which one, and what share of the way to the
    /// next. An end, or with `snap` any of them, also stands for the numbers that print as it does.
    #[doc(hidden)]
    pub fn locate(alphas: &[f64], alpha: f64, snap: bool) -> Result<(usize, f64), Error> {
        let (Some(&first), Some(&last)) = (alphas.first(), alphas.last()) else {
            return Err(Error::Empty { what: "alphas" });
        };
        if !(last * (1.0 - PRINTED)..=first * (1.0 + PRINTED)).contains(&alpha) {
            return Err(Error::OutsideGrid { alpha, smallest: last, largest: first });
        }
        let above = alphas.partition_point(|&other| other >= alpha).max(1) - 1;
        let Some(&next) = alphas.get(above + 1).filter(|_| alpha < alphas[above]) else {
            return Ok((above, 0.0));
        };
        let share = (alphas[above] - alpha) / (alphas[above] - next);
        let nearest = above + usize::from(share > 0.5);
        let snaps = snap && (alpha - alphas[nearest]).abs() <= PRINTED * alphas[nearest];
        Ok(if snaps { (nearest, 0.0) } else { (above, share) })
    }

    /// The table for these rows of alpha, features in use, deviance explained, gap and convergence.
    #[doc(hidden)]
    pub fn table(rows: impl IntoIterator<Item = (f64, usize, f64, f64, bool)>) -> String {
        let header = format!(
            "{:>10}  {:>9}  {:>18}  {:>8}",
            "alpha", "non-zeros", "deviance explained", "gap"
        );
        let line = |(alpha, nonzeros, explained, gap, converged): (f64, usize, f64, f64, bool)| {
            // Rounding may leave the empty model a hair below 0, which would print as -0.00.
            let percent = if explained.abs() < 1e-9 { 0.0 } else { 100.0 * explained };
            let note = if converged { "" } else { "  not converged" };
            format!(
                "\n{:>10}  {nonzeros:>9}  {percent:>16.2} %  {gap:>8.1e}{note}",
                four_digits(alpha)
            )
        };
        header + &rows.into_iter().map(line).collect::<String>()
    }
}

impl fmt::Display for Path {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&Self::table(self.fits.iter().map(|fit| {
            let nonzeros = fit.model().support().len();
            (fit.alpha(), nonzeros, fit.deviance_explained(), fit.gap(), fit.converged())
        })))
    }
}

impl Model {
    /// The model at `alpha`, from `models` at falling alphas, such as those of a stored path.
    ///
    /// Coefficients and intercepts are linear in alpha between two neighbours, which is exact for the
    /// Lasso while no feature enters or leaves. An alpha outside their range is an error.
    pub fn interpolate(models: &[(f64, &Self)], alpha: f64) -> Result<Self, Error> {
        let alphas: Vec<f64> = models.iter().map(|&(alpha, _)| alpha).collect();
        if !alphas.is_sorted_by(|a, b| a >= b) {
            return Err(Error::Unsupported { reason: "the alphas of a path must fall" });
        }
        match Path::locate(&alphas, alpha, false)? {
            (at, 0.0) => Ok(models[at].1.clone()),
            (at, share) => blend(models[at].1, models[at + 1].1, share),
        }
    }
}

/// The model that is `share` of the way from one to another.
fn blend(from: &Model, to: &Model, share: f64) -> Result<Model, Error> {
    let q = from.n_outputs();
    check_size("the next model's number of features", from.n_features(), to.n_features())?;
    check_size("the next model's number of outputs", q, to.n_outputs())?;
    if from.loss() != to.loss() {
        return Err(Error::Unsupported { reason: "the models of a path must have one loss" });
    }
    let mix = |a: f64, b: f64| a + share * (b - a);
    let coef = |model: &Model, feature: &usize, output: usize| {
        let position = model.support().binary_search(feature);
        position.map_or(0.0, |position| model.support_coef()[position * q + output])
    };
    let mut either = [from.support(), to.support()].concat();
    either.sort_unstable();
    either.dedup();
    let (mut features, mut values) = (vec![], vec![]);
    for feature in &either {
        let row = (0..q).map(|k| mix(coef(from, feature, k), coef(to, feature, k)));
        if row.clone().any(|b| b != 0.0) {
            features.push(*feature);
            values.extend(row);
        }
    }
    let intercept = from.intercept().iter().zip(to.intercept()).map(|(&a, &b)| mix(a, b)).collect();
    let mut model = from.clone();
    model.coefficients = Coefficients { features, values, intercept };
    let hazards = from.hazard().zip(to.hazard());
    model.hazard = hazards.and_then(|(from, to)| from.towards(to, share)).map(Into::into);
    Ok(model)
}
