//! Refusing a problem whose arrays cannot be had, before any of them is allocated.

use crate::Error;

/// Each column's mean, norm, scale, correlation and rank.
const BYTES_PER_COLUMN: usize = 40;
/// Arrays of features × outputs that a solve holds, by counting them.
const FEATURE_ARRAYS: usize = 3;
/// Up to this much is taken whatever the limit, so that the result can say what is needed. Arbitrary.
const ALWAYS_AFFORDABLE: usize = 16 << 20;
/// The most that tasks which are fitted apart hold between them, where there is no limit. Arbitrary.
const TASK_BYTES: usize = 1 << 30;
/// Tasks that are set up at once, at most. Each adds a column to the cross products.
const MOST_TASKS: usize = 128;

/// How far a solve is about to go. Its value is the arrays of rows × outputs that it then holds.
#[derive(Clone, Copy)]
pub(crate) enum Stage {
    /// Copies of the targets, which are all that least squares needs by rows.
    Targets = 4,
    /// Predictors, residuals and dual points too.
    Iterates = 16,
}

/// The sizes of a problem.
#[derive(Clone, Copy)]
pub(crate) struct Footprint {
    pub(crate) n_rows: usize,
    pub(crate) n_features: usize,
    pub(crate) n_outputs: usize,
    /// Whether the outputs are classes, and not tasks.
    pub(crate) has_classes: bool,
}

impl Footprint {
    /// Requires both the `limit` and the system to have room for `stage`.
    pub(crate) fn check(self, stage: Stage, limit: Option<usize>) -> Result<(), Error> {
        let Self { n_rows, n_features, n_outputs, .. } = self;
        // The vectors of a single output are no larger than the data, and the solver budgets for them.
        let outputs = if n_outputs > 1 { n_outputs } else { 0 };
        let for_rows = (8 * stage as usize * n_rows).saturating_mul(outputs);
        let for_columns =
            (8 * FEATURE_ARRAYS * outputs + BYTES_PER_COLUMN).saturating_mul(n_features);
        let needed = for_rows.saturating_add(for_columns);
        let limit = limit.filter(|&limit| needed > limit);
        if needed <= ALWAYS_AFFORDABLE || (limit.is_none() && system_grants(needed)) {
            return Ok(());
        }
        let kind = if self.has_classes { "classes" } else { "tasks" };
        let cause = match outputs {
            0 => format!("the {n_features} columns of x"),
            _ if for_rows >= for_columns => format!("{n_rows} rows of {n_outputs} {kind}"),
            _ => format!("{n_features} columns for each of {n_outputs} {kind}"),
        };
        Err(Error::Memory { limit, needed, cause })
    }
}

/// Whether so many `bytes` can be reserved. None is touched, so asking is cheap.
fn system_grants(bytes: usize) -> bool {
    let mut probe = Vec::<u8>::new();
    let is_granted = probe.try_reserve_exact(bytes).is_ok();
    // An allocation that nothing uses could be optimised away.
    std::hint::black_box(&probe);
    is_granted
}

/// How many tasks of `n_rows` may be set up at once, when each is fitted alone.
pub(crate) fn tasks_at_once(n_rows: usize, limit: Option<usize>) -> usize {
    /// Its rows, weights and targets, their copies in the loss, and its null model.
    const VECTORS_PER_TASK: usize = 8;
    let room = limit.map_or(TASK_BYTES, |limit| limit / 2);
    (room / (8 * VECTORS_PER_TASK * n_rows)).clamp(1, MOST_TASKS)
}
