//! Bounds, on the shapes that take each shortcut.

use celer::Grid;

use super::*;

fn check(twist: Twist) {
    let mut fits = vec![];
    // Exact steps, the route by rows, sweeps on a short copy, and scans by drift and by the 8-bit copy.
    let shapes = [(60, 20, 1.0), (4000, 6, 1.0), (300, 1000, 0.3), (40, 2000, 1.0)];
    for (seed, (n, p, density)) in (0..).zip(shapes) {
        for kind in [LASSO, LOGISTIC] {
            let mut draw = Draw::new(seed);
            let mut x = draw.design(n, p, 0.7);
            draw.thin(&mut x, density);
            let mut case = draw.respond(kind, x);
            case.storage = if density < 1.0 { Storage::Sparse } else { Storage::ColMajor };
            (case.standardize, case.tol) = (draw.chance(0.5), 1e-7);
            twist(&mut draw, &mut case);
            let alpha = case.alpha(0.05);
            draw.bound(&mut case, alpha);
            fits.extend(case.bare_path(&Grid::geometric(if p > 1000 { 25 } else { 4 }, 0.05)));
        }
    }
    assert_used(&fits, Shortcut::ExactStep);
    assert_used(&fits, Shortcut::Sketch);
    assert_took(&fits, Route::CrossProducts);
}

test_each_twist!(check);

#[test]
fn with_nothing_else() {
    check(|_, _| {});
}
