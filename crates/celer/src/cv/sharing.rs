//! The work on X that all folds share.

use std::ops::ControlFlow;

use celer_screening::internal::ByRows;

use super::folds::Folds;
use crate::problem::{Problem, Run};
use crate::products::Products;
use crate::samples::Samples;
use crate::{Dataset, Error, Glm, Loss, Step, Threads, route};

/// Sets of rows beyond which their products are not kept apart, as after many random splits.
const MOST_SETS: usize = 64;
/// The bytes that those products may always take, where X itself is smaller. Arbitrary.
const ALWAYS_AFFORDABLE: usize = 256 << 20;

/// Runs `body` with what the paths of `n_alphas` in each fold can share: the cross products of tall least squares,
/// nothing for other tall problems, and otherwise a copy of X by columns.
pub(super) fn among_folds<R>(
    glm: &Glm,
    (data, folds): (&Dataset, &Folds),
    n_alphas: usize,
    (run, threads): (Run, &Threads),
    observer: &(dyn Fn(&Step) -> ControlFlow<()> + Sync),
    body: impl FnOnce(&Dataset, Run) -> Result<R, Error>,
) -> Result<R, Error> {
    if !route::is_tall(glm, route::Shape::of(data, &glm.loss), n_alphas, run.max_memory) {
        return data.by_columns(run.max_memory, threads, |data, max_memory| {
            body(data, Run { max_memory, ..run })
        });
    } else if glm.loss != Loss::Squared {
        return body(data, run);
    }
    let (problem, samples) =
        (Problem::new(glm, data, run)?, Samples::new(data, &glm.loss, data.n_tasks)?);
    let bytes_per_set = 13 * (data.n_features() + 1 + data.n_tasks).pow(2);
    let room = run
        .max_memory
        .map_or(ALWAYS_AFFORDABLE.max(4 * data.n_samples() * data.n_features()), |limit| limit / 2);
    let Some(sets) = sets_of_rows(data, folds, &samples.rows, MOST_SETS.min(room / bytes_per_set))
    else {
        return body(data, run);
    };
    // The products say nothing of rows without weight, which must be finite too.
    if samples.rows.len() < data.n_samples() {
        problem.prepare(data, &[], false, threads)?;
    }
    let mut cancelled = false;
    let mut watch = |step: &Step| {
        let verdict = observer(step);
        cancelled |= verdict.is_break();
        verdict
    };
    let mut pass = ByRows::new(
        Some((data.design(), &samples.rows)),
        threads,
        (problem.limits(0.0), n_alphas),
        &mut watch,
    );
    let products =
        Products::by_sets(data.design(), &samples, &sets, glm.fit_intercept, threads, &mut || {
            pass.proceeds()
        });
    let max_memory = run.max_memory.map(|limit| limit - sets.len() * bytes_per_set);
    if cancelled {
        Err(Error::Cancelled)
    } else {
        body(data, Run { products: products.as_ref(), max_memory, ..run })
    }
}

/// The positions among `rows` in sets, such that every fold trains on all rows of a set equally often, and
/// scores them equally often. There are none if that takes more than `most` sets.
fn sets_of_rows(
    data: &Dataset,
    folds: &Folds,
    rows: &[usize],
    most: usize,
) -> Option<Vec<Vec<usize>>> {
    let (mut labels, mut n_sets) = (vec![0; rows.len()], 1);
    for fold in 0..folds.count() {
        // Each set is split by what this fold does with its rows.
        let (training, held_out) = folds.weights(fold, data);
        let mut parts: Vec<Vec<((f64, f64), usize)>> = vec![vec![]; std::mem::take(&mut n_sets)];
        for (label, &row) in labels.iter_mut().zip(rows) {
            let repeats =
                |total: f64| data.weights.map_or(total, |weights| (total / weights[row]).round());
            let (uses, parts) =
                ((repeats(training[row]), repeats(held_out[row])), &mut parts[*label]);
            *label = parts.iter().find(|part| part.0 == uses).map_or(n_sets, |part| part.1);
            if *label == n_sets {
                parts.push((uses, n_sets));
                n_sets += 1;
                (n_sets <= most).then_some(())?;
            }
        }
    }
    let mut sets = vec![vec![]; n_sets];
    labels.into_iter().enumerate().for_each(|(position, label)| sets[label].push(position));
    Some(sets)
}
