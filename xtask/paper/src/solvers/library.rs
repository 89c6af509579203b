//! Runs a method of the library, through the facade as any user would.

use std::ops::ControlFlow;

use anyhow::Result;
use celer::{Grid, Status, Step, StepKind};

use super::{Attempt, Clock, Job, Solved};

pub fn path(method: celer::Method, job: Job) -> Result<Attempt> {
    let n = job.problem.n as f64;
    let grid = Grid::given(job.lambdas.iter().map(|lambda| lambda / n).collect());
    let glm = job.task.glm().method(method).tol(job.tol);
    let mut times = Vec::new();

    let clock = Clock::start(job.limit);
    let path = glm.path_observed(&job.problem.dataset()?, &grid, |step: &Step| {
        if step.kind() == StepKind::Solved {
            times.push(clock.seconds());
        }
        if clock.is_out() { ControlFlow::Break(()) } else { ControlFlow::Continue(()) }
    })?;
    let seconds = clock.seconds();

    let ended = path.fits().iter().filter(|fit| fit.status() != Status::Cancelled);
    let solved = ended.zip(times).map(|(fit, seconds)| Solved {
        seconds,
        objective: n * fit.objective(),
        gap: n * fit.gap(),
        nonzeros: fit.model().support().len(),
    });
    let epochs = path.fits().iter().map(|fit| fit.work().epochs()).sum();
    Ok(Attempt { solved: solved.collect(), seconds, epochs: Some(epochs) })
}
