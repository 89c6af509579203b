//! Sparse matrices with far more columns than entries.

use std::ops::ControlFlow;

use celer::{CrossValidation, Dataset, Error, Glm, Grid, Matrix, SparseMatrix};

use crate::support::*;

/// Each column of a case is followed by this many empty ones, less one.
const SPACING: usize = 500;

fn spaced(draw: &mut Draw, kind: Kind) -> Case {
    let mut case = draw.gaussian(kind, 30, 10);
    let columns = std::mem::replace(&mut case.x, vec![vec![0.0; 30]; 10 * SPACING]);
    columns.into_iter().enumerate().for_each(|(j, x)| case.x[j * SPACING + 7] = x);
    case
}

#[test]
fn empty_columns_change_no_answer() {
    for seed in 0..12 {
        let mut draw = Draw::new(seed);
        let mut case = spaced(&mut draw, KINDS[seed as usize % 6]);
        draw.vary(&mut case);
        case.storage = Storage::Sparse;
        let alpha = case.alpha(0.2);
        let fit = case.fit(alpha);
        assert_same_optimum(&fit, &case.with(|case| case.storage = Storage::ColMajor).fit(alpha));
        case.fit_by(&case.glm().warm_start(fit.into_model()), 0.8 * alpha);
    }
}

#[test]
fn observers_and_errors_name_the_callers_columns() {
    let mut case = spaced(&mut Draw::new(0), LASSO).with(|case| case.storage = Storage::Sparse);
    let (mut seen, alpha) = (vec![], case.alpha(0.2));
    let watch = |step: &celer::Step| {
        seen.extend(step.working_features().chain(step.sparse_coef().into_iter().map(|row| row.0)));
        ControlFlow::Continue(())
    };
    case.on_data(|data| case.glm().fit_observed(data, alpha, watch)).unwrap();
    assert!(!seen.is_empty() && seen.iter().all(|j| j % SPACING == 7));
    case.x[3 * SPACING + 7][4] = f64::NAN;
    assert_mentions(&case.refusal(&case.glm(), 0.1), &["row 4", "column 1507"]);
}

#[test]
fn empty_columns_take_nothing_from_the_memory_limit() {
    let p = 1_000_000;
    let x =
        SparseMatrix::from_triplets(4, p, [(0, 5, 1.0), (1, p - 1, 2.0), (2, p - 1, 1.0)]).unwrap();
    let data = Dataset::new(&x, &[1.0, 5.0, 2.0, 0.0]).unwrap();
    let glm = Glm::default().max_memory(100_000);
    let fit = glm.fit(&data, 0.01).unwrap();
    assert!(fit.converged());
    assert_eq!((fit.model().support(), fit.model().n_features()), (&[5, p - 1][..], p));
    let search = CrossValidation::k_fold(2).grid(Grid::geometric(3, 0.1));
    assert_eq!(glm.cross_validate(&data, &search).unwrap().status(), celer::Status::Converged);
}

#[test]
fn a_limit_too_small_for_the_first_pass_is_an_error_that_says_so() {
    let values = vec![1_u8; 2_000_000];
    let data =
        Dataset::new(Matrix::col_major(&values, 2, 1_000_000).unwrap(), &[0.0, 1.0]).unwrap();
    let error = Glm::default().max_memory(5_000_000).fit(&data, 0.1).unwrap_err();
    assert!(matches!(error, Error::Memory { .. }));
    assert_mentions(&error.to_string(), &["max_memory", "40 MB"]);
}
