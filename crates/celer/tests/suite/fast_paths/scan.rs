//! Paths on a wide dense X, which is scanned through an 8-bit copy. The checker looks at every
//! column in full precision, so a column skipped in error shows as an infeasible dual point.

use celer::{CrossValidation, Grid};

use super::*;

/// Large enough for the copy to be made, with row counts on and off the vector widths.
fn wide(draw: &mut Draw, kind: Kind) -> Case {
    let n = draw.pick(&[31, 64, 97]);
    let correlation = draw.pick(&[0.0, 0.9]);
    let x = draw.design(n, 80_000 / n, correlation);
    let mut case = draw.respond(kind, x);
    (case.intercept, case.tol) = (draw.chance(0.5), draw.pick(&[1e-4, 1e-9]));
    case
}

fn check(twist: Twist) {
    let mut fits = vec![];
    for (seed, kind) in (0..12).zip(KINDS.into_iter().cycle()) {
        let mut draw = Draw::new(seed);
        let mut case = wide(&mut draw, kind);
        if seed >= 6 {
            draw.vary(&mut case);
            (case.storage, case.l1_ratio) =
                (draw.pick(&[Storage::ColMajor, Storage::RowMajor]), case.l1_ratio.max(0.5));
        }
        twist(&mut draw, &mut case);
        fits.extend(case.path(&Grid::geometric(24, 0.03)));
    }
    assert_used(&fits, Shortcut::Sketch);
}

test_each_twist!(check);

/// Folds share one copy, whose rounding is set by all rows: the held-out ones hold the outliers.
#[test]
fn folds_that_share_the_copy_score_as_fits_on_their_own_rows() {
    for (seed, twist) in (0..).zip([outliers, huge_means]) {
        let mut draw = Draw::new(seed);
        let mut case = draw.gaussian(LASSO, 90, 1200).with(|case| case.tol = 1e-12);
        twist(&mut draw, &mut case);
        let alphas = Vec::from_iter((0..24).map(|k| case.alpha(0.9f64.powi(k))));
        let folds = Vec::from_iter((0..90).map(|row| row % 3));
        let cv = CrossValidation::fold_ids(folds).grid(Grid::given(alphas.clone()));
        let search = case.on_data(|data| case.glm().cross_validate(data, &cv)).unwrap();
        for fold in 0..3 {
            let (kept, held): (Vec<usize>, Vec<usize>) = (0..90).partition(|row| row % 3 != fold);
            let (own, held) = (case.rows(&kept), case.rows(&held));
            let fits = own.path(&Grid::given(alphas.clone()));
            assert_used(&fits, Shortcut::Sketch);
            for (fit, errors) in fits.iter().zip(search.curve().fold_errors()) {
                let predicted = held.on_matrix(|x| fit.predict(x)).unwrap();
                let misses = predicted.iter().zip(&held.y).map(|(p, y)| (p - y).powi(2));
                assert_close(&[errors[fold] / (misses.sum::<f64>() / 30.0)], &[1.0], 1e-3);
            }
        }
    }
}

#[test]
fn with_correlations_on_the_threshold() {
    let mut fits = vec![];
    for (seed, kind) in (0..12).zip(KINDS.into_iter().cycle()) {
        let mut draw = Draw::new(seed);
        let mut case = wide(&mut draw, kind).with(|case| case.tol = 1e-10);
        let top = case.alpha_max();
        let alphas: Vec<_> = (0..24).map(|k| top * 0.9f64.powi(k)).collect();
        for at in [9, 23] {
            add_borderline_columns(&mut draw, &mut case, alphas[at]);
        }
        fits.extend(case.path(&Grid::given(alphas)));
    }
    assert_used(&fits, Shortcut::Sketch);
}

