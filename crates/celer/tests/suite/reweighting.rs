//! The adaptive Lasso, MCP, SCAD and the relaxed fit.

use std::ops::ControlFlow;

use celer::{CrossValidation, Fit, Glm, Grid, PenaltyKind, Proof, Status, StepKind};

use crate::support::*;

const CONCAVE: [(PenaltyKind, f64); 2] = [(PenaltyKind::Mcp, 3.0), (PenaltyKind::Scad, 3.7)];

/// The size of each group of `fit`, on the scale that the penalty sees.
fn sizes(case: &Case, fit: &Fit) -> Vec<f64> {
    let (p, coef, checker) = (case.x.len(), fit.coef(), case.checker());
    let size = |features: &[usize]| {
        let entries = |&j: &usize| {
            let scale = checker.scale(j);
            coef.chunks(p).map(move |row| (row[j] * scale).abs())
        };
        let all: Vec<f64> = features.iter().flat_map(entries).collect();
        let length = all.iter().map(|b| b * b).sum::<f64>().sqrt();
        (1.0 - case.group_ratio) * all.iter().sum::<f64>() + case.group_ratio * length
    };
    case.terms(p, 1.0).iter().map(|term| size(&term.features)).collect()
}

fn weight(case: &Case, group: usize) -> f64 {
    case.penalty_weights.as_ref().map_or(1.0, |weights| weights[group])
}

/// The penalty and its derivative at `size`, piece by piece as their authors give them.
fn textbook((kind, gamma): (PenaltyKind, f64), size: f64, t: f64) -> (f64, f64) {
    match kind {
        PenaltyKind::Mcp if size <= gamma * t => {
            (t * size - size * size / (2.0 * gamma), t - size / gamma)
        }
        PenaltyKind::Mcp => (gamma * t * t / 2.0, 0.0),
        _ if size <= t => (t * size, t),
        _ if size <= gamma * t => (
            (2.0 * gamma * t * size - size * size - t * t) / (2.0 * (gamma - 1.0)),
            (gamma * t - size) / (gamma - 1.0),
        ),
        _ => ((gamma + 1.0) * t * t / 2.0, 0.0),
    }
}

/// Checks the dual point of `fit` on the Lasso that is tangent at its coefficients.
#[track_caller]
fn certify_stationary(case: &Case, shape: (PenaltyKind, f64), fit: &Fit) {
    let (alpha, sizes) = (fit.alpha(), sizes(case, fit));
    let (mut weights, mut constant) = (vec![], 0.0);
    for (group, &size) in sizes.iter().enumerate() {
        let v = weight(case, group);
        let (value, slope) = if size > 0.0 { textbook(shape, size, alpha * v) } else { (0.0, 0.0) };
        weights.push(if size > 0.0 { slope.max(0.0) / alpha } else { v });
        constant += value - slope * size;
    }
    let tangent = case.with(|case| case.penalty_weights = Some(weights));
    let checker = tangent.checker();
    let primal = checker.objective(&fit.coef(), fit.intercept(), alpha);
    let dual = checker.dual_objective(fit.dual_point().unwrap(), alpha).unwrap();
    let rounding = checker.rounding(fit);
    for (at, b) in fit.coef().iter().enumerate() {
        let (lower, upper) = case.interval(at % case.x.len());
        assert!((lower..=upper).contains(b));
    }
    assert!(primal - dual <= fit.gap() + rounding, "{:e} > {:e}", primal - dual, fit.gap());
    assert!((primal + constant - fit.objective()).abs() <= rounding);
    assert!(!fit.converged() || fit.gap() <= case.tol * checker.null_objective + rounding);
    assert_eq!(fit.proof(), Proof::StationaryPoint);
}

/// Any problem without a ridge, perhaps with bounds, whose classes its features do not separate.
fn any_case(seed: u64) -> Case {
    let mut draw = Draw::new(seed);
    let mut case = draw.gaussian(KINDS[seed as usize % 6], 200, 12);
    draw.vary(&mut case);
    case.l1_ratio = 1.0;
    if seed % 5 == 4 {
        let alpha = case.alpha(0.1);
        draw.bound(&mut case, alpha);
    }
    case
}

fn path(case: &Case, glm: Glm, grid: &Grid) -> Vec<Fit> {
    case.on_data(|data| glm.keep_dual_points(true).path(data, grid)).unwrap().into_fits()
}

