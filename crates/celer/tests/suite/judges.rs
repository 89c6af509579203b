//! The checker and the oracle are worth something only if they can fail.

use crate::support::*;

#[test]
fn the_checker_rejects_the_fit_of_another_problem() {
    for kind in KINDS {
        let case = Draw::new(1).gaussian(kind, 30, 10);
        let fit = case.fit(case.alpha(0.2));
        let unused = (0..10).rev().min_by_key(|j| fit.model().support().contains(j)).unwrap();
        let others = [
            case.with(|case| case.x[fit.model().support()[0]][3] += 1e-3),
            case.with(|case| {
                case.x[unused] = fit.dual_point().unwrap()[..30].iter().map(|t| 1e4 * t).collect()
            }),
            case.with(|case| case.intercept = false),
            case.with(|case| case.l1_ratio = 0.999),
        ];
        for (at, other) in others.iter().enumerate() {
            assert!(other.checker().judge(&fit).is_err(), "change {at} passed for {kind:?}");
        }
    }
}

#[test]
fn the_checker_rejects_infeasible_dual_points() {
    for kind in KINDS {
        let case = Draw::new(2).gaussian(kind, 30, 10);
        let fit = case.fit(case.alpha(0.2));
        let moved = |change: fn(f64) -> f64, alpha| {
            let theta: Vec<_> = fit.dual_point().unwrap().iter().copied().map(change).collect();
            case.checker().dual_objective(&theta, alpha)
        };
        assert_mentions(
            &moved(|theta| theta, fit.alpha() * (1.0 - 1e-6)).unwrap_err(),
            &["exceed"],
        );
        assert_mentions(&moved(|theta| theta + 1e-9, fit.alpha()).unwrap_err(), &["sums"]);
        // These two conjugates are finite for every residual of the right sign.
        if !matches!(case.family, Family::Squared | Family::Tweedie(_) | Family::SquaredHinge) {
            assert_mentions(&moved(|theta| theta * 1e3, 1e9).unwrap_err(), &["domain"]);
        }
    }
}

#[test]
fn the_checker_rejects_convergence_above_the_tolerance() {
    let case = Draw::new(3).gaussian(LOGISTIC, 30, 10);
    let loose = case.with(|case| case.tol = 0.99);
    let fit = loose.fit(case.alpha(0.7));
    assert_mentions(&case.checker().judge(&fit).unwrap_err(), &["converged"]);
}

#[test]
fn the_oracle_finds_the_ridge_solution() {
    let case = Draw::new(4)
        .gaussian(LASSO, 20, 6)
        .with(|case| (case.l1_ratio, case.intercept) = (0.0, false));
    let exact = case.checker().objective(&algebra::ridge(&case.x, &case.y, 0.3), &[0.0], 0.3);
    assert_close(&[oracle::optimum(&case, 0.3)], &[exact], 1e-9);
}
