//! Targets and sample weights that leave little or nothing to fit.

use celer::Grid;

use crate::support::*;

#[test]
fn with_nothing_to_explain_the_answer_is_zero() {
    let x = Draw::new(1).design(30, 8, 0.0);
    let constant = |family, outputs: usize, y| Case::new(family, x.clone(), vec![y; 30 * outputs]);
    let mut cases = vec![
        constant(Family::Poisson, 1, 3.0),
        constant(Family::Poisson, 1, 1.0).with(|case| case.intercept = false),
    ];
    for (family, outputs) in [LASSO, HUBER, MULTITASK] {
        cases.extend([0.0, 0.1, 1e9 / 3.0].map(|y| constant(family, outputs, y)));
        cases.push(constant(family, outputs, 0.0).with(|case| case.intercept = false));
    }
    for case in cases.iter().flat_map(Case::stored) {
        let mut fits = case.path(&Grid::geometric(5, 0.01));
        assert_eq!(fits.len(), 5);
        fits.extend([case.fit(0.1), case.fit(0.0)]);
        assert!(fits.iter().all(|fit| fit.model().support().is_empty()));
    }
}

#[test]
fn one_task_may_have_nothing_to_explain() {
    for case in
        Draw::new(2).gaussian(MULTITASK, 30, 40).with(|case| case.y[30..60].fill(0.0)).stored()
    {
        assert!(case.fit(case.alpha(0.1)).coef()[40..80].iter().all(|b| b.abs() < 1e-12));
    }
}

#[test]
fn integer_sample_weights_repeat_rows() {
    for base in every_kind(3, 40, 15) {
        for standardize in [false, true] {
            let base = base.with(|case| (case.standardize, case.tol) = (standardize, 1e-12));
            let count = |i: usize| (3 * i + 1) % 5;
            let weighted = base.with(|case| {
                case.sample_weights = Some((0..40).map(|i| count(i) as f64).collect())
            });
            let repeated = base.rows(&(0..40).flat_map(|i| vec![i; count(i)]).collect::<Vec<_>>());
            let grid = Grid::geometric(4, 0.1);
            for (a, b) in weighted.path(&grid).iter().zip(repeated.path(&grid)) {
                assert_close(&[a.alpha(), a.objective()], &[b.alpha(), b.objective()], 1e-8);
                assert_close(&a.coef(), &b.coef(), 1e-4);
            }
        }
    }
}

#[test]
fn only_the_ratios_of_sample_weights_matter() {
    for base in every_kind(4, 40, 15) {
        let base = base.with(|case| Draw::new(4).weigh_samples(case));
        let alpha = base.alpha(0.1);
        for factor in [1e-100, 1e-8, 1e100] {
            let scaled = base
                .with(|case| case.sample_weights.iter_mut().flatten().for_each(|w| *w *= factor));
            assert_same_optimum(&scaled.fit(alpha), &base.fit(alpha));
        }
    }
}

#[test]
fn sample_weights_may_span_many_magnitudes() {
    for case in every_kind(5, 60, 15) {
        let case = case.with(|case| {
            case.sample_weights = Some((0..60).map(|i| 0.01f64.powi(i / 10)).collect())
        });
        case.path(&Grid::geometric(5, 0.02));
    }
}

#[test]
fn a_sample_without_weight_may_hold_anything() {
    for base in every_kind(6, 42, 15) {
        let base = base.with(|case| Draw::new(6).weigh_samples(case));
        let wild = base.with(|case| {
            case.x.iter_mut().for_each(|column| (column[6], column[13]) = (1e8, -1e8))
        });
        let alpha = base.alpha(0.1);
        assert_same_optimum(&wild.fit(alpha), &base.fit(alpha));
    }
}

#[test]
fn separable_classes_have_a_finite_answer_under_a_tiny_penalty() {
    for family in [Family::Logistic, Family::Multinomial] {
        let base = Case::new(family, vec![vec![-2.0, -1.0, 1.0, 2.0]], vec![0.0, 0.0, 1.0, 1.0]);
        for case in [base.with(|case| case.intercept = false), base].iter().flat_map(Case::stored) {
            for alpha in [1e-4, 1e-10, 1e-300] {
                assert!(*case.fit(alpha).coef().last().unwrap() > 3.0);
            }
        }
    }
}

#[test]
fn a_rare_class_converges_fast() {
    let x = Draw::new(7).design(1000, 20, 0.0);
    for family in [Family::Logistic, Family::Multinomial, Family::Poisson] {
        for case in
            Case::new(family, x.clone(), (0..1000).map(|i| f64::from(i % 500 == 3)).collect())
                .stored()
        {
            let work = case.fit(case.alpha(0.05)).work();
            assert!(work.epochs() < 3000, "{work:?}");
        }
    }
}

#[test]
fn a_missing_class_is_named_as_the_cause() {
    let x = Draw::new(8).design(6, 2, 0.0);
    let weighed_out =
        |case: &mut Case| case.sample_weights = Some(vec![1.0, 1.0, 1.0, 1.0, 0.0, 0.0]);
    let cases = [
        Case::new(Family::Logistic, x.clone(), vec![1.0; 6]),
        Case::new(Family::Logistic, x.clone(), vec![1.0, 1.0, 1.0, 1.0, 0.0, 0.0])
            .with(weighed_out),
        Case::new(Family::Multinomial, x.clone(), vec![0.0; 6]),
        Case::new(Family::Multinomial, x.clone(), vec![0.0, 0.0, 2.0, 2.0, 3.0, 3.0]),
        Case::new(Family::Multinomial, x, vec![0.0, 0.0, 0.0, 0.0, 1.0, 2.0]).with(weighed_out),
    ];
    for case in cases {
        assert_mentions(&case.refusal(&case.glm(), 0.1), &["class"]);
    }
}

#[test]
fn counts_that_are_all_zero_leave_no_finite_intercept() {
    let case = Case::new(Family::Poisson, Draw::new(9).design(10, 3, 0.0), vec![0.0; 10]);
    match case.try_fit(&case.glm(), 0.1) {
        Ok(fit) => assert_eq!(fit.status(), celer::Status::NoFiniteSolution),
        Err(error) => assert_mentions(&error.to_string(), &["y"]),
    }
    case.with(|case| case.intercept = false).fit(0.1);
}

#[test]
fn huge_counts_and_offsets_do_not_overflow() {
    for base in Draw::new(10).gaussian(POISSON, 50, 20).stored() {
        let changes: [fn(&mut Case); 5] = [
            |case| case.y.iter_mut().for_each(|y| *y *= 1e9),
            |case| case.y[5] = 1e7,
            |case| (case.y[5], case.intercept) = (1e5, false),
            |case| case.offset = Some(vec![800.0; 50]),
            |case| case.offset = Some((0..50).map(|i| f64::from(i % 5) * -6.0).collect()),
        ];
        for (at, change) in changes.into_iter().enumerate() {
            println!("change {at}");
            let case = base.with(change).with(|case| case.tol = 1e-7);
            case.fit(case.alpha(0.05));
        }
    }
}

#[test]
fn huber_converges_with_almost_no_residual_in_its_quadratic_part() {
    for delta in [1e-2, 1e-4] {
        for case in Draw::new(11).gaussian((Family::Huber(delta), 1), 50, 20).stored() {
            let case = case.with(|case| {
                case.penalty_weights = Some((0..20).map(|j| f64::from(j > 2)).collect());
                case.tol = 1e-6;
            });
            case.fit(case.alpha(0.2));
        }
    }
}
