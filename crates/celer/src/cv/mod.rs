//! Cross-validation. A fold is the same data with the held-out rows weighted 0, so nothing
//! that the solver learns depends on those rows.

mod by_sets;
mod drawing;
mod folds;
mod held;
mod held_out;
mod job;
mod measure;
mod progress;
mod result;
mod score;
mod search;
mod settings;
mod stopping;
mod strand;
mod subject;
mod trace;

use std::borrow::Cow;

use by_sets::BySets;
pub(crate) use by_sets::answer_scores;
use celer_linalg::internal::{Gaps, SERIAL};
use celer_rows::internal::{AllRows, tasks_in_a_run};
pub(crate) use folds::Folds;
use held::Held;
use job::Job;
pub(crate) use job::SharedObserver;
pub use measure::Score;
pub use progress::Progress;
pub use result::{CvCurve, CvResult};
pub use settings::{CrossValidation, HeldOut, Rule};

use crate::column_problem::ColumnProblem;
use crate::many_fits::for_many_fits;
use crate::plan::{self, Shape};
use crate::problem::Run;
use crate::row_sets::{Borrower, RowSets};
use crate::{Dataset, Error, Glm, Route, Threads};

/// The bytes that the products of sets of rows may always take, where X itself is smaller. Arbitrary.
const ALWAYS_AFFORDABLE: usize = 256 << 20;

pub(crate) fn run(
    glm: &Glm,
    data: &Dataset,
    cv: &CrossValidation,
    observer: SharedObserver,
) -> Result<CvResult, Error> {
    let widest = cv.check_for(glm)?;
    let run = Run { keep_dual_points: false, ..Run::of(glm) };
    let threads = Threads::new(glm.threads);
    data.n_outputs(&glm.loss)?;
    let folds = Folds::new(cv, data, &glm.loss)?;
    let gaps = Gaps::of(data.design(), data.filled);
    let search = |data: &Dataset, run: Run| {
        let subject = Held { data, folds: &folds, gaps: &gaps, cv };
        Job::new(&subject, cv, run, &threads, observer).search(glm)
    };

    // Folds that fill their own gaps each have another X. Others share a copy by columns, unless X is tall.
    let shape = Shape::of(data, &glm.loss);
    if !gaps.is_empty() {
        return search(data, run);
    } else if !plan::is_tall(&widest, shape, cv.grid.n_alphas(), run.max_memory) {
        return for_many_fits(data, &widest, run.max_memory, &threads, |data, max_memory| {
            search(data, Run { max_memory, ..run })
        });
    }

    // Tall least squares is multiplied once, in sets of rows that stay together.
    let run_length = shape.n_tasks.min(tasks_in_a_run(shape.p));
    let bytes_per_set = 16 * (shape.p + 1 + run_length).pow(2) * shape.n_tasks.div_ceil(run_length);
    let room =
        run.max_memory.map_or(ALWAYS_AFFORDABLE.max(4 * shape.n * shape.p), |limit| limit / 2);
    let in_sets = (plan::by_rows(&widest) == Route::CrossProducts)
        .then(|| folds.in_sets(shape.n, room / bytes_per_set));
    let Some((labels, n_sets, folds_of_sets)) = in_sets.flatten() else { return search(data, run) };
    let here = Held { data, folds: &folds, gaps: &gaps, cv };
    ColumnProblem::new(&widest, data, run)?;
    let gather = |borrower: Borrower| {
        borrower(data, Some(&labels));
        Ok(())
    };
    let sets = RowSets {
        all: AllRows::here(data.shard(&glm.loss, Some(&labels)), n_sets),
        shape,
        gather: &gather,
    };
    let subject = BySets {
        sets: &sets,
        folds: folds_of_sets,
        n_rows: data.n_weighted_rows(),
        score: cv.score,
        here: Some(&here),
    };
    let max_memory = run.max_memory.map(|limit| limit - n_sets * bytes_per_set);
    let job = Job::new(&subject, cv, Run { max_memory, ..run }, &threads, observer);
    job.watch(|proceeds| sets.all.multiply(glm.fit_intercept, &threads, proceeds))?;
    job.search(glm)
}

/// A search on rows that are elsewhere, whose given splits list their `sets`.
pub(crate) fn run_on_shards(
    glm: &Glm,
    sets: &RowSets,
    cv: &CrossValidation,
    observer: SharedObserver,
) -> Result<CvResult, Error> {
    let folds = Folds::Given(Cow::Borrowed(cv.given_splits().unwrap_or_default()));
    let subject = BySets { sets, folds, n_rows: sets.shape.n, score: cv.score, here: None };
    Job::new(&subject, cv, Run::of(glm), &SERIAL, observer).search(glm)
}
