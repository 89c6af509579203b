//! What an intercept, standardisation and sample weights each cost, as a ratio to the plain solve.
//!
//! The four take turns and the quickest run of each counts, so that a busy machine slows all alike.

use std::time::{Duration, Instant};

use celer_benches::{WORKLOADS, Workload, filter, simulate};

const FEWEST_ROUNDS: usize = 5;
const TIME_PER_WORKLOAD: Duration = Duration::from_secs(4);

/// The seconds and the last support size of the plain solve, and of each option.
fn measure(workload: &Workload) -> [(f64, usize); 4] {
    let (sample, glm) = (workload.load(), workload.glm());
    let weights: Vec<_> =
        simulate::normals(4).take(sample.n_samples()).map(|z| (z / 3.0).exp()).collect();
    let (plain, weighted) = (sample.dataset(), sample.dataset().sample_weights(&weights).unwrap());
    let variants = [
        (glm.clone(), &plain),
        (glm.clone().fit_intercept(true), &plain),
        (glm.clone().standardize(true), &plain),
        (glm, &weighted),
    ];
    let (mut results, mut rounds, began) = ([(f64::INFINITY, 0); 4], 0, Instant::now());
    while rounds < FEWEST_ROUNDS || began.elapsed() < TIME_PER_WORKLOAD {
        for ((glm, data), (seconds, support)) in variants.iter().zip(&mut results) {
            let grid = workload.grid(glm, data);
            let start = Instant::now();
            let fits = Workload::solve(glm, data, &grid);
            *seconds = start.elapsed().as_secs_f64().min(*seconds);
            *support = fits.last().map_or(0, |fit| fit.model().support().len());
        }
        rounds += 1;
    }
    results
}

fn main() {
    let filter = filter();
    println!("Each option changes the problem too: the last alpha's non-zeros are in brackets.");
    println!(
        "{:20}{:>19}{:>16}{:>16}{:>16}",
        "workload", "plain", "intercept", "standardize", "weights"
    );
    for workload in WORKLOADS.iter().filter(|w| w.is_available() && w.name().contains(&filter)) {
        let [(plain, support), options @ ..] = measure(workload);
        let ratios =
            options.map(|(seconds, support)| format!("{:7.2}x [{support:5}]", seconds / plain));
        println!("{:20}{plain:9.4} s [{support:5}]{}", workload.name(), ratios.concat());
    }
}
