//! Designs that are degenerate or tiny.

use celer::{Dataset, Glm, Grid, Loss, Matrix, Status};

use crate::support::algebra::*;
use crate::support::*;

#[test]
fn empty_and_constant_columns_get_no_coefficient() {
    for base in every_kind(1, 40, 8) {
        for (standardize, l1_ratio) in [(false, 1.0), (true, 1.0), (true, 0.0)] {
            let plain =
                base.with(|case| (case.standardize, case.l1_ratio) = (standardize, l1_ratio));
            // Neither 0.1 nor 1e9 / 3 is the rounded mean of its own copies.
            let padded =
                plain.with(|case| case.x.extend([0.0, 1.0, 0.1, 1e9 / 3.0].map(|x| vec![x; 40])));
            let alpha = plain.alpha(0.05);
            let fit = padded.fit(alpha);
            assert!(fit.model().support().iter().all(|&j| j < 8));
            assert_same_optimum(&fit, &plain.fit(alpha));
        }
    }
}

#[test]
fn a_column_may_be_constant_only_where_samples_have_weight() {
    for case in every_kind(2, 42, 8) {
        let case = case.with(|case| {
            Draw::new(2).weigh_samples(case);
            case.x[0] = (0..42).map(|i| if i % 7 == 6 { i as f64 } else { 0.7 }).collect();
            case.x[1] = (0..42).map(|i| f64::from(i % 7 == 6)).collect();
            case.standardize = true;
        });
        assert!(case.fit(case.alpha(0.01)).model().support().iter().all(|&j| j > 1));
    }
}

#[test]
fn a_design_of_zeros_gives_the_null_model() {
    for case in every_kind(3, 20, 4) {
        let case = case.with(|case| case.x = vec![vec![0.0; 20]; 4]);
        assert_eq!(case.alpha_max(), 0.0);
        assert!(case.fit(0.1).model().support().is_empty());
        assert!(
            case.path(&Grid::geometric(3, 0.1)).iter().all(|fit| fit.model().support().is_empty())
        );
    }
}

#[test]
fn collinear_columns_reach_the_optimum_in_any_order() {
    for kind in KINDS {
        let mut draw = Draw::new(4);
        let mut base = draw.gaussian(kind, 40, 4);
        for j in 0..4 {
            let x = base.x[j].clone();
            base.x.extend([
                x.iter().map(|x| -x).collect(),
                x.iter().map(|x| x + 1e-8 * draw.normal()).collect(),
                x,
            ]);
        }
        let alpha = base.alpha(0.02);
        let optimum = oracle::optimum(&base, alpha);
        for case in base.stored() {
            let shuffled = case.with(|case| {
                case.x = draw.shuffled(16).iter().map(|&j| base.x[j].clone()).collect()
            });
            oracle::assert_brackets(&shuffled.fit(alpha), optimum);
        }
    }
}

#[test]
fn unpenalised_columns_that_differ_by_rounding_do_not_use_up_the_epochs() {
    let case = Draw::new(7).gaussian(LASSO, 50, 300).with(|case| {
        case.x[1] = case.x[0].iter().map(|&x| f64::from(x as f32)).collect();
        case.penalty_weights = Some((0..300).map(|j| f64::from(j > 1)).collect());
        case.l1_ratio = 0.5;
    });
    let fit = case.honest_fit(&case.glm().max_epochs(20_000), 0.05);
    assert!(matches!(fit.status(), Status::Converged | Status::Stalled), "{}", fit.status());
}

#[test]
fn one_hot_blocks_may_add_up_to_the_intercept() {
    for kind in KINDS {
        let mut draw = Draw::new(5);
        let mut x = Vec::new();
        for levels in [2, 4, 7] {
            let level: Vec<_> = (0..150).map(|_| draw.below(levels)).collect();
            x.extend(
                (0..levels).map(|k| level.iter().map(|&level| f64::from(level == k)).collect()),
            );
        }
        draw.respond(kind, x).stored().for_each(|case| drop(case.path(&Grid::geometric(10, 1e-3))));
    }
}

