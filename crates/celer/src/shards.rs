//! Data whose rows are spread over machines with their targets, weights and folds.
//!
//! The caller sends every shard one question, and gets the sum of their answers. It holds only p × p matrices.
//! Where the routes by rows do not suit or decline, the targets are gathered, and the route by columns does the
//! rest or names the fault.

use std::ops::ControlFlow;

use celer_linalg::internal::SERIAL;
pub use celer_rows::internal::merge;
use celer_rows::internal::{AllRows, Question, Topic};

use crate::cv::{self, SharedObserver};
use crate::fitting::shared;
use crate::plan::{self, Shape};
use crate::problem::Run;
pub use crate::row_sets::Borrower;
use crate::row_sets::RowSets;
use crate::walk::Walked;
use crate::{
    CrossValidation, CvResult, Dataset, DesignError, Error, Glm, Grid, Loss, Path, Score, Step,
};

/// All the rows of a problem, in parts that each give an [`answer`].
pub trait Shards: Sync {
    /// The numbers of rows, of features and of tasks.
    fn shape(&self) -> (usize, usize, usize);

    /// The number of sets that the rows are in. Every fold treats the rows of a set alike.
    fn n_sets(&self) -> usize;

    /// The [`merge`] of every shard's answer to `question`, in an order that does not vary.
    fn ask(&self, question: &[f64]) -> Result<Vec<f64>, DesignError>;

    /// Brings the targets, weights, offsets and sets into this process, and lends them with X.
    fn gather(&self, borrower: Borrower) -> Result<(), DesignError>;
}

/// What the rows of `data` answer to a `question` about `loss`. A row whose set is past the last has no weight.
/// The answer is empty if they do not suit the route.
pub fn answer(data: &Dataset, sets: Option<&[u32]>, loss: &Loss, question: &[f64]) -> Vec<f64> {
    let shard = data.shard(loss, sets);
    let answer = Question::read(question).and_then(|question| match question.topic {
        Topic::Scores => {
            cv::answer_scores(data, shard.weights_under(&question.factors), loss, &question)
        }
        _ => shard.answer(&question, &SERIAL, &mut || true),
    });
    answer.map_or(vec![], |answer| answer.write())
}

/// Runs `body` on the `shards`, and tells it whether `n_fits` alphas of `glm` are best solved where they are.
fn on_sets<R>(
    glm: &Glm,
    shards: &dyn Shards,
    n_fits: usize,
    body: impl FnOnce(&RowSets, bool) -> Result<R, Error>,
) -> Result<R, Error> {
    let ask = |question: &[f64]| shards.ask(question);
    let all = AllRows::elsewhere(&ask, &glm.loss, shards.n_sets());
    // The entries are not known before a pass, and do not decide the route of a very tall X.
    let (n, p, n_tasks) = shards.shape();
    let mut shape = Shape {
        n,
        p,
        n_tasks,
        n_classes: 1,
        entries: Some(p as f64),
        is_resident: false,
        is_multiplied: false,
    };
    let suits = |shape| plan::is_tall(glm, shape, n_fits, glm.max_memory);
    let mut stays =
        !glm.keep_dual_points && (n_tasks == 1 || glm.loss == Loss::Squared) && suits(shape);
    if stays {
        let n_classes = all.n_classes(&SERIAL);
        all.check()?;
        shape.n_classes = n_classes.unwrap_or(1);
        stays = n_classes.is_some() && suits(shape);
    }
    body(&RowSets { all, shape, gather: &|borrower| shards.gather(borrower) }, stays)
}

/// The path of `glm` or, if they are fitted `apart`, of each task.
pub fn paths(
    glm: &Glm,
    shards: &dyn Shards,
    grid: &Grid,
    apart: bool,
    observer: impl FnMut(&Step) -> ControlFlow<()>,
) -> Result<Vec<Path>, Error> {
    glm.check()?;
    grid.check()?;
    let n_fits = grid.n_alphas() * if apart { shards.shape().2 } else { 1 };
    on_sets(glm, shards, n_fits, |sets, stays| {
        if stays {
            let found = sets.paths(
                glm,
                &sets.all.whole(),
                apart,
                &grid.for_path(glm, true),
                Run::of(glm),
                &shared(observer),
            )?;
            return Ok(found.into_iter().map(Walked::into_path).collect());
        }
        sets.gathered(|data, _| match apart {
            true => glm.paths_by_task(data, grid, observer),
            false => Ok(vec![glm.path_observed(data, grid, observer)?]),
        })
    })
}

/// [`Glm::cross_validate_observed`], for [given splits](CrossValidation::splits) that list sets and not rows.
pub fn cross_validate(
    glm: &Glm,
    shards: &dyn Shards,
    cv: &CrossValidation,
    observer: SharedObserver,
) -> Result<CvResult, Error> {
    on_sets(&cv.check_for(glm)?, shards, cv.grid.n_alphas(), |sets, stays| {
        // An area under the curve is not a sum over rows.
        if stays
            && cv.score != Score::Auc
            && cv.given_splits().is_some_and(|splits| !splits.is_empty())
        {
            return cv::run_on_shards(glm, sets, cv, observer);
        }
        sets.gathered(|data, labels| cv::run(glm, data, &cv.with_splits_of_rows(labels), observer))
    })
}
