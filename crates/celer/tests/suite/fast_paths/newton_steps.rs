//! Problems large enough for subspace steps, the model's residual as a dual point, and continuation.

use celer::{Grid, Status};

use super::*;

/// Non-negative sparse columns with counts that fall off as those of words do.
fn text(draw: &mut Draw, kind: Kind, n: usize, p: usize) -> Case {
    let mut column = |j: usize| {
        let density = (60.0 / (j + 120) as f64).max(0.1);
        (0..n).map(|_| if draw.chance(density) { draw.between(0.2, 1.0) } else { 0.0 }).collect()
    };
    let x = (0..p).map(&mut column).collect();
    draw.respond(kind, x).with(|case| (case.storage, case.tol) = (Storage::Sparse, 1e-6))
}

fn paths_are_proved(twist: Twist) {
    let mut fits = vec![];
    for (seed, kind) in (0..).zip([LOGISTIC, HUBER, POISSON, MULTINOMIAL]) {
        let mut draw = Draw::new(seed);
        let mut case = draw.gaussian(kind, 120, 1100).with(|case| case.tol = 1e-6);
        twist(&mut draw, &mut case);
        draw.vary(&mut case);
        case.l1_ratio = case.l1_ratio.max(0.5);
        fits.extend(case.path(&Grid::geometric(12, 0.3)));
    }
    assert_used(&fits, Shortcut::ModelResidual);
}

test_each_twist!(paths_are_proved);

#[test]
fn sparse_paths_are_proved_under_any_separable_penalty() {
    let mut fits = vec![];
    let mut draw = Draw::new(4);
    for (kind, l1_ratio, positive) in
        [(LASSO, 1.0, false), (LOGISTIC, 0.5, true), (POISSON, 1.0, false)]
    {
        let mut case = text(&mut draw, kind, 500, 700);
        (case.l1_ratio, case.positive) = (l1_ratio, positive);
        draw.weigh_samples(&mut case);
        draw.weigh_penalty(&mut case);
        fits.extend(case.path(&Grid::geometric(6, 0.01)));
    }
    assert_used(&fits, Shortcut::Acceleration);
}

#[test]
fn a_distant_alpha_is_reached_by_stages_that_leave_no_trace() {
    let case = text(&mut Draw::new(5), LOGISTIC, 1600, 1500);
    let alpha = case.alpha(0.01);
    let fit = case.fit(alpha);
    assert!(fit.work().used(Shortcut::Continuation));
    assert_same_optimum(&fit, case.path(&Grid::geometric(10, 0.01)).last().unwrap());
    // A limit that falls within the stages still ends in a true gap at the alpha asked for.
    let cut = case.honest_fit(&case.glm().max_iter(1).max_epochs(2), alpha);
    assert_eq!((cut.alpha(), cut.work().iterations()), (alpha, 1));
    assert_ne!(cut.status(), Status::Converged);
    assert_eq!(case.fit_by(&case.glm().threads(2), alpha).coef(), fit.coef());
}

#[test]
fn a_tight_tolerance_still_gives_accurate_coefficients() {
    let case = Draw::new(6).gaussian(LOGISTIC, 150, 1000).with(|case| case.tol = 1e-10);
    let alpha = case.alpha(0.1);
    assert_close(
        &case.fit(alpha).coef(),
        &case.with(|case| case.tol = 1e-13).fit(alpha).coef(),
        1e-6,
    );
}