#[test]
fn mcp_and_scad_prove_a_stationary_point() {
    for seed in 0..60 {
        let case = any_case(seed).with(|case| case.tol = [1e-9, 1e-3][seed as usize / 7 % 2]);
        for shape in CONCAVE {
            for fit in path(&case, case.glm().penalty_kind(shape.0), &Grid::geometric(5, 0.03)) {
                certify_stationary(&case, shape, &fit);
                assert_eq!(fit.status(), Status::Converged, "seed {seed}");
            }
        }
    }
}

#[test]
fn the_stationarity_conditions_hold_on_wide_data_with_or_without_a_ridge() {
    for (seed, l1_ratio) in (0..).zip([1.0, 0.5, 0.9, 1.0, 0.5, 0.2]) {
        let (n, shape) = (50, (CONCAVE[seed as usize % 2].0, 2.5));
        let case = Draw::new(seed).gaussian(LASSO, n, 300);
        let case = case.with(|case| (case.l1_ratio, case.tol) = (l1_ratio, 1e-12));
        let glm = case.glm().penalty_kind(shape.0).concavity(shape.1);
        for fit in path(&case, glm, &Grid::geometric(12, 0.02)) {
            assert_eq!(fit.status(), Status::Converged, "at {}", fit.alpha());
            let (coef, alpha) = (fit.coef(), fit.alpha());
            let predicted = case.on_matrix(|x| fit.predict(x)).unwrap();
            for (column, b) in case.x.iter().zip(coef) {
                let terms = (0..n).map(|i| column[i] * (case.y[i] - predicted[i]) / n as f64);
                let correlation = terms.sum::<f64>() - alpha * (1.0 - l1_ratio) * b;
                let slope = textbook(shape, b.abs(), alpha * l1_ratio).1;
                let violation = match b {
                    0.0 => correlation.abs() - slope,
                    _ => (correlation - slope * b.signum()).abs(),
                };
                assert!(violation < 1e-5, "{violation:e} at {alpha}");
            }
        }
    }
}

#[test]
fn limits_and_separable_classes_leave_a_true_gap() {
    let wide = Draw::new(3).gaussian(LOGISTIC, 30, 80);
    let glm = wide.glm().penalty_kind(PenaltyKind::Mcp);
    let ended = wide.on_data(|data| glm.path(data, &Grid::geometric(8, 0.01))).unwrap();
    assert!(ended.converged() && ended.ending() == celer::Ending::NoFiniteSolution);
    let alphas = (0..8).map(|k| ended.alphas()[0] * 0.01_f64.powf(f64::from(k) / 7.0)).collect();
    let fits = path(&wide, glm.clone(), &Grid::given(alphas));
    assert_eq!(fits[7].status(), Status::NoFiniteSolution);
    assert!(fits.iter().flat_map(Fit::coef).all(f64::is_finite));

    let case = Draw::new(3).gaussian(LASSO, 40, 80);
    let glm = case.glm().penalty_kind(PenaltyKind::Mcp);
    let limits =
        [glm.clone().max_iter(1), glm.clone().time_limit(Default::default()), glm.tol(0.0)];
    for glm in limits {
        let fit = case.try_fit(&glm, case.alpha(0.02)).unwrap();
        assert!(!fit.converged());
        certify_stationary(&case, CONCAVE[0], &fit);
    }
}

#[test]
fn the_adaptive_lasso_is_weighted_by_a_first_fit() {
    for seed in 0..36 {
        let case = any_case(seed);
        let alpha = case.alpha(0.1);
        let sizes = sizes(&case, &case.fit(alpha));
        let inverse = |(group, size): (usize, &f64)| match weight(&case, group) {
            0.0 => 0.0,
            v => v / size,
        };
        let weights = sizes.iter().enumerate().map(inverse).collect();
        let second = case.with(|case| case.penalty_weights = Some(weights));
        let fit = case.try_fit(&case.glm().penalty_kind(PenaltyKind::Adaptive), alpha).unwrap();
        assert!(fit.converged() && fit.proof() == Proof::MinimumGivenWeights);
        let expected = second.fit(alpha);
        assert_close(&fit.coef(), &expected.coef(), 1e-3);
        assert!((fit.objective() - expected.objective()).abs() < 1e-5 * fit.null_objective());
    }
}

