//! Stability selection on complementary halves (Meinshausen and Bühlmann, 2010; Shah and Samworth, 2013).

use std::collections::{BTreeMap, BTreeSet};
use std::ops::ControlFlow;

use super::parts::{Part, in_fold};
use crate::cv::Folds;
use crate::error::check_setting;
use crate::explain::owners;
use crate::target_scale::Units;
use crate::{CrossValidation, Dataset, Error, Fit, Glm, Grid, Penalty, Status, Step};

/// The frequency that selects, unless a smaller one keeps the bound too, and the least that is taken for that reason.
/// Both are within the range that the method's authors advise.
const USUAL_THRESHOLD: f64 = 0.75;
const LEAST_THRESHOLD: f64 = 0.6;
/// A half's path. Each alpha is 0.85 of the one before.
const N_ALPHAS: usize = 58;
const DEPTH: f64 = 1e-4;

/// The settings of [`Glm::select_stably`].
#[derive(Clone, Debug, PartialEq)]
pub struct Stability {
    /// The most false selections to expect: 1 by default.
    pub false_selections: f64,
    /// The frequency from which a feature is selected, above 0.5. By default it is 0.75, or down to 0.6 where the
    /// halves are too small to keep as many features as that allows.
    pub threshold: Option<f64>,
    /// The pairs of halves: 50 by default.
    pub pairs: usize,
    /// The seed of the halves: 0 by default.
    pub seed: u64,
    /// Rows with the same number stay in one half.
    pub groups: Option<Vec<usize>>,
}

impl Default for Stability {
    fn default() -> Self {
        Self { false_selections: 1.0, threshold: None, pairs: 50, seed: 0, groups: None }
    }
}

/// How often each feature was among the first to enter a half's path. A group counts as one.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Stable {
    /// For each feature, the share of the halves that kept it. It is NaN for an unpenalised one.
    pub frequencies: Vec<f64>,
    /// The rising features whose frequency reaches the threshold.
    pub selected: Vec<usize>,
    /// The threshold, π.
    pub threshold: f64,
    /// The number that each half kept, q.
    pub n_kept: usize,
    /// The bound on the expected number of false selections: q² / ((2π − 1) p).
    pub bound: f64,
    /// For each half, the first feature of each block that it kept, in their order of entry.
    pub entries: Vec<Vec<usize>>,
    /// [`Status::Converged`] if every solve did, and otherwise why one did not.
    pub status: Status,
}

impl Stability {
    /// The number to keep and the threshold, for so many candidates and rows.
    fn settle(&self, n_candidates: usize, n_rows: usize) -> Result<(usize, f64), Error> {
        let expected = self.false_selections;
        let is_positive = expected > 0.0 && expected.is_finite();
        check_setting("false_selections", expected, is_positive, "a finite number above 0")?;
        let threshold = self.threshold.unwrap_or(USUAL_THRESHOLD);
        let is_majority = threshold > 0.5 && threshold <= 1.0;
        check_setting("threshold", threshold, is_majority, "above 0.5 and at most 1")?;
        check_setting("pairs", self.pairs, (1..=10_000).contains(&self.pairs), "from 1 to 10,000")?;
        if n_candidates < 2 {
            return Err(Error::Empty { what: "two penalised features or groups to choose from" });
        }

        let budget = expected * n_candidates as f64;
        let allowed = (budget * (2.0 * threshold - 1.0)).sqrt() as usize;
        let enough = "large enough for each half to keep a feature";
        check_setting("false_selections", expected, allowed > 0, enough)?;
        // A Lasso that has half as many features as rows is mostly fitting noise.
        let n_kept = allowed.min((n_rows / 4).max(1)).min(n_candidates - 1);
        if self.threshold.is_some() || n_kept == allowed {
            return Ok((n_kept, threshold));
        }
        Ok((n_kept, LEAST_THRESHOLD.max(((n_kept * n_kept) as f64 / budget + 1.0) / 2.0)))
    }
}

