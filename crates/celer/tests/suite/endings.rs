//! Where paths and searches end.

use celer::{CrossValidation, CvResult, Ending, Glm, Grid, Path, PenaltyKind, Rule, Status};

use crate::support::*;

#[track_caller]
fn path(case: &Case, glm: &Glm, grid: &Grid) -> Path {
    let path = case.on_data(|data| glm.path(data, grid)).unwrap();
    assert!(path.converged());
    path
}

#[track_caller]
fn search(case: &Case, glm: &Glm, cv: &CrossValidation) -> CvResult {
    let result = case.on_data(|data| glm.cross_validate(data, cv)).unwrap();
    assert_eq!(result.status(), Status::Converged);
    result
}

fn standardised(seed: u64, kind: Kind, n: usize, p: usize) -> Case {
    Draw::new(seed).gaussian(kind, n, p).with(|case| (case.standardize, case.tol) = (true, 1e-6))
}

#[test]
fn a_search_ends_near_the_best_score_of_a_far_deeper_grid() {
    let shapes = [(60, 100), (150, 10), (4000, 8)];
    for (kind, (n, p)) in
        [LASSO, LOGISTIC, POISSON, COX].into_iter().flat_map(|k| shapes.map(|s| (k, s)))
    {
        for l1_ratio in [1.0, 0.0] {
            let case = standardised(1, kind, n, p).with(|case| case.l1_ratio = l1_ratio);
            let found = search(&case, &case.glm(), &CrossValidation::k_fold(3));
            assert!(found.ending() != Ending::LastAlpha && !found.best_is_last());
            case.checker().certify_converged(found.fit());

            let alphas = found.curve().alphas();
            let deeper = (1..=4).map(|k| alphas[alphas.len() - 1] / 2.0_f64.powi(k));
            let grid = Grid::given(alphas.iter().copied().chain(deeper).collect());
            let cv = CrossValidation::k_fold(3).grid(grid);
            let all = case.on_data(|data| case.glm().cross_validate(data, &cv)).unwrap();
            assert_eq!(all.curve().alphas().len(), alphas.len() + 4);
            assert_close(found.curve().means(), &all.curve().means()[..alphas.len()], 2e-2);
            let best = |result: &CvResult| result.curve().means()[result.curve().index(Rule::Min)];
            assert!(best(&found) <= 1.01 * best(&all), "{} and {}", best(&found), best(&all));
        }
    }
}

#[test]
fn a_search_stops_soon_after_its_score_has_turned() {
    let case = standardised(2, LASSO, 80, 70);
    let found = search(&case, &case.glm(), &CrossValidation::default().keep_path(true));
    assert_eq!(found.ending(), Ending::ScoreTurned);
    let alphas = found.curve().alphas();
    assert!(alphas.len() < 60 && alphas[alphas.len() - 1] > found.alpha() / 12.0);
    assert_eq!(found.path().unwrap().alphas(), alphas);
}

#[test]
fn a_search_goes_past_the_usual_depth_for_weak_features_beside_a_strong_one() {
    let mut draw = Draw::new(3);
    let x = draw.design(2000, 10, 0.0);
    let signal = |i: usize| 1e4 * x[0][i] + x[1..].iter().map(|x| 0.5 * x[i]).sum::<f64>();
    let y = (0..2000).map(|i| signal(i) + draw.normal()).collect();
    let case = Case::new(Family::Squared, x, y);
    let found = search(&case, &Glm::default().standardize(true), &CrossValidation::default());
    assert!(found.curve().alphas().len() > 100);
    assert_eq!(found.fit().model().support().len(), 10);
}

#[test]
fn a_path_ends_where_it_is_saturated_unless_its_alphas_were_given() {
    for (kind, n) in [(LASSO, 30), (LASSO, 5000), (LOGISTIC, 300), (LOGISTIC, 5000)] {
        let case = standardised(4, kind, n, 8);
        let short = path(&case, &case.glm(), &Grid::default());
        assert_eq!(short.ending(), Ending::Saturated);
        let whole = path(&case, &case.glm(), &Grid::geometric(100, 1e-4));
        assert_eq!((whole.ending(), whole.fits().len()), (Ending::LastAlpha, 100));
        assert!(short.fits().len() < 100);
        let explained = |path: &Path| path.fits().last().unwrap().deviance_explained();
        assert!(explained(&whole) - explained(&short) < 1e-4);
        assert_eq!(path(&case, &case.glm(), &Grid::given(whole.alphas())).fits().len(), 100);
    }
}