#[test]
fn the_relaxed_fit_mixes_in_the_refit_of_the_support() {
    for seed in 0..36 {
        let case = any_case(seed).with(|case| case.l1_ratio = [1.0, 0.7][seed as usize / 6 % 2]);
        let alpha = case.alpha(0.3);
        let lasso = case.fit(alpha);
        let free = |j| if lasso.model().support().contains(&j) { 0.0 } else { f64::INFINITY };
        let refit = case.with(|case| {
            (case.groups, case.group_ratio) = (None, 1.0);
            case.penalty_weights = Some((0..12).map(free).collect());
        });
        let refit = refit.fit(1.0);
        for share in [0.25, 1.0] {
            let fit = case.try_fit(&case.glm().relax(share), alpha).unwrap();
            assert!(fit.converged() && fit.proof() == Proof::RelaxedParts);
            // Within its bounds, a softmax's refit may add anything to all classes of a feature.
            let all = |fit: &Fit| {
                let mut coef = fit.coef();
                if case.family == Family::Multinomial && case.bounds.is_some() {
                    (0..coef.len()).rev().for_each(|at| coef[at] -= coef[at % 12]);
                }
                [&coef, fit.intercept()].concat()
            };
            let mix = |(a, b): (f64, f64)| (1.0 - share) * a + share * b;
            let expected = Vec::from_iter(all(&lasso).into_iter().zip(all(&refit)).map(mix));
            assert_close(&all(&fit), &expected, 1e-3);
            let (explained, most) = (fit.deviance_explained(), refit.deviance_explained());
            assert!(explained >= lasso.deviance_explained() - 1e-7 && explained <= most + 1e-7);
        }
    }
}

#[test]
fn a_search_learns_weights_in_each_fold_and_chooses_the_relaxation() {
    let case = Draw::new(5).gaussian(LASSO, 60, 20);
    let (training, held_out) = (Vec::from_iter(0..40), Vec::from_iter(40..60));
    let alpha = case.alpha(0.2);
    let cv = CrossValidation::splits(vec![(training.clone(), held_out.clone())])
        .grid(Grid::given(vec![alpha]))
        .relaxations(vec![0.0, 0.5, 1.0]);
    for kind in [PenaltyKind::L1, PenaltyKind::Adaptive, PenaltyKind::Scad] {
        let glm = case.glm().penalty_kind(kind);
        let result = case.on_data(|data| glm.cross_validate(data, &cv)).unwrap();
        assert_eq!(result.curves().len(), 3);
        for curve in result.curves() {
            let fit =
                case.rows(&training).try_fit(&glm.clone().relax(curve.relax()), alpha).unwrap();
            let test = case.rows(&held_out);
            let predicted = test.on_matrix(|x| fit.predict(x)).unwrap();
            let squares: f64 = predicted.iter().zip(&test.y).map(|(z, y)| (z - y).powi(2)).sum();
            assert_close(curve.means(), &[squares / 20.0], 1e-3);
            assert!(result.curve().means()[0] <= curve.means()[0]);
        }
        let chosen = case.try_fit(&glm.relax(result.relax()), alpha).unwrap();
        assert_close(&result.fit().coef(), &chosen.coef(), 1e-6);
    }
}

#[test]
fn an_observer_sees_each_alpha_solved_once_and_can_cancel() {
    let case = Draw::new(6).gaussian(LASSO, 40, 20);
    let (glm, grid) =
        (case.glm().penalty_kind(PenaltyKind::Mcp).relax(0.5), Grid::geometric(6, 0.1));
    let mut solved = vec![];
    let path = case.on_data(|data| {
        glm.path_observed(data, &grid, |step| {
            solved.extend((step.kind() == StepKind::Solved).then_some(step.alpha_index()));
            if step.alpha_index() == 3 { ControlFlow::Break(()) } else { ControlFlow::Continue(()) }
        })
    });
    assert_eq!(solved, [0, 1, 2, 3]);
    assert_eq!(path.unwrap().fits()[3].status(), Status::Cancelled);
}

#[test]
fn settings_that_make_no_sense_are_refused() {
    let case = Draw::new(7).gaussian(LASSO, 20, 4);
    let of = |kind| case.glm().penalty_kind(kind);
    for (glm, words) in [
        (of(PenaltyKind::Mcp).concavity(1.0), ["concavity", "above 1"]),
        (of(PenaltyKind::Mcp).concavity(f64::NAN), ["concavity", "NaN"]),
        (of(PenaltyKind::Scad).concavity(2.0), ["concavity", "above 2"]),
        (of(PenaltyKind::Adaptive).l1_ratio(0.0), ["l1_ratio", "ridge"]),
        (case.glm().relax(1.5), ["relax", "1.5"]),
    ] {
        assert_mentions(&case.refusal(&glm, 0.1), &words);
    }
}
