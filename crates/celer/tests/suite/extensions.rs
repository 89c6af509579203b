//! A loss, a penalty, a design and a solver written outside the library, each equal to a built-in one in disguise.

use std::sync::Arc;

use celer::{
    Blocks, ColumnSink, Dataset, Design, DesignError, Glm, Grid, Loss, Matrix, Penalty,
    PointwiseLoss, Route, SelfConcordance, Summary, Terms, Threads,
};

use crate::support::*;

/// The Poisson loss, which has no bound on its curvature.
#[derive(Debug)]
struct Counts;

impl PointwiseLoss for Counts {
    fn value(&self, y: f64, z: f64) -> f64 {
        Family::Poisson.value(&[y], &[z])
    }

    fn derivative(&self, y: f64, z: f64) -> f64 {
        z.exp() - y
    }

    fn curvature(&self, _y: f64, z: f64) -> f64 {
        z.exp()
    }

    fn conjugate(&self, y: f64, u: f64) -> f64 {
        if y + u < 0.0 { f64::INFINITY } else { Family::Poisson.conjugate(&[y], &[-u]) }
    }
}

/// `r ‖b‖₂ + (1 - r) ‖b‖₂² / 2` on each block.
#[derive(Debug)]
struct ElasticBlocks(Blocks, f64);

fn length(values: &[f64]) -> f64 {
    algebra::dot(values, values).sqrt()
}

impl Penalty for ElasticBlocks {
    fn blocks(&self) -> &Blocks {
        &self.0
    }

    fn value(&self, _block: usize, coef: &[f64]) -> f64 {
        self.1 * length(coef) + (1.0 - self.1) * length(coef).powi(2) / 2.0
    }

    fn prox(&self, _block: usize, step: f64, coef: &mut [f64]) {
        let shrink = (1.0 - step * self.1 / length(coef)).max(0.0) / (1.0 + step * (1.0 - self.1));
        coef.iter_mut().for_each(|b| *b *= shrink);
    }

    fn dual_norm(&self, _block: usize, correlations: &[f64]) -> f64 {
        length(correlations) / self.1
    }

    fn conjugate(&self, _block: usize, lambda: f64, correlations: &[f64]) -> f64 {
        (length(correlations) - lambda * self.1).powi(2) / (2.0 * lambda * (1.0 - self.1))
    }
}

#[test]
fn a_loss_of_ones_own_gets_the_same_certificate() {
    for seed in 0..12 {
        let mut draw = Draw::new(seed);
        let mut case = draw.gaussian(POISSON, 50, 30).with(|case| case.tol = 1e-8);
        draw.vary(&mut case);
        case.path_by(
            &case.configure(Glm::new(Loss::Custom(Arc::new(Counts)))),
            &Grid::geometric(6, 0.03),
        );
    }
}

#[test]
fn a_penalty_of_ones_own_gets_the_same_certificate() {
    for mut case in every_kind(1, 50, 30) {
        // A custom penalty has no exact steps, and sweeps alone are slow on a linear programme.
        case.tol = if case.family.has_kinks() { 1e-6 } else { case.tol };
        for l1_ratio in [1.0, 0.6] {
            let glm = case
                .glm()
                .custom_penalty(Arc::new(ElasticBlocks(Blocks::singletons(30), l1_ratio)));
            let same = case.with(|case| case.l1_ratio = l1_ratio);
            assert_close(
                &[same.path_by(&glm, &Grid::geometric(6, 0.03))[0].alpha()],
                &[same.alpha_max()],
                1e-9,
            );
        }
    }
}

#[test]
fn a_penalty_for_another_number_of_features_is_refused() {
    let case = Draw::new(2).gaussian(LASSO, 20, 7);
    let glm = case.glm().custom_penalty(Arc::new(ElasticBlocks(Blocks::singletons(9), 1.0)));
    assert_mentions(&case.refusal(&glm, 0.1), &["7", "9"]);
}

/// [`Counts`], with the bound on its curvature that opens the route by rows.
#[derive(Debug)]
struct BoundedCounts;

impl PointwiseLoss for BoundedCounts {
    fn value(&self, y: f64, z: f64) -> f64 {
        Counts.value(y, z)
    }

    fn derivative(&self, y: f64, z: f64) -> f64 {
        Counts.derivative(y, z)
    }

    fn curvature(&self, y: f64, z: f64) -> f64 {
        Counts.curvature(y, z)
    }

    fn conjugate(&self, y: f64, u: f64) -> f64 {
        Counts.conjugate(y, u)
    }

    fn self_concordance(&self) -> Option<SelfConcordance> {
        Some(SelfConcordance::smooth(1.0))
    }
}