#[test]
fn mcp_ends_before_it_separates_the_classes() {
    let case = standardised(5, LOGISTIC, 100, 100);
    let glm = case.glm().penalty_kind(PenaltyKind::Mcp);
    assert_eq!(path(&case, &glm, &Grid::default()).ending(), Ending::NoFiniteSolution);
    let found = search(&case, &glm, &CrossValidation::default().keep_path(true));
    assert!(found.path().unwrap().converged() && !found.fit().model().support().is_empty());
}

#[test]
fn max_features_keeps_the_fits_before_the_first_that_has_more() {
    let problems =
        [(LASSO, 50, 200), (LASSO, 5000, 12), (LOGISTIC, 5000, 12), (MULTINOMIAL, 90, 30)];
    for (kind, n, p) in problems {
        for penalty in [PenaltyKind::L1, PenaltyKind::Adaptive] {
            for storage in [Storage::ColMajor, Storage::Mapped] {
                let case = standardised(6, kind, n, p).with(|case| case.storage = storage);
                let glm = case.glm().penalty_kind(penalty);
                let grid = Grid::geometric(30, 1e-3);
                let whole = case.on_data(|data| glm.path(data, &grid)).unwrap();
                let length = whole.fits().iter().position(|fit| fit.model().support().len() > 3);
                let expected = &whole.alphas()[..length.unwrap()];

                let glm = glm.max_features(3);
                let short = path(&case, &glm, &grid);
                assert_eq!((short.ending(), &short.alphas()[..]), (Ending::MaxFeatures, expected));
                let found = search(&case, &glm, &CrossValidation::k_fold(3).grid(grid));
                assert_eq!(found.ending(), Ending::MaxFeatures);
                assert_close(found.curve().alphas(), expected, 1e-9);
                assert!(found.fit().model().support().len() <= 3);
            }
        }
    }
}

#[test]
fn max_features_counts_only_penalised_features_and_refuses_a_ridge() {
    let case = standardised(7, LASSO, 40, 6);
    let glm = case.glm().penalty_weights(vec![0.0, 0.0, 1.0, 1.0, 1.0, 1.0]).max_features(1);
    let found = path(&case, &glm, &Grid::default());
    assert_eq!(found.fits().last().unwrap().model().support().len(), 3);
    let ridge = case.glm().l1_ratio(0.0).max_features(2);
    let refusal = case.on_data(|data| ridge.path(data, &Grid::default())).unwrap_err();
    assert_mentions(&refusal.to_string(), &["max_features", "ridge"]);
}

#[test]
fn a_rule_of_the_caller_ends_a_path_and_a_search() {
    let gains_little = |shares: &[f64]| matches!(shares, [_, _, _, .., a, b] if b - a < 1e-3);
    for (kind, n) in [(LASSO, 50), (LASSO, 5000), (LOGISTIC, 200), (LOGISTIC, 5000), (COX, 200)] {
        let case = standardised(8, kind, n, 8);
        let whole = path(&case, &case.glm(), &Grid::geometric(100, 1e-4));
        let shares = Vec::from_iter(whole.fits().iter().map(|fit| fit.deviance_explained()));
        let length = (1..100).find(|&length| gains_little(&shares[..length])).unwrap();
        for grid in [Grid::geometric(100, 1e-4), Grid::default()] {
            let grid = grid.until(gains_little);
            let short = path(&case, &case.glm(), &grid);
            assert_eq!((short.ending(), short.fits().len()), (Ending::Saturated, length));
            let found = search(&case, &case.glm(), &CrossValidation::k_fold(3).grid(grid));
            assert_eq!((found.ending(), found.curve().alphas().len()), (Ending::Saturated, length));
        }
    }
}
