//! Tall problems, whose gaps come from sums over rows and a bound, with no explicit dual point.

use std::ops::ControlFlow;

use celer::{CrossValidation, Grid, Status, StepKind};

use super::*;

const SMOOTH: [Kind; 3] = [LASSO, LOGISTIC, POISSON];

fn tall(draw: &mut Draw, kind: Kind, n: usize) -> Case {
    let (p, correlation) = (draw.pick(&[4, 9]), draw.pick(&[0.0, 0.9]));
    let mut x = draw.design(n, p, correlation);
    let density = draw.pick(&[1.0, 0.3]);
    draw.thin(&mut x, density);
    draw.respond(kind, x).with(|case| case.tol = 1e-6)
}

/// The fits of a path that keeps no dual points, and whether they were found by rows.
fn path(case: &Case, grid: &Grid) -> (Vec<celer::Fit>, bool) {
    let path = case.on_data(|data| case.glm().path(data, grid)).unwrap();
    let by_rows = !path.routes().ran().contains(&Route::Columns);
    (path.into_fits(), by_rows)
}

/// Holds each bound to an optimum that the working sets prove, and returns whether the route was by rows.
fn check_path(case: &Case, grid: &Grid) -> bool {
    let (fits, by_rows) = path(case, grid);
    let checker = case.checker();
    let tight = case.glm().tol(1e-11);
    let alphas = Grid::given(fits.iter().map(celer::Fit::alpha).collect());
    let optima = case.on_data(|data| tight.path(data, &alphas)).unwrap();
    for (fit, optimum) in fits.iter().zip(optima.fits()) {
        checker.certify_converged(fit);
        assert_same_optimum(fit, optimum);
    }
    by_rows
}

fn check(twist: Twist) {
    let mut taken = 0;
    for seed in 0..6 {
        let mut draw = Draw::new(seed);
        let mut case = tall(&mut draw, SMOOTH[seed as usize % 3], 4000);
        if seed >= 3 {
            draw.vary(&mut case);
        }
        twist(&mut draw, &mut case);
        taken += usize::from(check_path(&case, &Grid::geometric(6, 1e-3)));
    }
    assert!(taken >= 3, "only {taken} paths were solved by rows");
}

test_each_twist!(check);

/// Hessians in 16 bits cannot tell these columns apart, so exact ones have to take over.
#[test]
fn nearly_collinear_columns_are_solved_by_rows_down_to_tiny_alphas() {
    for (seed, kind) in (0..).zip([LOGISTIC, POISSON]) {
        let mut draw = Draw::new(seed);
        let x = draw.design(8000, 24, 1.0 - 1e-8);
        let case = draw.respond(kind, x).with(|case| case.tol = 1e-6);
        assert!(check_path(&case, &Grid::geometric(8, 1e-6)));
    }
}

#[test]
fn the_bound_is_below_the_optimum_at_any_tolerance_and_with_any_option() {
    let mut taken = 0;
    for seed in 0..45 {
        let mut draw = Draw::new(seed);
        let mut case = tall(&mut draw, SMOOTH[seed as usize % 3], 4000);
        draw.vary(&mut case);
        // A loose tolerance takes the bound far from where it is tight.
        case.tol = draw.pick(&[0.3, 1e-2, 1e-4, 1e-8]);
        taken += usize::from(check_path(&case, &Grid::geometric(8, 1e-2)));
    }
    assert!(taken >= 38, "only {taken} paths were solved by rows");
}

fn softmax_is_proved(twist: Twist) {
    for seed in 0..2 {
        let mut draw = Draw::new(seed);
        let mut case = tall(&mut draw, MULTINOMIAL, 4000);
        if seed > 0 {
            draw.vary(&mut case);
        }
        twist(&mut draw, &mut case);
        check_path(&case, &Grid::geometric(4, 1e-2));
    }
}

mod softmax {
    use super::*;

    test_each_twist!(softmax_is_proved);
}

#[test]
fn the_bound_of_a_softmax_is_below_the_optimum_for_any_classes_and_options() {
    let mut taken = 0;
    for seed in 0..36 {
        let mut draw = Draw::new(seed);
        let mut case = tall(&mut draw, (Family::Multinomial, 2 + seed as usize % 4), 4000);
        draw.vary(&mut case);
        case.tol = draw.pick(&[0.3, 1e-2, 1e-4, 1e-8]);
        taken += usize::from(check_path(&case, &Grid::geometric(6, 1e-2)));
    }
    assert!(taken >= 30, "only {taken} paths were solved by rows");
}

#[test]
fn a_softmax_without_penalty_has_coefficients_that_sum_to_zero() {
    let case = tall(&mut Draw::new(1), MULTINOMIAL, 40_000);
    assert!(check_path(&case, &Grid::given(vec![0.0])));
    for row in path(&case, &Grid::given(vec![0.0])).0[0].model().support_coef().chunks(3) {
        assert!(row.iter().sum::<f64>().abs() < 1e-12);
    }
}

