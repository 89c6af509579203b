//! How to cross-validate.

use std::collections::BTreeSet;

use super::measure::Score;
use crate::error::{Places, check_setting, check_values, finite_from_zero};
use crate::validate::check_ratio;
use crate::{Error, Glm, Grid};

/// Each takes a list of all rows. Arbitrary.
const MOST_REPEATS: usize = 10_000;

/// How alpha is chosen from a curve of held-out scores.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Rule {
    /// The alpha with the best mean score.
    #[default]
    Min,
    /// The largest alpha whose mean score is within one standard error of the best.
    OneStandardError,
}

/// Which predictions for its held-out rows a search keeps.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum HeldOut {
    /// None.
    #[default]
    None,
    /// Those at the chosen alpha.
    Chosen,
    /// Those at every alpha of the chosen curve.
    Path,
}

#[derive(Clone, Debug, PartialEq)]
pub(super) enum Splits {
    KFold(usize),
    /// A label for each row.
    Labelled(Vec<usize>),
    Given(Vec<(Vec<usize>, Vec<usize>)>),
}

/// The folds, the grid and the rule of a cross-validation. The default has 5 folds.
///
/// The grid comes from all the data. Centring and scaling are learnt inside each fold.
///
/// ```
/// use celer::{CrossValidation, Dataset, Glm, Loss, Matrix, Rule};
///
/// let x: Vec<f64> = (0..120).map(|k| f64::from(k * k).sin()).collect();
/// let y: Vec<f64> = (0..40).map(|i| 3.0 * x[i] + 0.1 * f64::from(i as u8).cos()).collect();
/// let data = Dataset::new(Matrix::col_major(&x, 40, 3)?, &y)?;
/// let cv = CrossValidation::k_fold(4).seed(7).rule(Rule::OneStandardError);
/// let result = Glm::new(Loss::Squared).cross_validate(&data, &cv)?;
/// assert!(result.fit().model().support().contains(&0));
/// # Ok::<(), celer::Error>(())
/// ```
#[derive(Clone, Debug, PartialEq)]
#[must_use]
pub struct CrossValidation {
    pub(super) splits: Splits,
    pub(super) seed: u64,
    pub(crate) grid: Grid,
    pub(super) l1_ratios: Option<Vec<f64>>,
    pub(super) relaxations: Option<Vec<f64>>,
    pub(super) rule: Rule,
    pub(crate) score: Score,
    pub(super) groups: Option<Vec<usize>>,
    pub(super) fold_weights: Option<Vec<f64>>,
    pub(super) keep_path: bool,
    pub(super) repeats: usize,
    pub(super) held_out: HeldOut,
    pub(super) least_probability: f64,
}

impl Default for CrossValidation {
    fn default() -> Self {
        Self::k_fold(5)
    }
}

impl CrossValidation {
    /// `k` random folds of nearly equal size, with classes and events spread evenly.
    /// With as many folds as rows, each row is left out in turn.
    pub fn k_fold(k: usize) -> Self {
        Self {
            splits: Splits::KFold(k),
            seed: 0,
            grid: Grid::default(),
            l1_ratios: None,
            relaxations: None,
            rule: Rule::Min,
            score: Score::Deviance,
            groups: None,
            fold_weights: None,
            keep_path: false,
            repeats: 1,
            held_out: HeldOut::None,
            least_probability: 0.0,
        }
    }

    /// These pairs of training rows and held-out rows. A row listed twice counts twice.
    pub fn splits(splits: Vec<(Vec<usize>, Vec<usize>)>) -> Self {
        Self { splits: Splits::Given(splits), ..Self::default() }
    }

    /// A fold for each of the numbers in `ids`, in rising order, which holds out the rows that have it.
    pub fn fold_ids(ids: Vec<usize>) -> Self {
        Self { splits: Splits::Labelled(ids), ..Self::default() }
    }

    /// The seed of [`k_fold`](Self::k_fold)'s random folds. Given splits need none. Default: 0.
    pub fn seed(self, seed: u64) -> Self {
        Self { seed, ..self }
    }

    /// The alphas to try. Default: that of [`Grid`].
    pub fn grid(self, grid: Grid) -> Self {
        Self { grid, ..self }
    }

    /// The l1 ratios to try, each on its own grid. The one with the best score wins. Default: the
    /// model's.
    pub fn l1_ratios(self, l1_ratios: Vec<f64>) -> Self {
        Self { l1_ratios: Some(l1_ratios), ..self }
    }

    /// The values of [`relax`](crate::Glm::relax) to try with each l1 ratio. Default: the model's.
    pub fn relaxations(self, relaxations: Vec<f64>) -> Self {
        Self { relaxations: Some(relaxations), ..self }
    }

    /// The l1 ratios that are tried for `glm`.
    pub(super) fn ratios_for(&self, glm: &Glm) -> Vec<f64> {
        self.l1_ratios.clone().unwrap_or(vec![glm.l1_ratio])
    }

    /// The values of `relax` that are tried with each.
    pub(super) fn relaxations_for(&self, glm: &Glm) -> Vec<f64> {
        self.relaxations.clone().unwrap_or(vec![glm.relax])
    }

