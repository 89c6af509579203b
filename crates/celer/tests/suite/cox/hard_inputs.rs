//! The kinds of input that break solvers, for Cox's model.

use celer::{Dataset, Glm, Grid, Status};

use super::{BRESLOW, both_kinds};
use crate::support::*;

#[test]
fn unpenalised_and_excluded_features() {
    for case in both_kinds(1, 100, 20) {
        let weights = (0..20).map(|j| [0.0, 1.0, 0.0, f64::INFINITY][j % 4]).collect();
        let weighted = case.with(|case| case.penalty_weights = Some(weights));
        weighted.stored().for_each(|case| drop(case.path(&Grid::geometric(4, 0.05))));
        let free = case.with(|case| case.penalty_weights = Some(vec![0.0; 20]));
        assert_same_optimum(&free.fit(1.0), &case.fit(0.0));
    }
}

#[test]
fn zeros_from_alpha_max_on() {
    for case in both_kinds(2, 40, 10) {
        for ratio in [1.0, 1.0 + 1e-15, 5.0] {
            assert!(case.fit(case.alpha(ratio)).model().support().is_empty());
        }
        assert!(!case.fit(case.alpha(0.99)).model().support().is_empty());
    }
}

#[test]
fn empty_constant_and_collinear_columns_with_or_without_a_penalty() {
    for base in both_kinds(3, 60, 6) {
        let case = base.with(|case| {
            let (first, of_stratum) =
                (case.x[0].clone(), (0..60).map(|i| f64::from(i % 5 < 2)).collect());
            let negated = first.iter().map(|x| -x).collect();
            case.x.extend([vec![0.0; 60], vec![3.0; 60], first, negated, of_stratum]);
        });
        for (case, standardize) in case.stored().zip([false, true, false, true]) {
            let case = case.with(|case| case.standardize = standardize);
            assert_eq!(case.fit(case.alpha(0.05)).coef()[6..8], [0.0; 2]);
            case.fit(0.0);
        }
    }
}

#[test]
fn large_means_and_odd_scales() {
    for base in both_kinds(4, 60, 8) {
        let alpha = base.alpha(0.1);
        let expected = base.fit(alpha).coef();
        let shifted = base.with(|case| case.x.iter_mut().flatten().for_each(|x| *x += 100.0));
        for case in shifted.stored() {
            assert_close(&case.fit(alpha).coef(), &expected, 1e-3);
        }
        for scale in [1e-8, 1e8] {
            let case = base.with(|case| case.x.iter_mut().flatten().for_each(|x| *x *= scale));
            let coef: Vec<f64> = case.fit(alpha * scale).coef().iter().map(|b| b * scale).collect();
            assert_close(&coef, &expected, 1e-3);
        }
    }
}

#[test]
fn an_extreme_entry_or_offset_gets_a_true_certificate() {
    for base in both_kinds(5, 40, 6) {
        let alpha = base.alpha(0.1);
        for (row, size) in
            [0, 3, 5].into_iter().flat_map(|row| [1e4, -1e4, 1e-208].map(|size| (row, size)))
        {
            base.with(|case| case.x[0][row] = size).fit(alpha);
            let offset = (0..40).map(|i| if i == row { size } else { 0.0 }).collect();
            base.with(|case| case.offset = Some(offset)).fit(alpha);
        }
        let case = base.with(|case| case.x[0][1] = 1e100);
        case.honest_fit(&case.glm(), alpha);
    }
}

#[test]
fn whole_weights_are_repeated_rows_under_breslows_ties() {
    for base in both_kinds(6, 40, 8) {
        let base =
            base.with(|case| (case.family, case.standardize, case.tol) = (BRESLOW, true, 1e-11));
        let weighted = base.with(|case| {
            case.sample_weights = Some((0..40).map(|i| f64::from(i * 3 % 7 % 5)).collect())
        });
        let repeated = base.rows(&Vec::from_iter((0..40).flat_map(|i| vec![i; i * 3 % 7 % 5])));
        assert_close(&[weighted.alpha_max()], &[repeated.alpha_max()], 1e-10);
        assert_close(&weighted.fit(0.02).coef(), &repeated.fit(0.02).coef(), 1e-4);
    }
}