#[test]
fn losses_with_kinks_in_their_slope_are_proved_by_rows_from_a_mapped_file() {
    let mut taken = 0;
    for seed in 0..24 {
        let mut draw = Draw::new(seed);
        let mut case = tall(&mut draw, [HUBER, SQUARED_HINGE][seed as usize % 2], 4000);
        draw.vary(&mut case);
        (case.storage, case.tol) = (Storage::Mapped, draw.pick(&[0.3, 1e-2, 1e-4, 1e-8]));
        taken += usize::from(check_path(&case, &Grid::geometric(8, 1e-2)));
        // A single fit has its dual point, which the checker holds to the loss's domain.
        case.fit(case.alpha(0.05));
    }
    assert!(taken >= 20, "only {taken} paths were solved by rows");
}

#[test]
fn the_dual_point_behind_the_bound_is_feasible_and_worth_as_much() {
    for seed in 0..30 {
        let mut draw = Draw::new(seed);
        let mut case = tall(&mut draw, SMOOTH[seed as usize % 3], 4000);
        draw.vary(&mut case);
        (case.penalty_weights, case.tol) = (None, draw.pick(&[0.1, 1e-3, 1e-7]));
        let fit = case.fit(case.alpha(draw.pick(&[0.5, 0.01])));
        assert!(
            fit.work().route() != Route::Columns && fit.work().passes() <= 20,
            "{:?}",
            fit.work()
        );
    }
}

#[test]
fn a_subsample_that_misses_rare_columns_or_classes_only_costs_time() {
    let mut draw = Draw::new(3);
    let mut case = tall(&mut draw, LOGISTIC, 70_000);
    for (j, column) in case.x.iter_mut().enumerate().take(2) {
        column.fill(0.0);
        (0..12).for_each(|k| column[1000 * k + 13 * j] = 40.0);
    }
    assert!(check_path(&case, &Grid::geometric(4, 1e-4)));
    case.y.iter_mut().skip(20).for_each(|y| *y = -1.0);
    check_path(&case, &Grid::geometric(3, 1e-2));
}

#[test]
fn no_penalty_is_solved_where_a_solution_exists_and_refused_where_none_does() {
    let mut draw = Draw::new(1);
    for kind in SMOOTH {
        assert!(check_path(&tall(&mut draw, kind, 4000), &Grid::given(vec![1e-2, 0.0])));
    }
    let mut case = draw.gaussian(LOGISTIC, 4000, 3).with(|case| case.tol = 1e-6);
    case.y = case.x[0].iter().map(|x| x.signum()).collect();
    assert_eq!(path(&case, &Grid::given(vec![0.0])).0[0].status(), Status::NoFiniteSolution);
}

#[test]
fn the_model_is_empty_from_alpha_max_on() {
    for kind in SMOOTH.into_iter().chain([MULTINOMIAL]) {
        let case = tall(&mut Draw::new(2), kind, 4000);
        let top = case.alpha_max();
        let (fits, by_rows) = path(&case, &Grid::given(vec![5.0 * top, top, 0.99 * top]));
        let sizes: Vec<usize> = fits.iter().map(|fit| fit.model().support().len()).collect();
        assert!(by_rows && sizes[..2] == [0, 0] && sizes[2] > 0, "{sizes:?}");
    }
}

#[test]
fn faults_in_x_are_named_even_in_rows_without_weight() {
    for kind in SMOOTH {
        let mut case = tall(&mut Draw::new(4), kind, 4000);
        case.x[2][13] = f64::NAN;
        for case in [case.clone(), case.with(|case| Draw::new(0).weigh_samples(case))] {
            assert_mentions(&case.refusal(&case.glm(), 0.01), &["row 13", "column 2"]);
            let search = CrossValidation::k_fold(3);
            let error = case.on_data(|data| case.glm().cross_validate(data, &search)).unwrap_err();
            assert_mentions(&error.to_string(), &["row 13", "column 2"]);
        }
    }
}

#[test]
fn a_cancelled_solve_ends_with_a_true_gap() {
    for kind in SMOOTH {
        let case = tall(&mut Draw::new(5), kind, 4000);
        for stop_at in [StepKind::Epoch, StepKind::Solved] {
            let watch = |step: &celer::Step| {
                if step.kind() == stop_at {
                    ControlFlow::Break(())
                } else {
                    ControlFlow::Continue(())
                }
            };
            let grid = Grid::given(vec![0.02, 0.01, 0.005, 0.001]);
            let fits = case.on_data(|data| case.glm().path_observed(data, &grid, watch)).unwrap();
            let last = fits.fits().last().unwrap();
            assert!(last.status() == Status::Cancelled && fits.fits().len() <= 2);
            case.checker().certify(last);
        }
    }
}

