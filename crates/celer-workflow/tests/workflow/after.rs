//! Validation, stability selection, intervals, criteria and exports, each against what defines it.

use std::ops::ControlFlow;

use celer_workflow::celer::{Matrix, Step};
use celer_workflow::{
    Alpha, Criterion, Error, Export, Folds, Input, Intervals, Kind, Loss, Problem, Rows, Settings,
    Stability, Wanted,
};

use crate::support::{N, trial};

fn go(_: &Step) -> ControlFlow<()> {
    ControlFlow::Continue(())
}

fn on_trial<R>(settings: &Settings, targets: &[&str], work: impl FnOnce(Problem) -> R) -> R {
    let data = trial(settings, targets);
    work(Problem::new(Input::from_data(&data, settings).unwrap(), settings).unwrap())
}

fn intervals(mut problem: Problem) -> Result<Intervals, Error> {
    let (features, _) = problem.prepare_intervals(&Wanted::All, 0.95)?;
    problem.debias(&problem.search(go)?, &features, 0.95, go)
}

#[test]
fn a_validation_predicts_each_row_by_a_search_that_never_saw_it() {
    let settings = Settings { tol: 1e-10, ..Settings::default() };
    let data = trial(&settings, &["response"]);
    let input = Input::from_data(&data, &settings).unwrap();
    let outer = Folds::Splits(vec![((40..N).collect(), (0..40).collect())]);
    let validate = |input: Input| Problem::new(input, &settings).unwrap().validate(&outer, go);
    let found = validate(input.clone()).unwrap();
    let predicted = found.predictions().means();
    assert!(predicted[40..].iter().all(|it| it.is_nan()) && found.converged);
    let squares = predicted.iter().zip(&input.y[..40]).map(|(a, b)| (a - b).powi(2));
    assert!((squares.sum::<f64>() / 40.0 - found.scores["deviance"]).abs() < 1e-9);

    let mut spoilt = input.clone();
    spoilt.y.to_mut()[..40].fill(1e3);
    let again = validate(spoilt).unwrap().predictions().means();
    assert!(predicted[..40].iter().zip(&again).all(|(a, b)| (a - b).abs() < 1e-6));
}

#[test]
fn every_kind_of_target_is_validated_and_selected_alike_on_any_number_of_threads() {
    let kinds: [(&str, &[&str], &str); 4] = [
        ("huber", &["response"], "calibration_slope"),
        ("logistic", &["outcome"], "auc"),
        ("multinomial", &["grade"], "brier"),
        ("cox", &["days", "died"], "concordance"),
    ];
    for (loss, targets, score) in kinds {
        let [alone, together] = [1, 3].map(|threads| {
            let loss = Loss::named(loss).unwrap().into();
            on_trial(&Settings { loss, threads, ..Settings::default() }, targets, |problem| {
                let stable = problem.select_stably(&Stability::default(), go).unwrap().stable;
                assert!(stable.selected.contains(&0) && stable.bound <= 1.0);
                (problem.validate(&Folds::Count(3), go).unwrap().scores, stable.frequencies)
            })
        });
        assert!(alone == together && alone.0[score] > 0.0, "{loss}: {alone:?}");
    }
}

#[test]
fn intervals_cover_the_truth_in_the_units_of_the_data() {
    let found = on_trial(&Settings::default(), &["response"], intervals).unwrap();
    for (feature, truth) in [("dose", 2.0), ("age", -0.1), ("site=north", 1.0), ("noise", 0.0)] {
        let row = found.rows.iter().find(|row| row.feature == feature).unwrap();
        assert!((row.estimate - truth).abs() < 3.0 * row.se, "{row:?}");
        assert!((row.p_holm < 0.05) == (truth != 0.0) && row.p_holm >= row.p, "{row:?}");
    }
    // The noise has a standard deviation of 1, and so has the dose.
    assert!((found.rows[0].se * (N as f64).sqrt() - 1.0).abs() < 0.25);
    assert!(found.rows.iter().any(|row| row.feature == "site=east" && row.se.is_nan()));

    let settings =
        Settings { loss: Loss::named("quantile").unwrap().into(), ..Settings::default() };
    let refusal = on_trial(&settings, &["response"], intervals).unwrap_err().to_string();
    assert!(refusal.contains("quantile"), "{refusal}");
}

#[test]
fn an_observer_cancels_each_method() {
    let stop = |_: &Step| ControlFlow::Break(());
    on_trial(&Settings::default(), &["response"], |problem| {
        let fitted = problem.fit(go).unwrap();
        let errors = [
            problem.validate(&Folds::Count(3), stop).err(),
            problem.select_stably(&Stability::default(), stop).err(),
            problem.debias(&fitted, &[0], 0.95, stop).err(),
        ];
        assert!(errors.iter().all(|error| matches!(error, Some(Error::Cancelled))), "{errors:?}");
    });
}

#[test]
fn a_ridge_has_the_degrees_of_freedom_of_its_closed_form() {
    // Two orthogonal columns of mean square 1 each shrink by 1 / (1 + alpha).
    let x = [1.0, 1.0, -1.0, -1.0, 1.0, -1.0, 1.0, -1.0];
    let input =
        Input::new(Rows::Matrix(Matrix::col_major(&x, 4, 2).unwrap()), &[3.0, 1.0, 0.5, -4.0]);
    let grid = celer_workflow::Grid::given(vec![3.0, 1.0]);
    let settings =
        Settings { l1_ratio: vec![0.0], standardize: false, grid, ..Settings::default() };
    let problem = Problem::new(input, &settings).unwrap();
    let path = problem.path(go).unwrap();
    let freedom = problem.degrees_of_freedom(&path).unwrap();
    assert!((freedom[0] - 0.5).abs() < 1e-7 && (freedom[1] - 1.0).abs() < 1e-7, "{freedom:?}");
    assert!(path.select(Criterion::Aic, None).is_err());
    assert!(path.select(Criterion::Aic, Some(freedom)).is_ok());
}

#[test]
fn a_reference_level_has_no_feature_and_is_not_exported() {
    let reference = vec![("site".to_owned(), "west".to_owned())];
    let settings = Settings { reference, alpha: Some(0.0), ..Settings::default() };
    let fit = settings.fit(&trial(&settings, &["response"])).unwrap();
    let (text, _) = fit.export(Export::Csv, Alpha::Chosen).unwrap();
    assert!(text.contains("site=east,") && !text.contains("west"), "{text}");
}

#[test]
fn each_target_is_fitted_on_the_rows_that_have_it() {
    let x = Vec::from_iter((0..60).map(|k| f64::from(k * k).sin()));
    let target = |row: usize| 2.0 * x[row] + x[row + 30].powi(3);
    let y = Vec::from_iter((0..60).map(|k| if k < 10 { f64::NAN } else { target(k % 30) }));
    let settings = Settings { alpha: Some(0.1), tol: 1e-12, ..Settings::default() };
    let mut input = Input::new(Rows::Matrix(Matrix::col_major(&x, 30, 2).unwrap()), &y[..]);
    input.schema.targets = vec!["a".to_owned(), "b".to_owned()];
    let fits = input.each_target(&settings, Kind::Fit, go).unwrap();

    let rest = [&x[10..30], &x[40..]].concat();
    let alone = Input::new(Rows::Matrix(Matrix::col_major(&rest, 20, 2).unwrap()), &y[10..30]);
    let alone = Problem::new(alone, &settings).unwrap().fit(go).unwrap();
    let difference = |fit: usize| (fits[fit].chosen().objective - alone.chosen().objective).abs();
    assert!(difference(0) < 1e-10 && difference(1) > 1e-4);
}
