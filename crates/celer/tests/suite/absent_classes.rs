//! Multinomial classes without weight, against the problem that has only the other classes.

use celer::{CrossValidation, Error, Grid, Model};

use crate::support::*;

const N: usize = 60;

fn four_classes(seed: u64) -> Case {
    let labels = (0..N).map(|i| (i % 4) as f64).collect();
    let mut case = Case::new(Family::Multinomial, Draw::new(seed).design(N, 8, 0.0), labels);
    case.tol = 1e-10;
    case
}

/// The runs of `length` values, without that of `class`.
fn without(values: &[f64], class: usize, length: usize) -> Vec<f64> {
    [&values[..class * length], &values[(class + 1) * length..]].concat()
}

#[test]
fn the_fit_and_its_proof_are_those_of_the_other_classes() {
    for (seed, class) in (0..8).zip((0..4).cycle()) {
        let case = four_classes(seed).with(|case| {
            let weight = |i: usize| if i % 4 == class { 0.0 } else { 1.0 + (i % 3) as f64 };
            case.sample_weights = Some((0..N).map(weight).collect());
            case.offset = (seed % 2 == 0).then(|| (0..4 * N).map(|i| (i as f64).sin()).collect());
            (case.intercept, case.standardize) = (seed < 5, seed % 3 == 0);
        });
        let others = case.with(|case| {
            case.outputs = 3;
            case.y.iter_mut().filter(|y| **y >= class.max(1) as f64).for_each(|y| *y -= 1.0);
            case.offset = case.offset.as_ref().map(|offset| without(offset, class, N));
        });
        assert_eq!(case.alpha_max(), others.alpha_max());
        let alpha = others.alpha(0.3);
        let (fit, expected) = (case.try_fit(&case.glm(), alpha).unwrap(), others.fit(alpha));
        assert!(fit.converged());
        assert_eq!(fit.model().absent_classes(), [class]);
        assert_eq!(fit.intercept()[class], Model::ABSENT);
        assert_eq!(without(&fit.coef(), class, 8), expected.coef());

        // The certificate holds for the problem with all four classes.
        let checker = case.checker();
        let primal = checker.objective(&fit.coef(), fit.intercept(), alpha);
        let dual = checker.dual_objective(fit.dual_point().unwrap(), alpha).unwrap();
        assert_close(&[primal, dual], &[fit.objective(), fit.dual_objective()], 1e-12);

        let probabilities = case.on_matrix(|x| fit.model().predict_proba(x)).unwrap();
        assert_eq!(probabilities[class * N..][..N], [0.0; N]);

        // It can start a fit that lacks the class, and one that has it.
        let warm = case.glm().warm_start(fit.model().clone());
        assert_same_optimum(&case.try_fit(&warm, alpha).unwrap(), &fit);
        case.with(|case| case.sample_weights = None).fit_by(&warm, alpha);
    }
}

#[test]
fn a_fold_that_lacks_a_class_scores_the_others() {
    let case = four_classes(1).with(|case| {
        case.y = (0..N).map(|i| if i >= N - 2 { 3.0 } else { (i % 3) as f64 }).collect();
    });
    let (first, second): (Vec<_>, Vec<_>) = (0..N).partition(|&i| i < N / 2);
    let search = |splits| {
        let cv = CrossValidation::splits(splits).grid(Grid::given(vec![0.05]));
        case.on_data(|data| case.glm().cross_validate(data, &cv))
    };
    let result =
        search(vec![(second.clone(), first.clone()), (first.clone(), second.clone())]).unwrap();
    assert_eq!(result.absent_classes(), [(1, 3)]);
    assert!(result.fit().model().absent_classes().is_empty());

    let three = |rows: &[usize]| case.rows(rows).with(|case| case.outputs = 3);
    let (model, held_out) = (three(&first).fit(0.05).into_model(), three(&second[..N / 2 - 2]));
    let checker = held_out.checker();
    let expected = checker.deviance_at(&checker.predictors(&model.coef(), model.intercept()));
    assert_close(&result.curve().fold_errors()[0][1..], &[expected], 1e-4);

    let nothing_to_score = search(vec![(first, vec![N - 1])]).unwrap_err();
    assert_mentions(&nothing_to_score.to_string(), &["fold 0", "class 3"]);
}

#[test]
fn one_class_alone_is_refused() {
    let case = four_classes(2);
    let case = case.with(|case| {
        case.sample_weights = Some(case.y.iter().map(|&y| f64::from(y == 2.0)).collect());
    });
    assert!(matches!(case.try_fit(&case.glm(), 0.1), Err(Error::MissingClass { .. })));
}
