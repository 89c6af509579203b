//! Penalties that vanish, exclude, constrain or overwhelm.

use celer::Grid;

use crate::support::algebra::*;
use crate::support::*;

#[test]
fn unpenalised_features_are_projected_out() {
    let base = Draw::new(1)
        .gaussian(LASSO, 100, 20)
        .with(|case| (case.intercept, case.tol) = (false, 1e-12));
    let (free, rest) = base.x.split_at(10);
    let projected = base.with(|case| {
        case.x = rest.iter().map(|column| project_out(free, column)).collect();
        case.y = project_out(free, &base.y);
    });
    let alpha = projected.alpha(0.2);
    let expected = projected.fit(alpha);
    for case in base
        .with(|case| case.penalty_weights = Some((0..20).map(|j| f64::from(j >= 10)).collect()))
        .stored()
    {
        assert_close(&[case.alpha_max()], &[projected.alpha_max()], 1e-8);
        assert_close(&case.fit(alpha).coef()[10..], &expected.coef(), 1e-5);
    }
}

#[test]
fn no_penalty_at_all_is_maximum_likelihood() {
    for kind in KINDS {
        let base = Draw::new(2).gaussian(kind, 150, 5);
        let optimum = oracle::optimum(&base, 0.0);
        for case in base.stored() {
            oracle::assert_brackets(&case.fit(0.0), optimum);
            oracle::assert_brackets(&case.with(|case| case.l1_ratio = 0.5).fit(0.0), optimum);
            oracle::assert_brackets(
                &case.with(|case| case.penalty_weights = Some(vec![0.0; 5])).fit(0.3),
                optimum,
            );
            oracle::assert_brackets(&case.path(&Grid::given(vec![0.1, 0.0]))[1], optimum);
        }
    }
}

#[test]
fn least_squares_and_ridge_have_their_closed_forms() {
    for case in Draw::new(3)
        .gaussian(LASSO, 50, 5)
        .with(|case| (case.intercept, case.tol) = (false, 1e-13))
        .stored()
    {
        assert_close(&case.fit(0.0).coef(), &ridge(&case.x, &case.y, 0.0), 1e-6);
        let fit = case.with(|case| case.l1_ratio = 0.0).fit(0.7);
        assert_close(&fit.coef(), &ridge(&case.x, &case.y, 0.7), 1e-6);
    }
}

#[test]
fn dependent_unpenalised_columns_still_get_a_true_gap() {
    for case in every_kind(4, 120, 12) {
        let case = case.with(|case| {
            case.x[1] = case.x[0].clone();
            case.x[2] = vec![2.0; 120];
            case.x[3] = vec![0.0; 120];
            case.penalty_weights = Some((0..12).map(|j| f64::from(j > 4)).collect());
        });
        case.fit(case.alpha(0.3));
    }
}

#[test]
fn more_unpenalised_columns_than_samples_interpolate() {
    for kind in [LASSO, HUBER, MULTITASK] {
        for case in Draw::new(5).gaussian(kind, 15, 40).stored() {
            assert!(case.fit(0.0).objective() < 1e-7);
        }
    }
}

#[test]
fn excluded_features_stay_at_zero() {
    for base in every_kind(6, 50, 60) {
        let weights = (0..60).map(|j| if j < 30 { 1.0 } else { f64::INFINITY }).collect();
        let case = base.with(|case| case.penalty_weights = Some(weights));
        let kept = base.with(|case| case.x.truncate(30));
        assert_close(&[case.alpha_max()], &[kept.alpha_max()], 1e-12);
        for (l1_ratio, ratio) in [(1.0, 0.1), (0.0, 0.1)] {
            let [a, b] = [&case, &kept]
                .map(|case| case.with(|case| case.l1_ratio = l1_ratio).fit(kept.alpha(ratio)));
            assert_same_optimum(&a, &b);
        }
        let none = base.with(|case| case.penalty_weights = Some(vec![f64::INFINITY; 60]));
        assert!([0.1, 0.0].iter().all(|&alpha| none.fit(alpha).model().support().is_empty()));
    }
}

