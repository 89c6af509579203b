//! Working sets large enough to be swept in 16 or 32 bits, at tolerances far below what those hold.

use celer::Grid;

use super::*;

fn check(twist: Twist) {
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
        case.path(&Grid::given(vec![case.alpha(0.1), case.alpha(0.03)]));
    }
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
