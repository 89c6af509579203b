//! Neither the way X is stored nor the number of threads changes the answer.

use celer::{Fit, Grid, Matrix, SparseMatrix};
use nalgebra_sparse::{CooMatrix, CscMatrix};

use crate::support::*;

/// Small whole numbers, which every element type holds exactly.
fn genotypes(kind: Kind, n: usize, p: usize) -> Case {
    let mut draw = Draw::new(1);
    let x =
        (0..p).map(|_| (0..n).map(|_| draw.pick(&[0.0, 0.0, 0.0, 1.0, 2.0])).collect()).collect();
    draw.respond(kind, x)
}

fn converted<T, U>(values: &[T], convert: impl Fn(T) -> U) -> Vec<U>
where
    T: Copy,
{
    values.iter().copied().map(convert).collect()
}

/// Solves the case on `x`, to be judged against the case's own copy, and predicts from `x` too.
#[track_caller]
fn check<'a>(case: &Case, x: impl Into<Matrix<'a>>) {
    let x = x.into();
    assert_eq!((x.n_samples(), x.n_features()), (case.n, case.x.len()));
    let (checker, data) = (case.checker(), case.data(x).unwrap());
    let path = case.glm().keep_dual_points(true).path(&data, &Grid::geometric(8, 0.2)).unwrap();
    path.fits().iter().for_each(|fit| checker.certify_converged(fit));
    let model = path.fits()[7].model();
    let rows = checker.predictors(&model.coef(), model.intercept());
    let expected: Vec<_> =
        (0..case.outputs).flat_map(|k| rows.iter().map(move |row| row[k])).collect();
    assert_close(&model.decision_function(x, None).unwrap(), &expected, 1e-12);
}

#[test]
fn dense_slices_of_any_element_in_either_order() {
    for (kind, n, p) in
        [(LASSO, 37, 1801), (LASSO, 301, 9), (LOGISTIC, 37, 23), (MULTITASK, 37, 23)]
    {
        let case = genotypes(kind, n, p).with(|case| case.standardize = kind == LOGISTIC);
        macro_rules! in_both_orders {
            ($($element:ty),+) => {$(
                let (columns, rows) = (converted(&case.x.concat(), |x| x as $element), converted(&case.row_major(), |x| x as $element));
                for x in [Matrix::col_major(&columns, n, p).unwrap(), Matrix::row_major(&rows, n, p).unwrap()] {
                    check(&case, x);
                    check(&case, x.mapped());
                }
            )+};
        }
        in_both_orders!(f64, f32, i8, u8);
    }
}

#[test]
fn bytes_keep_their_whole_range() {
    let mut draw = Draw::new(2);
    let bytes: Vec<_> = (0..70 * 30).map(|_| draw.pick(&[0u8, 1, 127, 128, 255])).collect();
    let signed = converted(&bytes, |byte| byte as i8);
    let mut case =
        |values: Vec<f64>| draw.respond(LASSO, values.chunks(70).map(Vec::from).collect());
    check(&case(converted(&bytes, f64::from)), Matrix::col_major(&bytes, 70, 30).unwrap());
    check(&case(converted(&signed, f64::from)), Matrix::col_major(&signed, 70, 30).unwrap());
}

#[test]
fn faer_matrices_and_their_views() {
    let case = genotypes(LOGISTIC, 37, 23);
    let at = |i: usize, j: usize| case.x[j][i];
    check(&case, &faer::Mat::from_fn(37, 23, at));
    check(&case, &faer::Mat::from_fn(37, 23, |i, j| at(i, j) as f32));
    check(&case, faer::Mat::from_fn(23, 37, |j, i| at(i, j)).transpose());
    check(&case, faer::Mat::from_fn(37, 23, |i, j| at(36 - i, 22 - j)).reverse_rows_and_cols());
    let inside = |i, j| (2..39).contains(&i) && (3..26).contains(&j);
    let framed =
        faer::Mat::from_fn(45, 30, |i, j| if inside(i, j) { at(i - 2, j - 3) } else { f64::NAN });
    check(&case, framed.submatrix(2, 3, 37, 23));
}