    /// How alpha is chosen. Default: [`Rule::Min`].
    pub fn rule(self, rule: Rule) -> Self {
        Self { rule, ..self }
    }

    /// What judges the held-out rows. Default: [`Score::Deviance`].
    pub fn score(self, score: Score) -> Self {
        Self { score, ..self }
    }

    /// A group number for each row, such as its patient's. [`k_fold`](Self::k_fold) then keeps each
    /// group within one fold, and makes the folds, and each class in them, as even as it can.
    pub fn fold_groups(self, groups: Vec<usize>) -> Self {
        Self { groups: Some(groups), ..self }
    }

    /// What each fold counts for in a curve, such as the weight of the rows that it holds out. The standard
    /// error of K folds is the root of their weighted variance over K − 1. Default: all the same.
    pub fn fold_weights(self, weights: Vec<f64>) -> Self {
        Self { fold_weights: Some(weights), ..self }
    }

    /// Whether all the data is fitted at every alpha, for [`CvResult::path`](crate::CvResult::path),
    /// and not just at the one chosen. That fit then has a dual point only
    /// [on request](crate::Glm::keep_dual_points). Default: false.
    pub fn keep_path(self, keep_path: bool) -> Self {
        Self { keep_path, ..self }
    }

    /// Deals the random folds so many times, and averages over all. That steadies the choice, but brings no new
    /// rows, so the standard error stays that of one set of folds. Default: 1.
    pub fn repeats(self, repeats: usize) -> Self {
        Self { repeats, ..self }
    }

    /// What to keep for [`CvResult::held_out`](crate::CvResult::held_out). Default: nothing.
    pub fn held_out(self, held_out: HeldOut) -> Self {
        Self { held_out, ..self }
    }

    /// A held-out row's deviance takes the probability of its class to be at least this. Default: 0.
    pub fn least_probability(self, least_probability: f64) -> Self {
        Self { least_probability, ..self }
    }

    /// The folds that are asked for. Rows without weight may leave fewer.
    pub(crate) fn n_folds(&self) -> usize {
        match &self.splits {
            Splits::KFold(k) => k.saturating_mul(self.repeats),
            Splits::Labelled(ids) => BTreeSet::from_iter(ids).len(),
            Splits::Given(splits) => splits.len(),
        }
    }

    /// The splits, if they were given.
    pub(crate) fn given_splits(&self) -> Option<&[(Vec<usize>, Vec<usize>)]> {
        if let Splits::Given(splits) = &self.splits { Some(splits) } else { None }
    }

    /// The same with any given splits, which list sets, turned into those of the rows that have these `labels`.
    pub(crate) fn with_splits_of_rows(&self, labels: Option<&[u32]>) -> Self {
        let (Splits::Given(splits), Some(labels)) = (&self.splits, labels) else {
            return self.clone();
        };
        let rows = |sets: &[usize]| {
            let times =
                |row: usize| sets.iter().filter(|&&set| set == labels[row] as usize).count();
            (0..labels.len()).flat_map(|row| std::iter::repeat_n(row, times(row))).collect()
        };
        let splits =
            splits.iter().map(|(training, held_out)| (rows(training), rows(held_out))).collect();
        Self { splits: Splits::Given(splits), ..self.clone() }
    }

    /// Checks these settings and those of `glm`. Returns its most relaxed candidate, which decides the route.
    pub(crate) fn check_for(&self, glm: &Glm) -> Result<Glm, Error> {
        glm.check()?;
        self.check()?;
        self.score.check(&glm.loss)?;
        Ok(glm.clone().relax(self.relaxations_for(glm).into_iter().fold(0.0, f64::max)))
    }

    pub(crate) fn check(&self) -> Result<(), Error> {
        if self.groups.is_some() && !matches!(self.splits, Splits::KFold(_)) {
            return Err(Error::Unsupported {
                reason: "given splits leave nothing for fold_groups to decide",
            });
        }
        let is_few = (1..=MOST_REPEATS).contains(&self.repeats);
        check_setting("repeats", self.repeats, is_few, "from 1 to 10,000")?;
        let is_dealt = self.repeats == 1 || matches!(self.splits, Splits::KFold(_));
        check_setting("repeats", self.repeats, is_dealt, "1 where the folds are given")?;
        check_ratio("least_probability", self.least_probability)?;
        if self.l1_ratios.as_ref().is_some_and(Vec::is_empty) {
            return Err(Error::Empty { what: "l1 ratios" });
        }
        self.l1_ratios.iter().flatten().try_for_each(|&ratio| check_ratio("l1_ratio", ratio))?;
        if self.relaxations.as_ref().is_some_and(Vec::is_empty) {
            return Err(Error::Empty { what: "values of relax" });
        }
        self.relaxations.iter().flatten().try_for_each(|&share| check_ratio("relax", share))?;
        if let Some(weights) = &self.fold_weights {
            check_values("fold_weights", weights, Places::Positions, finite_from_zero)?;
            let total: f64 = weights.iter().sum();
            check_setting(
                "the sum of fold_weights",
                total,
                total.is_normal(),
                "above 0 and finite",
            )?;
        }
        self.grid.check()
    }
}
