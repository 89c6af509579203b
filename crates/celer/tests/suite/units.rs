//! With `standardize_target`, the unit of y changes no model.

use celer::{CrossValidation, Glm, Grid, Loss, PenaltyKind};

use crate::support::*;

const UNIT: f64 = 1e-3;

fn in_other_units(case: &Case) -> Case {
    case.with(|case| case.y.iter_mut().for_each(|y| *y *= UNIT))
}

fn target_scale(case: &Case) -> f64 {
    case.on_data(|data| Ok(data.target_scale())).unwrap()
}

#[test]
fn a_search_chooses_the_same_model_in_any_unit() {
    let shapes = [
        (0.5, PenaltyKind::L1),
        (0.0, PenaltyKind::L1),
        (1.0, PenaltyKind::Adaptive),
        (1.0, PenaltyKind::Mcp),
        (0.7, PenaltyKind::Scad),
    ];
    for kind in [LASSO, MULTITASK, HUBER, SQUARE_ROOT, POISSON, GAMMA, TWEEDIE] {
        let case = Draw::new(1).gaussian(kind, 90, 10).with(|case| case.standardize = true);
        for (l1_ratio, penalty) in shapes {
            println!("{l1_ratio} {penalty:?}");
            let predict = |case: &Case| {
                let mut case = case.with(|case| case.l1_ratio = l1_ratio);
                if kind == HUBER {
                    case.family = Family::Huber(target_scale(&case));
                }
                let glm = case.glm().penalty_kind(penalty).standardize_target(true);
                let cv = CrossValidation::k_fold(3).grid(Grid::auto(20));
                let search = case.on_data(|data| glm.cross_validate(data, &cv)).unwrap();
                assert!(!search.fit().model().support().is_empty());
                case.on_matrix(|x| search.fit().predict(x)).unwrap()
            };
            let expected = Vec::from_iter(predict(&case).iter().map(|mean| UNIT * mean));
            assert_close(&predict(&in_other_units(&case)), &expected, 2e-3);
        }
    }
}

#[test]
fn the_ridge_is_divided_by_the_scale_of_y_on_both_routes() {
    for n in [30, 5000] {
        let case = in_other_units(&Draw::new(2).gaussian(LASSO, n, 6))
            .with(|case| (case.l1_ratio, case.intercept) = (0.0, false));
        let scale = (case.y.iter().map(|y| y * y).sum::<f64>() / n as f64).sqrt();
        let coef = |glm: Glm| case.try_fit(&glm, 0.3 * UNIT).unwrap().coef();
        let ridge = |alpha| algebra::ridge(&case.x, &case.y, alpha);
        assert_close(&coef(case.glm().standardize_target(true)), &ridge(0.3 * UNIT / scale), 1e-4);
        assert_close(&coef(case.glm()), &ridge(0.3 * UNIT), 1e-4);
    }
}

#[test]
fn tasks_that_are_fitted_apart_each_have_their_own_scale() {
    for n in [12, 5000] {
        let mut case = Draw::new(3).gaussian(MULTITASK, n, 6).with(|case| case.l1_ratio = 0.3);
        case.y[..n].iter_mut().for_each(|y| *y *= 100.0);
        let glm = case.glm().standardize_target(true);
        let grid = Grid::geometric(4, 0.05);
        let paths = case
            .on_data(|data| glm.paths_by_task(data, &grid, |_| std::ops::ControlFlow::Continue(())))
            .unwrap();
        assert_eq!(paths.len(), 3);
        for (path, y) in paths.iter().zip(case.y.chunks(n)) {
            let alone = Case::new(Family::Squared, case.x.clone(), y.to_vec());
            let alone = alone.on_data(|data| glm.path(data, &grid)).unwrap();
            assert_close(&path.fits()[3].coef(), &alone.fits()[3].coef(), 1e-4);
        }
    }
}

#[test]
fn classes_have_no_scale() {
    let case = Draw::new(4).gaussian(LOGISTIC, 40, 5);
    let glm = Glm::new(Loss::Logistic).l1_ratio(0.5);
    let coef = |glm: &Glm| case.try_fit(glm, 0.05).unwrap().coef();
    assert_eq!(coef(&glm), coef(&glm.clone().standardize_target(true)));
}

#[test]
fn the_robust_scale_ignores_outliers_and_is_never_zero() {
    let of = |y: &[f64]| target_scale(&Case::new(Family::Squared, vec![y.to_vec()], y.to_vec()));
    assert_close(&[of(&[1.0, 2.0, 3.0, 4.0, 1e9])], &[1.4826], 1e-4);
    assert_close(&[of(&[0.0, 0.0, 0.0, 4.0])], &[3.0_f64.sqrt()], 1e-12);
    assert_eq!(of(&[5.0; 4]), 1.0);
}
