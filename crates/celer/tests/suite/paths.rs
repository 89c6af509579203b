//! Grids, observers, limits and warm starts along a path.

use std::ops::ControlFlow;
use std::time::Duration;

use celer::{Fit, Grid, Status, StepKind};

use crate::support::*;

fn alphas(fits: &[Fit]) -> Vec<f64> {
    fits.iter().map(Fit::alpha).collect()
}

#[test]
fn a_geometric_grid_falls_from_alpha_max() {
    for case in every_kind(1, 30, 20) {
        let (top, path) = (case.alpha_max(), case.path(&Grid::geometric(4, 1.0 / 8.0)));
        assert_close(&alphas(&path), &[top, top / 2.0, top / 4.0, top / 8.0], 1e-12);
        assert!(path[0].model().support().is_empty());
    }
}

#[test]
fn a_given_grid_comes_back_in_decreasing_order_with_its_repeats() {
    let case = Draw::new(2).gaussian(LASSO, 30, 20);
    let path = case.path(&Grid::given(vec![0.1, 50.0, 0.02, 0.1, 0.1f64.next_up()]));
    assert_eq!(alphas(&path), [50.0, 0.1f64.next_up(), 0.1, 0.1, 0.02]);
}

#[test]
fn pure_ridge_takes_the_grid_of_a_tiny_l1_ratio() {
    let case = Draw::new(3).gaussian(LASSO, 30, 20);
    let grid = |l1_ratio| {
        alphas(&case.with(|case| case.l1_ratio = l1_ratio).path(&Grid::geometric(5, 1e-3)))
    };
    assert_close(&grid(0.0), &grid(0.001), 1e-12);
}

#[test]
fn a_path_keeps_dual_points_only_on_request() {
    let case = Draw::new(4).gaussian(LASSO, 30, 20);
    let path = case.bare_path(&Grid::geometric(100, 0.01));
    assert_eq!(path.len(), 100);
    assert!(path.iter().all(|fit| fit.dual_point().is_none()));
}

#[test]
fn an_observer_sees_each_alpha_solved_and_changes_nothing() {
    for case in every_kind(5, 30, 20) {
        let (grid, mut solved) = (Grid::geometric(6, 0.05), Vec::new());
        let watch = |step: &celer::Step| {
            assert_eq!(step.n_alphas(), 6);
            if step.kind() == StepKind::Solved {
                solved.push((step.alpha_index(), step.alpha()));
            }
            ControlFlow::Continue(())
        };
        let watched = case.on_data(|data| case.glm().path_observed(data, &grid, watch)).unwrap();
        assert_eq!(solved, watched.alphas().into_iter().enumerate().collect::<Vec<_>>());
        let unwatched = case.on_data(|data| case.glm().path(data, &grid)).unwrap();
        watched
            .fits()
            .iter()
            .zip(unwatched.fits())
            .for_each(|(a, b)| assert_eq!(a.coef(), b.coef()));
    }
}

#[test]
fn cancelling_a_path_keeps_the_alphas_already_solved() {
    for case in every_kind(6, 30, 40) {
        let watch = |step: &celer::Step| match step.alpha_index() {
            0..5 => ControlFlow::Continue(()),
            _ => ControlFlow::Break(()),
        };
        let glm = case.glm().keep_dual_points(true);
        let path = case
            .on_data(|data| glm.path_observed(data, &Grid::geometric(30, 0.01), watch))
            .unwrap();
        let (last, solved) = path.fits().split_last().unwrap();
        assert!((1..29).contains(&solved.len()) && !path.converged(), "{} solved", solved.len());
        assert_eq!(last.status(), Status::Cancelled);
        let checker = case.checker();
        checker.certify(last);
        solved.iter().for_each(|fit| checker.certify_converged(fit));
    }
}

#[test]
fn running_out_of_time_is_a_status_with_a_true_gap() {
    for case in every_kind(7, 30, 40) {
        let glm = case.glm().time_limit(Duration::from_nanos(1));
        assert_eq!(case.honest_fit(&glm, case.alpha(0.01)).status(), Status::TimeLimit);
        case.fit_by(&case.glm().time_limit(Duration::MAX), case.alpha(0.5));
    }
}

#[test]
fn a_warm_start_at_the_solution_saves_work() {
    for case in every_kind(8, 40, 60) {
        let alpha = case.alpha(0.05);
        let best = case.with(|case| case.tol = 1e-12).fit(alpha);
        let loose = case.with(|case| case.tol = 1e-5);
        let warm = loose.fit_by(&loose.glm().warm_start(best.model().clone()), alpha);
        assert!(warm.work().epochs() < loose.fit(alpha).work().epochs());
        assert_close(&warm.coef(), &best.coef(), 1e-4);
    }
}
