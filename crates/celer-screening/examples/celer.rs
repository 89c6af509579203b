//! The paper's Celer algorithm for the Lasso, put together from the lower crates.

mod data;

use celer_datafits::Loss;
use celer_extrapolation::Certifier;
use celer_linalg::Matrix;
use celer_solvers::{CoordinateDescent, InnerSolver, Iterate, Subproblem};
use data::{FEATURES, LAMBDA, SAMPLES, simulate};

type Outcome<T> = Result<T, Box<dyn std::error::Error>>;

/// Minimises ‖y − Xβ‖² / 2 + λ ‖β‖₁ to a duality gap of `tolerance`.
fn celer(x: &Matrix, y: &[f64], lambda: f64, tolerance: f64) -> Outcome<Vec<f64>> {
    let (datafit, penalty) = (Loss::Squared.datafit(y)?, celer_penalties::lasso(x.n_features()));
    let mut outer = Certifier::new(x, &*datafit, &penalty, lambda)?;
    let mut coef = vec![0.0; x.n_features()];
    outer.offer(y)?;
    while let gap = outer.gap(&coef)?
        && gap > tolerance
    {
        // The working set: the support, and as many again of the features nearest to their constraint.
        let mut ranked = outer.distances();
        ranked.iter_mut().filter(|(j, _)| coef[*j] != 0.0).for_each(|feature| feature.1 = -1.0);
        ranked.sort_by(|a, b| a.1.total_cmp(&b.1));
        let size = (2 * coef.iter().filter(|&&b| b != 0.0).count()).max(100);
        let mut working_set: Vec<usize> = ranked.iter().take(size).map(|&(j, _)| j).collect();
        working_set.sort_unstable();

        // Solve on it to 0.3 of the gap, with a dual point extrapolated every ten epochs.
        let sub = Subproblem::on_blocks(x, &*datafit, &penalty, lambda, &working_set)?;
        let mut inner = Certifier::on_blocks(x, &*datafit, &penalty, lambda, &working_set)?;
        let (mut iterate, mut descent) = (Iterate::zero(&sub), CoordinateDescent::new(10));
        iterate.move_to(&sub, &Vec::from_iter(sub.features().map(|j| coef[j])))?;
        while inner.gap(iterate.coef())? > 0.3 * gap {
            descent.improve(&sub, &mut iterate, &mut |_| true);
            inner.push(iterate.predictor())?;
        }
        sub.features().zip(iterate.coef()).for_each(|(j, &b)| coef[j] = b);

        // Make its dual points feasible for all features. An old one could repeat a working set.
        outer.clear();
        outer.push(iterate.predictor())?;
        outer.offer(&inner.dual_point())?;
    }
    Ok(coef)
}

fn main() -> Outcome<()> {
    let (x, y) = simulate();
    let coef = celer(&Matrix::col_major(&x, SAMPLES, FEATURES)?, &y, LAMBDA, 1e-10)?;
    println!("{} of {FEATURES} features selected", coef.iter().filter(|&&b| b != 0.0).count());
    Ok(())
}

#[test]
fn the_answer_meets_the_kkt_conditions_and_survives_screening() -> Outcome<()> {
    let (values, y) = simulate();
    let x = Matrix::col_major(&values, SAMPLES, FEATURES)?;
    let coef = celer(&x, &y, LAMBDA, 1e-10)?;
    let residual = data::assert_optimal(&values, &y, &coef);

    let (datafit, penalty) = (Loss::Squared.datafit(&y)?, celer_penalties::lasso(FEATURES));
    let mut certifier = Certifier::new(&x, &*datafit, &penalty, LAMBDA)?;
    certifier.offer(&residual)?;
    let survivors = celer_screening::gap_safe_survivors(&certifier, &coef)?;
    assert!((0..FEATURES).all(|j| coef[j] == 0.0 || survivors.contains(&j)));
    assert!(survivors.len() < FEATURES / 10);
    Ok(())
}
