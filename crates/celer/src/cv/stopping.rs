//! Where a search on the automatic grid ends.
//!
//! The end depends on the curve alone, and not on the stages in which that was drawn. So it is the same
//! on every route and for any number of threads.

use super::result::CvCurve;
use crate::Ending;
use crate::saturation::{Saturation, Training, at_twice_the_alpha};

/// How far past its best alpha a curve must be to have turned.
struct Turn {
    /// What alpha has been divided by since.
    factor: f64,
    /// The share of the training deviance that has gone since, to no avail. Without that, the fits have hardly
    /// changed, and features that only help together may be yet to come.
    overfit: f64,
}

/// For a score that is worse than the best by more than its standard error, and for one that is not.
const CLEAR_TURN: Turn = Turn { factor: 3.0, overfit: 0.05 };
const SLIGHT_TURN: Turn = Turn { factor: 10.0, overfit: 0.2 };
/// The share by which halving alpha must change the score of fits that interpolate already. It is far
/// below any standard error.
const LEAST_CHANGE: f64 = 2e-3;

/// The first length at which the `curve` should end, and why. `training` is the mean of the folds' fits.
pub(super) fn find(
    curve: &CvCurve,
    training: &[Training],
    saturation: Saturation,
) -> Option<(usize, Ending)> {
    let mut best = 0;
    (0..training.len()).find_map(|at| {
        if curve.cost(at) < curve.cost(best) {
            best = at;
        }
        Some((at + 1, ending(curve, &training[..=at], best, saturation)?))
    })
}

/// Why the `curve` ends with the last of the `fits`, if it does. Up to there, it is at its `best`.
fn ending(
    curve: &CvCurve,
    fits: &[Training],
    best: usize,
    saturation: Saturation,
) -> Option<Ending> {
    let at = fits.len() - 1;
    if saturation.is_perfect(fits[at]) {
        return Some(Ending::Saturated);
    }
    let before = at_twice_the_alpha(fits)?;
    let cost = curve.cost(at);

    // A single fold has no standard error.
    let error = curve.standard_errors()[best];
    let turn =
        if error > 0.0 && cost > curve.cost(best) + error { CLEAR_TURN } else { SLIGHT_TURN };
    if turn.factor * fits[at].alpha <= fits[best].alpha
        && fits[at].unexplained <= (1.0 - turn.overfit) * fits[best].unexplained
        && cost >= curve.cost(before)
    {
        return Some(Ending::ScoreTurned);
    }

    let is_steady = (cost - curve.cost(before)).abs() <= LEAST_CHANGE * cost.abs();
    let is_flat =
        saturation.has_levelled_off(fits) || (is_steady && saturation.interpolates(fits[at]));
    is_flat.then_some(Ending::ScoreFlattened)
}

/// How many alphas the next stage solves, after `n_solved` of a grid that usually has `n_alphas`.
///
/// A stage sets every fold up again, and may solve alphas that turn out to be past the end. Those are the
/// dearest of a path, so stages are short unless `restarts_are_dear`.
pub(super) fn stage_length(n_solved: usize, n_alphas: usize, restarts_are_dear: bool) -> usize {
    let share = match (n_solved, restarts_are_dear) {
        (0, true) => 0.85,
        (_, true) => 0.4,
        (0, false) => 0.35,
        (_, false) => 0.12,
    };
    (share * n_alphas as f64).ceil() as usize
}
