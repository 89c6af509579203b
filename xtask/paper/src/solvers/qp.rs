//! The paper's alternative to extrapolation: the best dual point that K residuals span.

use celer_linalg::internal::{axpy, dot};
use clarabel::{
    algebra::CscMatrix,
    solver::{DefaultSettings, DefaultSolver, IPSolver, NonnegativeConeT, SolverStatus},
};

use crate::data::Problem;

/// Below the smallest gap that is drawn, so that the solver's tolerance is not what the figure shows.
const ACCURACY: f64 = 1e-12;

/// With R the `residuals`, the point Rc that minimises ‖y − Rc‖² subject to ‖XᵀRc‖∞ ≤ λ.
/// None if Clarabel fails, as it may: the residuals become collinear as they converge.
pub fn dual_point(problem: &Problem, lambda: f64, residuals: &[Vec<f64>]) -> Option<Vec<f64>> {
    let (k, m) = (residuals.len(), 2 * problem.p);
    let gram: Vec<Vec<f64>> =
        residuals.iter().map(|a| residuals.iter().map(|b| dot(a, b)).collect()).collect();
    let linear: Vec<f64> = residuals.iter().map(|residual| -dot(residual, &problem.y)).collect();
    let both_signs =
        |residual: &Vec<f64>| problem.correlations(residual).into_iter().flat_map(|c| [c, -c]);
    let constraints = CscMatrix::new(
        m,
        k,
        (0..=k).map(|column| column * m).collect(),
        (0..k).flat_map(|_| 0..m).collect(),
        residuals.iter().flat_map(both_signs).collect(),
    );
    let settings = DefaultSettings {
        verbose: false,
        tol_gap_abs: ACCURACY,
        tol_gap_rel: ACCURACY,
        tol_feas: ACCURACY,
        ..DefaultSettings::default()
    };
    let quadratic = CscMatrix::from(&gram).to_triu();
    let mut solver = DefaultSolver::new(
        &quadratic,
        &linear,
        &constraints,
        &vec![lambda; m],
        &[NonnegativeConeT(m)],
        settings,
    )
    .ok()?;
    solver.solve();
    matches!(solver.solution.status, SolverStatus::Solved | SolverStatus::AlmostSolved).then(|| {
        let mut point = vec![0.0; problem.n];
        for (weight, residual) in solver.solution.x.iter().zip(residuals) {
            axpy(*weight, residual, &mut point);
        }
        point
    })
}

/// Gram-Schmidt, with a second sweep for vectors as nearly dependent as these.
pub fn orthonormal_basis(vectors: &[Vec<f64>]) -> Vec<Vec<f64>> {
    let mut basis: Vec<Vec<f64>> = Vec::new();
    for mut vector in vectors.iter().cloned() {
        for earlier in basis.iter().chain(&basis) {
            axpy(-dot(earlier, &vector), earlier, &mut vector);
        }
        let norm = dot(&vector, &vector).sqrt();
        if norm > 0.0 {
            basis.push(vector.iter().map(|value| value / norm).collect());
        }
    }
    basis
}
