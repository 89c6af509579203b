//! Where glmnet's conventions are not the workflow's: the end of a path, its start, and the penalty's factors.

use celer_workflow::{Fitted, Grid, Groups, Input, Problem, Settings, Values};

use crate::failure::Result;

/// A path has at least this many fits.
const FEWEST_FITS: usize = 5;
const MOST_EXPLAINED: f64 = 0.999;

/// Whether a path with these `shares` of the deviance explained ends, if that is when the gain over the last `lag`
/// fits is below `least_gain` of the last share.
fn ends(shares: &[f64], lag: usize, least_gain: impl Fn(f64) -> f64) -> bool {
    shares.len() >= FEWEST_FITS && {
        let (last, earlier) = (shares[shares.len() - 1], shares[shares.len() - 1 - lag]);
        last > MOST_EXPLAINED || last - earlier < least_gain(last)
    }
}

/// The rule that ends the path of a `family`.
pub fn ending(family: &str) -> fn(&[f64]) -> bool {
    match family {
        "gaussian" => |shares| ends(shares, 1, |share| 1e-5 * share),
        "mgaussian" => |shares| ends(shares, 1, |share| 1e-5 * (1.0 - share)),
        "poisson" => |shares| ends(shares, 4, |share| 1e-4 * share),
        "cox" => |shares| ends(shares, 4, |share| 1e-3 * share),
        // Its path may stand still for a while, and then go on.
        "uneven" => |shares| ends(shares, 1, |_| f64::NEG_INFINITY),
        _ => |shares| ends(shares, 1, |_| 1e-5),
    }
}

/// The geometric grid of a problem with bounds, which starts where it would without them.
pub fn grid_without_bounds(
    input: &Input,
    settings: &Settings,
    count: usize,
    ratio: f64,
) -> Result<Option<Grid>> {
    let free = Settings { lower: Values::Unset, upper: Values::Unset, ..settings.clone() };
    let largest = Problem::new(input.clone(), &free)?.alpha_max()?;
    let step = |k: usize| largest * ratio.powf(k as f64 / (count - 1).max(1) as f64);
    let is_sound = largest > 0.0 && ratio > 0.0 && ratio < 1.0;
    Ok(is_sound.then(|| Grid::given((0..count).map(step).collect())))
}

/// The grid of the path of `fitted`. A geometric one ends before a refit that has no finite solution.
pub fn same_grid(fitted: &Fitted, is_geometric: bool) -> Grid {
    let alphas = Vec::from_iter(fitted.path().iter().map(|fit| fit.alpha));
    match alphas[..] {
        [first, .., last] if is_geometric => Grid::geometric(alphas.len(), last / first),
        _ => Grid::given(alphas),
    }
}

/// The weights of features with these `factors`. An infinite one counts as 1, and then all are scaled to average 1.
pub fn feature_weights(factors: &[f64]) -> Values<f64> {
    let total: f64 = factors.iter().map(|&it| if it.is_finite() { it } else { 1.0 }).sum();
    let scale = if total > 0.0 { factors.len() as f64 / total } else { 1.0 };
    Values::InOrder(factors.iter().map(|factor| factor * scale).collect())
}

/// The groups of features with these `labels`, each weighted by the root of its size times the mean of its `factors`.
/// Features with an infinite factor, or with none, leave for groups of their own.
pub fn group_weights(labels: &[usize], factors: Option<&[f64]>) -> (Groups, Values<f64>) {
    let factor = |feature: usize| factors.map_or(1.0, |factors| factors[feature]);
    let n_labels = labels.iter().max().map_or(0, |last| last + 1);
    let mut members = vec![Vec::new(); n_labels + 2];
    for (feature, &label) in labels.iter().enumerate() {
        let place = match factor(feature) {
            0.0 => n_labels,
            f64::INFINITY => n_labels + 1,
            _ => label,
        };
        members[place].push(feature);
    }
    members.retain(|group| !group.is_empty());
    let weight = |group: &Vec<usize>| {
        group.iter().map(|&feature| factor(feature)).sum::<f64>() / (group.len() as f64).sqrt()
    };
    let weights = members.iter().map(weight).collect();
    (Groups::Positions(members), Values::InOrder(weights))
}