#[test]
fn folds_from_shared_products_equal_fits_of_their_rows_whatever_is_held_out() {
    for seed in 0..12 {
        let mut draw = Draw::new(seed);
        let mut case = tall(&mut draw, if seed % 4 == 3 { MULTITASK } else { LASSO }, 300);
        draw.vary(&mut case);
        (case.tol, case.x[1][299], case.y[299]) = (1e-10, 1e9, -1e9);
        // The last row is never scored, and only one fold trains on it. Another lists rows twice.
        let splits = vec![
            (Vec::from_iter(0..200), Vec::from_iter(200..299)),
            ((100..299).chain(150..180).collect(), Vec::from_iter(0..100)),
            (Vec::from_iter(50..300), Vec::from_iter(0..50)),
        ];
        let alphas = vec![0.1, 0.01];
        let search = CrossValidation::splits(splits.clone()).grid(Grid::given(alphas.clone()));
        let result = case.on_data(|data| case.glm().cross_validate(data, &search)).unwrap();
        assert_eq!(result.routes().ran()[0], Route::CrossProducts);
        for (fold, (training, held_out)) in splits.iter().enumerate().take(2) {
            let (training, held_out) = (case.rows(training), case.rows(held_out));
            for (errors, &alpha) in result.curve().fold_errors().iter().zip(&alphas) {
                let (fit, checker) =
                    (training.with(|case| case.tol = 1e-13).fit(alpha), held_out.checker());
                let deviance =
                    checker.deviance_at(&checker.predictors(&fit.coef(), fit.intercept()));
                assert_close(&[errors[fold]], &[deviance / case.outputs as f64], 1e-5);
            }
        }
    }
}

#[test]
fn the_path_of_a_search_counts_the_pass_that_it_shares_with_the_folds() {
    let case = tall(&mut Draw::new(0), LASSO, 4000);
    let search = CrossValidation::k_fold(3).keep_path(true);
    let result = case.on_data(|data| case.glm().cross_validate(data, &search)).unwrap();
    assert_eq!(result.path().unwrap().passes(), 1);
}

#[test]
fn paths_by_task_are_the_paths_of_each_task() {
    for seed in 0..16 {
        let mut draw = Draw::new(seed);
        let (n, p) = [(200, 8), (30, 60)][seed as usize % 2];
        let mut case = draw.gaussian(MULTITASK, n, p);
        draw.vary(&mut case);
        case.y[n..2 * n].fill(if seed % 3 == 0 { 4.0 } else { 0.0 });
        let (glm, grid) = (case.glm(), Grid::geometric(5, 0.05));
        let paths =
            case.on_data(|data| glm.paths_by_task(data, &grid, |_| ControlFlow::Continue(())));
        let paths = paths.unwrap();
        assert_eq!(paths.len(), 3);
        for (task, path) in paths.iter().enumerate() {
            let alone = case.with(|case| {
                (case.outputs, case.y) = (1, case.y[task * n..][..n].to_vec());
                case.offset = case.offset.as_ref().map(|offset| offset[task * n..][..n].to_vec());
            });
            for (fit, expected) in path.fits().iter().zip(alone.path(&Grid::given(path.alphas()))) {
                alone.checker().certify_converged(fit);
                assert_same_optimum(fit, &expected);
            }
        }
    }
}

#[test]
fn results_do_not_depend_on_the_number_of_threads() {
    for kind in SMOOTH.into_iter().chain([MULTINOMIAL]) {
        let case = Draw::new(6).gaussian(kind, 30_000, 12).with(|case| case.tol = 1e-6);
        for case in case.stored().skip(1).take(2) {
            let coefs = |threads| {
                let glm = case.glm().threads(threads);
                let path = case.on_data(|data| glm.path(data, &Grid::geometric(9, 0.01))).unwrap();
                path.fits().iter().map(|fit| (fit.coef(), fit.gap())).collect::<Vec<_>>()
            };
            assert_eq!(coefs(1), coefs(2));
        }
    }
}

#[test]
fn a_route_that_gives_up_says_why_and_keeps_what_it_has_proved() {
    // Without a penalty, two copies of a column leave the bound no Hessian to invert.
    let case = tall(&mut Draw::new(7), LASSO, 4000).with(|case| case.x[1] = case.x[0].clone());
    let (fits, _) = path(&case, &Grid::given(vec![0.1, 0.01, 0.0]));
    let ways = Vec::from_iter(fits.iter().map(|fit| (fit.work().route(), fit.work().declined())));
    let by_columns = (Route::Columns, Some(celer::Declined::Unproved));
    assert_eq!(ways, [(Route::CrossProducts, None), (Route::CrossProducts, None), by_columns]);
    fits.iter().for_each(|fit| case.checker().certify_converged(fit));
}
