//! Cross-validation, against the same folds fitted one by one.

use std::ops::ControlFlow;

use celer::{CrossValidation, CvResult, Error, Grid, Rule, Status};

use crate::support::*;

type Split = (Vec<usize>, Vec<usize>);

fn thirds(n: usize) -> Vec<Split> {
    (0..3).map(|fold| (0..n).partition(|i| i % 3 != fold)).collect()
}

fn try_validate(case: &Case, cv: &CrossValidation) -> Result<CvResult, Error> {
    case.on_data(|data| case.glm().cross_validate(data, cv))
}

#[track_caller]
fn validate(case: &Case, cv: &CrossValidation) -> CvResult {
    let result = try_validate(case, cv).unwrap();
    assert_eq!(result.status(), Status::Converged);
    case.with(|case| case.l1_ratio = result.l1_ratio()).checker().certify_converged(result.fit());
    assert_eq!(result.fit().alpha(), result.alpha());
    result
}

/// The held-out deviance of a fit on the training rows alone; per task, for several tasks.
fn held_out_error(case: &Case, (train, test): &Split, alpha: f64) -> f64 {
    let model = case.rows(train).fit(alpha).into_model();
    let test = case.rows(test);
    let checker = test.checker();
    checker.deviance_at(&checker.predictors(&model.coef(), model.intercept()))
        / case.n_tasks() as f64
}

#[test]
fn fold_errors_are_those_of_separate_fits() {
    for (seed, kind) in (0..36).zip(KINDS.into_iter().cycle()) {
        let mut draw = Draw::new(seed);
        let p = draw.pick(&[8, 50]);
        let mut case = draw.gaussian(kind, 90, p).with(|case| case.tol = 1e-12);
        case.x.iter_mut().flatten().for_each(|x| *x += 2.0);
        draw.vary(&mut case);
        let alphas = [0.8, 0.4, 0.2].map(|ratio| case.alpha(ratio));
        let result =
            validate(&case, &CrossValidation::splits(thirds(90)).grid(Grid::given(alphas.into())));
        assert_eq!(result.curve().alphas(), alphas);
        for (errors, alpha) in result.curve().fold_errors().iter().zip(alphas) {
            let expected: Vec<_> =
                thirds(90).iter().map(|split| held_out_error(&case, split, alpha)).collect();
            assert_close(errors, &expected, 1e-4);
        }
    }
}

#[test]
fn splits_may_leave_rows_out_and_repeat_them() {
    let case = Draw::new(1).gaussian(LASSO, 40, 10).with(|case| case.tol = 1e-12);
    let splits = vec![
        ((0..15).collect(), (15..20).collect()),
        ((0..40).map(|i| i * i % 30).collect(), vec![39, 31, 39]),
    ];
    let result =
        validate(&case, &CrossValidation::splits(splits.clone()).grid(Grid::given(vec![0.1])));
    let expected: Vec<_> = splits.iter().map(|split| held_out_error(&case, split, 0.1)).collect();
    assert_close(&result.curve().fold_errors()[0], &expected, 1e-4);
}

#[test]
fn the_rules_read_the_curve() {
    let case = Draw::new(2).gaussian(LASSO, 60, 100);
    let cv = CrossValidation::k_fold(5).grid(Grid::geometric(30, 0.01));
    let best = validate(&case, &cv.clone().rule(Rule::Min));
    let (curve, means) = (best.curve(), best.curve().means());
    assert_close(&curve.alphas()[..1], &[case.alpha_max()], 1e-12);
    for (at, errors) in curve.fold_errors().iter().enumerate() {
        let mean = algebra::mean(errors);
        let variance = errors.iter().map(|error| (error - mean).powi(2)).sum::<f64>() / 4.0;
        assert_close(
            &[means[at], curve.standard_errors()[at]],
            &[mean, (variance / 5.0).sqrt()],
            1e-12,
        );
    }
    let lowest = (0..30).min_by(|&a, &b| means[a].total_cmp(&means[b])).unwrap();
    let simplest = means
        .iter()
        .position(|&mean| mean <= means[lowest] + curve.standard_errors()[lowest])
        .unwrap();
    assert!(simplest < lowest);
    assert_eq!(best.alpha(), curve.alphas()[lowest]);
    assert_eq!(validate(&case, &cv.rule(Rule::OneStandardError)).alpha(), curve.alphas()[simplest]);
}

#[test]
fn each_l1_ratio_has_its_own_grid_and_the_best_is_refitted() {
    let case = Draw::new(3).gaussian(LOGISTIC, 80, 60);
    let cv = CrossValidation::k_fold(4).grid(Grid::geometric(10, 0.02));
    let result = validate(&case, &cv.clone().l1_ratios(vec![0.1, 1.0, 0.5]));
    let lowest = |curve: &celer::CvCurve| curve.means()[curve.index(Rule::Min)];
    assert_eq!(
        result.curves().iter().map(|curve| curve.l1_ratio()).collect::<Vec<_>>(),
        [0.1, 1.0, 0.5]
    );
    for curve in result.curves() {
        let alone = validate(&case.with(|case| case.l1_ratio = curve.l1_ratio()), &cv);
        assert_close(curve.alphas(), alone.curve().alphas(), 1e-12);
        assert_close(curve.means(), alone.curve().means(), 1e-3);
        assert!(lowest(result.curve()) <= lowest(curve));
    }
}

#[test]
fn folds_follow_the_seed_and_not_the_thread_count() {
    for case in every_kind(4, 60, 20) {
        let errors = |seed, threads| {
            let cv = CrossValidation::k_fold(4).seed(seed).grid(Grid::geometric(4, 0.1));
            let result =
                case.on_data(|data| case.glm().threads(threads).cross_validate(data, &cv)).unwrap();
            result.curve().fold_errors().to_vec()
        };
        assert_eq!(errors(1, 1), errors(1, 3));
        assert_ne!(errors(1, 1), errors(2, 1));
    }
}