/// [`ElasticBlocks`] on single features, with the terms that open exact steps and the routes by rows.
#[derive(Debug)]
struct WithTerms(ElasticBlocks);

impl Penalty for WithTerms {
    fn blocks(&self) -> &Blocks {
        self.0.blocks()
    }

    fn value(&self, block: usize, coef: &[f64]) -> f64 {
        self.0.value(block, coef)
    }

    fn prox(&self, block: usize, step: f64, coef: &mut [f64]) {
        self.0.prox(block, step, coef);
    }

    fn dual_norm(&self, block: usize, correlations: &[f64]) -> f64 {
        self.0.dual_norm(block, correlations)
    }

    fn conjugate(&self, block: usize, lambda: f64, correlations: &[f64]) -> f64 {
        self.0.conjugate(block, lambda, correlations)
    }

    fn block_terms(&self, _block: usize, _size: usize) -> Option<Terms> {
        Some(Terms::new(self.0.1, 0.0, 1.0 - self.0.1))
    }
}

/// Rows that are handed out a thousand at a time.
struct Streamed<'a>(&'a [f64], Matrix<'a>);

impl Design for Streamed<'_> {
    fn n_samples(&self) -> usize {
        self.1.n_samples()
    }

    fn n_features(&self) -> usize {
        self.1.n_features()
    }

    fn summarise(
        &self,
        weights: Option<&[f64]>,
        vectors: &[f64],
        out: &mut [f64],
        threads: &Threads,
    ) -> Result<Summary, DesignError> {
        self.1.summarise(weights, vectors, out, threads)
    }

    fn correlate(
        &self,
        vectors: &[f64],
        out: &mut [f64],
        threads: &Threads,
    ) -> Result<(), DesignError> {
        self.1.correlate(vectors, out, threads)
    }

    fn gather(&self, features: &[usize], sink: &mut ColumnSink) -> Result<(), DesignError> {
        self.1.gather(features, sink)
    }

    fn entries_per_row(&self) -> Option<f64> {
        Some(self.n_features() as f64)
    }

    fn row_blocks(&self, visit: &mut dyn FnMut(Matrix<'_>) -> bool) {
        let p = self.n_features();
        self.0
            .chunks(1000 * p)
            .all(|rows| visit(Matrix::row_major(rows, rows.len() / p, p).unwrap()));
    }
}

#[test]
fn a_loss_a_penalty_and_a_design_of_ones_own_reach_the_routes_by_rows() {
    let own_counts = Loss::Custom(Arc::new(BoundedCounts));
    for (kind, loss, route) in
        [(LASSO, Loss::Squared, Route::CrossProducts), (POISSON, own_counts, Route::Rows)]
    {
        let mut draw = Draw::new(3);
        let mut case =
            draw.gaussian(kind, 4500, 8).with(|case| (case.tol, case.intercept) = (1e-7, true));
        draw.weigh_samples(&mut case);
        let penalty = WithTerms(ElasticBlocks(Blocks::singletons(8), 0.6));
        let glm =
            case.configure(Glm::new(loss)).custom_penalty(Arc::new(penalty)).keep_dual_points(true);
        let rows = case.row_major();
        let x = Streamed(&rows, Matrix::row_major(&rows, 4500, 8).unwrap());
        let data = case.complete(Dataset::from_design(&x, &case.y, 1).unwrap()).unwrap();
        let path = glm.path(&data, &Grid::geometric(8, 0.01)).unwrap();
        assert_eq!(path.routes().ran(), [route]);
        let same = case.with(|case| case.l1_ratio = 0.6);
        path.fits().iter().for_each(|fit| same.checker().certify_converged(fit));
    }
}

#[test]
fn a_solver_of_ones_own_gets_a_path_with_an_intercept_weights_and_dual_points() {
    for (seed, kind) in (0..6).zip([LASSO, LOGISTIC].into_iter().cycle()) {
        let mut draw = Draw::new(seed);
        let mut case = draw.gaussian(kind, 50, 80).with(|case| case.tol = 1e-7);
        draw.vary(&mut case);
        let grid = Grid::given([0.5, 0.2, 0.1].map(|ratio| case.alpha(ratio)).to_vec());
        let glm =
            case.glm().keep_dual_points(true).warm_start(case.fit(case.alpha(0.55)).into_model());
        let solver = celer_solvers::CoordinateDescent::new(10);
        for fit in case.on_data(|data| glm.path_with_solver(data, &grid, solver)).unwrap().fits() {
            assert!(fit.dual_point().is_some());
            case.checker().certify_converged(fit);
        }
    }
}
