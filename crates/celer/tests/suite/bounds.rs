//! Bounds on the coefficients.

use celer::{CrossValidation, Fit, Grid, Method, Paper, Solver};

use crate::support::*;

const INF: f64 = f64::INFINITY;

/// How many coefficients of `fit` are at a bound other than 0.
fn held(case: &Case, fit: &Fit) -> usize {
    let is_held = |(at, &b): (usize, &f64)| {
        let (lower, upper) = case.interval(at % case.x.len());
        b != 0.0 && (b == lower || b == upper)
    };
    fit.coef().iter().enumerate().filter(|&entry| is_held(entry)).count()
}

fn within(case: &Case, lower: f64, upper: f64) -> Case {
    case.with(|case| case.bounds = Some(vec![(lower, upper); case.x.len()]))
}

#[test]
fn every_loss_and_penalty_agrees_with_clarabel() {
    let mut binding = 0;
    for (index, kind) in KINDS.into_iter().chain([COX]).enumerate() {
        for (seed, shape) in (100 * index as u64..).zip(penalties(1)).filter(|it| !it.1.positive) {
            let mut draw = Draw::new(seed);
            let mut case = draw.weighted_in_raw_units(kind, shape, 30, 10);
            (case.standardize, case.storage) = (draw.chance(0.5), draw.pick(&STORAGES));
            let alpha = case.alpha(0.1);
            draw.bound(&mut case, alpha);
            let optimum = oracle::optimum(&case, alpha);
            for tol in [1e-2, 1e-10] {
                let fit = case.with(|case| case.tol = tol).fit(alpha);
                oracle::assert_brackets(&fit, optimum);
                binding += usize::from(held(&case, &fit) > 0);
            }
        }
    }
    assert!(binding > 140, "bounds held a coefficient in only {binding} fits");
}

#[test]
fn any_bounded_fit_or_path_converges_and_any_early_stop_is_honest() {
    for seed in 0..120 {
        let mut draw = Draw::new(seed);
        let mut case = draw.anything();
        let alpha = case.alpha(draw.pick(&[0.3, 0.05, 0.01]));
        draw.bound(&mut case, alpha);
        case.tol = draw.pick(&[1e-3, 1e-6, 1e-10]);
        let best = case.fit(alpha);
        assert_same_optimum(&case.honest_fit(&case.glm().max_iter(1).max_epochs(2), alpha), &best);
        let path = case.path(&Grid::given([8.0, 4.0, 2.0, 1.4, 1.0].map(|k| k * alpha).to_vec()));
        assert_same_optimum(&path[4], &best);
    }
}

#[test]
fn the_papers_methods_keep_the_bounds() {
    for (seed, kind) in (0..).zip([LASSO, LOGISTIC, HUBER, MULTITASK]) {
        let mut draw = Draw::new(seed);
        let mut case = draw.gaussian(kind, 30, 50).with(|case| case.tol = 1e-8);
        let alphas = [0.6, 0.3, 0.15].map(|ratio| case.alpha(ratio));
        draw.bound(&mut case, alphas[2]);
        let named = ["celer", "gap-safe", "descent"].map(|name| case.glm().method_named(name));
        let newton = case.glm().method(Method::Paper(Paper::working_set(Solver::ProxNewton)));
        for glm in named.into_iter().map(Result::unwrap).chain([newton]) {
            let fits = case.path_by(&glm, &Grid::given(alphas.to_vec()));
            assert_same_optimum(&fits[2], &case.fit(alphas[2]));
        }
    }
}

#[test]
fn without_a_penalty_it_is_bounded_regression() {
    for (seed, kind) in (0..).zip(KINDS) {
        // More columns than rows, which only the bounds keep from fitting perfectly.
        let case = within(&Draw::new(seed).gaussian(kind, 20, 24), -0.03, 0.05);
        let (fit, optimum) = (case.fit(0.0), oracle::optimum(&case, 0.0));
        oracle::assert_brackets(&fit, optimum);
        assert!(held(&case, &fit) > 5);
        let unpenalised = case.with(|case| case.penalty_weights = Some(vec![0.0; 24]));
        assert_same_optimum(&unpenalised.fit(1.0), &fit);
    }
}

#[test]
fn a_bound_gives_separable_classes_a_finite_solution() {
    let case =
        Case::new(Family::Logistic, vec![vec![-2.0, -1.0, 1.0, 2.0]], vec![0.0, 0.0, 1.0, 1.0]);
    assert_eq!(within(&case, -INF, 3.0).fit(0.0).coef(), [3.0]);
    let open = within(&case, -3.0, INF);
    assert_mentions(&open.refusal(&open.glm(), 0.0), &["separate the classes"]);
}

#[test]
fn alpha_max_heeds_the_signs_and_the_bounds_of_unpenalised_columns() {
    for seed in 0..20 {
        let mut draw = Draw::new(seed);
        let mut case = draw.gaussian(KINDS[seed as usize % 6], 40, 8);
        case.penalty_weights = Some(vec![0.0, 0.0, 1.0, 1.0, 1.0, 1.0, 1.0, 1.0]);
        case.standardize = seed % 2 == 0;
        let signs = (0..6).map(|_| draw.pick(&[(0.0, 1.0), (-INF, 0.0), (0.0, 0.0), (-0.1, 0.1)]));
        case.bounds = Some([(-0.01, 0.01); 2].into_iter().chain(signs).collect());
        let top = case.alpha_max();
        let has_entered = |alpha| case.fit(alpha).model().support().iter().any(|&j| j > 1);
        assert!(!has_entered(top) && !has_entered(5.0 * top));
        assert!(top == 0.0 || has_entered(0.99 * top));
    }
    let closed = within(&Draw::new(0).gaussian(LASSO, 10, 3), 0.0, 0.0);
    assert_eq!((closed.alpha_max(), closed.fit(0.0).coef()), (0.0, vec![0.0; 3]));
}

