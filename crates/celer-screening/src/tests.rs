//! The working-set loop and the Gap Safe rule, held to descent on all features.

use std::cell::RefCell;
use std::ops::ControlFlow;

use celer_datafits::Loss;
use celer_extrapolation::Certifier;
use celer_linalg::Matrix;
use celer_penalties::lasso;
use celer_solvers::{CoordinateDescent, InnerSolver, Iterate, OnEpoch, Subproblem};

use crate::internal::Relay;
use crate::{Route, Status, Step, gap_safe_survivors, solve_in_working_sets};

const N: usize = 25;
const P: usize = 600;
const LAMBDA: f64 = 6.0;

/// `n` rows of `p` columns that look random and overlap their neighbours, one column after another.
fn waves(n: usize, p: usize) -> Vec<f64> {
    let noise = |at: usize| ((at * at) as f64).sin();
    (0..n * p).map(|at| noise(at) + 0.7 * noise(at + n)).collect()
}

fn targets(x: &[f64]) -> Vec<f64> {
    (0..N).map(|i| x[i] - 2.0 * x[300 * N + i] + 0.1 * (i as f64).cos()).collect()
}

/// The point after so many `epochs` on all features.
fn descend(sub: &Subproblem, epochs: usize) -> Iterate {
    let mut iterate = Iterate::zero(sub);
    CoordinateDescent::new(epochs).improve(sub, &mut iterate, &mut |_| true);
    iterate
}

/// Coordinate descent that notes the most columns that it was shown.
struct Watched<'a>(CoordinateDescent, &'a mut usize);

impl InnerSolver for Watched<'_> {
    fn improve(&mut self, sub: &Subproblem, iterate: &mut Iterate, on_epoch: OnEpoch) {
        *self.1 = sub.features().count().max(*self.1);
        self.0.improve(sub, iterate, on_epoch);
    }

    fn notify(&mut self, sub: &Subproblem, change: celer_solvers::Change) {
        self.0.notify(sub, change);
    }
}

#[test]
fn small_working_sets_reach_the_optimum_and_a_feasible_dual_point() {
    let values = waves(N, P);
    let x = Matrix::col_major(&values, N, P).unwrap();
    let (datafit, penalty) = (Loss::Squared.datafit(&targets(&values)).unwrap(), lasso(P));
    let sub = Subproblem::whole(&x, &*datafit, &penalty, LAMBDA).unwrap();
    let mut widest = 0;
    let solver = Watched(CoordinateDescent::new(10), &mut widest);
    let solution = solve_in_working_sets(&x, &*datafit, &penalty, LAMBDA, solver, 1e-9).unwrap();

    assert!(solution.status() == Status::Converged && solution.gap() <= 1e-9 && widest < P / 2);
    assert!((solution.primal - descend(&sub, 5000).objective(&sub)).abs() < 1e-8);
    let theta = solution.dual_point().unwrap();
    for column in values.chunks(N) {
        assert!(
            column.iter().zip(theta).map(|(x, t)| x * t).sum::<f64>().abs()
                <= LAMBDA * (1.0 + 1e-12)
        );
    }
}

#[test]
fn screening_drops_more_as_the_gap_closes_and_never_the_support() {
    let values = waves(N, P);
    let x = Matrix::col_major(&values, N, P).unwrap();
    let (datafit, penalty) = (Loss::Squared.datafit(&targets(&values)).unwrap(), lasso(P));
    let sub = Subproblem::whole(&x, &*datafit, &penalty, LAMBDA).unwrap();
    let optimum = descend(&sub, 5000);
    let count_survivors = |epochs: usize| {
        let point = descend(&sub, epochs);
        let mut certifier = Certifier::new(&x, &*datafit, &penalty, LAMBDA).unwrap();
        certifier.push(point.predictor()).unwrap();
        let survivors = gap_safe_survivors(&certifier, point.coef()).unwrap();
        assert!((0..P).all(|j| optimum.coef()[j] == 0.0 || survivors.contains(&j)));
        survivors.len()
    };
    let counts = [1, 10, 1000].map(count_survivors);
    assert!(counts[2] < N && counts[2] < counts[0], "{counts:?}");
}

#[test]
fn a_relay_places_steps_in_the_callers_path_and_remembers_a_cancellation() {
    let seen = RefCell::new(vec![]);
    let observer = |step: &Step| {
        seen.borrow_mut().push((step.alpha_index(), step.alpha(), step.work().route()));
        if seen.borrow().len() == 1 { ControlFlow::Break(()) } else { ControlFlow::Continue(()) }
    };
    let relay = Relay::new(&observer, None, 3);
    relay.begin(&[4.0, 2.0, 1.0], 1, Route::Rows, None);
    assert!(!relay.proceeds() && !relay.proceeds());
    assert_eq!((seen.borrow()[0], relay.stop()), ((1, 2.0, Route::Rows), Some(Status::Cancelled)));
}
