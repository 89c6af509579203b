//! Working sets large enough to be swept in 16 or 32 bits, at tolerances far below what those hold.

use celer::Grid;

use super::*;

fn check(twist: Twist) {
    let mut fits = vec![];
    for (seed, kind) in (0..8).zip([LASSO, LOGISTIC, HUBER, POISSON].into_iter().cycle()) {
        let mut draw = Draw::new(seed);
        let (n, p, density) = if seed < 4 { (300, 400, 1.0) } else { (1000, 500, 0.15) };
        let mut x = draw.design(n, p, 0.5);
        draw.thin(&mut x, density);
        let mut case = draw.respond(kind, x);
        draw.vary(&mut case);
        case.storage = if density < 1.0 { Storage::Sparse } else { Storage::ColMajor };
        (case.positive, case.tol) = (false, draw.pick(&[1e-4, 1e-10]));
        twist(&mut draw, &mut case);
        fits.extend(case.path(&Grid::given(vec![case.alpha(0.1), case.alpha(0.03)])));
    }
    assert_used(&fits, Shortcut::ShortCopy);
}

test_each_twist!(check);

#[test]
fn with_sample_weights_beyond_the_range_of_f32() {
    check(|draw, case| {
        let weights = (0..case.n).map(|_| draw.pick(&[1e-50, 1e-12, 1.0, 1.0, 1.0]));
        case.sample_weights = Some(weights.collect());
    });
}

#[test]
fn with_columns_beyond_the_range_of_f32() {
    check(|draw, case| {
        let scale = draw.pick(&[1e-60, 1e60]);
        case.l1_ratio = 1.0;
        case.x.iter_mut().flatten().for_each(|x| *x *= scale);
    });
}

#[test]
fn the_rounding_of_a_long_step_does_not_stall_its_last_sweeps() {
    let epochs = |seed| {
        let mut draw = Draw::new(seed);
        let x = draw.design(400, 3000, 0.6);
        let case = draw.respond(LASSO, x).with(|case| case.tol = 1e-9);
        // This leaves no room for an exact step, which would hide a stall.
        case.fit_by(&case.glm().max_memory(3 << 20), case.alpha(0.02)).work().epochs()
    };
    // They take about 900, and three times as many if the origin of the short copy is never moved.
    let total: usize = (0..3).map(epochs).sum();
    assert!(total < 1600, "{total} epochs");
}
