//! Fits without a finite solution: what they name, and what their gaps bound.

use celer::{Error, Fit, PenaltyKind, Status};

use crate::support::*;

const P: usize = 6;

/// Leaves only the `free` features without a penalty.
fn with_free(case: &Case, free: &[usize]) -> Case {
    let weights = (0..case.x.len()).map(|j| f64::from(!free.contains(&j))).collect();
    case.with(|case| case.penalty_weights = Some(weights))
}

/// Columns 2 and 4 mark a few rows each that have no case: no count, no event, or not the last class.
fn levels_without_cases(seed: u64, kind: Kind) -> Case {
    let mut case = Draw::new(seed).gaussian(kind, 90, P).with(|case| case.tol = 1e-6);
    let lacks_a_case = |&i: &usize| match kind.0 {
        Family::Cox { .. } => case.follow_up.events[i] == 0.0,
        _ => case.y[i] <= 0.0,
    };
    let rows: Vec<usize> = (0..90).filter(lacks_a_case).collect();
    for (column, rows) in [(2, &rows[..4]), (4, &rows[4..6])] {
        case.x[column] = (0..90).map(|i| f64::from(rows.contains(&i))).collect();
    }
    case
}

/// Column 3 alone tells the classes apart, or orders the times.
fn separated(seed: u64, kind: Kind) -> Case {
    let mut case = Draw::new(seed).gaussian(kind, 60, P).with(|case| case.tol = 1e-6);
    case.y = match kind.0 {
        Family::Cox { .. } => case.x[3].iter().map(|x| (-x).exp()).collect(),
        _ => case.x[3].iter().map(|x| (x - 0.3).signum()).collect(),
    };
    case
}

/// No point further along the features that are named is better than the gap allows.
#[track_caller]
fn assert_bounds_the_infimum(case: &Case, fit: &Fit, steps: &[(usize, f64)], intercept: f64) {
    for length in [1.0, 30.0, 1e3, 1e5] {
        let mut coef = fit.coef();
        steps.iter().for_each(|&(feature, sign)| coef[feature] += sign * length);
        let mut moved = fit.intercept().to_vec();
        moved[0] += intercept * length;
        case.checker().assert_not_beaten(fit, &coef, &moved);
    }
}

const WITH_LEVELS: [Kind; 6] = [LOGISTIC, POISSON, TWEEDIE, NEGATIVE_BINOMIAL, MULTINOMIAL, COX];

#[test]
fn unpenalised_levels_without_cases_are_named() {
    for (seed, kind) in (0..).zip(WITH_LEVELS) {
        for case in with_free(&levels_without_cases(seed, kind), &[0, 2, 4]).stored() {
            for alpha in [10.0, 0.02] {
                let fit = case.honest_fit(&case.glm(), alpha);
                let mut named = fit.diverging_features().to_vec();
                named.sort_unstable();
                assert_eq!((fit.status(), named), (Status::NoFiniteSolution, vec![2, 4]));
            }
        }
    }
}

#[test]
fn a_separating_column_is_named_without_those_that_ride_along() {
    for (seed, kind) in (0..8).zip([LOGISTIC, COX].into_iter().cycle()) {
        let case = separated(seed, kind);
        let free = with_free(&case, &[0, 1, 3]);
        assert_eq!(free.honest_fit(&free.glm(), 0.05).diverging_features()[0], 3);
        let Err(Error::NoFiniteSolution { features, .. }) = case.try_fit(&case.glm(), 0.0) else {
            panic!("a fit at alpha 0 is refused");
        };
        assert_eq!(features[0], 3);
        assert!(kind == COX || features == [3], "{features:?}");
        assert!(case.fit(0.05).diverging_features().is_empty());
    }
}

#[test]
fn so_is_one_that_a_concave_penalty_or_a_refit_sets_free() {
    // Empty columns are left out of the solve, which then numbers the others differently.
    let mut case = separated(1, LOGISTIC).with(|case| case.storage = Storage::Sparse);
    case.x.splice(0..0, vec![vec![0.0; 60]; 5000]);
    let concave = [PenaltyKind::Mcp, PenaltyKind::Scad].map(|kind| case.glm().penalty_kind(kind));
    for glm in concave.into_iter().chain([case.glm().relax(1.0), case.glm().relax(0.5)]) {
        let fit = case.try_fit(&glm, 0.05).unwrap();
        assert_eq!(fit.status(), Status::NoFiniteSolution);
        assert_eq!(fit.diverging_features(), [5003]);
    }
}

#[test]
fn the_gap_bounds_the_distance_to_the_infimum() {
    for seed in 0..6 {
        for (tol, max_epochs) in
            [(1e-1, 1000), (1e-3, 1000), (1e-6, 1000), (1e-12, 1000), (1e-6, 4)]
        {
            let fit = |case: &Case| {
                let case = case.with(|case| case.tol = tol);
                case.honest_fit(&case.glm().max_epochs(max_epochs), 0.05)
            };
            for kind in WITH_LEVELS {
                let case = with_free(&levels_without_cases(seed, kind), &[0, 2, 4]);
                let sign = if kind == MULTINOMIAL { 1.0 } else { -1.0 };
                assert_bounds_the_infimum(&case, &fit(&case), &[(2, sign), (4, sign)], 0.0);
            }
            // Equal steps let the loss fall to the size of the damping of Cox's Hessian.
            let ranks = with_free(&separated(seed, COX), &[3]).with(|case| {
                case.y = (1..=60).map(f64::from).collect();
                case.x[3] = case.y.iter().map(|time| -time).collect();
            });
            let found = fit(&ranks);
            assert!(found.gap() >= 0.999 * found.objective(), "the infimum is 0: {found:?}");
            for kind in [LOGISTIC, COX] {
                let case = with_free(&separated(seed, kind), &[0, 3]);
                assert_bounds_the_infimum(&case, &fit(&case), &[(3, 1.0)], -0.3);
            }
        }
    }
}
