//! What must hold of any problem, tried on seeded random ones.

use std::ops::ControlFlow;

use celer::{Grid, Status};

use crate::support::*;

#[test]
fn any_problem_converges_with_a_feasible_dual_point() {
    for seed in 0..300 {
        let mut draw = Draw::new(seed);
        let mut case = draw.anything();
        case.tol = draw.pick(&[1e-2, 1e-6, 1e-10]);
        case.fit(case.alpha(draw.pick(&[0.9, 0.3, 0.05, 0.01])));
    }
}

#[test]
fn any_path_converges_at_every_alpha() {
    for seed in 1000..1100 {
        let mut draw = Draw::new(seed);
        let mut case = draw.anything();
        case.tol = draw.pick(&[1e-3, 1e-8]);
        let alphas = (0..12).map(|k| 0.7f64.powi(k)).map(|ratio| case.alpha(ratio)).collect();
        assert_eq!(case.bare_path(&Grid::given(alphas)).len(), 12);
    }
}

#[test]
fn the_gap_bounds_the_error_wherever_a_limit_stops_the_solver() {
    let mut stopped = 0;
    for seed in 2000..2100 {
        let case = Draw::new(seed).anything();
        let alpha = case.alpha(0.05);
        let best = case.fit(alpha);
        for (iterations, epochs) in [(1, 1), (1, 1000), (2, 3), (5, 1), (4, 10)] {
            let fit = case.honest_fit(&case.glm().max_iter(iterations).max_epochs(epochs), alpha);
            assert_same_optimum(&fit, &best);
            assert!(fit.work().iterations() <= iterations);
            stopped += usize::from(!fit.converged());
        }
    }
    assert!(stopped > 250, "only {stopped} solves were cut short");
}

#[test]
fn the_gap_bounds_the_error_wherever_an_observer_cancels() {
    let mut cancelled = 0;
    for seed in 3000..3080 {
        let case = Draw::new(seed).anything();
        let alpha = case.alpha(0.05);
        let (best, checker) = (case.fit(alpha), case.checker());
        for patience in [0, 1, 2, 5, 17] {
            let mut steps = 0..patience;
            let watch = |_: &celer::Step| {
                steps.next().map_or(ControlFlow::Break(()), |_| ControlFlow::Continue(()))
            };
            let fit = case.on_data(|data| case.glm().fit_observed(data, alpha, watch)).unwrap();
            assert!(matches!(fit.status(), Status::Cancelled | Status::Converged));
            checker.certify(&fit);
            assert_same_optimum(&fit, &best);
            cancelled += usize::from(fit.status() == Status::Cancelled);
        }
    }
    assert!(cancelled > 150, "only {cancelled} solves were cancelled");
}

#[test]
fn dense_equals_sparse() {
    for seed in 4000..4060 {
        let case = Draw::new(seed).anything();
        let alpha = case.alpha(0.1);
        let first = case.fit(alpha);
        for other in case.stored() {
            assert_close(&[other.alpha(0.1)], &[alpha], 1e-7);
            assert_same_optimum(&other.fit(alpha), &first);
        }
    }
}

#[test]
fn the_order_of_the_rows_does_not_matter() {
    for seed in 5000..5030 {
        let mut draw = Draw::new(seed);
        let case = draw.anything();
        let alpha = case.alpha(0.1);
        assert_same_optimum(&case.rows(&draw.shuffled(case.n)).fit(alpha), &case.fit(alpha));
    }
}

#[test]
fn alpha_max_is_where_the_first_penalised_feature_enters() {
    for seed in 6000..6100 {
        let case = Draw::new(seed)
            .anything()
            .with(|case| (case.l1_ratio, case.tol) = (case.l1_ratio.max(0.3), 1e-11));
        let top = case.alpha_max();
        let entered = |alpha| {
            let fit = case.fit(alpha);
            let terms =
                case.terms(case.x.len(), 1.0).into_iter().filter(|term| term.l1 + term.l2 > 0.0);
            terms.flat_map(|term| term.features).any(|j| fit.model().support().contains(&j))
        };
        // Positivity can keep every feature out at any alpha.
        if !(case.positive && top == 0.0) {
            assert!(!entered(top * 1.001));
            assert!(entered(top * 0.99));
        }
    }
}