#[test]
fn a_support_that_fills_the_rank_gets_an_honest_status() {
    let mut draw = Draw::new(6);
    let base = draw.gaussian(LASSO, 64, 128).with(|case| {
        let coef = draw.normals(128);
        case.y = (0..64).map(|i| (0..128).map(|j| coef[j] * case.x[j][i]).sum()).collect();
    });
    for case in base.stored() {
        case.honest_fit(&case.glm(), case.alpha(1e-8));
    }
}

#[test]
fn one_feature_and_the_identity_are_soft_thresholding() {
    let single = Draw::new(7)
        .gaussian(LASSO, 30, 1)
        .with(|case| (case.intercept, case.tol) = (false, 1e-13));
    for case in single.stored() {
        let (x, alpha) = (&case.x[0], case.alpha(0.4));
        assert_close(
            &case.fit(alpha).coef(),
            &[soft_threshold(dot(x, &case.y), 30.0 * alpha) / dot(x, x)],
            1e-6,
        );
    }
    let identity = single.with(|case| {
        case.x = (0..30).map(|j| (0..30).map(|i| f64::from(i == j)).collect()).collect()
    });
    for case in identity.stored() {
        let expected: Vec<_> = case.y.iter().map(|&y| soft_threshold(y, 0.6)).collect();
        assert_close(&case.fit(0.02).coef(), &expected, 1e-6);
    }
}

#[test]
fn one_sample_is_fitted_by_its_largest_feature_or_by_the_intercept() {
    for case in
        Case::new(Family::Squared, vec![vec![1.0], vec![-4.0], vec![2.0]], vec![3.0]).stored()
    {
        let fit = case.fit(2.0);
        assert_eq!((fit.coef(), fit.model().intercept()), (vec![0.0; 3], &[3.0][..]));
        assert_close(
            &case.with(|case| case.intercept = false).fit(2.0).coef(),
            &[0.0, -0.625, 0.0],
            1e-4,
        );
    }
}

#[test]
fn every_tiny_shape_converges() {
    for kind in KINDS {
        for (n, p) in [(3, 1), (3, 2), (3, 9), (4, 4), (9, 1)] {
            let base = Draw::new(8).gaussian(kind, n, p);
            for case in
                [base.with(|case| case.intercept = false), base].iter().flat_map(Case::stored)
            {
                case.path(&Grid::geometric(4, 0.01));
            }
        }
    }
}

#[test]
fn no_samples_is_an_error() {
    let solve = || {
        let data = Dataset::new(Matrix::col_major::<f64>(&[], 0, 3)?, &[])?;
        Glm::new(Loss::Squared).fit(&data, 0.1)
    };
    assert_mentions(&solve().unwrap_err().to_string(), &["sample"]);
}

#[test]
fn sparse_columns_with_large_means_equal_dense_ones() {
    for kind in KINDS {
        let mut draw = Draw::new(9);
        let mut x = draw.design(60, 30, 0.0);
        x.iter_mut().flatten().for_each(|x| *x += 10.0);
        draw.thin(&mut x[..15], 0.9);
        draw.thin(&mut x[25..], 0.1);
        let mut base = draw.respond(kind, x);
        if matches!(base.family, Family::Squared | Family::Huber(_) | Family::Poisson) {
            base.y.iter_mut().for_each(|y| *y += 100.0);
        }
        for standardize in [false, true] {
            let dense = base.with(|case| (case.standardize, case.tol) = (standardize, 1e-10));
            let alpha = dense.alpha(0.03);
            let fit = dense.with(|case| case.storage = Storage::Sparse).fit(alpha);
            assert_close(&fit.coef(), &dense.fit(alpha).coef(), 1e-3);
        }
    }
}