/// Each column is a coarse part that is orthogonal to y, plus a part too fine for 8 bits that
/// points along y. So every rounding error has the same sign, and they add up to the whole signal.
#[test]
fn with_rounding_errors_that_all_point_one_way() {
    let mut fits = vec![];
    for (seed, kind) in (0..6).zip([LASSO, LOGISTIC, HUBER].into_iter().cycle()) {
        let mut draw = Draw::new(seed);
        let y: Vec<_> = (0..64).map(|i| if i % 2 == 0 { 1.0 } else { -1.0 }).collect();
        let mut column = || {
            let levels: Vec<_> =
                (0..32).map(|pair| if pair < 2 { 254 * pair } else { draw.below(255) }).collect();
            let fine = |i: usize| if i < 4 { 0.0 } else { y[i] * draw.between(0.3, 0.499) };
            (0..64)
                .map(fine)
                .enumerate()
                .map(|(i, fine)| levels[i / 2] as f64 - 127.0 + fine)
                .collect()
        };
        let x = (0..1200).map(|_| column()).collect();
        let case =
            Case::new(kind.0, x, y).with(|case| (case.intercept, case.tol) = (seed < 3, 1e-7));
        fits.extend(case.path(&Grid::geometric(24, 0.3)));
    }
    assert_used(&fits, Shortcut::Sketch);
}

/// A fine path also skips columns by how little the dual point has moved, in any storage.
#[test]
fn with_columns_skipped_along_a_fine_path() {
    let mut fits = vec![];
    let twists: [Twist; 3] = [outliers, huge_means, wild_scales];
    for (seed, kind) in (0..12).zip(KINDS.into_iter().cycle()) {
        let mut draw = Draw::new(seed);
        let mut case = wide(&mut draw, kind);
        draw.vary(&mut case);
        (case.l1_ratio, case.tol) = (1.0, 1e-7);
        case.storage = if seed % 4 == 0 { Storage::ColMajor } else { Storage::Sparse };
        case.sample_weights = Some((0..case.n).map(|_| draw.pick(&[1e-3, 1.0, 30.0])).collect());
        twists[seed as usize / 4](&mut draw, &mut case);
        fits.extend(case.path(&Grid::geometric(40, 0.2)));
    }
    assert_used(&fits, Shortcut::DriftBounds);
}

/// A short column is skipped by the largest entries of the dual point's change alone. Here the change
/// gathers in a few rows, and so do the columns.
#[test]
fn with_short_columns_on_the_rows_that_move_most() {
    let mut fits = vec![];
    for (seed, kind) in (0..12).zip(KINDS.into_iter().cycle()) {
        let mut draw = Draw::new(seed);
        let (n, p) = (200, 2500);
        let mut x = draw.design(n, p, 0.0);
        for (j, column) in x.chunks_mut(1).enumerate() {
            draw.thin(column, if j % 4 == 0 { 0.55 } else { 0.01 });
            if j % 4 > 0 {
                (0..2).for_each(|_| column[0][draw.below(12)] = draw.between(2.0, 8.0));
            }
        }
        let mut case = draw.respond(kind, x);
        if seed >= 6 {
            draw.vary(&mut case);
            case.sample_weights = Some((0..n).map(|_| draw.pick(&[0.1, 1.0, 5.0])).collect());
        }
        (case.storage, case.l1_ratio, case.tol) = (Storage::Sparse, 1.0, 1e-7);
        fits.extend(case.path(&Grid::geometric(30, 0.2)));
    }
    assert_used(&fits, Shortcut::DriftBounds);
}

/// A dual point that is far from feasible is scaled by a bound from the 8-bit copy alone.
#[test]
fn a_solve_that_is_cut_short_keeps_a_feasible_point() {
    for (seed, kind) in (0..12).zip(KINDS.into_iter().cycle()) {
        let mut draw = Draw::new(seed);
        let mut case = wide(&mut draw, kind);
        case.l1_ratio = draw.pick(&[1.0, 0.5]);
        let fit = case.honest_fit(&case.glm().max_iter(1), case.alpha(0.01));
        assert!(!fit.converged());
    }
}
