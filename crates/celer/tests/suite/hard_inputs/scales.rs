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
                    Err(error) => assert!(value.abs() > 1.0, "{error}"),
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
