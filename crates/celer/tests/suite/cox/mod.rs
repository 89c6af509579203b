//! Cox's model: its certificates, on ordinary and hard inputs, and what it predicts.

mod hard_inputs;
mod predictions;

use celer::{Glm, Grid};

use crate::support::*;

const BRESLOW: Family = Family::Cox { efron: false };

/// Either kind of ties, and perhaps no ties, late entries and strata.
fn vary_follow_up(draw: &mut Draw, case: &mut Case) {
    case.family = Family::Cox { efron: draw.chance(0.5) };
    if draw.chance(0.4) {
        case.y.iter_mut().for_each(|time| *time += draw.between(0.0, 2.0));
    }
    if draw.chance(0.6) {
        let start = |time: &f64| (time * draw.between(0.0, 0.9)).floor();
        case.follow_up.starts = Some(case.y.iter().map(start).collect());
    }
    if draw.chance(0.5) {
        case.follow_up.strata = Some((0..case.n).map(|_| 7 * draw.below(3)).collect());
    }
}

/// One problem with late entries and strata, and one without.
fn both_kinds(seed: u64, n: usize, p: usize) -> [Case; 2] {
    let plain = Draw::new(seed).gaussian(COX, n, p).with(|case| case.tol = 1e-8);
    let full = plain.with(|case| {
        case.follow_up.starts =
            Some((0..n).map(|i| (case.y[i] * (i % 3) as f64 / 3.0).floor()).collect());
        case.follow_up.strata = Some((0..n).map(|i| usize::from(i % 5 < 2)).collect());
    });
    [plain, full]
}

#[test]
fn any_follow_up_with_any_settings_agrees_with_clarabel() {
    for seed in 0..24 {
        let mut draw = Draw::new(seed);
        let p = draw.pick(&[8, 50]);
        let mut case = draw.gaussian(COX, 40, p);
        vary_follow_up(&mut draw, &mut case);
        draw.vary(&mut case);
        let alpha = case.alpha(0.2);
        let optimum = oracle::optimum(&case, alpha);
        for tol in [1e-1, 1e-3, 1e-10] {
            oracle::assert_brackets(&case.with(|case| case.tol = tol).fit(alpha), optimum);
        }
        case.path(&Grid::geometric(6, 0.05));
    }
}

#[test]
fn the_checker_rejects_the_fit_of_other_risk_sets() {
    let [_, case] = both_kinds(1, 40, 10);
    let fit = case.fit(case.alpha(0.2));
    let others = [
        case.with(|case| case.family = BRESLOW),
        case.with(|case| case.follow_up.starts = None),
        case.with(|case| case.follow_up.strata = None),
    ];
    assert!(others.iter().all(|other| other.checker().judge(&fit).is_err()));
}

#[test]
fn cutting_a_row_in_two_at_a_time_changes_nothing() {
    let [whole, _] = both_kinds(2, 40, 10);
    let cut = whole.rows(&Vec::from_iter((0..80).map(|i| i % 40))).with(|case| {
        let mut starts = vec![0.0; 80];
        for i in 0..40 {
            let middle = (whole.y[i] / 2.0).floor().max(0.5);
            (case.y[i], case.follow_up.events[i], starts[40 + i]) = (middle, 0.0, middle);
        }
        case.follow_up.starts = Some(starts);
    });
    // There are twice as many rows to divide by.
    let alpha = whole.alpha(0.1);
    assert_close(&cut.fit(alpha / 2.0).coef(), &whole.fit(alpha).coef(), 1e-3);
}

#[test]
fn the_papers_methods_solve_it_or_say_what_they_need() {
    for case in both_kinds(3, 40, 10) {
        let named = |name| -> Glm { case.glm().method_named(name).unwrap() };
        case.fit_by(&named("celer"), case.alpha(0.3));
        case.fit_by(&named("descent"), case.alpha(0.3));
        assert_mentions(&case.refusal(&named("gap-safe"), 0.1), &["bounded curvature"]);
    }
}
