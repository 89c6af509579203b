//! Paths on a tall dense X that keep no dual points, whose gaps may come from a Gram matrix.
//! That squares the condition number and subtracts large numbers, so these inputs do both.

use celer::Grid;

use super::*;

fn tall(draw: &mut Draw, kind: Kind) -> Case {
    let p = draw.pick(&[6, 24, 50]);
    let (n, correlation) = (p * draw.pick(&[4, 9, 30]), draw.pick(&[0.0, 0.9, 0.999]));
    let x = draw.design(n.max(60), p, correlation);
    let mut case = draw.respond(kind, x);
    (case.intercept, case.tol) = (draw.chance(0.5), draw.pick(&[1e-4, 1e-9]));
    case
}

fn check(twist: Twist) {
    let mut fits = vec![];
    for seed in 0..16 {
        let mut draw = Draw::new(seed);
        let mut case = tall(&mut draw, if seed % 4 == 3 { MULTITASK } else { LASSO });
        if seed >= 8 {
            draw.vary(&mut case);
            case.storage = Storage::ColMajor;
        }
        twist(&mut draw, &mut case);
        fits.extend(case.bare_path(&Grid::geometric(20, 1e-4)));
    }
    assert_took(&fits, Route::CrossProducts);
}

#[test]
fn with_outliers() {
    check(outliers);
}

#[test]
fn with_huge_means() {
    check(huge_means);
}

#[test]
fn with_huge_means_and_no_intercept() {
    check(|_, case| {
        case.x.iter_mut().flatten().for_each(|x| *x += 100.0);
        case.y.iter_mut().for_each(|y| *y += 100.0);
        case.intercept = false;
    });
}

#[test]
fn with_a_huge_mean_in_y() {
    check(|_, case| {
        case.y.iter_mut().for_each(|y| *y += 1e5);
        case.intercept = true;
    });
}

#[test]
fn with_duplicate_columns() {
    check(duplicates);
}

#[test]
fn with_columns_of_any_scale() {
    check(wild_scales);
}

#[test]
fn with_a_residual_that_cancels_to_nothing() {
    check(|_, case| {
        case.y =
            (0..case.y.len()).map(|at| case.x[2][at % case.n] - case.x[3][at % case.n]).collect()
    });
}

#[test]
fn with_correlations_on_the_threshold() {
    let mut fits = vec![];
    for seed in 0..10 {
        let mut draw = Draw::new(seed);
        let mut case = draw
            .gaussian(LASSO, 300, 30)
            .with(|case| (case.intercept, case.tol) = (seed < 5, 1e-10));
        let top = case.alpha_max();
        let alphas: Vec<_> = (0..20).map(|k| top * 0.8f64.powi(k)).collect();
        add_borderline_columns(&mut draw, &mut case, alphas[8 + seed as usize]);
        fits.extend(case.bare_path(&Grid::given(alphas)));
    }
    assert_took(&fits, Route::CrossProducts);
}
