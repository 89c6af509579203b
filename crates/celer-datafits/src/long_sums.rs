//! Sums over very many samples.

use celer_linalg::internal::sum;

/// Terms computed before they are added up: a loop that also sums would not vectorise. Any
/// length that stays in the first-level cache would do.
pub(crate) const CHUNK: usize = 512;

/// The sum of `terms`, with a rounding that does not grow with their number.
pub(crate) fn compensated_sum(mut terms: impl Iterator<Item = f64>) -> f64 {
    let (mut run, mut total, mut lost) = ([0.0; CHUNK], 0.0, 0.0);
    loop {
        let length = run.iter_mut().zip(&mut terms).map(|(slot, term)| *slot = term).count();
        let part = sum(&run[..length]);
        let next = total + part;
        (total, lost) = (next, lost + ((total - next) + part));
        if length < CHUNK {
            return if total.is_finite() { total + lost } else { total };
        }
    }
}
