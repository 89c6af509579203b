//! Tests on real data, which is not part of the repository: `benches/solver/README.md` says how to
//! run them.

// The facade's own judges. Not all of what they offer is needed here.
#[allow(dead_code)]
#[path = "../../../../crates/celer/tests/suite/support"]
mod support {
    pub mod checker;
    mod cox;
    mod losses;
    pub mod problem;
}

mod natural_models;
mod optima;

use celer_benches::Sample;
use support::checker::Checker;
use support::problem::{Family, Problem};

fn read(name: &str) -> Sample {
    Sample::read(name).expect("CELER_DATA must name the folder of data sets")
}

fn problem(family: Family, sample: &Sample) -> Problem {
    Problem::new(family, sample.n_samples(), sample.y().to_vec())
}

fn checker<'a>(problem: &'a Problem, sample: &Sample) -> Checker<'a> {
    Checker::new(problem, (0..sample.n_features()).map(|j| sample.column(j).collect()))
}