#[test]
fn a_feature_that_orders_the_events_perfectly() {
    let times: Vec<f64> = (1..=30).map(f64::from).collect();
    let mut case = Case::new(COX.0, vec![times.iter().map(|t| -t).collect()], times);
    (case.follow_up.events, case.tol) = (vec![1.0; 30], 1e-8);
    assert!(case.fit(1e-9).coef()[0] > 15.0);
    assert_mentions(&case.refusal(&case.glm(), 0.0), &["no finite solution"]);
}

#[test]
fn tiny_shapes_rare_events_and_nothing_to_explain() {
    let [base, _] = both_kinds(7, 200, 5);
    let rare =
        base.with(|case| case.follow_up.events = (0..200).map(|i| f64::from(i < 2)).collect());
    rare.fit(rare.alpha(0.1));
    let all_tied =
        base.rows(&[0, 1, 2]).with(|case| (case.y, case.family) = (vec![0.0; 3], BRESLOW));
    for case in [base.rows(&[0]), all_tied] {
        let fit = case.try_fit(&case.glm(), 0.1).unwrap();
        assert!(fit.converged() && fit.model().support().is_empty(), "{fit:?}");
    }
}

#[test]
fn limits_warm_starts_and_deep_paths() {
    for case in both_kinds(8, 50, 200) {
        let alpha = case.alpha(0.05);
        assert!(!case.honest_fit(&case.glm().max_iter(1).max_epochs(1), alpha).converged());
        let exacting = case.with(|case| case.tol = 1e-20);
        assert_eq!(exacting.honest_fit(&exacting.glm(), alpha).status(), Status::Stalled);
        let stale = case.with(|case| case.x.iter_mut().flatten().for_each(|x| *x *= 1e-3));
        case.fit_by(&case.glm().warm_start(stale.fit(1e-3 * alpha).into_model()), alpha);
        assert_eq!(case.with(|case| case.tol = 1e-6).path(&Grid::geometric(20, 1e-5)).len(), 20);
    }
}

#[test]
fn targets_that_are_no_survival_data_are_refused_by_place() {
    let [_, case] = both_kinds(9, 20, 3);
    type Change = fn(&mut Case);
    let refusals: [(Change, &[&str]); 6] = [
        (|case| case.y[4] = -1.0, &["time", "-1", "row 4"]),
        (|case| case.follow_up.events[5] = 2.0, &["event", "2", "row 5"]),
        (|case| case.follow_up.starts.as_mut().unwrap()[6] = f64::NAN, &["start", "NaN", "row 6"]),
        (|case| case.follow_up.starts.as_mut().unwrap()[7] = 1e9, &["start", "row 7"]),
        (|case| case.follow_up.events.fill(0.0), &["no event"]),
        (|case| case.follow_up.strata = Some(vec![0]), &["strata"]),
    ];
    for (change, words) in refusals {
        assert_mentions(&case.with(change).refusal(&case.glm(), 0.1), words);
    }
    assert_mentions(&case.refusal(&Glm::default(), 0.1), &["cox", "events"]);
    let bare = case.on_matrix(|x| case.glm().fit(&Dataset::new(x, &case.y)?, 0.1));
    assert_mentions(&bare.unwrap_err().to_string(), &["cox", "events"]);
}

/// Sweeps on a short copy can fail along the nearly flat directions of such a fit, and must not be left to stall.
#[test]
fn a_wide_sparse_group_fit_near_separation_converges() {
    for seed in 0..3 {
        let mut draw = Draw::new(seed);
        let x = draw.design(100, 320, 0.99);
        let mut case = draw.respond(COX, x).with(|case| case.tol = 1e-6);
        let groups = (0..320).step_by(4).map(|first| Vec::from_iter(first..first + 4));
        (case.groups, case.group_ratio) = (Some(groups.collect()), 0.5);
        assert!(case.fit(case.alpha(3e-4)).work().used(celer::Shortcut::ShortCopy));
    }
}