#[test]
fn positivity_and_distant_bounds_are_cases_of_them() {
    let case = Draw::new(1).gaussian(LASSO, 30, 40);
    let alpha = case.alpha(0.05);
    let fit = |glm| case.try_fit(&glm, alpha).unwrap();
    assert_eq!(fit(case.glm().lower(0.0)).coef(), fit(case.glm().positive(true)).coef());
    for far in [1e3, 1e30, f64::MAX] {
        assert_same_optimum(&within(&case, -far, far).fit(alpha), &case.fit(alpha));
        assert_same_optimum(
            &within(&case, -far, 0.1).fit(alpha),
            &within(&case, -INF, 0.1).fit(alpha),
        );
    }
}

#[test]
fn bounds_are_in_the_units_of_the_data() {
    let case = Draw::new(2).gaussian(LASSO, 40, 12).with(|case| case.standardize = true);
    let (alpha, bounded) = (case.alpha(0.05), within(&case, -0.1, 0.2));
    let expected = bounded.fit(alpha);
    assert!(held(&bounded, &expected) >= 3);
    for unit in [1e-8, 3.0, 1e8] {
        let mut scaled = within(&case, -0.1 / unit, 0.2 / unit);
        scaled.x.iter_mut().flatten().for_each(|x| *x *= unit);
        let fit = scaled.fit(alpha);
        assert_eq!(held(&scaled, &fit), held(&bounded, &expected));
        assert_close(&Vec::from_iter(fit.coef().iter().map(|b| b * unit)), &expected.coef(), 1e-4);
    }
}

#[test]
fn copies_share_what_one_column_may_not_carry() {
    let mut case = Draw::new(3).gaussian(LASSO, 30, 1);
    let alpha = case.alpha(0.1);
    let whole = case.fit(alpha).coef()[0].abs();
    // The empty columns are renumbered away, and their bounds with them.
    case.x = [vec![vec![0.0; 30]; 40], vec![case.x[0].clone(); 3]].concat();
    case.bounds = Some([vec![(0.0, 0.0); 40], vec![(-0.4 * whole, 0.4 * whole); 3]].concat());
    for case in case.stored() {
        assert_close(&[case.fit(alpha).coef().iter().sum::<f64>().abs()], &[whole], 1e-4);
    }
}

#[test]
fn warm_starts_and_single_precision_stay_inside() {
    let free = Draw::new(4).gaussian(LOGISTIC, 60, 10).with(|case| case.tol = 1e-5);
    let (alpha, case) = (free.alpha(0.05), within(&free, -0.1, 0.3));
    let warm = case.fit_by(&case.glm().warm_start(free.fit(alpha).model().clone()), alpha);
    assert_same_optimum(&warm, &case.fit(alpha));
    // The nearest `f32` to either bound lies outside it.
    let single = case.fit_by(&case.glm().round_to_f32(true), alpha);
    assert!(single.coef().iter().all(|&b| f64::from(b as f32) == b));
}

#[test]
fn each_fold_keeps_the_bounds_on_its_own_scale() {
    for n in [60, 6000] {
        let case = Draw::new(5).gaussian(LASSO, n, 8).with(|case| case.standardize = true);
        let (case, split) = (within(&case, -0.1, 0.1), 2 * n / 3);
        let (training, held_out) = (Vec::from_iter(0..split), Vec::from_iter(split..n));
        let alpha = case.alpha(0.05);
        let splits =
            vec![(training.clone(), held_out.clone()), (held_out.clone(), training.clone())];
        let cv =
            CrossValidation::splits(splits.clone()).grid(Grid::given(vec![2.0 * alpha, alpha]));
        let result = case.on_data(|data| case.glm().cross_validate(data, &cv)).unwrap();
        case.checker().certify_converged(result.fit());
        for (fold, (training, held_out)) in splits.iter().enumerate() {
            let (fit, test) = (case.rows(training).fit(alpha), case.rows(held_out));
            let predicted = test.on_matrix(|x| fit.predict(x)).unwrap();
            let squares: f64 = predicted.iter().zip(&test.y).map(|(z, y)| (z - y).powi(2)).sum();
            let expected = squares / held_out.len() as f64;
            assert_close(&[result.curve().fold_errors()[1][fold]], &[expected], 1e-4);
        }
    }
}

#[test]
fn bounds_that_make_no_sense_are_refused() {
    let case = Draw::new(6).gaussian(LASSO, 10, 3);
    let custom = std::sync::Arc::new(celer_penalties::lasso(3));
    for (glm, words) in [
        (case.glm().lower(0.5), ["lower", "0.5"]),
        (case.glm().upper(f64::NAN), ["upper", "NaN"]),
        (case.glm().upper_by_feature(vec![1.0, 0.0, -2.0]), ["position 2", "-2"]),
        (case.glm().lower_by_feature(vec![-1.0]), ["lower bounds", "3"]),
        (case.glm().positive(true).lower(-1.0), ["lower", "positive"]),
        (case.glm().upper(1.0).custom_penalty(custom), ["custom", "bounds"]),
    ] {
        assert_mentions(&case.refusal(&glm, 0.1), &words);
    }
}