#[test]
fn at_or_above_alpha_max_the_answer_is_zero_at_once() {
    for case in every_kind(7, 40, 30) {
        for factor in [1.0, 1.0 + 1e-15, 5.0, 1e200] {
            let fit = case.fit(case.alpha_max() * factor);
            assert!(fit.model().support().is_empty());
            assert!(fit.work().iterations() <= 1 && fit.work().epochs() <= 1, "{:?}", fit.work());
        }
    }
}

#[test]
fn an_l1_ratio_next_to_either_end_converges() {
    for case in every_kind(8, 40, 60) {
        for l1_ratio in [1f64.next_down(), 1.0 - 1e-9, 1e-9, 1e-300] {
            case.with(|case| case.l1_ratio = l1_ratio).fit(case.alpha(0.1));
        }
    }
}

#[test]
fn penalty_weights_of_any_size_converge() {
    for case in every_kind(9, 80, 12) {
        for odd in [1e-6, 1e-12, 1e-200, 1e12, 1e300] {
            println!("weight {odd:e}");
            let weights = (0..12).map(|j| if j < 2 { odd } else { 1.0 }).collect();
            case.with(|case| (case.penalty_weights, case.tol) = (Some(weights), 1e-6))
                .fit(case.alpha(0.2));
        }
    }
}

#[test]
fn alpha_max_respects_positivity() {
    let base = Draw::new(10)
        .gaussian(LASSO, 200, 2)
        .with(|case| (case.positive, case.intercept) = (true, false));
    let mixed = base.with(|case| {
        case.x[1] = project_out(&case.x[..1], &case.x[1]);
        case.y = (0..200).map(|i| -10.0 * case.x[0][i] + case.x[1][i]).collect();
    });
    for case in mixed.stored() {
        assert_close(&[case.alpha_max()], &[dot(&case.x[1], &case.y) / 200.0], 1e-12);
        assert_eq!(case.fit(case.alpha_max() / 2.0).model().support(), [1]);
    }
    for case in
        base.with(|case| case.y = (0..200).map(|i| -case.x[0][i] - case.x[1][i]).collect()).stored()
    {
        assert_eq!(case.alpha_max(), 0.0);
        let fits = case.path(&Grid::geometric(5, 0.1));
        assert_eq!(fits.len(), 5);
        assert!(
            fits.iter()
                .chain([&case.fit(0.0), &case.fit(1e-3)])
                .all(|fit| fit.model().support().is_empty())
        );
    }
}

#[test]
fn positivity_binds_unpenalised_features_too() {
    for kind in SINGLE_OUTPUT {
        let base = Draw::new(11).gaussian(kind, 100, 12).with(|case| {
            case.positive = true;
            case.penalty_weights = Some((0..12).map(|j| f64::from(j >= 8)).collect());
        });
        for alpha in [0.02, 0.0] {
            let optimum = oracle::optimum(&base, alpha);
            base.stored().for_each(|case| oracle::assert_brackets(&case.fit(alpha), optimum));
        }
    }
}

#[test]
fn weights_go_by_group() {
    for kind in SINGLE_OUTPUT {
        let base = Draw::new(12).gaussian(kind, 80, 8).with(|case| {
            case.groups = Some(vec![vec![7, 0, 3], vec![5], vec![6, 2], vec![4, 1]]);
            case.penalty_weights = Some(vec![1.0, 2.0, 0.0, 0.5]);
        });
        for case in base.stored() {
            assert_eq!(case.fit(case.alpha_max() * 1.01).model().support(), [2, 6]);
        }
    }
}

#[test]
fn one_group_may_hold_more_features_than_there_are_samples() {
    for kind in SINGLE_OUTPUT {
        let base = Draw::new(13)
            .gaussian(kind, 20, 50)
            .with(|case| case.groups = Some(vec![(0..50).collect()]));
        base.stored()
            .for_each(|case| assert_eq!(case.fit(case.alpha(0.05)).model().support().len(), 50));
    }
}

