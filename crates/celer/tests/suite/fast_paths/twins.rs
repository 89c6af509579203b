//! Sparse designs with exact copies of columns, which a plain Lasso keeps out of its working set.

use celer::Grid;

use super::*;

const ORIGINALS: usize = 60;

/// Each column three times over.
fn tripled(draw: &mut Draw, kind: Kind) -> Case {
    let mut x = draw.design(150, ORIGINALS, 0.3);
    draw.thin(&mut x, 0.1);
    let mut case = draw.respond(kind, x);
    case.x = [&case.x[..]; 3].concat();
    (case.storage, case.tol) = (Storage::Sparse, 1e-9);
    case
}

#[test]
fn the_optimum_is_that_of_the_distinct_columns() {
    for (seed, kind) in (0..12).zip(KINDS.into_iter().cycle()) {
        let mut draw = Draw::new(seed);
        let mut case = tripled(&mut draw, kind);
        (case.intercept, case.standardize) = (draw.chance(0.5), draw.chance(0.5));
        let grid = Grid::given([0.5, 0.2, 0.03].map(|ratio| case.alpha(ratio)).to_vec());
        let distinct = case.with(|case| case.x.truncate(ORIGINALS)).path(&grid);
        case.path(&grid).iter().zip(&distinct).for_each(|(a, b)| assert_same_optimum(a, b));
    }
}

#[test]
fn a_path_may_end_without_a_penalty() {
    let case = tripled(&mut Draw::new(0), LASSO);
    assert_used(&case.path(&Grid::given(vec![case.alpha(0.1), 0.0])), Shortcut::Twins);
}

#[test]
fn a_ridge_spreads_the_weight_over_the_copies() {
    let case = tripled(&mut Draw::new(1), LASSO).with(|case| case.l1_ratio = 0.5);
    let coef = case.fit(case.alpha(0.05)).coef();
    assert_close(&coef[..ORIGINALS], &coef[2 * ORIGINALS..], 1e-3);
}

#[test]
fn the_cheapest_copy_takes_the_weight() {
    let mut case = tripled(&mut Draw::new(2), LASSO);
    case.penalty_weights = Some([[1.0; ORIGINALS], [1.0; ORIGINALS], [0.5; ORIGINALS]].concat());
    let fit = case.fit(case.alpha(0.05));
    let support = fit.model().support();
    assert!(!support.is_empty() && support.iter().all(|&j| j >= 2 * ORIGINALS));
}

#[test]
fn a_warm_start_may_sit_on_the_later_copies() {
    let case = tripled(&mut Draw::new(3), LASSO);
    let shared = case.with(|case| case.l1_ratio = 0.5).fit(case.alpha(0.05));
    case.fit_by(&case.glm().warm_start(shared.model().clone()), case.alpha(0.2));
}

#[test]
fn hundreds_of_copies_do_not_use_up_the_working_sets() {
    let mut case = tripled(&mut Draw::new(4), LASSO);
    case.x = case.x[..ORIGINALS].iter().flat_map(|x| vec![x.clone(); 200]).collect();
    assert!(case.fit_by(&case.glm().max_iter(6), case.alpha(0.01)).work().used(Shortcut::Twins));
}
