//! Numbers far from 1.

use celer::{Grid, Matrix};

use crate::support::*;

#[test]
fn the_solution_scales_with_y_and_alpha() {
    for kind in [LASSO, HUBER, MULTITASK] {
        for base in Draw::new(1).gaussian(kind, 40, 60).with(|case| case.tol = 1e-12).stored() {
            let alpha = base.alpha(0.1);
            for factor in [1e-100, 1e-8, 1e8, 1e100] {
                let scaled = base.with(|case| {
                    case.y.iter_mut().for_each(|y| *y *= factor);
                    if let Family::Huber(delta) = &mut case.family {
                        *delta *= factor;
                    }
                });
                let back: Vec<_> =
                    scaled.fit(alpha * factor).coef().iter().map(|b| b / factor).collect();
                assert_close(&back, &base.fit(alpha).coef(), 1e-4);
            }
        }
    }
}

#[test]
fn the_solution_scales_against_x_and_alpha() {
    for base in every_kind(2, 40, 60) {
        let alpha = base.alpha(0.1);
        for factor in [1e-100, 1e-8, 1e8, 1e100] {
            println!("times {factor:e}");
            let scaled = base.with(|case| case.x.iter_mut().flatten().for_each(|x| *x *= factor));
            assert_same_optimum(&scaled.fit(alpha * factor), &base.fit(alpha));
        }
    }
}

#[test]
fn penalty_weights_equal_rescaled_columns_even_at_a_loose_tolerance() {
    for base in every_kind(3, 40, 60) {
        let mut draw = Draw::new(3);
        let weights: Vec<_> = (0..60).map(|_| draw.between(0.2, 5.0)).collect();
        let weighted =
            base.with(|case| (case.penalty_weights, case.tol) = (Some(weights.clone()), 1e-4));
        let divided = base.with(|case| {
            case.x
                .iter_mut()
                .zip(&weights)
                .for_each(|(column, v)| column.iter_mut().for_each(|x| *x /= v));
            case.tol = 1e-4;
        });
        let alpha = weighted.alpha(0.1);
        let back: Vec<_> = divided
            .fit(alpha)
            .coef()
            .iter()
            .zip(weights.iter().cycle())
            .map(|(b, v)| b / v)
            .collect();
        assert_close(&back, &weighted.fit(alpha).coef(), 1e-7);
    }
}

#[test]
fn an_extreme_entry_gives_a_true_certificate_or_an_error_that_blames_its_size() {
    for base in every_kind(4, 30, 10) {
        let alpha = base.alpha(0.1);
        for value in [1e100, -1e160, f64::MAX, 1e-208, 5e-324] {
            let mut cases = vec![
                base.with(|case| case.x[3][4] = value),
                base.with(|case| case.x[3] = (0..30).map(|i| value * f64::from(i == 4)).collect()),
            ];
            if let Family::Squared | Family::Huber(_) = base.family {
                cases.push(base.with(|case| case.y[4] = value));
            }
            for (at, case) in cases.iter().enumerate() {
                println!("{value:e}, place {at}");
                match case.try_fit(&case.glm(), alpha) {
                    Ok(fit) => case.checker().certify(&fit),
                    Err(error) => {
                        assert!(value.abs() > 1.0 && error.to_string().len() < 160, "{error}")
                    }
                }
            }
        }
    }
}

#[test]
fn single_precision_columns_reach_a_double_precision_tolerance() {
    for kind in [LASSO, LOGISTIC] {
        let mut draw = Draw::new(5);
        let mut rare = |j: usize| {
            (0..10_000).map(|_| f64::from(draw.chance(1e-3 * (1 + j % 10) as f64))).collect()
        };
        let x = (0..50).map(&mut rare).collect();
        let case = draw.respond(kind, x).with(|case| case.tol = 1e-10);
        let single: Vec<_> = case.x.concat().iter().map(|&x| x as f32).collect();
        let data = case.data(Matrix::col_major(&single, 10_000, 50).unwrap()).unwrap();
        let path =
            case.glm().keep_dual_points(true).path(&data, &Grid::geometric(3, 0.01)).unwrap();
        let checker = case.checker();
        path.fits().iter().for_each(|fit| checker.certify_converged(fit));
    }
}

/// Three columns, of which the first two explain y by their difference.
fn difference(seed: u64) -> Case {
    let mut draw = Draw::new(seed);
    let x = draw.design(200, 3, 0.0);
    let y = (0..200).map(|i| x[0][i] - x[1][i] + 0.1 * draw.normal()).collect();
    Case::new(Family::Squared, x, y)
}

#[test]
fn a_fill_value_in_two_columns_does_not_hide_their_difference() {
    let penalties = [(0.01, [1.0, 1.0, 2.0]), (0.01, [0.0, 0.0, 1.0]), (0.0, [1.0; 3])];
    for (seed, fill) in (0..6).zip([1e14, 1e15, 1e20].into_iter().cycle()) {
        for (alpha, weights) in penalties {
            let mut case = difference(seed);
            (case.x[0][0], case.x[1][0]) = (fill, fill);
            case.penalty_weights = Some(weights.to_vec());
            let fit = case.try_fit(&case.glm().max_epochs(200), alpha).unwrap();
            // The coefficients (1, -1, 0) have an objective below this.
            assert!(fit.objective() - fit.gap() < 0.05, "{fill:e}, alpha {alpha}, {weights:?}");
        }
    }
}

#[test]
fn an_unpenalised_column_too_small_to_square_is_an_error() {
    let mut tiny = difference(0);
    tiny.x[1].iter_mut().for_each(|x| *x *= 1e-170);
    let constant = tiny.with(|case| (case.x[1], case.intercept) = (vec![1e-170; 200], false));
    for case in [tiny, constant] {
        assert_mentions(&case.refusal(&case.glm(), 0.0), &["column 1", "small"]);
        let glm = case.glm().penalty_weights(vec![1.0, 0.0, 1.0]);
        assert_mentions(&case.refusal(&glm, 0.1), &["column 1", "small"]);
        case.fit(0.1);
    }
}

#[test]
fn an_unpenalised_column_may_have_a_single_entry() {
    for kind in [LASSO, HUBER, MULTITASK] {
        let mut case = Draw::new(6).gaussian(kind, 50, 8);
        case.x[0] = (0..50).map(|i| f64::from(i == 7)).collect();
        case.x[1] = (0..50).map(|i| f64::from(i == 7 || i == 9)).collect();
        case.penalty_weights = Some((0..8).map(|j| f64::from(j > 2)).collect());
        case.stored().for_each(|case| _ = case.fit(case.alpha(0.2)));
    }
}

#[test]
fn one_outlier_does_not_separate_the_classes() {
    let mut draw = Draw::new(7);
    let mut case = difference(8);
    case.y = case.x[0].iter().map(|x| (x + draw.normal()).signum()).collect();
    (case.family, case.penalty_weights) = (Family::Logistic, Some(vec![0.0, 1.0, 1.0]));
    for outlier in [1e7, 1e9, 1e14] {
        (case.x[0][0], case.y[0]) = (outlier, 1.0);
        let fit = case.try_fit(&case.glm().max_epochs(500), 0.01).unwrap();
        assert_ne!(fit.status(), celer::Status::NoFiniteSolution, "{outlier:e}");
        assert!(fit.objective() - fit.gap() < 0.6, "{outlier:e}");
        assert!(fit.converged() || outlier > 1e10, "{outlier:e}");
    }
}