#[test]
fn folds_are_stratified_by_class() {
    // The null model scores the same on every fold only if each has the same mix of classes.
    for (family, classes) in
        [(Family::Logistic, [0, 0, 0, 0, 1]), (Family::Multinomial, [0, 0, 0, 1, 2])]
    {
        let case = Case::new(
            family,
            Draw::new(5).design(25, 3, 0.0),
            (0..25).map(|i| f64::from(classes[i / 5])).collect(),
        );
        for seed in 0..5 {
            let result = validate(
                &case,
                &CrossValidation::k_fold(5).seed(seed).grid(Grid::given(vec![1e3])),
            );
            let errors = &result.curve().fold_errors()[0];
            assert_close(errors, &[errors[0]; 5], 1e-4);
        }
    }
}

#[test]
fn an_outlier_outside_the_training_rows_does_not_move_the_fit() {
    for base in every_kind(6, 60, 20) {
        let base = base.with(|case| (case.standardize, case.tol) = (true, 1e-12));
        let splits =
            vec![((0..40).collect(), (40..59).collect()), ((0..40).collect(), (40..60).collect())];
        let cv = CrossValidation::splits(splits).grid(Grid::given(vec![0.2, 0.05]));
        let spoilt = base.with(|case| {
            case.x.iter_mut().for_each(|column| column[59] = 1e6);
            if case.family == Family::Squared {
                case.y[59] = 1e6;
            }
        });
        let [clean, spoilt] = [&base, &spoilt].map(|case| try_validate(case, &cv).unwrap());
        for (clean, spoilt) in clean.curve().fold_errors().iter().zip(spoilt.curve().fold_errors())
        {
            assert_close(&spoilt[..1], &clean[..1], 1e-4);
        }
    }
}

#[test]
fn a_column_may_be_empty_inside_one_fold() {
    for case in every_kind(7, 60, 8) {
        let case = case.with(|case| {
            case.x[0] = (0..60).map(|i| f64::from(i == 3)).collect();
            (case.standardize, case.tol) = (true, 1e-12);
        });
        let result =
            validate(&case, &CrossValidation::splits(thirds(60)).grid(Grid::given(vec![0.03])));
        assert_close(
            &result.curve().fold_errors()[0][..1],
            &[held_out_error(&case, &thirds(60)[0], 0.03)],
            1e-4,
        );
    }
}

#[test]
fn a_fold_with_one_class_is_named() {
    let case = Case::new(
        Family::Logistic,
        Draw::new(8).design(30, 3, 0.0),
        (0..30).map(|i| f64::from(i == 4)).collect(),
    );
    let given = try_validate(&case, &CrossValidation::splits(thirds(30))).unwrap_err();
    assert_mentions(&given.to_string(), &["fold", "class"]);
    // Of folds that were dealt, the others still choose.
    let result = try_validate(&case, &CrossValidation::k_fold(3)).unwrap();
    let [(fold, 1)] = result.absent_classes()[..] else { panic!("{result:?}") };
    assert!(result.curve().fold_errors()[0][fold].is_nan() && result.curve().means()[0] > 0.0);
}

#[test]
fn bad_folds_are_refused() {
    let case = Draw::new(9).gaussian(LASSO, 12, 3);
    let beside = |split: Split| CrossValidation::splits([thirds(12), vec![split]].concat());
    let plans = [
        ("1", CrossValidation::k_fold(1)),
        ("13", CrossValidation::k_fold(13)),
        ("", CrossValidation::splits(vec![])),
        ("77", beside((vec![0, 1, 77], vec![2]))),
        ("77", beside((vec![0, 1], vec![77]))),
        ("3", beside((vec![], vec![2]))),
        ("3", beside((vec![0, 1], vec![]))),
        ("l1_ratio", CrossValidation::k_fold(3).l1_ratios(vec![0.5, 2.0])),
    ];
    for (named, cv) in plans {
        assert_mentions(&try_validate(&case, &cv).unwrap_err().to_string(), &[named]);
    }
    assert_eq!(validate(&case, &CrossValidation::k_fold(12)).curve().fold_errors()[0].len(), 12);
}

#[test]
fn limits_and_cancelling_reach_the_caller() {
    let (case, cv) = (
        Draw::new(10).gaussian(LOGISTIC, 60, 100),
        CrossValidation::k_fold(3).grid(Grid::geometric(5, 0.01)),
    );
    let starved = case
        .on_data(|data| case.glm().max_iter(1).max_epochs(1).cross_validate(data, &cv))
        .unwrap();
    assert_ne!(starved.status(), Status::Converged);
    assert!(starved.unmet_gap() > case.tol);
    let cancelled = case
        .on_data(|data| case.glm().cross_validate_observed(data, &cv, |_| ControlFlow::Break(())));
    assert!(matches!(cancelled, Err(Error::Cancelled)));
}

#[test]
fn a_self_made_grid_tells_when_its_last_alpha_is_the_best() {
    let case = Draw::new(11).gaussian(LASSO, 60, 100);
    let search = |grid| validate(&case, &CrossValidation::k_fold(3).grid(grid));
    let shallow = search(Grid::geometric(5, 0.7));
    assert!(shallow.best_is_last());
    assert!(!search(Grid::given(shallow.curve().alphas().to_vec())).best_is_last());
    assert!(!search(Grid::geometric(1, 0.7)).best_is_last());
    assert!(!search(Grid::geometric(20, 1e-3)).best_is_last());
}
