//! Rows in sets, of which any weighting can be solved by rows: the folds of tall least squares, or a cluster's shards.

use celer_rows::internal::{AllRows, RowSums};
use celer_screening::internal::{Observer, Relay};

use crate::by_columns::{self, Means};
use crate::column_problem::ColumnProblem;
use crate::plan::{self, Shape};
use crate::problem::Run;
use crate::walk::{Walk, Walked};
use crate::{Dataset, DesignError, Error, Glm, Grid, Status, Threads, absent, by_rows};

/// Is lent the data with its targets in this process, and the set of each row unless all are in set 0.
pub type Borrower<'a> = &'a mut dyn FnMut(&Dataset, Option<&[u32]>);

pub(crate) struct RowSets<'a> {
    pub(crate) all: AllRows<'a>,
    pub(crate) shape: Shape,
    /// Brings the targets together, for the route by columns.
    pub(crate) gather: &'a (dyn Fn(Borrower) -> Result<(), DesignError> + Sync),
}

impl RowSets<'_> {
    /// Runs `body` on the gathered data and its sets.
    pub(crate) fn gathered<R>(
        &self,
        body: impl FnOnce(&Dataset, Option<&[u32]>) -> Result<R, Error>,
    ) -> Result<R, Error> {
        let mut body = Some(body);
        let mut result = None;
        (self.gather)(&mut |data, sets| result = body.take().map(|body| body(data, sets)))?;
        result.expect("gathering lends the data or fails")
    }

    /// The same with each set's weights times its one of the `factors`.
    pub(crate) fn weighted<R>(
        &self,
        factors: &[f64],
        body: impl FnOnce(&Dataset) -> Result<R, Error>,
    ) -> Result<R, Error> {
        self.gathered(|data, sets| match data.shard(self.all.loss, sets).weights_under(factors) {
            Some(weights) => body(&data.sample_weights(&weights)?),
            None => body(data),
        })
    }

    /// The paths under these `factors`, of all tasks together or of each `apart`. What the rows cannot prove is
    /// solved by columns.
    pub(crate) fn paths(
        &self,
        glm: &Glm,
        factors: &[f64],
        apart: bool,
        grid: &Grid,
        run: Run,
        observer: Observer,
    ) -> Result<Vec<Walked>, Error> {
        let threads = Threads::new(run.threads);
        let relay = Relay::new(observer, run.deadline, grid.n_alphas());
        let count = if apart { self.shape.n_tasks } else { 1 };
        let mut walks = Vec::from_iter((0..count).map(|_| Walk::new(glm, grid, run)));
        if plan::rows_can_serve(glm, self.shape.p, grid, run)? {
            let sums = RowSums::new(&self.all, factors, &threads, &relay);
            // The pass behind shared products counts for each path, but only once.
            if self.all.is_multiplied() && !grid.stops.is_resumed {
                sums.count_pass();
            }
            by_rows::advance(glm, run, sums, &mut walks, &relay)?;
            self.all.check()?;
        }
        if relay.stop() == Some(Status::Cancelled) {
            return Err(Error::Cancelled);
        } else if Walk::unfinished(&walks).is_empty() {
            return Walk::finish_all(walks);
        }
        self.weighted(factors, |data| {
            if !apart && !walks[0].has_begun() {
                let run = Run { declined: walks[0].declined, ..run };
                return Ok(vec![absent::path(glm, data, grid, run, observer)?]);
            }
            let problems = ColumnProblem::of_tasks(glm, data, apart, run)?;
            by_columns::advance(&problems, data, &mut walks, Means::WorkingSets, &threads, &relay)?;
            Walk::finish_all(walks)
        })
    }
}
