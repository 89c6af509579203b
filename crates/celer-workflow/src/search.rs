//! What a cross-validation found, in the form that is saved.

use celer::{CvCurve, CvResult, Rule};
use serde::{Deserialize, Serialize};

use crate::floats;
use crate::solved::{Solved, status_name};

/// The held-out score at each alpha, for one l1 ratio and one relaxation.
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Curve {
    /// The l1 ratio.
    pub l1_ratio: f64,
    /// The share of the unpenalised refit.
    pub relax: f64,
    /// The alphas, largest first.
    pub alphas: Vec<f64>,
    /// For each alpha, the mean over the folds.
    #[serde(with = "floats")]
    pub means: Vec<f64>,
    /// For each alpha, the standard error of that mean.
    #[serde(with = "floats")]
    pub standard_errors: Vec<f64>,
    /// For each alpha, the score of each fold.
    #[serde(with = "floats")]
    pub fold_scores: Vec<Vec<f64>>,
    /// The position of the best mean.
    pub index_min: usize,
    /// That of the largest alpha whose mean is within one standard error of the best.
    pub index_1se: usize,
}

impl Curve {
    /// The curve of a search that kept only each fold's error at each of its `alphas`.
    pub fn of_errors(l1_ratio: f64, alphas: Vec<f64>, errors: Vec<Vec<f64>>) -> Self {
        Self::from(&CvCurve::of_errors(l1_ratio, alphas, errors))
    }
}

impl From<&CvCurve> for Curve {
    fn from(curve: &CvCurve) -> Self {
        Self {
            l1_ratio: curve.l1_ratio(),
            relax: curve.relax(),
            alphas: curve.alphas().to_vec(),
            means: curve.means().to_vec(),
            standard_errors: curve.standard_errors().to_vec(),
            fold_scores: curve.fold_errors().to_vec(),
            index_min: curve.index(Rule::Min),
            index_1se: curve.index(Rule::OneStandardError),
        }
    }
}

/// What a cross-validation keeps beside its choice. A model file of version 1 or 2 has only the two
/// alphas and the path.
#[derive(Clone, Debug, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Search {
    /// The alpha with the best mean score.
    pub alpha_min: f64,
    /// The largest alpha whose mean score is within one standard error of the best.
    pub alpha_1se: f64,
    /// Which of the two was chosen: `min` or `1se`.
    #[serde(default)]
    pub rule: String,
    /// The [name](celer::Score::name) of the score.
    #[serde(default)]
    pub score: String,
    /// `converged` if every solve of every fold did, and otherwise why one did not.
    #[serde(default)]
    pub status: String,
    /// A curve for each l1 ratio and, within that, each relaxation.
    #[serde(default)]
    pub curves: Vec<Curve>,
    /// The position of the best curve.
    #[serde(default)]
    pub best_curve: usize,
    /// The fits to all rows along that curve, if they were [kept](crate::Settings::keep_path).
    pub path: Vec<Solved>,
    /// Each row's [held-out](crate::Settings::held_out) linear predictor with its offset, at the chosen alpha or at each
    /// of the best curve. It is not saved.
    #[serde(skip)]
    pub held_out: Vec<Vec<f64>>,
}

impl Search {
    pub(crate) fn new(result: &CvResult, rule: Rule, offset: Option<&[f64]>) -> Self {
        let mut held_out = result.held_out().to_vec();
        for predictor in &mut held_out {
            predictor
                .iter_mut()
                .zip(offset.into_iter().flatten())
                .for_each(|(z, offset)| *z += offset);
        }
        let curves = result.curves();
        Self {
            alpha_min: result.alpha_min(),
            alpha_1se: result.alpha_1se(),
            rule: if rule == Rule::Min { "min" } else { "1se" }.to_owned(),
            score: result.curve().score().name().to_owned(),
            status: status_name(result.status()).to_owned(),
            curves: curves.iter().map(Curve::from).collect(),
            best_curve: curves
                .iter()
                .position(|curve| std::ptr::eq(curve, result.curve()))
                .unwrap_or(0),
            path: result.path().iter().flat_map(|path| path.fits()).map(Solved::from).collect(),
            held_out,
        }
    }

    /// The number of folds.
    pub fn n_folds(&self) -> usize {
        self.curves.first().and_then(|curve| curve.fold_scores.first()).map_or(0, Vec::len)
    }
}
