//! An inner solver of your own, here FISTA, run in Celer's working sets.

mod data;

use celer_datafits::Loss;
use celer_linalg::Matrix;
use celer_screening::{Solution, solve_in_working_sets};
use celer_solvers::{Change, InnerSolver, Iterate, OnEpoch, Subproblem};
use data::{FEATURES, LAMBDA, SAMPLES, simulate};

/// Proximal gradient steps with Nesterov's momentum.
#[derive(Default)]
struct Fista {
    step: f64,
    steps_taken: f64,
    /// The coefficients before the last step. Empty at the start of a solve.
    previous: Vec<f64>,
}

impl InnerSolver for Fista {
    fn improve(&mut self, sub: &Subproblem, iterate: &mut Iterate, on_epoch: OnEpoch) {
        for _ in 0..10 {
            let (momentum, coef) =
                (self.steps_taken / (self.steps_taken + 3.0), iterate.coef().to_vec());
            let mut point = coef.clone();
            point
                .iter_mut()
                .zip(&self.previous)
                .for_each(|(b, before)| *b += momentum * (*b - before));
            iterate.move_to(sub, &point).expect("the length has not changed");
            point.iter_mut().zip(iterate.correlations(sub)).for_each(|(b, c)| *b += self.step * c);
            sub.prox(self.step, &mut point);
            iterate.move_to(sub, &point).expect("the length has not changed");
            (self.previous, self.steps_taken) = (coef, self.steps_taken + 1.0);
            if !on_epoch(iterate) {
                break;
            }
        }
    }

    fn notify(&mut self, sub: &Subproblem, change: Change) {
        if let Change::Start { .. } = change {
            *self = Self { step: 1.0 / sub.lipschitz(), ..Self::default() };
        }
    }
}

fn solve(x: &[f64], y: &[f64]) -> Result<Solution, Box<dyn std::error::Error>> {
    let x = Matrix::col_major(x, SAMPLES, FEATURES)?;
    let (datafit, penalty) = (Loss::Squared.datafit(y)?, celer_penalties::lasso(FEATURES));
    Ok(solve_in_working_sets(&x, &*datafit, &penalty, LAMBDA, Fista::default(), 1e-9)?)
}

fn main() -> Result<(), Box<dyn std::error::Error>> {
    let (x, y) = simulate();
    let solution = solve(&x, &y)?;
    let (status, gap, selected) = (solution.status(), solution.gap(), solution.support().len());
    println!(
        "{status} with {selected} features and a gap of {gap:.1e}, after {:?}",
        solution.work()
    );
    Ok(())
}

#[test]
fn fista_reaches_the_kkt_conditions() {
    let (x, y) = simulate();
    let (solution, mut coef) = (solve(&x, &y).unwrap(), vec![0.0; FEATURES]);
    assert_eq!(solution.status(), celer_screening::Status::Converged);
    solution.support().iter().zip(solution.support_coef()).for_each(|(&j, &b)| coef[j] = b);
    data::assert_optimal(&x, &y, &coef);
}
