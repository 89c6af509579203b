//! Optimal objectives that other solvers found, and the paper's support size.

use celer_benches::WORKLOADS;
use serde_json::Value;

use super::*;

/// Holds every workload on `data` to the file that `CELER_OPTIMA` names.
fn check(data: &str) {
    let file = std::env::var_os("CELER_OPTIMA").expect("CELER_OPTIMA must name the file of optima");
    let optima: Value = serde_json::from_slice(&std::fs::read(file).unwrap()).unwrap();
    let workloads: Vec<_> =
        WORKLOADS.iter().filter(|workload| workload.name().contains(data)).collect();
    let sample = workloads[0].load();
    for workload in workloads {
        println!("{}", workload.name());
        let known = &optima[workload.name()];
        // The file sums the loss where the facade averages it.
        let per_sample = |key: &str| -> Vec<f64> {
            let values = known[key].as_array().unwrap().iter();
            values.map(|value| value.as_f64().unwrap() / sample.n_samples() as f64).collect()
        };
        let (alphas, objectives) = (per_sample("lambda"), per_sample("objective"));
        let family = if workload.is_logistic() { Family::Logistic } else { Family::Squared };
        let problem = Problem { intercept: false, tol: 1e-7, ..problem(family, &sample) };
        let (checker, data, glm) =
            (checker(&problem, &sample), sample.dataset(), problem.glm().keep_dual_points(true));
        let grid = workload.grid(&glm, &data);
        let fits = glm.path(&data, &grid).unwrap().into_fits();
        assert_eq!(fits.len(), alphas.len());

        let rounding = 1e-11 * checker.null_objective;
        let their_gap = known["relative_gap"].as_f64().unwrap() * checker.null_objective;
        for (fit, (alpha, optimum)) in fits.iter().zip(alphas.into_iter().zip(objectives)) {
            assert!(
                (fit.alpha() / alpha - 1.0).abs() < 1e-11,
                "alpha is {}, not {alpha}",
                fit.alpha()
            );
            checker.certify_converged(fit);
            let (excess, gap) = (fit.objective() - optimum, fit.gap());
            assert!(
                (-their_gap - rounding..=gap + rounding).contains(&excess),
                "{excess:e} above, gap {gap:e}"
            );
        }
    }
}

#[test]
#[ignore = "needs CELER_DATA and CELER_OPTIMA"]
fn leukemia() {
    check("leukemia");
}

#[test]
#[ignore = "needs CELER_DATA and CELER_OPTIMA"]
fn reuters() {
    check("reuters");
}

#[test]
#[ignore = "needs CELER_DATA and CELER_OPTIMA"]
fn news20() {
    check("news20");
}

#[test]
#[ignore = "needs CELER_DATA and CELER_OPTIMA"]
fn meg() {
    check("meg");
}

#[test]
#[ignore = "needs CELER_DATA"]
fn leukemia_has_the_papers_23_non_zeros() {
    let sample = read("leukemia").centred().normalised();
    let problem = Problem { intercept: false, ..problem(Family::Squared, &sample) };
    let (glm, data) = (problem.glm(), sample.dataset());
    let fit = glm.fit(&data, glm.alpha_max(&data).unwrap() / 5.0).unwrap();
    checker(&problem, &sample).certify_converged(&fit);
    assert_eq!(fit.model().support().len(), 23);
}
