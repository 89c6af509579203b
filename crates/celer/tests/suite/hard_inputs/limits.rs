//! Budgets that run out, and warm starts that mislead.

use celer::{Grid, Model, Status};

use crate::support::*;

#[test]
fn one_iteration_and_one_epoch_stop_early_and_say_so() {
    for case in every_kind(1, 60, 200) {
        let alpha = case.alpha(0.02);
        // A mapped matrix gets a first working set that may be large enough.
        if case.storage != Storage::Mapped {
            assert_eq!(
                case.honest_fit(&case.glm().max_iter(1), alpha).status(),
                Status::IterationLimit
            );
        }
        let fit = case.honest_fit(&case.glm().max_iter(1).max_epochs(1), alpha);
        assert!(
            matches!(fit.status(), Status::IterationLimit | Status::EpochLimit),
            "{:?}",
            fit.status()
        );
        assert!(fit.work().epochs() <= 1, "{:?}", fit.work());
    }
}

#[test]
fn a_tolerance_below_rounding_ends_soon_and_close() {
    for case in every_kind(2, 40, 60) {
        let case = case.with(|case| case.tol = 1e-20);
        let fit = case.honest_fit(&case.glm(), case.alpha(0.1));
        assert!(fit.gap() <= 1e-12 * fit.null_objective(), "a gap of {:e}", fit.gap());
        assert_eq!(fit.converged(), fit.gap() <= 1e-20 * fit.null_objective());
        assert!(fit.work().epochs() < 50_000, "{:?}", fit.work());
    }
}

#[test]
fn a_path_goes_on_past_an_alpha_that_ran_out_of_iterations() {
    for case in every_kind(3, 40, 100) {
        let glm = case.glm().max_iter(1).max_epochs(1).keep_dual_points(true);
        let path = case.on_data(|data| glm.path(data, &Grid::geometric(8, 0.01))).unwrap();
        assert!(path.fits().len() == 8 && !path.converged());
        let checker = case.checker();
        path.fits().iter().for_each(|fit| checker.certify(fit));
    }
}

#[test]
fn a_deep_path_returns_every_alpha() {
    let base = Draw::new(4).gaussian(LASSO, 100, 3000).with(|case| case.tol = 1e-6);
    for storage in [Storage::ColMajor, Storage::Sparse] {
        assert_eq!(
            base.with(|case| case.storage = storage).path(&Grid::geometric(40, 1e-5)).len(),
            40
        );
    }
    for kind in &KINDS[1..] {
        let case = Draw::new(4).gaussian(*kind, 30, 300).with(|case| case.tol = 1e-6);
        assert_eq!(case.path(&Grid::geometric(20, 1e-5)).len(), 20);
    }
}

#[test]
fn a_warm_start_from_data_on_another_scale_equals_a_cold_fit() {
    for base in every_kind(5, 40, 30) {
        let stale = base.fit(base.alpha(0.05)).into_model();
        for factor in [1e-3, -1.0, 1e3, 1e12] {
            let case = base.with(|case| case.x.iter_mut().flatten().for_each(|x| *x *= factor));
            let alpha = case.alpha(0.2);
            assert_same_optimum(
                &case.fit_by(&case.glm().warm_start(stale.clone()), alpha),
                &case.fit(alpha),
            );
        }
    }
}

#[test]
fn a_warm_start_that_lacks_only_its_intercept_is_solved_at_once() {
    // At a kink, the coefficients do not say what the dual point is.
    for kind in SINGLE_OUTPUT.into_iter().filter(|kind| !kind.0.has_kinks()) {
        let mut case = Draw::new(8).gaussian(kind, 40, 60).with(|case| case.intercept = true);
        case.x.iter_mut().flatten().for_each(|x| *x += 0.5);
        let alpha = case.alpha(0.1);
        let best = case.with(|case| case.tol = 1e-12).fit(alpha);
        let start = Model::new(best.model().loss().clone(), &best.coef(), &[0.0]).unwrap();
        case.tol = 1e-9;
        case.fit_by(&case.glm().warm_start(start).max_iter(1).max_epochs(1), alpha);
    }
}

#[test]
fn a_warm_start_may_break_the_new_constraints() {
    for kind in SINGLE_OUTPUT {
        let base = Draw::new(6).gaussian(kind, 40, 10);
        let stale = base.fit(base.alpha(0.01)).into_model();
        let case = base.with(|case| {
            (case.positive, case.intercept) = (true, false);
            case.x[0].fill(0.0);
            case.penalty_weights =
                Some((0..10).map(|j| if j % 2 == 0 { 1.0 } else { f64::INFINITY }).collect());
        });
        for alpha in [0.01, 1e3] {
            assert_same_optimum(
                &case.fit_by(&case.glm().warm_start(stale.clone()), alpha),
                &case.fit(alpha),
            );
        }
    }
}

#[test]
fn a_warm_start_of_the_wrong_shape_is_an_error() {
    let case = Draw::new(7).gaussian(LASSO, 20, 7);
    for (features, outputs) in [(9, 1), (4, 1), (7, 2)] {
        let stale =
            Model::new(celer::Loss::Squared, &vec![1.0; features * outputs], &vec![0.0; outputs])
                .unwrap();
        assert_mentions(&case.refusal(&case.glm().warm_start(stale), 0.1), &["warm"]);
    }
}

#[test]
fn a_long_projection_can_be_cancelled_and_then_proves_nothing() {
    let case = Draw::new(9).gaussian(LASSO, 3000, 1000);
    let stop = |_: &celer::Step| std::ops::ControlFlow::Break(());
    let fit = case.on_data(|data| case.glm().fit_observed(data, 0.0, stop)).unwrap();
    assert_eq!(fit.status(), Status::Cancelled);
    assert_eq!(fit.gap(), fit.objective());
}

#[test]
fn hundreds_of_unpenalised_features_are_projected_out() {
    for (kind, free) in [(LASSO, 300), (LOGISTIC, 270)] {
        let mut case = Draw::new(10).gaussian(kind, 3000, 320);
        case.penalty_weights = Some((0..320).map(|j| f64::from(j >= free)).collect());
        case.fit(case.alpha(0.3));
    }
}
