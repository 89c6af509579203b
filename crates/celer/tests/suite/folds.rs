//! How rows are dealt into folds, and what a fold may learn from.

use celer::{CrossValidation, Dataset, Glm, Grid, Matrix};
use celer_linalg::internal::AlleleCount;

use crate::support::*;

type Split = (Vec<usize>, Vec<usize>);

fn splits_of(folds: &[usize]) -> Vec<Split> {
    let count = folds.iter().max().unwrap() + 1;
    (0..count).map(|fold| (0..folds.len()).partition(|&row| folds[row] != fold)).collect()
}

fn scores(case: &Case, cv: CrossValidation) -> Vec<f64> {
    let cv = cv.grid(Grid::given(vec![0.05]));
    let result = case.on_data(|data| case.glm().cross_validate(data, &cv)).unwrap();
    result.curve().fold_errors()[0].clone()
}

#[test]
fn a_seed_gives_the_folds_that_it_always_gave() {
    let folds = CrossValidation::k_fold(3).seed(7).deal(&[0; 10], None).unwrap();
    assert_eq!(folds, [1, 0, 0, 2, 0, 2, 1, 0, 1, 2]);
}

#[test]
fn deal_gives_the_folds_of_a_search_with_classes_and_events_spread_evenly() {
    for kind in [LASSO, LOGISTIC, MULTINOMIAL, COX] {
        let case = Draw::new(1).gaussian(kind, 61, 4);
        let class = |row: usize| match kind {
            LASSO => 0,
            COX => case.follow_up.events[row] as usize,
            _ => case.y[row].max(0.0) as usize,
        };
        let classes = Vec::from_iter((0..61).map(class));
        let cv = CrossValidation::k_fold(4).seed(3);
        let folds = cv.deal(&classes, None).unwrap();
        for class in 0..3 {
            let count = |fold| (0..61).filter(|&i| (folds[i], classes[i]) == (fold, class)).count();
            let counts = (0..4).map(count);
            assert!(counts.clone().max().unwrap() - counts.min().unwrap() <= 1);
        }
        let labels = folds.iter().map(|fold| 10 * fold + 5).collect();
        let expected = scores(&case, CrossValidation::splits(splits_of(&folds)));
        assert_eq!(scores(&case, cv), expected);
        assert_eq!(scores(&case, CrossValidation::fold_ids(labels)), expected);
    }
}

#[test]
fn any_loss_can_leave_one_out() {
    for kind in KINDS.into_iter().chain([COX]) {
        let case = Draw::new(2).gaussian(kind, 24, 3);
        let each_row = CrossValidation::splits(splits_of(&Vec::from_iter(0..24)));
        let found = scores(&case, CrossValidation::k_fold(24));
        assert!(found.iter().all(|score| score.is_finite()));
        assert_eq!(found, scores(&case, each_row));
    }
}

#[test]
fn groups_stay_whole_in_folds_of_even_size() {
    let groups = Vec::from_iter((0..1200).map(|row| row * 7 % 400));
    let classes = Vec::from_iter(groups.iter().map(|group| group % 2));
    for k in [5, 100, 400] {
        let cv = CrossValidation::k_fold(k).fold_groups(groups.clone());
        let folds = cv.deal(&classes, None).unwrap();
        assert!((400..1200).all(|row| folds[row] == folds[row - 400]));
        for (_, held_out) in splits_of(&folds) {
            assert!(held_out.len().abs_diff(1200 / k) <= 3, "{} rows", held_out.len());
        }
    }
}

#[test]
fn bad_labels_are_refused() {
    let refusal = |ids| CrossValidation::fold_ids(ids).deal(&[0; 3], None).unwrap_err().to_string();
    assert_mentions(&refusal(vec![0, 1]), &["fold_ids", "2", "3"]);
    assert_mentions(&refusal(vec![4, 4, 4]), &["fold_ids", "at least 2"]);
}

