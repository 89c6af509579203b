//! The methods of the paper, each as published.

use std::collections::BTreeSet;
use std::ops::ControlFlow;

use celer::{Glm, Grid, Method, Paper, Solver, StepKind, WarmStartSet};

use crate::support::*;

const SOLVERS: [Solver; 3] =
    [Solver::CoordinateDescent, Solver::ProximalGradient, Solver::ProxNewton];
const PROBLEMS: [Kind; 3] = [LASSO, LOGISTIC, MULTITASK];

fn methods() -> impl Iterator<Item = Paper> {
    let around = |solver| {
        [
            Paper::plain(solver),
            Paper::gap_safe(solver, WarmStartSet::None),
            Paper::gap_safe(solver, WarmStartSet::Strong),
            Paper::gap_safe(solver, WarmStartSet::Active),
            Paper::working_set(solver).first_working_set(5),
        ]
    };
    let both = |method: Paper| [method.extrapolation(false), method.extrapolation(true)];
    SOLVERS.into_iter().flat_map(around).flat_map(both)
}

fn using(case: &Case, method: Paper) -> Glm {
    println!("{method:?}");
    case.glm().method(Method::Paper(method))
}

fn correlated(seed: u64, kind: Kind, n: usize, p: usize) -> Case {
    let mut draw = Draw::new(seed);
    let mut x = draw.design(n, p, 0.5);
    draw.thin(&mut x, 0.7);
    draw.respond(kind, x)
}

#[test]
fn every_method_agrees_with_clarabel() {
    for kind in PROBLEMS {
        for (intercept, storage) in
            [(false, Storage::ColMajor), (true, Storage::ColMajor), (true, Storage::Sparse)]
        {
            println!("{kind:?}, {storage:?}, intercept: {intercept}");
            let case = correlated(1, kind, 25, 40)
                .with(|case| (case.intercept, case.storage) = (intercept, storage));
            let alphas = [0.7, 0.4, 0.15].map(|ratio| case.alpha(ratio));
            let optima = alphas.map(|alpha| oracle::optimum(&case, alpha));
            for method in methods() {
                let glm = using(&case, method);
                oracle::assert_brackets(&case.fit_by(&glm, alphas[2]), optima[2]);
                let path = case.path_by(&glm, &Grid::given(alphas.to_vec()));
                assert_eq!(path.len(), 3);
                path.iter()
                    .zip(optima)
                    .for_each(|(fit, optimum)| oracle::assert_brackets(fit, optimum));
            }
        }
    }
}

#[test]
fn the_papers_parameters_change_the_route_and_not_the_answer() {
    let case = correlated(2, LOGISTIC, 40, 150);
    let alpha = case.alpha(0.1);
    let best = case.fit(alpha);
    let celer = Paper::working_set(Solver::CoordinateDescent);
    let newton = Paper::working_set(Solver::ProxNewton);
    let changes = [
        (celer, celer.depth(2)),
        (celer, celer.gap_every(1)),
        (celer, celer.first_working_set(1)),
        (celer, celer.inner_tol_ratio(0.01)),
        (newton, newton.newton_passes(1)),
    ];
    for (published, changed) in changes {
        let [published, changed] =
            [published, changed].map(|method| case.fit_by(&using(&case, method), alpha));
        assert_same_optimum(&changed, &best);
        assert_ne!(changed.work(), published.work());
    }
    assert_same_optimum(&case.fit_by(&using(&case, newton.backtracking_steps(5)), alpha), &best);
}

#[test]
fn extrapolation_stops_the_same_iterates_sooner() {
    for kind in PROBLEMS {
        let case = correlated(3, kind, 40, 120).with(|case| case.intercept = false);
        let epochs = |extrapolate| {
            let method = Paper::plain(Solver::CoordinateDescent).extrapolation(extrapolate);
            case.fit_by(&using(&case, method), case.alpha(0.05)).work().epochs()
        };
        assert!(epochs(true) < epochs(false), "{} against {}", epochs(true), epochs(false));
    }
}

