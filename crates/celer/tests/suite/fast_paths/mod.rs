//! Inputs aimed at the shortcuts of the default solver, each of which must still give a true proof.

/// A test of `$check` with each of the common twists.
macro_rules! test_each_twist {
    ($check:ident) => {
        #[test]
        fn with_outliers() {
            $check(outliers);
        }

        #[test]
        fn with_huge_means() {
            $check(huge_means);
        }

        #[test]
        fn with_duplicate_columns() {
            $check(duplicates);
        }

        #[test]
        fn with_columns_of_any_scale() {
            $check(wild_scales);
        }
    };
}

mod bounds;
mod by_rows;
mod exact_steps;
mod gram;
mod group_lengths;
mod newton_steps;
mod own_methods;
mod ridge;
mod rounds;
mod scan;
mod short_copies;
mod twins;
mod unconverged;

use celer::{Fit, Route, Shortcut};

use crate::support::*;

#[track_caller]
fn assert_used(fits: &[Fit], shortcut: Shortcut) {
    assert!(fits.iter().any(|fit| fit.work().used(shortcut)), "no fit used {shortcut:?}");
}

#[track_caller]
fn assert_took(fits: &[Fit], route: Route) {
    assert!(fits.iter().any(|fit| fit.work().route() == route), "no fit took {route:?}");
}

/// A way to make a design awkward.
type Twist = fn(&mut Draw, &mut Case);

/// One entry in a column dwarfs the rest, which a short copy would round to nothing.
fn outliers(draw: &mut Draw, case: &mut Case) {
    let n = case.n;
    let row = draw.below(n);
    let size = draw.pick(&[1e2, 1e3, 1e4]);
    for column in case.x.iter_mut().step_by(3) {
        let row = if draw.chance(0.5) { row } else { draw.below(n) };
        column[row] = size * draw.normal();
    }
}

/// What tells the samples apart sits in the last bits of each entry.
fn huge_means(draw: &mut Draw, case: &mut Case) {
    case.intercept = true;
    for column in &mut case.x {
        let mean = draw.pick(&[0.0, 1e2, -1e4, 1e6]);
        column.iter_mut().for_each(|x| *x += mean);
    }
}

/// Copies, negated copies, and copies that differ by less than a short copy can see.
fn duplicates(draw: &mut Draw, case: &mut Case) {
    let half = case.x.len() / 2;
    for j in 0..half {
        let (sign, noise) = (draw.pick(&[1.0, -1.0]), draw.pick(&[0.0, 0.0, 1e-12, 1e-8, 1e-3]));
        case.x[half + j] = case.x[j].iter().map(|x| sign * x + noise * draw.normal()).collect();
    }
}

fn wild_scales(draw: &mut Draw, case: &mut Case) {
    for column in &mut case.x {
        let scale = draw.pick(&[1e-60, 1e-6, 1e-2, 1.0, 1.0, 30.0]);
        column.iter_mut().for_each(|x| *x *= scale);
    }
}

/// Appends columns whose correlation with the optimal dual point at `alpha` is `alpha` times
/// 1 ± tiny. Those above the threshold belong in the solution, and only just.
fn add_borderline_columns(draw: &mut Draw, case: &mut Case, alpha: f64) {
    let fit = case.with(|case| case.tol = 1e-12).fit(alpha);
    let theta = fit.dual_point().unwrap();
    let along = &theta[..case.n];
    for excess in [0.0, f64::EPSILON, 4.0 * f64::EPSILON, 1e-12, 1e-8, 1e-5, 1e-3] {
        for sign in [-1.0, 1.0] {
            let noise = algebra::project_out(&[along.to_vec()], &draw.normals(case.n));
            let step = alpha / algebra::dot(along, along);
            let column: Vec<_> =
                noise.iter().zip(along).map(|(noise, theta)| noise + step * theta).collect();
            let pull = theta
                .chunks(case.n)
                .map(|theta| algebra::dot(&column, theta))
                .fold(0.0, f64::hypot);
            case.x.push(column.iter().map(|x| x * alpha * (1.0 + sign * excess) / pull).collect());
        }
    }
}
