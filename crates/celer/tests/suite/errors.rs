//! Bad input is a typed error that names the value and its place.

use celer::{
    Dataset, DesignError, Error, Glm, Grid, Loss, Matrix, Method, Paper, Solver, SparseMatrix,
};

use crate::support::*;

const NOT_NUMBERS: [f64; 3] = [f64::NAN, f64::INFINITY, f64::NEG_INFINITY];

fn lasso() -> Case {
    Draw::new(1).gaussian(LASSO, 30, 20)
}

#[test]
fn a_non_number_in_x_is_found_wherever_it_is() {
    for base in every_kind(1, 30, 20) {
        for (value, (i, j)) in NOT_NUMBERS.into_iter().zip([(12, 3), (29, 19), (6, 1)]) {
            let mut case = base.with(|case| case.x[j][i] = value);
            // Even in a sample without weight and an excluded feature.
            Draw::new(1).weigh_samples(&mut case);
            Draw::new(1).weigh_penalty(&mut case);
            let error = case.try_fit(&case.glm(), 0.1).unwrap_err();
            assert!(
                matches!(error, Error::Design(DesignError::NotFinite { row, column, .. }) if (row, column) == (i, j))
            );
            assert_mentions(
                &error.to_string(),
                &[&value.to_string(), &format!("row {i}"), &format!("column {j}")],
            );
        }
    }
}

#[test]
fn a_non_number_beside_x_is_named_with_its_place() {
    for kind in KINDS {
        let base = Draw::new(2).gaussian(kind, 30, 20);
        for value in NOT_NUMBERS {
            let spoilt = |count: usize| {
                Some((0..count).map(|at| if at == 17 { value } else { 1.0 }).collect())
            };
            let mut cases = vec![
                ("y", base.with(|case| case.y[17] = value)),
                ("weight", base.with(|case| case.sample_weights = spoilt(30))),
                ("offset", base.with(|case| case.offset = spoilt(30 * kind.1))),
            ];
            if value != f64::INFINITY {
                cases.push(("weight", base.with(|case| case.penalty_weights = spoilt(20))));
            }
            for (name, case) in cases {
                assert_mentions(&case.refusal(&case.glm(), 0.1), &[name, "17", &value.to_string()]);
            }
        }
    }
}

#[test]
fn settings_out_of_range_are_named_with_their_value() {
    let case = lasso();
    let check = |name: &str, values: &[f64], set: &dyn Fn(f64) -> Glm| {
        for &value in values.iter().chain(&NOT_NUMBERS) {
            assert_mentions(&case.refusal(&set(value), 0.1), &[name, &value.to_string()]);
        }
    };
    check("l1_ratio", &[-0.5, 1.5], &|value| case.glm().l1_ratio(value));
    check("group_ratio", &[-0.5, 1.5], &|value| {
        case.glm().groups(vec![(0..20).collect()]).group_ratio(value)
    });
    check("tol", &[-0.5], &|value| case.glm().tol(value));
    check("delta", &[0.0, -0.5], &|delta| Glm::new(Loss::Huber { delta }));
    let celer = Paper::working_set(Solver::CoordinateDescent);
    check("inner_tol_ratio", &[-0.5, 1.5], &|value| {
        case.glm().method(Method::Paper(celer.inner_tol_ratio(value)))
    });
    for alpha in NOT_NUMBERS.into_iter().chain([-0.5]) {
        assert_mentions(&case.refusal(&case.glm(), alpha), &["alpha", &alpha.to_string()]);
    }
    let zeros = [
        ("depth", celer.depth(0)),
        ("gap_every", celer.gap_every(0)),
        ("first_working_set", celer.first_working_set(0)),
    ];
    for (name, method) in zeros {
        assert_mentions(
            &case.refusal(&case.glm().method(Method::Paper(method)), 0.1),
            &[name, "0"],
        );
    }
}

#[test]
fn a_bad_grid_is_refused() {
    let case = lasso();
    let grids = [
        ("n_alphas", Grid::geometric(0, 0.1)),
        ("min_ratio", Grid::geometric(5, 0.0)),
        ("min_ratio", Grid::geometric(5, 1.5)),
        ("min_ratio", Grid::geometric(5, f64::NAN)),
        ("alpha", Grid::given(vec![])),
        ("alpha", Grid::given(vec![1.0, -1.0])),
        ("alpha", Grid::given(vec![1.0, f64::NAN, 0.5])),
    ];
    for (name, grid) in grids {
        assert_mentions(
            &case.on_data(|data| case.glm().path(data, &grid)).unwrap_err().to_string(),
            &[name],
        );
    }
}

#[test]
fn a_wrong_length_is_given_beside_the_right_one() {
    let base = lasso();
    let cases = [
        (["27", "30"], base.with(|case| case.y.truncate(27))),
        (["31", "30"], base.with(|case| case.sample_weights = Some(vec![1.0; 31]))),
        (["29", "30"], base.with(|case| case.offset = Some(vec![1.0; 29]))),
        (["19", "20"], base.with(|case| case.penalty_weights = Some(vec![1.0; 19]))),
        (
            ["30", "90"],
            Draw::new(1)
                .gaussian(MULTINOMIAL, 30, 4)
                .with(|case| case.offset = Some(vec![0.0; 30])),
        ),
    ];
    for (lengths, case) in cases {
        assert_mentions(&case.refusal(&case.glm(), 0.1), &lengths);
    }
    assert_mentions(&Matrix::col_major(&[0.0; 11], 3, 4).unwrap_err().to_string(), &["11"]);
    assert_mentions(&Matrix::row_major(&[0.0; 13], 3, 4).unwrap_err().to_string(), &["13"]);
    assert!(Matrix::col_major::<f64>(&[], 1 << 32, 1 << 32).is_err());
    assert!(Dataset::multitask(Matrix::col_major(&[1.0], 1, 1).unwrap(), &[], 0).is_err());
}

