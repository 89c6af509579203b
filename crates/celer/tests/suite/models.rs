//! Every loss with every penalty, against Clarabel.

use crate::support::*;

/// Intercept, zero and infinite penalty weights and sample weights are always on together.
fn check_every_penalty(kind: Kind) {
    for (seed, shape) in penalties(kind.1).into_iter().enumerate() {
        for (p, extras) in [(12, false), (45, true)] {
            println!("{shape:?}, {p} features, offsets and standardisation: {extras}");
            let mut draw = Draw::new(seed as u64);
            let mut case = draw.weighted_in_raw_units(kind, shape, 40, p);
            if extras {
                draw.shift(&mut case);
                case.standardize = true;
            }
            let alpha = case.alpha(0.15);
            let optimum = oracle::optimum(&case, alpha);
            for tol in [1e-2, 1e-10] {
                for case in case.with(|case| case.tol = tol).stored() {
                    oracle::assert_brackets(&case.fit(alpha), optimum);
                }
            }
        }
    }
}

#[test]
fn squared() {
    check_every_penalty(LASSO);
}

#[test]
fn logistic() {
    check_every_penalty(LOGISTIC);
}

#[test]
fn huber() {
    check_every_penalty(HUBER);
}

#[test]
fn poisson() {
    check_every_penalty(POISSON);
}

#[test]
fn multitask() {
    check_every_penalty(MULTITASK);
}

#[test]
fn multinomial() {
    check_every_penalty(MULTINOMIAL);
}

#[test]
fn gamma() {
    check_every_penalty(GAMMA);
}

#[test]
fn tweedie() {
    check_every_penalty(TWEEDIE);
}

#[test]
fn negative_binomial() {
    check_every_penalty(NEGATIVE_BINOMIAL);
}

#[test]
fn squared_hinge() {
    check_every_penalty(SQUARED_HINGE);
}

#[test]
fn cox() {
    check_every_penalty(COX);
}

#[test]
fn square_root() {
    check_every_penalty(SQUARE_ROOT);
}

#[test]
fn quantile() {
    check_every_penalty(QUANTILE);
}

/// Both problems must have the same coefficients.
#[track_caller]
fn assert_equivalent(a: &Case, b: &Case) {
    let alpha = a.alpha(0.2);
    let [a, b] = [a, b].map(|case| case.with(|case| case.tol = 1e-12).fit(alpha));
    assert_close(&a.coef(), &b.coef(), 1e-4);
    assert_close(&[a.objective()], &[b.objective()], 1e-9);
}

#[test]
fn groups_of_one_and_a_group_ratio_of_zero_are_the_lasso() {
    for kind in SINGLE_OUTPUT {
        let case = Draw::new(1).gaussian(kind, 40, 12);
        assert_equivalent(
            &case,
            &case.with(|case| case.groups = Some((0..12).map(|j| vec![j]).collect())),
        );
        let thirds = (0..3).map(|g| (g..12).step_by(3).collect()).collect();
        assert_equivalent(
            &case,
            &case.with(|case| (case.groups, case.group_ratio) = (Some(thirds), 0.0)),
        );
    }
}

#[test]
fn huber_with_a_huge_delta_is_least_squares() {
    let case = Draw::new(2).gaussian(LASSO, 40, 12);
    assert_equivalent(&case, &case.with(|case| case.family = Family::Huber(1e6)));
}

#[test]
fn labels_may_be_zero_and_one() {
    let case = Draw::new(3).gaussian(LOGISTIC, 40, 12);
    assert_equivalent(&case, &case.with(|case| case.y.iter_mut().for_each(|y| *y = y.max(0.0))));
}

#[test]
fn an_offset_under_squared_loss_is_a_shift_of_y() {
    let mut draw = Draw::new(4);
    let case = draw.gaussian(MULTITASK, 40, 12).with(|case| draw.shift(case));
    let shifted = case.with(|case| {
        let offset = case.offset.take().unwrap();
        case.y.iter_mut().zip(offset).for_each(|(y, offset)| *y -= offset);
    });
    assert_equivalent(&case, &shifted);
}

#[test]
fn an_intercept_is_an_unpenalised_column_of_ones() {
    for case in every_kind(5, 40, 12) {
        let explicit = case.with(|case| {
            case.x.push(vec![1.0; 40]);
            case.penalty_weights = Some((0..13).map(|j| f64::from(j < 12)).collect());
            case.intercept = false;
        });
        assert_close(&[explicit.alpha_max()], &[case.alpha_max()], 1e-6);
        assert_same_optimum(&case.fit(case.alpha(0.2)), &explicit.fit(case.alpha(0.2)));
    }
}

#[test]
fn two_classes_are_logistic_regression() {
    let logistic = Draw::new(6).gaussian(LOGISTIC, 40, 12);
    let classes = Case::new(
        Family::Multinomial,
        logistic.x.clone(),
        logistic.y.iter().map(|y| y.max(0.0)).collect(),
    );
    // The row (-b/2, b/2) has norm |b| / √2.
    let alpha = logistic.alpha(0.2);
    assert_same_optimum(&logistic.fit(alpha), &classes.fit(alpha * 2f64.sqrt()));
}

#[test]
fn standardised_fits_do_not_depend_on_a_columns_units() {
    for case in every_kind(7, 40, 12) {
        let case = case.with(|case| (case.standardize, case.tol) = (true, 1e-12));
        let unit = |j: usize| 10f64.powi(j as i32 - 6);
        let converted = case.with(|case| {
            for (j, column) in case.x.iter_mut().enumerate() {
                column.iter_mut().for_each(|x| *x = (*x + 3.0) * unit(j));
            }
        });
        let alpha = case.alpha(0.2);
        let back: Vec<_> = converted
            .fit(alpha)
            .coef()
            .iter()
            .enumerate()
            .map(|(at, b)| b * unit(at % 12))
            .collect();
        assert_close(&back, &case.fit(alpha).coef(), 1e-4);
    }
}
