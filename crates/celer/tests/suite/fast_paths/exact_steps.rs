//! Supports on which a Cholesky factor is singular, or nearly, or keeps changing.

use celer::Grid;

use super::*;

/// A deep path, and a cold start at its end.
fn solve_deep(case: &Case) -> Vec<Fit> {
    let path = case.path(&Grid::geometric(15, 1e-3));
    let last = path.last().unwrap();
    assert_same_optimum(&case.fit(last.alpha()), last);
    path
}

fn check(twist: Twist) {
    let mut fits = vec![];
    for (seed, kind) in (0..18).zip(KINDS.into_iter().cycle()) {
        let mut draw = Draw::new(seed);
        let (n, p) = [(20, 60), (40, 40), (80, 24)][seed as usize / 6];
        let mut case = draw.gaussian(kind, n, p);
        (case.intercept, case.tol) = (draw.chance(0.5), 1e-8);
        twist(&mut draw, &mut case);
        fits.extend(solve_deep(&case));
    }
    assert_used(&fits, Shortcut::ExactStep);
}

test_each_twist!(check);

#[test]
fn with_columns_that_are_averages_of_others() {
    check(|_, case| {
        for j in (2..case.x.len()).step_by(3) {
            case.x[j] =
                case.x[j - 1].iter().zip(&case.x[j - 2]).map(|(a, b)| (a + b) / 2.0).collect();
        }
    });
}

#[test]
fn with_a_design_of_low_rank() {
    check(|draw, case| {
        for j in 4..case.x.len() {
            let mix = draw.normals(4);
            case.x[j] = (0..case.n).map(|i| (0..4).map(|k| mix[k] * case.x[k][i]).sum()).collect();
        }
    });
}

#[test]
fn with_almost_collinear_neighbours() {
    check(|draw, case| case.x = draw.design(case.n, case.x.len(), 0.9999));
}

#[test]
fn with_ties_from_small_integers() {
    check(|_, case| {
        case.x.iter_mut().flatten().for_each(|x| *x = f64::from(*x > 0.8));
        case.y = case.y.iter().map(|&y| case.family.whole(y)).collect();
    });
}

#[test]
fn with_correlations_on_the_threshold() {
    for (seed, kind) in (0..18).zip(KINDS.into_iter().cycle()) {
        let mut draw = Draw::new(seed);
        let mut case =
            draw.gaussian(kind, 30, 50).with(|case| (case.intercept, case.tol) = (seed < 9, 1e-11));
        let alpha = case.alpha(draw.between(0.05, 0.6));
        add_borderline_columns(&mut draw, &mut case, alpha);
        for case in case.stored() {
            case.fit(alpha);
            case.path(&Grid::given(vec![
                alpha * 1.1,
                alpha.next_up(),
                alpha,
                alpha.next_down(),
                alpha * 0.9,
            ]));
        }
    }
}

/// Descent alone needs thousands of epochs on each of these.
fn assert_few_epochs(case: &Case) {
    for case in case.stored() {
        let path = case.path(&Grid::geometric(8, 1e-3));
        assert_used(&path, Shortcut::ExactStep);
        let epochs: Vec<_> = path.iter().map(|fit| fit.work().epochs()).collect();
        assert!(epochs.iter().all(|&epochs| epochs < 1000), "{epochs:?}");
    }
}

#[test]
fn rows_that_outnumber_the_samples_take_few_epochs() {
    for (seed, l1_ratio) in (0..4).zip([1.0, 1.0, 0.5, 0.05]) {
        let mut draw = Draw::new(seed);
        let x = draw.design(16, 150, 0.99);
        let mut case = draw.respond((Family::Squared, 7), x);
        (case.intercept, case.l1_ratio, case.tol) = (seed != 0, l1_ratio, 1e-10);
        if seed % 2 == 1 {
            draw.weigh_samples(&mut case);
        }
        assert_few_epochs(&case);
    }
}

#[test]
fn correlated_classes_take_few_epochs() {
    for (seed, classes, density) in [(0, 3, 1.0), (1, 6, 1.0), (2, 4, 0.3), (3, 6, 0.3)] {
        let mut draw = Draw::new(seed);
        let mut x = draw.design(90, 16, 0.9999);
        draw.thin(&mut x, density);
        let mut case = draw.respond((Family::Multinomial, classes), x);
        (case.intercept, case.tol) = (seed != 0, 1e-9);
        assert_few_epochs(&case);
    }
}

#[test]
fn a_hessian_from_the_few_rows_with_curvature_still_leads_to_a_proof() {
    for (seed, kind) in (0..4).zip([(Family::Huber(0.02), 1), SQUARED_HINGE].into_iter().cycle()) {
        let mut draw = Draw::new(seed);
        let mut case = draw.gaussian(kind, 900, 80).with(|case| case.tol = 1e-9);
        if seed >= 2 {
            draw.weigh_samples(&mut case);
            case.intercept = true;
        }
        assert_used(&case.path(&Grid::geometric(12, 1e-3)), Shortcut::ExactStep);
    }
}

#[test]
fn a_gram_matrix_with_room_for_little_but_the_support_is_still_used() {
    // Noise takes as many columns as there are samples.
    let noise = Draw::new(2).normals(150);
    let case = Draw::new(1)
        .gaussian(LASSO, 150, 600)
        .with(|case| (case.tol, case.y) = (1e-9, noise.clone()));
    let epochs = |glm: celer::Glm| {
        let path = case.on_data(|data| glm.path(data, &Grid::geometric(30, 1e-3))).unwrap();
        path.fits().iter().for_each(|fit| case.checker().certify_converged(fit));
        path.fits().iter().map(|fit| fit.work().epochs()).sum::<usize>()
    };
    let (free, limited) = (epochs(case.glm()), epochs(case.glm().max_memory(1_000_000)));
    assert!(limited < 3 * free, "{limited} epochs against {free}");
}

/// Steps on the diagonal above Cox's Hessian take hundreds of rounds for each alpha here, as the times are nearly separated.
#[test]
fn wide_cox_groups_take_exact_steps_on_the_true_hessian() {
    for seed in 0..4 {
        let mut draw = Draw::new(seed);
        let mut case = draw.gaussian(COX, 50, 800).with(|case| case.tol = 1e-6);
        let groups = (0..800).step_by(40).map(|first| Vec::from_iter(first..first + 40));
        (case.groups, case.group_ratio) = (Some(groups.collect()), 1.0);
        if seed >= 2 {
            draw.weigh_samples(&mut case);
            duplicates(&mut draw, &mut case);
        }
        let fits = case.path(&Grid::geometric(10, 0.01));
        assert_used(&fits, Shortcut::ExactStep);
        let epochs: usize = fits.iter().map(|fit| fit.work().epochs()).sum();
        assert!(epochs < 600, "{epochs} epochs");
    }
}
