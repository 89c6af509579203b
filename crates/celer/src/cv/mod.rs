//! Cross-validation. A fold is the same data with the held-out rows weighted 0, so nothing
//! that the solver learns depends on those rows.

mod drawing;
mod folds;
mod held;
pub(crate) mod job;
mod measure;
mod progress;
mod result;
pub(crate) mod score;
mod search;
mod settings;
mod sharing;
mod stopping;
pub(crate) mod subject;
mod trace;

use celer_linalg::internal::Gaps;
use folds::Folds;
use held::Held;
use job::{Job, SharedObserver};
pub use measure::Score;
pub use progress::Progress;
pub use result::{CvCurve, CvResult};
pub use settings::{CrossValidation, Rule};

use crate::problem::Run;
use crate::{Dataset, Error, Glm, Response, Threads};

pub(crate) fn run(
    glm: &Glm,
    data: &Dataset,
    cv: &CrossValidation,
    observer: SharedObserver,
) -> Result<CvResult, Error> {
    let widest = cv.check_for(glm)?;
    let run = Run { keep_dual_points: false, ..Run::of(glm) };
    let threads = Threads::new(glm.threads);
    let n_outputs = data.n_outputs(&glm.loss)?;
    let folds = Folds::new(cv, data, glm.loss.response() == Response::Class)?;
    let gaps = Gaps::of(data.design(), data.filled);
    let search = |data: &Dataset, run: Run| {
        let subject = Held { data, folds: &folds, gaps: &gaps, cv, n_outputs };
        Job::new(&subject, cv, run, &threads, observer).search(glm)
    };
    // Folds that fill their own gaps each have another X.
    if !gaps.is_empty() {
        return search(data, run);
    }
    sharing::among_folds(
        &widest,
        (data, &folds),
        cv.grid.n_alphas(),
        (run, &threads),
        observer,
        search,
    )
}
