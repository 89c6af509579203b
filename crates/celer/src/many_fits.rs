//! Preparing X once for many weightings of its rows, as folds and half-samples are.

use celer_linalg::internal::Revisited;
use celer_screening::internal::wants_sketch;

use crate::{Dataset, Glm, Method, Threads, plan};

/// Runs `body`, which fits `glm` many times by columns, and tells it what is left of `max_memory`. Without such a
/// limit, its fits share what [`Revisited`] keeps.
pub(crate) fn for_many_fits<R>(
    data: &Dataset,
    glm: &Glm,
    max_memory: Option<usize>,
    threads: &Threads,
    body: impl FnOnce(&Dataset, Option<usize>) -> R,
) -> R {
    data.by_columns(max_memory, threads, |data, max_memory| {
        if max_memory.is_some() || !plan::is_resident(data) {
            return body(data, max_memory);
        }
        let q = data.n_outputs(&glm.loss).unwrap_or(1);
        let scans = glm.method == Method::Auto && glm.l1_ratio > 0.0;
        let sketch = scans && wants_sketch(data.design(), q, None);
        body(&data.with_design(&Revisited::new(data.design(), sketch, threads)), None)
    })
}
