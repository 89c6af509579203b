//! Each solver, held to closed forms and to the optimality conditions.

use celer_datafits::Loss;
use celer_linalg::Matrix;
use celer_linalg::internal::SERIAL;
use celer_penalties::{group_lasso, lasso};

use crate::internal::{Objective, fit_intercept};
use crate::{CoordinateDescent, InnerSolver, Iterate, ProxNewton, ProximalGradient, Subproblem};

/// `n` rows of `p` columns that look random and overlap their neighbours, one column after another.
fn waves(n: usize, p: usize) -> Vec<f64> {
    let noise = |at: usize| ((at * at) as f64).sin();
    (0..n * p).map(|at| noise(at) + 0.7 * noise(at + n)).collect()
}

fn solvers() -> [Box<dyn InnerSolver>; 3] {
    [
        Box::new(CoordinateDescent::new(10)),
        Box::new(ProximalGradient::new(10)),
        Box::new(ProxNewton::new(10, 20)),
    ]
}

/// The point after many calls, none of which may raise the objective.
fn descend(sub: &Subproblem, solver: &mut dyn InnerSolver) -> Iterate {
    let mut iterate = Iterate::zero(sub);
    for _ in 0..300 {
        let before = iterate.objective(sub);
        solver.improve(sub, &mut iterate, &mut |_| true);
        assert!(iterate.objective(sub) <= before * (1.0 + 1e-12));
    }
    iterate
}

#[test]
fn on_orthonormal_columns_a_group_shrinks_by_lambda() {
    let x = Matrix::col_major(&[1.0, 0.0, 0.0, 0.0, 1.0, 0.0, 0.0, 0.0, 1.0], 3, 3).unwrap();
    let datafit = Loss::Squared.datafit(&[3.0, -4.0, 0.5]).unwrap();
    let penalty =
        group_lasso(celer_penalties::Blocks::from_groups(3, &[vec![0, 1], vec![2]]).unwrap());
    let sub = Subproblem::whole(&x, &*datafit, &penalty, 1.0).unwrap();
    for mut solver in solvers() {
        let found = descend(&sub, &mut *solver);
        assert!(
            found.coef().iter().zip([2.4, -3.2, 0.0]).all(|(b, exact)| (b - exact).abs() < 1e-9)
        );
    }
}

#[test]
fn every_solver_reaches_the_optimality_conditions() {
    let values = waves(30, 8);
    let x = Matrix::col_major(&values, 30, 8).unwrap();
    let y =
        Vec::from_iter((0..30).map(|i| (values[i] - values[90 + i] + (i as f64).cos()).signum()));
    let (penalty, lambda) = (lasso(8), 2.0);
    for loss in [Loss::Squared, Loss::Logistic] {
        let datafit = loss.datafit(&y).unwrap();
        let sub = Subproblem::whole(&x, &*datafit, &penalty, lambda).unwrap();
        for mut solver in solvers() {
            let mut found = descend(&sub, &mut *solver);
            let coef = found.coef().to_vec();
            assert!(coef.contains(&0.0) && coef.iter().any(|&b| b != 0.0));
            for (&b, &c) in coef.iter().zip(found.correlations(&sub)) {
                assert!(if b == 0.0 {
                    c.abs() <= lambda
                } else {
                    (c - lambda.copysign(b)).abs() < 1e-6
                });
            }
        }
    }
}

#[test]
fn a_solver_returns_when_it_is_told_to() {
    let values = waves(30, 8);
    let x = Matrix::col_major(&values, 30, 8).unwrap();
    let (datafit, penalty) = (Loss::Squared.datafit(&values[..30]).unwrap(), lasso(8));
    let sub = Subproblem::whole(&x, &*datafit, &penalty, 0.1).unwrap();
    for mut solver in solvers() {
        let mut epochs = 0;
        solver.improve(&sub, &mut Iterate::zero(&sub), &mut |_| {
            epochs += 1;
            false
        });
        assert_eq!(epochs, 1);
    }
}

#[test]
fn the_null_model_has_the_mean_of_its_targets_from_any_guess() {
    let penalty = lasso(1);
    let cases = [
        (Loss::Poisson, [0.0, 1.0, 3.0, 8.0], 3.0_f64.ln()),
        (Loss::Logistic, [1.0, 1.0, 1.0, 0.0], 3.0_f64.ln()),
    ];
    for (loss, y, exact) in cases {
        let datafit = loss.datafit(&y).unwrap();
        let objective =
            Objective { datafit: &*datafit, penalty: &penalty, offset: None, intercept: true };
        for guess in [-40.0, 0.0, 60.0] {
            assert!(
                (fit_intercept(objective, vec![guess], &SERIAL).intercept()[0] - exact).abs()
                    < 1e-12
            );
        }
    }
}
