//! Solves that end short of their tolerance, on data that is large enough for every shortcut.

use celer::{CrossValidation, Glm, Grid, PenaltyKind};

use crate::support::*;

/// Wide and dense for the short copy, wide and sparse for the drift bounds, and tall for the sums over rows.
fn routes(kind: Kind) -> [Case; 3] {
    let mut draw = Draw::new(0);
    let wide = draw.gaussian(kind, 200, 400);
    let mut sparse = draw.design(200, 4000, 0.0);
    draw.thin(&mut sparse, 0.1);
    let sparse = draw.respond(kind, sparse).with(|case| case.storage = Storage::Sparse);
    [wide, sparse, draw.gaussian(kind, 9000, 8)]
}

fn ways_to_stop(glm: Glm) -> [Glm; 3] {
    [glm.clone().tol(0.0).max_epochs(30), glm.clone().max_epochs(1), glm.max_iter(1)]
}

#[test]
fn every_route_ends_with_a_true_gap() {
    for case in [LASSO, LOGISTIC, MULTITASK].into_iter().flat_map(routes) {
        let checker = case.checker();
        let mut n_unconverged = 0;
        for glm in ways_to_stop(case.glm().keep_dual_points(true)) {
            let path = case.on_data(|data| glm.path(data, &Grid::geometric(24, 0.2))).unwrap();
            for fit in path.fits().iter().filter(|fit| !fit.converged()).step_by(6) {
                checker.certify(fit);
                n_unconverged += 1;
            }
        }
        assert!(n_unconverged > 0);
    }
}

#[test]
fn so_do_searches_and_fits_in_rounds() {
    let search = CrossValidation::k_fold(2).grid(Grid::geometric(24, 0.2));
    for case in routes(LASSO) {
        let glm = case.glm().tol(0.0).max_epochs(10).max_iter(3);
        for glm in [glm.clone(), glm.clone().penalty_kind(PenaltyKind::Adaptive), glm.relax(0.5)] {
            let result = case.on_data(|data| glm.cross_validate(data, &search)).unwrap();
            assert!(result.unmet_gap() > 0.0 && result.fit().gap().is_finite());
        }
    }
}
