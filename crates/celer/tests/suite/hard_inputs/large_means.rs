//! Columns and targets whose mean dwarfs their spread, as that of time stamps does.
//!
//! The data are whole numbers and the means powers of two. So adding a mean is exact, and the same
//! problem without it can judge the answer.

use celer::{Fit, Grid, Status};

use crate::support::*;

fn whole_numbers(case: &Case) -> Case {
    case.with(|case| {
        case.x.iter_mut().flatten().for_each(|x| *x = (3.0 * *x).round());
        case.y = case.y.iter().map(|&y| case.family.whole(y)).collect();
        (case.intercept, case.tol) = (true, 1e-8);
    })
}

/// Holds `fit` to the `best` fit of `base`, whose data it suits with this `intercept`.
#[track_caller]
fn assert_true_of(base: &Case, best: &Fit, fit: &Fit, intercept: &[f64]) {
    let objective = base.checker().objective(&fit.coef(), intercept, fit.alpha());
    let rounding = 1e-12 * best.null_objective();
    assert!((fit.objective() - objective).abs() <= rounding, "{:e} {objective:e}", fit.objective());
    assert!(objective - best.objective() <= fit.gap() + rounding);
    let met = fit.gap() <= base.tol * fit.null_objective();
    assert_eq!(fit.status(), if met { Status::Converged } else { Status::Stalled });
}

#[test]
fn the_gap_counts_the_digits_that_a_large_mean_costs_the_intercept() {
    let mut stalled = 0;
    for base in every_kind(1, 60, 4).map(|case| whole_numbers(&case)) {
        let grid = Grid::given(vec![base.alpha(0.1), base.alpha(0.01)]);
        let best = base.path(&grid);
        for mean in [14, 30, 50].map(|power| 2f64.powi(power)) {
            let case = base.with(|case| case.x[0].iter_mut().for_each(|x| *x += mean));
            let path = case.on_data(|data| case.glm().path(data, &grid)).unwrap();
            assert!(path.converged() || mean > 1e12);
            stalled += usize::from(!path.converged());
            for (fit, best) in path.fits().iter().zip(&best) {
                let first = fit.coef().into_iter().step_by(4);
                let intercept: Vec<_> =
                    fit.intercept().iter().zip(first).map(|(b, coef)| b + mean * coef).collect();
                assert_true_of(&base, best, fit, &intercept);
            }
        }
    }
    assert!(stalled > 0, "no case lost enough digits to test anything");
}

#[test]
fn so_it_does_for_a_large_mean_of_the_targets() {
    for kind in [LASSO, HUBER, MULTITASK] {
        let base = whole_numbers(&Draw::new(2).gaussian(kind, 60, 4));
        let grid = Grid::given(vec![base.alpha(2.0), base.alpha(0.1)]);
        for mean in [30, 40, 50].map(|power| 2f64.powi(power)) {
            let case = base.with(|case| case.y.iter_mut().for_each(|y| *y += mean));
            let path = case.on_data(|data| case.glm().path(data, &grid)).unwrap();
            for (fit, best) in path.fits().iter().zip(base.path(&grid)) {
                let intercept: Vec<_> = fit.intercept().iter().map(|b| b - mean).collect();
                assert_true_of(&base, &best, fit, &intercept);
            }
        }
    }
}

#[test]
fn a_large_mean_does_not_blur_a_correlation() {
    for base in every_kind(3, 40, 300).map(|case| whole_numbers(&case)) {
        let case = base.with(|case| case.x.iter_mut().flatten().for_each(|x| *x += 2f64.powi(50)));
        assert_close(&[case.alpha_max()], &[base.alpha_max()], 1e-9);
        let grid = Grid::given(vec![base.alpha(0.5), base.alpha(0.2)]);
        let path = case.on_data(|data| case.glm().path(data, &grid)).unwrap();
        for (fit, best) in path.fits().iter().zip(base.path(&grid)) {
            assert_close(&[fit.dual_objective()], &[best.objective()], 1e-6);
        }
    }
}

#[test]
fn single_precision_answers_have_their_own_gap() {
    for base in every_kind(4, 60, 4) {
        for (mean, standardize) in [(0.0, false), (0.0, true), (3000.0, false), (3000.0, true)] {
            let case = base.with(|case| {
                case.x[1].iter_mut().for_each(|x| *x += mean);
                // At a kink, rounding moves the objective to first order.
                let tol = if case.family.has_kinks() { 1e-6 } else { 1e-10 };
                (case.intercept, case.standardize, case.tol) = (true, standardize, tol);
            });
            let grid = Grid::given(vec![case.alpha(0.1), case.alpha(0.01)]);
            let glm = case.glm().round_to_f32(true);
            let path = case.on_data(|data| glm.path(data, &grid)).unwrap();
            assert!(path.converged() || mean > 0.0);
            for (fit, best) in path.fits().iter().zip(case.path(&grid)) {
                assert!(
                    fit.coef().iter().chain(fit.intercept()).all(|&b| f64::from(b as f32) == b)
                );
                assert_true_of(&case, &best, fit, fit.intercept());
            }
        }
    }
}