#[test]
fn a_wrong_label_or_weight_is_named_with_its_place() {
    let labels = [
        (LOGISTIC, 2.0),
        (LOGISTIC, 0.5),
        (POISSON, -3.0),
        (MULTINOMIAL, 1.5),
        (MULTINOMIAL, -1.0),
    ];
    for (kind, label) in labels {
        let case = Draw::new(3).gaussian(kind, 30, 4).with(|case| case.y[17] = label);
        assert_mentions(&case.refusal(&case.glm(), 0.1), &["17", &label.to_string()]);
    }
    for (kind, label) in [(LOGISTIC, 0.0), (MULTINOMIAL, 1e15)] {
        let case = Draw::new(3).gaussian(kind, 30, 4).with(|case| case.y[17] = label);
        case.refusal(&case.glm(), 0.1);
    }
    let negative =
        |count: usize| Some((0..count).map(|at| if at == 17 { -2.5 } else { 1.0 }).collect());
    for case in [
        lasso().with(|case| case.sample_weights = negative(30)),
        lasso().with(|case| case.penalty_weights = negative(20)),
    ] {
        assert_mentions(&case.refusal(&case.glm(), 0.1), &["weight", "17", "-2.5"]);
    }
    let weightless = lasso().with(|case| case.sample_weights = Some(vec![0.0; 30]));
    assert_mentions(&weightless.refusal(&weightless.glm(), 0.1), &["weight"]);
}

#[test]
fn groups_must_partition_the_features() {
    let case = lasso();
    let refusal = |groups: [std::ops::Range<usize>; 2]| {
        case.refusal(&case.glm().groups(groups.map(Vec::from_iter).into()), 0.1)
    };
    assert_mentions(&refusal([0..13, 12..20]), &["group", "12"]);
    assert_mentions(&refusal([0..13, 14..20]), &["group", "13"]);
    assert_mentions(&refusal([0..13, 13..21]), &["group", "20"]);
    assert_mentions(&refusal([0..20, 0..0]), &["group"]);
    let by_feature = case.glm().groups(vec![(0..20).collect()]).penalty_weights(vec![1.0; 20]);
    assert_mentions(&case.refusal(&by_feature, 0.1), &["weight", "20"]);
}

#[test]
fn a_combination_that_makes_no_sense_is_refused() {
    let tasks = Draw::new(4)
        .gaussian(MULTITASK, 30, 4)
        .with(|case| case.y.iter_mut().for_each(|y| *y = f64::from(*y > 0.0)));
    for loss in [Loss::Logistic, Loss::Poisson, Loss::Huber { delta: 1.0 }, Loss::Multinomial] {
        assert_mentions(&tasks.refusal(&Glm::new(loss), 0.1), &["task"]);
    }
}

#[test]
fn broken_sparse_indices_are_refused() {
    let csc = |starts: &[i32], rows: &[i32]| {
        let values = vec![1.0; 3];
        let solve = || {
            Glm::new(Loss::Squared).fit(
                &Dataset::new(Matrix::csc(3, 2, starts, rows, &values)?, &[1.0, 2.0, 4.0])?,
                0.1,
            )
        };
        solve().map(drop)
    };
    csc(&[0, 2, 3], &[0, 2, 1]).unwrap();
    for rows in [[2, 0, 1], [2, 2, 1]] {
        assert!(matches!(csc(&[0, 2, 3], &rows), Err(Error::Design(DesignError::Unsorted { .. }))));
    }
    for rows in [[0, 2, 7], [0, 2, -1], [-5, 2, 1]] {
        assert!(
            matches!(
                csc(&[0, 2, 3], &rows),
                Err(Error::Design(DesignError::IndexOutOfRange { .. }))
            ),
            "{rows:?}"
        );
    }
    assert_mentions(&csc(&[0, 2, 3], &[0, 2, 7]).unwrap_err().to_string(), &["7", "column 1"]);
    for starts in [
        &[][..],
        &[0, 3],
        &[0, 2, 4],
        &[0, 4, 3],
        &[0, -1, 3],
        &[1, 2, 3],
        &[0, 1, 2],
        &[0, 1, 2, 3],
    ] {
        assert!(matches!(csc(starts, &[0, 1, 2]), Err(Error::Design(_))), "{starts:?}");
        assert!(SparseMatrix::from_csc(3, 2, starts, &[0, 1, 2], &[1.0; 3]).is_err(), "{starts:?}");
        assert!(SparseMatrix::from_csr(2, 3, starts, &[0, 1, 2], &[1.0; 3]).is_err(), "{starts:?}");
    }
    assert!(csc(&[0, 2, 3], &[0, 2]).is_err());
    for (i, j) in [(3, 0), (0, 2), (usize::MAX, 0)] {
        assert!(matches!(
            SparseMatrix::from_triplets(3, 2, [(i, j, 1.0)]),
            Err(DesignError::IndexOutOfRange { .. })
        ));
    }
}

#[test]
fn sizes_are_parsed_or_quoted_back() {
    for text in ["300MB", " 300 m ", "3e8", "0.3gb", "300000000B", "292968.75 Ki"] {
        assert_eq!(celer::parse_size(text).unwrap(), 300_000_000, "{text}");
    }
    for text in ["", "MB", "-3MB", "3 parsecs", "NaN", "1e40GB"] {
        assert_mentions(&celer::parse_size(text).unwrap_err().to_string(), &[text]);
    }
}