#[test]
fn compressed_columns_with_any_index_type() {
    for kind in [LASSO, POISSON, MULTINOMIAL] {
        let case = genotypes(kind, 37, 23);
        let (rows, columns, values): (Vec<_>, Vec<_>, Vec<_>) = case.triplets().collect();
        let starts: Vec<_> =
            (0..=23).map(|j| columns.partition_point(|&column| column < j)).collect();
        let single = converted(&values, |x| x as f32);
        macro_rules! with_indices {
            ($($index:ty),+) => {$(
                let [starts, rows] = [&starts, &rows].map(|indices| converted(indices, |at| at as $index));
                check(&case, Matrix::csc(37, 23, &starts, &rows, &values).unwrap());
                check(&case, Matrix::csc(37, 23, &starts, &rows, &single).unwrap());
            )+};
        }
        with_indices!(i32, u32, i64, u64, usize);
        check(
            &case,
            &CscMatrix::from(&CooMatrix::try_from_triplets(37, 23, rows, columns, values).unwrap()),
        );
    }
}

#[test]
fn untidy_sparse_input_equals_tidy_input() {
    let case = genotypes(LASSO, 37, 23);
    let mut draw = Draw::new(3);
    let mut split: Vec<_> =
        case.triplets().flat_map(|(i, j, x)| [(i, j, x + 3.0), (i, j, -3.0)]).collect();
    split.extend((0..100).map(|_| (draw.below(37), draw.below(23), 0.0)));
    let mut entries: Vec<_> = draw.shuffled(split.len()).iter().map(|&at| split[at]).collect();
    check(&case, &SparseMatrix::from_triplets(37, 23, entries.iter().copied()).unwrap());

    let compress = |entries: &mut Vec<(usize, usize, f64)>, lanes: usize| {
        entries.sort_by_key(|entry| entry.1);
        let starts: Vec<_> =
            (0..=lanes).map(|j| entries.partition_point(|entry| entry.1 < j) as i64).collect();
        let (indices, values): (Vec<_>, Vec<_>) =
            entries.iter().map(|entry| (entry.0 as i64, entry.2)).collect();
        (starts, indices, values)
    };
    let mut transposed = converted(&entries, |(i, j, x)| (j, i, x));
    let (starts, rows, values) = compress(&mut entries, 23);
    check(&case, &SparseMatrix::from_csc(37, 23, &starts, &rows, &values).unwrap());
    let (starts, columns, values) = compress(&mut transposed, 37);
    check(&case, &SparseMatrix::from_csr(37, 23, &starts, &columns, &values).unwrap());
}

#[test]
fn sparse_rows_may_lie_beyond_sixteen_bits() {
    let mut draw = Draw::new(4);
    let mut x = draw.design(66_000, 6, 0.0);
    x.iter_mut().for_each(|column| column[200..65_400].fill(0.0));
    let case = draw.respond(LASSO, x).with(|case| case.storage = Storage::Sparse);
    case.fit(case.alpha(0.05));
}

#[test]
fn the_thread_count_changes_no_bit_of_the_result() {
    // Large enough that the work is really shared out.
    let shapes = [
        (LASSO, 200, 12_000, Storage::ColMajor),
        (LASSO, 200, 12_000, Storage::RowMajor),
        (LASSO, 20_000, 120, Storage::ColMajor),
        (LOGISTIC, 200, 12_000, Storage::Sparse),
        (MULTITASK, 200, 12_000, Storage::Mapped),
    ];
    for (kind, n, p, storage) in shapes {
        let case = Draw::new(5).gaussian(kind, n, p).with(|case| case.storage = storage);
        let outcome =
            |fit: &Fit| (fit.coef(), fit.model().intercept().to_vec(), fit.gap(), fit.work());
        let solves = case.on_data(|data| {
            let solve = |threads| {
                case.glm().tol(1e-6).threads(threads).path(data, &Grid::geometric(12, 0.2))
            };
            Ok([1, 2, 5].map(|threads| {
                solve(threads).unwrap().fits().iter().map(outcome).collect::<Vec<_>>()
            }))
        });
        let [one, two, five] = solves.unwrap();
        assert!(one == two && one == five, "{kind:?}, {n} x {p}, {storage:?}");
    }
}
