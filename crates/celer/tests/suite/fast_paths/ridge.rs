//! Ridge problems that go through the kernel, or by conjugate gradients.

use celer::{Grid, Status};

use super::*;

fn ridge(draw: &mut Draw, kind: Kind, n: usize, p: usize) -> Case {
    draw.gaussian(kind, n, p).with(|case| (case.l1_ratio, case.tol) = (0.0, 1e-8))
}

fn ridges_are_proved(twist: Twist) {
    let mut fits = vec![];
    let shapes = [
        (LASSO, 30, 200),
        (MULTITASK, 25, 90),
        ((Family::Multinomial, 12), 400, 20),
        (MULTINOMIAL, 60, 400),
        (LOGISTIC, 40, 150),
        (POISSON, 30, 100),
    ];
    for (seed, (kind, n, p)) in (0..).zip(shapes.into_iter().cycle().take(12)) {
        let mut draw = Draw::new(seed);
        let mut case = ridge(&mut draw, kind, n, p);
        (case.intercept, case.standardize) = (draw.chance(0.6), draw.chance(0.3));
        twist(&mut draw, &mut case);
        if seed >= 6 {
            draw.weigh_samples(&mut case);
            draw.shift(&mut case);
            case.penalty_weights = Some((0..p).map(|_| draw.between(0.5, 2.0)).collect());
        }
        case.storage = draw.pick(&STORAGES);
        fits.extend(case.path(&Grid::given(vec![30.0, 3.0, 0.3, 0.03])));
    }
    assert_took(&fits, Route::Kernel);
    assert_used(&fits, Shortcut::ConjugateGradients);
}

test_each_twist!(ridges_are_proved);

#[test]
fn a_kernel_path_equals_single_fits_and_takes_no_epoch() {
    for kind in [LASSO, LOGISTIC, POISSON, GAMMA, MULTINOMIAL] {
        let case = ridge(&mut Draw::new(8), kind, 40, 300);
        let alphas: Vec<f64> = (0..30).map(|k| 100.0 * 0.7_f64.powi(k)).collect();
        for fit in case.path(&Grid::given(alphas)) {
            assert_eq!((fit.work().route(), fit.work().epochs()), (Route::Kernel, 0));
            assert_same_optimum(&fit, &case.fit(fit.alpha()));
        }
    }
}

#[test]
fn the_loop_takes_over_where_the_kernel_cannot_go() {
    let case = ridge(&mut Draw::new(9), LASSO, 20, 80);
    let routes = celer::Routes::of(&case.path(&Grid::given(vec![1.0, 1e-3, 1e-8, 1e-13, 0.0])));
    assert_eq!((routes.ran(), routes.declined().len()), (&[Route::Kernel, Route::Columns][..], 1));
    let mut free = case.clone();
    Draw::new(9).weigh_penalty(&mut free);
    free.path(&Grid::given(vec![1.0, 0.1, 0.01]));
}

#[test]
fn many_classes_are_proved_when_sparse_unbalanced_or_partly_free() {
    let mut draw = Draw::new(10);
    let mut x = draw.design(900, 60, 0.5);
    draw.thin(&mut x, 0.1);
    let mut case = draw
        .respond((Family::Multinomial, 60), x)
        .with(|case| (case.l1_ratio, case.tol) = (0.0, 1e-8));
    case.y.iter_mut().skip(300).step_by(2).for_each(|y| *y = 0.0);
    case.x[0] = draw.normals(900);
    case.penalty_weights = Some((0..60).map(|j| f64::from(j > 0)).collect());
    case.storage = Storage::Sparse;
    assert!(case.fit(0.01).work().used(Shortcut::ConjugateGradients));
}

#[test]
fn conjugate_gradients_heed_limits_and_ignore_the_thread_count() {
    let case = ridge(&mut Draw::new(11), (Family::Multinomial, 8), 4000, 70);
    assert_eq!(case.fit(1e-3).coef(), case.fit_by(&case.glm().threads(2), 1e-3).coef());
    let cut = case.honest_fit(&case.glm().max_epochs(2).max_iter(1), 1e-3);
    assert_eq!((cut.status(), cut.work().epochs()), (Status::EpochLimit, 2));
}

#[test]
fn a_broad_ridge_of_one_output_takes_conjugate_gradients() {
    for (kind, storage) in
        [(LOGISTIC, Storage::Sparse), (POISSON, Storage::ColMajor), (COX, Storage::RowMajor)]
    {
        let mut draw = Draw::new(11);
        let mut case = draw.gaussian(kind, 820, 800).with(|case| case.l1_ratio = 0.0);
        draw.weigh_samples(&mut case);
        case.storage = storage;
        assert!(case.fit(0.3).work().used(Shortcut::ConjugateGradients));
    }
}