#[test]
fn where_no_finite_solution_exists_a_message_says_so() {
    let x = vec![vec![-2.0, -1.0, 1.0, 2.0], vec![0.3, -1.0, 0.5, 0.1]];
    let cases = [
        Case::new(Family::Logistic, x.clone(), vec![0.0, 0.0, 1.0, 1.0]),
        Case::new(Family::Multinomial, x, vec![0.0, 0.0, 1.0, 2.0]),
    ];
    for case in cases.iter().flat_map(Case::stored) {
        let free = case.with(|case| case.penalty_weights = Some(vec![0.0, 1.0]));
        for outcome in [case.try_fit(&case.glm(), 0.0), free.try_fit(&free.glm(), 0.1)] {
            let message =
                outcome.map_or_else(|error| error.to_string(), |fit| fit.status().to_string());
            assert_mentions(&message, &["no finite solution"]);
        }
    }
}

#[test]
fn an_unpenalised_column_that_separates_a_class_is_reported_soon_and_at_every_alpha() {
    // With the last two, the marked samples' curvature is lost in rounding before any step shows the fall.
    for seed in (0..8).chain([61, 343]) {
        let mut draw = Draw::new(seed);
        let mut case = draw.gaussian(if seed % 2 == 0 { LOGISTIC } else { MULTINOMIAL }, 60, 12);
        let marks = case.y.iter().enumerate().map(|(i, &y)| f64::from(y == 1.0 && i % 2 == 0));
        case.x[0] = marks.collect();
        case.penalty_weights = Some((0..12).map(|j| f64::from(j > 2)).collect());
        (case.intercept, case.tol) = (seed < 4, 1e-6);
        let grid = Grid::geometric(6, 0.05);
        let path = case.on_data(|data| case.glm().path(data, &grid)).unwrap();
        for fit in path.fits() {
            assert_eq!(fit.status(), celer::Status::NoFiniteSolution, "seed {seed}");
            assert!(fit.work().epochs() < 2000, "seed {seed}: {:?}", fit.work());
        }
    }
}

/// The coefficient of such a column grows for ever, and magnifies what the dual point lacks of being
/// orthogonal to it. That can lift the dual objective above the primal one.
#[test]
fn a_separating_column_never_puts_the_bound_above_the_objective() {
    for (seed, kind) in (0..40).zip([LOGISTIC, MULTINOMIAL].into_iter().cycle()) {
        let mut draw = Draw::new(seed);
        let mut x = draw.design(12, 20, 0.0);
        draw.thin(&mut x, 0.2);
        let mut case = draw.respond(kind, x);
        draw.weigh_penalty(&mut case);
        let grid = Grid::given(vec![0.3, 0.1, 0.03, 0.01]);
        let glm = case.glm().keep_dual_points(true);
        let path = case.on_data(|data| glm.path(data, &grid)).unwrap();
        path.fits().iter().for_each(|fit| case.checker().certify(fit));
    }
}

#[test]
fn a_quantile_fit_to_tied_ratings_has_exact_zeros() {
    for seed in 0..12 {
        let mut draw = Draw::new(seed);
        let x: Vec<Vec<f64>> =
            (0..30).map(|_| (0..400).map(|_| f64::from(draw.chance(0.3))).collect()).collect();
        let rating =
            |i: usize| (2.0 + x[0][i] + x[1][i] + 0.6 * draw.normal()).round().clamp(1.0, 5.0);
        let y = (0..400).map(rating).collect();
        let case = Case::new(Family::Quantile(0.5), x, y).with(|case| case.tol = 1e-6);
        for fit in [case.fit(0.003)].into_iter().chain(case.path(&celer::Grid::geometric(8, 0.02)))
        {
            assert!(fit.model().support_coef().iter().all(|b| b.abs() > 1e-4), "{:?}", fit.model());
        }
    }
}