impl Glm {
    /// Selects the features that enter early on most halves of the rows. Halves keep classes and events even.
    ///
    /// ```
    /// use std::ops::ControlFlow;
    ///
    /// use celer::{Dataset, Glm, Matrix, Stability};
    ///
    /// let x: Vec<f64> = (0..1200).map(|k| f64::from(k * k).sin()).collect();
    /// let y: Vec<f64> = (0..60).map(|i| x[i] + 0.2 * f64::from(i as u8).cos()).collect();
    /// let data = Dataset::new(Matrix::col_major(&x, 60, 20)?, &y)?;
    /// let found = Glm::default().select_stably(&data, &Stability::default(), |_| ControlFlow::Continue(()))?;
    /// assert!(found.selected.contains(&0) && found.bound <= 1.0);
    /// # Ok::<(), celer::Error>(())
    /// ```
    pub fn select_stably(
        &self,
        data: &Dataset,
        stability: &Stability,
        observer: impl Fn(&Step) -> ControlFlow<()> + Sync,
    ) -> Result<Stable, Error> {
        self.check()?;
        data.n_outputs(&self.loss)?;
        check_setting(
            "l1_ratio",
            self.l1_ratio,
            self.l1_ratio > 0.0,
            "above 0, as a ridge selects all",
        )?;
        let penalty = self.penalty(data.n_features(), Units::NONE)?;
        let weights = (0..penalty.blocks().n_blocks()).map(|block| penalty.block_weight(block));
        let n_candidates = weights.filter(|&weight| weight > 0.0 && weight.is_finite()).count();
        let (n_kept, threshold) = stability.settle(n_candidates, data.n_weighted_rows())?;

        // Walk each half's path until it has enough.
        let plan = CrossValidation::k_fold(2).seed(stability.seed).repeats(stability.pairs);
        let plan = stability.groups.clone().into_iter().fold(plan, CrossValidation::fold_groups);
        let halves = Folds::new(&plan, data, &self.loss)?;
        let mut grid = Grid::geometric(N_ALPHAS, DEPTH);
        grid.stops.enough_blocks = Some(n_kept);
        let owners = owners(penalty.blocks());
        let glm = Self {
            relax: 0.0,
            max_features: None,
            keep_dual_points: false,
            keep_hazards: false,
            ..self.clone()
        };
        let half = |index| halves.weights(index, data.n_samples(), data.weights).0;
        let found = glm.each_weighting(data, halves.count(), half, &observer, |part| {
            let Part { index, glm, data, observer } = part;
            let path =
                glm.path_observed(&data, &grid, observer).map_err(|it| in_fold(index, it))?;
            let status = path.fits().iter().map(Fit::status).fold(Status::Converged, Status::worse);
            Ok((first_blocks(path.fits(), &*penalty, &owners, n_kept), status))
        })?;

        // Count.
        let mut counts = vec![0_u32; penalty.blocks().n_blocks()];
        found.iter().flat_map(|(blocks, _)| blocks).for_each(|&block| counts[block] += 1);
        let frequency = |&block: &usize| match penalty.block_weight(block) {
            0.0 => f64::NAN,
            _ => f64::from(counts[block]) / found.len() as f64,
        };
        let frequencies = Vec::from_iter(owners.iter().map(frequency));
        let leaders = |blocks: &[usize]| {
            blocks.iter().filter_map(|&block| penalty.blocks().features(block).next()).collect()
        };
        Ok(Stable {
            selected: (0..owners.len()).filter(|&j| frequencies[j] >= threshold).collect(),
            frequencies,
            threshold,
            n_kept,
            bound: (n_kept * n_kept) as f64 / ((2.0 * threshold - 1.0) * n_candidates as f64),
            entries: found.iter().map(|(blocks, _)| leaders(blocks)).collect(),
            status: found.iter().fold(Status::Converged, |all, (_, status)| all.worse(*status)),
        })
    }
}

/// The first `count` penalised blocks to enter the `fits`. Of those that enter at one alpha, the larger came sooner.
fn first_blocks(fits: &[Fit], penalty: &dyn Penalty, owners: &[usize], count: usize) -> Vec<usize> {
    let (mut entered, mut order) = (BTreeSet::<usize>::new(), vec![]);
    for fit in fits {
        let mut squares: BTreeMap<usize, f64> = BTreeMap::new();
        for (&feature, size) in fit.model().support().iter().zip(fit.standardized_sizes()) {
            let block = owners[feature];
            if penalty.block_weight(block) > 0.0 && !entered.contains(&block) {
                *squares.entry(block).or_default() += size * size;
            }
        }
        entered.extend(squares.keys());
        let mut new = Vec::from_iter(squares);
        new.sort_by(|a, b| b.1.total_cmp(&a.1));
        order.extend(new.into_iter().map(|(block, _)| block));
    }
    order.truncate(count);
    order
}
