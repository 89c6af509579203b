//! The adaptive Lasso, MCP, SCAD and the relaxed fit, on whichever form the plan chooses.

use celer::{CrossValidation, Glm, Grid, PenaltyKind};

use super::*;

fn in_rounds(glm: Glm) -> [Glm; 5] {
    let of_kind = |kind| glm.clone().penalty_kind(kind);
    [
        of_kind(PenaltyKind::Adaptive),
        of_kind(PenaltyKind::Mcp),
        of_kind(PenaltyKind::Scad).relax(1.0),
        of_kind(PenaltyKind::Adaptive).relax(0.3),
        of_kind(PenaltyKind::L1).relax(0.5),
    ]
}

#[test]
fn an_mcp_search_and_a_relaxed_search_on_tall_data_run_on_cross_products() {
    let case = Draw::new(0).gaussian(LASSO, 2000, 30).with(|case| case.tol = 1e-6);
    let search = CrossValidation::default().keep_path(true);
    let relaxed = search.clone().relaxations(vec![0.0, 0.5, 1.0]);
    for (glm, search) in
        [(case.glm().penalty_kind(PenaltyKind::Mcp), search), (case.glm(), relaxed)]
    {
        let result = case.on_data(|data| glm.cross_validate(data, &search)).unwrap();
        assert_eq!(result.routes().ran(), [Route::CrossProducts]);
        assert_eq!(
            (result.status(), result.path().unwrap().passes()),
            (celer::Status::Converged, 1)
        );
    }
}

#[test]
fn sums_over_rows_give_the_fits_that_columns_do() {
    for (seed, kind) in (0..12).zip([LASSO, LOGISTIC, MULTITASK, POISSON].into_iter().cycle()) {
        let mut draw = Draw::new(seed);
        let mut case = draw.gaussian(kind, 4000, 9);
        draw.vary(&mut case);
        (case.l1_ratio, case.positive, case.tol) = (case.l1_ratio.max(0.5), false, 1e-9);
        let grid = Grid::given([0.6, 0.2, 0.05, 0.01].map(|ratio| case.alpha(ratio)).to_vec());
        for glm in in_rounds(case.glm()) {
            let by_rows = case.on_data(|data| glm.path(data, &grid)).unwrap();
            // No bound by rows is tried at such a tolerance.
            let by_columns = case.on_data(|data| glm.clone().tol(1e-11).path(data, &grid)).unwrap();
            assert!(
                by_rows.converged() && !by_rows.routes().ran().contains(&Route::Columns),
                "{}",
                by_rows.routes()
            );
            assert_eq!(by_columns.routes().ran(), [Route::Columns]);
            for (found, expected) in by_rows.fits().iter().zip(by_columns.fits()) {
                assert_close(&found.coef(), &expected.coef(), 3e-3);
            }
        }
    }
}

#[test]
fn relaxations_that_share_their_solves_have_the_curves_of_each_alone() {
    for (kind, n, p) in [(LASSO, 300, 10), (LASSO, 40, 90), (LOGISTIC, 80, 30)] {
        let case = Draw::new(1).gaussian(kind, n, p).with(|case| case.tol = 1e-9);
        let search = |shares: &[f64]| {
            let search =
                CrossValidation::k_fold(3).grid(Grid::auto(30)).relaxations(shares.to_vec());
            case.on_data(|data| case.glm().cross_validate(data, &search)).unwrap()
        };
        let shares = [1.0, 0.0, 0.4];
        for (curve, share) in search(&shares).curves().iter().zip(shares) {
            assert_eq!(curve.relax(), share);
            assert_close(curve.means(), search(&[share]).curve().means(), 1e-3);
        }
    }
}