#[test]
fn sparse_working_sets_escape_the_slow_order_of_columns_with_a_common_component() {
    let (mut draw, n) = (Draw::new(4), 1_000);
    let mut x = vec![vec![1.0; n]; 500];
    draw.thin(&mut x, 0.45);
    let case = Case::new(Family::Squared, x, draw.normals(n)).with(|case| case.intercept = false);
    // Dense storage keeps one order throughout.
    let [fixed, reordered] = [Storage::ColMajor, Storage::Sparse].map(|storage| {
        let case = case.with(|case| case.storage = storage);
        let celer = using(&case, Paper::working_set(Solver::CoordinateDescent));
        case.fit_by(&celer, case.alpha(0.02)).work().epochs()
    });
    assert!(2 * reordered < fixed, "{reordered} epochs against {fixed}");
}

#[test]
fn every_bound_shown_to_an_observer_is_true() {
    for (seed, kind) in (0..6).zip(PROBLEMS.into_iter().cycle()) {
        let case = correlated(seed, kind, 25, 40)
            .with(|case| (case.intercept, case.tol) = (seed < 3, 1e-7));
        let alpha = case.alpha(0.15);
        let best = case.with(|case| case.tol = 1e-11).fit(alpha);
        for method in methods() {
            let (mut bound, mut checks) = (f64::MIN, 0);
            let watch = |step: &celer::Step| {
                if step.kind() == StepKind::Gap {
                    let dual = step.dual_objective().unwrap();
                    assert!(dual >= bound - 1e-14, "the best bound fell from {bound} to {dual}");
                    let all = [
                        Some(dual),
                        step.rescaled_dual_objective(),
                        step.extrapolated_dual_objective(),
                    ];
                    assert!(all.into_iter().flatten().all(|dual| dual <= best.objective() + 1e-13));
                    assert!(step.objective().unwrap() >= best.dual_objective() - 1e-13);
                    (bound, checks) = (dual, checks + 1);
                }
                ControlFlow::Continue(())
            };
            case.on_data(|data| using(&case, method).fit_observed(data, alpha, watch)).unwrap();
            assert!(checks > 0);
        }
    }
}

#[test]
fn a_method_stopped_anywhere_keeps_its_certificate() {
    for (seed, method) in methods().enumerate() {
        for kind in PROBLEMS {
            let case =
                correlated(seed as u64, kind, 25, 40).with(|case| case.intercept = seed % 4 < 2);
            let (alpha, glm) = (case.alpha(0.1), using(&case, method));
            let best = case.fit(alpha);
            for epochs in [1, 13] {
                assert_same_optimum(
                    &case.honest_fit(&glm.clone().max_iter(2).max_epochs(epochs), alpha),
                    &best,
                );
            }
        }
    }
}

#[test]
fn screening_never_discards_a_feature_of_the_solution() {
    for seed in 0..36 {
        let mut draw = Draw::new(seed);
        let mut case = correlated(seed, PROBLEMS[seed as usize % 3], 30, 80);
        // A gap that rounds to zero is when a rule without a margin goes wrong.
        (case.intercept, case.tol) = (draw.chance(0.5), draw.pick(&[1e-6, 1e-13, 1e-17]));
        let alpha = case.alpha(draw.between(0.1, 0.9));
        let best = case.with(|case| case.tol = 1e-12).fit(alpha).coef();
        let needed: BTreeSet<_> =
            (0..best.len()).filter(|&at| best[at].abs() > 1e-4).map(|at| at % 80).collect();
        let method = Paper::gap_safe(draw.pick(&SOLVERS), WarmStartSet::None)
            .extrapolation(draw.chance(0.5));
        let mut fewest = 80;
        let watch = |step: &celer::Step| {
            let kept: BTreeSet<_> = step.working_features().collect();
            assert!(needed.is_subset(&kept), "discarded {:?}", needed.difference(&kept));
            fewest = fewest.min(kept.len());
            ControlFlow::Continue(())
        };
        let glm = using(&case, method.gap_every(1)).max_epochs(2000);
        case.checker().certify(&case.on_data(|data| glm.fit_observed(data, alpha, watch)).unwrap());
        assert!(fewest < 80, "nothing was screened");
    }
}
