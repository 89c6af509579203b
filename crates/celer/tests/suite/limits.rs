//! Limits on memory and time, and cancelling. Work is counted, not timed.

use std::ops::ControlFlow;
use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};
use std::time::Duration;

use celer::{CrossValidation, Ending, Error, Grid, Progress, Status, Step, StepKind};

use crate::support::*;

#[test]
fn the_arrays_of_classes_and_tasks_count_against_max_memory() {
    let x = Draw::new(1).design(3000, 2, 0.0);
    let labels = (0..3000).map(|row| f64::from(row % 1000)).collect();
    let classes = Case::new(Family::Multinomial, x.clone(), labels);
    let tasks = Case::new(Family::Squared, x, Draw::new(2).normals(3000 * 400));
    for (case, cause) in [(classes, "1000 classes"), (tasks, "400 tasks")] {
        let glm = case.glm().max_memory(20_000_000);
        let refusals = [
            case.try_fit(&glm, 0.01).unwrap_err(),
            case.on_data(|data| glm.path(data, &Grid::default())).unwrap_err(),
            case.on_data(|data| glm.cross_validate(data, &CrossValidation::default())).unwrap_err(),
        ];
        for refusal in refusals {
            assert!(matches!(refusal, Error::Memory { limit: Some(_), .. }), "{refusal}");
            assert_mentions(&refusal.to_string(), &["3000 rows", cause]);
        }
    }
}

#[test]
fn once_the_time_is_up_no_further_fold_is_begun() {
    for (kind, n) in [(LASSO, 6000), (LOGISTIC, 6000), (COX, 600)] {
        let case = Draw::new(3).gaussian(kind, n, 3).with(|case| case.tol = 1e-6);
        let glm = case.glm().time_limit(Duration::from_nanos(1));
        let cv = CrossValidation::k_fold(n / 2).l1_ratios(vec![1.0, 0.5]);
        let result = case.on_data(|data| glm.cross_validate(data, &cv)).unwrap();
        assert_eq!((result.status(), result.ending()), (Status::TimeLimit, Ending::Limit));
        assert_eq!(result.curves().len(), 1);
        let scores = &result.curve().fold_errors()[0];
        assert_eq!(scores.iter().filter(|score| !score.is_nan()).count(), 1);
        case.checker().certify(result.fit());
    }
}

#[test]
fn after_a_cancel_no_further_fold_is_begun() {
    for (kind, threads) in [(LASSO, 1), (LASSO, 2), (LOGISTIC, 2)] {
        let case = Draw::new(4).gaussian(kind, 6000, 3).with(|case| case.tol = 1e-6);
        let steps = AtomicUsize::new(0);
        let watch = |_: &Step| match steps.fetch_add(1, Relaxed) {
            ..300 => ControlFlow::Continue(()),
            _ => ControlFlow::Break(()),
        };
        let glm = case.glm().threads(threads);
        let cv = CrossValidation::k_fold(3000);
        let result = case.on_data(|data| glm.cross_validate_observed(data, &cv, watch));
        assert!(matches!(result, Err(Error::Cancelled)));
        assert!(steps.into_inner() < 330);
    }
}

#[test]
fn progress_rises_to_one_on_a_grid_that_ends_early() {
    let case = Draw::new(5).gaussian(LASSO, 60, 50);
    let cv = CrossValidation::default().l1_ratios(vec![1.0, 0.5]);
    let progress = Progress::of(&cv);
    let watch = |step: &Step| {
        let before = progress.share();
        progress.observe(step);
        assert!(before <= progress.share());
        assert_eq!(progress.share() == 1.0, step.kind() == StepKind::SearchDone);
        ControlFlow::Continue(())
    };
    case.on_data(|data| case.glm().cross_validate_observed(data, &cv, watch)).unwrap();
    assert_eq!(progress.share(), 1.0);
}