/// Each fold's score when the `cells` are given the mean of the fold's other training rows.
fn scores_of_refilled_copies(
    case: &Case,
    cells: &[(usize, Vec<u32>)],
    folds: &[usize],
) -> Vec<f64> {
    let score = |split: Split| {
        let mut case = case.clone();
        for (feature, rows) in cells {
            let known = split.0.iter().filter(|&&row| !rows.contains(&(row as u32)));
            let mean = algebra::mean(&Vec::from_iter(known.map(|&row| case.x[*feature][row])));
            rows.iter().for_each(|&row| case.x[*feature][row as usize] = mean);
        }
        scores(&case, CrossValidation::splits(vec![split]))[0]
    };
    splits_of(folds).into_iter().map(score).collect()
}

#[test]
fn a_fold_fills_missing_values_from_its_training_rows() {
    for (kind, n) in [(LASSO, 60), (LOGISTIC, 60), (LASSO, 6000)] {
        let mut base = Draw::new(3).gaussian(kind, n, 4).with(|case| case.standardize = true);
        let folds = Vec::from_iter((0..n).map(|row| row % 3));
        (0..n).step_by(3).for_each(|row| base.x[1][row] += 2.0);
        let cells = [(1, Vec::from_iter((0..n as u32).step_by(4))), (3, vec![2, 7])];
        let expected = scores_of_refilled_copies(&base, &cells, &folds);
        let cv = CrossValidation::fold_ids(folds).grid(Grid::given(vec![0.05]));
        for case in base.stored() {
            let found = case.on_data(|data| case.glm().cross_validate(&data.filled(&cells)?, &cv));
            assert_close(&found.unwrap().curve().fold_errors()[0], &expected, 1e-4);
        }
    }
}

#[test]
fn a_fold_fills_missing_calls_from_its_training_rows() {
    /// For 0, 1 and 2 copies, and for a missing call.
    const CODES: [u8; 4] = [3, 2, 0, 1];
    let mut draw = Draw::new(4);
    let calls = Vec::from_iter((0..5 * 48).map(|_| draw.below(4)));
    let pack = |four: &[usize]| (0..4).map(|k| CODES[four[k]] << (2 * k)).sum::<u8>();
    let codes = Vec::from_iter(calls.chunks(4).map(pack));
    let count = |position| AlleleCount { position: Some(position), swapped: false, fill: 2.0 };
    let columns = Vec::from_iter((0..5).map(count));

    let values = |column: &[usize]| Vec::from_iter(column.iter().map(|&call| call.min(2) as f64));
    let case = draw.respond(LASSO, calls.chunks(48).map(values).collect());
    let missing = |j: usize| (0..48).filter(|&row| calls[48 * j + row as usize] == 3).collect();
    let cells = Vec::from_iter((0..5).map(|j| (j, missing(j))));
    let folds = Vec::from_iter((0..48).map(|row| row % 3));
    let expected = scores_of_refilled_copies(&case, &cells, &folds);

    let x = Matrix::genotypes(&codes, 48, None, &columns).unwrap();
    let cv = CrossValidation::fold_ids(folds).grid(Grid::given(vec![0.05]));
    let found = Glm::default().tol(1e-9).cross_validate(&Dataset::new(x, &case.y).unwrap(), &cv);
    assert_close(&found.unwrap().curve().fold_errors()[0], &expected, 1e-4);
}

#[test]
fn folds_count_by_their_weights() {
    let case = Draw::new(5).gaussian(LASSO, 30, 4);
    let search = |weights: &[f64]| {
        let cv = CrossValidation::k_fold(3).grid(Grid::given(vec![0.05]));
        case.on_data(|data| case.glm().cross_validate(data, &cv.fold_weights(weights.to_vec())))
    };
    let found = search(&[1.0, 2.0, 5.0]).unwrap();
    let [a, b, c] = found.curve().fold_errors()[0][..] else { panic!("there are three folds") };
    let mean = (a + 2.0 * b + 5.0 * c) / 8.0;
    let variance = (a * a + 2.0 * b * b + 5.0 * c * c) / 8.0 - mean * mean;
    assert_close(found.curve().means(), &[mean], 1e-12);
    assert_close(found.curve().standard_errors(), &[(variance / 2.0).sqrt()], 1e-9);
    for bad in [&[1.0, 2.0][..], &[1.0, -1.0, 1.0], &[0.0; 3], &[1.0, f64::NAN, 1.0]] {
        assert_mentions(&search(bad).unwrap_err().to_string(), &["fold_weights"]);
    }
}
