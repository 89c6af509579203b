//! An 8-bit copy of a dense design, for correlations with a rigorous error bound.
//!
//! Write a column as x = u (a + e) and the vector as θ = t (b + f), with a and b whole numbers. Then
//! xᵀθ − u t aᵀb = u (eᵀθ + t aᵀf), which is at most u (‖e‖ ‖θ‖ + 127 t ‖f‖₁). The product aᵀb is
//! exact, and ‖e‖ is stored.

use crate::kernels::{BYTE_STEP, byte_products, quantize};
use crate::memory::prefer_huge_pages;
use crate::{Design, Threads};

/// Columns per task.
const TASK: usize = 256;
/// Rows beyond which the bound exceeds the correlations that it should tell apart.
const MAX_SAMPLES: usize = 8192;
/// Entries below which a pass is too short to be worth shortening.
const FEWEST_ENTRIES: usize = 65_536;
/// Added to each column's error, in units. The floating-point errors of quantising and of
/// evaluating the bound come to less than 1e-9 units for any length that is accepted.
const MARGIN: f64 = 1e-6;

/// The prepared columns of a dense matrix, one byte an entry.
#[derive(Debug)]
pub struct Sketch {
    stride: usize,
    bytes: Vec<i8>,
    /// u and ‖e‖ for each column.
    scales: Vec<(f64, f64)>,
}

impl Sketch {
    /// The memory that a sketch of `design` takes, if one would be of use.
    pub fn bytes(design: &dyn Design) -> Option<usize> {
        let matrix = design.as_matrix()?;
        let (n, p) = (matrix.n_samples(), matrix.n_features());
        let in_memory = !(matrix.is_sparse() || matrix.is_mapped());
        let useful = matrix.element_bytes() >= 4 && n <= MAX_SAMPLES && n * p >= FEWEST_ENTRIES;
        (in_memory && useful).then(|| (n.next_multiple_of(BYTE_STEP) + 16) * p)
    }

    /// Room for `p` columns of length `n`, all 0 so far.
    pub(crate) fn new(n: usize, p: usize) -> Self {
        assert!(n <= MAX_SAMPLES);
        let stride = n.next_multiple_of(BYTE_STEP).max(BYTE_STEP);
        let bytes = vec![0; stride * p];
        prefer_huge_pages(&bytes);
        Self { stride, bytes, scales: vec![(0.0, 0.0); p] }
    }

    /// The room for each run of `width` columns.
    pub(crate) fn parts(&mut self, width: usize) -> impl Iterator<Item = Part<'_>> + Send {
        let runs = self.bytes.chunks_mut(width * self.stride).zip(self.scales.chunks_mut(width));
        runs.map(|(bytes, scales)| Part { bytes, scales })
    }

    /// Multiplies each column by its entry of `factors`, none of which is negative.
    pub(crate) fn scale(&mut self, factors: &[f64]) {
        self.scales.iter_mut().zip(factors).for_each(|((unit, _), factor)| *unit *= factor);
    }

    /// Estimates the products of `features` with the `vectors`, laid out as by `Design::correlate`,
    /// and bounds how far off they are.
    pub fn correlate(
        &self,
        features: &[usize],
        vectors: &[f64],
        estimates: &mut [f64],
        bounds: &mut [f64],
        threads: &Threads,
    ) {
        let Some(k) = estimates.len().checked_div(features.len()) else { return };
        let rounded: Vec<_> =
            vectors.chunks_exact(vectors.len() / k).map(|v| self.round(v)).collect();
        let outs = estimates.chunks_mut(TASK * k).zip(bounds.chunks_mut(TASK * k));
        let work = features.len() * k * self.stride / 4;
        threads.for_each(
            work,
            features.chunks(TASK).zip(outs),
            |(): &mut (), (features, (estimates, bounds))| {
                let mut products = [0; TASK];
                for (t, vector) in rounded.iter().enumerate() {
                    byte_products(
                        &self.bytes,
                        features,
                        &vector.whole,
                        &mut products[..features.len()],
                    );
                    for (c, (&j, &product)) in features.iter().zip(&products).enumerate() {
                        let (unit, error) = self.scales[j];
                        estimates[c * k + t] = unit * (vector.unit * f64::from(product));
                        bounds[c * k + t] = unit * (error * vector.norm + vector.lost);
                    }
                }
            },
        );
    }

    fn round(&self, vector: &[f64]) -> Rounded {
        // As many levels as 16 bits hold, and as keep every sum within 32.
        let levels = f64::from((i32::MAX / (127 * self.stride as i32)).min(i16::MAX.into()));
        let largest = vector.iter().fold(0.0_f64, |largest, v| largest.max(v.abs()));
        let unit = (largest / levels).max(1e-300);
        let mut whole = vec![0_i16; self.stride];
        let (mut squares, mut lost) = (0.0, 0.0);
        for (whole, v) in whole.iter_mut().zip(vector) {
            let exact = v / unit;
            *whole = (exact + 0.5_f64.copysign(exact)) as i16;
            squares += exact * exact;
            lost += (exact - f64::from(*whole)).abs();
        }
        Rounded { whole, unit, norm: unit * squares.sqrt(), lost: unit * 127.0 * lost }
    }
}

/// Adjacent columns of a sketch that is being made.
pub(crate) struct Part<'a> {
    bytes: &'a mut [i8],
    scales: &'a mut [(f64, f64)],
}

impl Part<'_> {
    /// Rounds `values` − `shift` into the column at `index`, while fetching `ahead` into the cache.
    pub(crate) fn set(&mut self, index: usize, values: &[f64], shift: f64, ahead: &[f64]) {
        let stride = self.bytes.len() / self.scales.len();
        let (unit, error) =
            quantize(values, shift, ahead, &mut self.bytes[index * stride..][..stride]);
        self.scales[index] = (unit, error + MARGIN);
    }
}

/// A vector θ = t (b + f).
struct Rounded {
    whole: Vec<i16>,
    unit: f64,
    /// ‖θ‖.
    norm: f64,
    /// 127 t ‖f‖₁.
    lost: f64,
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::Matrix;
    use crate::prepared::{Preparation, Prepared};

    #[test]
    fn the_bound_holds_for_outliers_huge_means_and_aligned_errors() {
        for n in [1, 17, 300, MAX_SAMPLES] {
            let p = FEWEST_ENTRIES.div_ceil(n).max(12);
            let wave = |i: usize, j: usize| ((i * (2 * j + 1)) as f64).sin();
            let entry = |i: usize, j: usize| match j % 6 {
                0 => wave(i, j) + if i == 0 { 1e6 } else { 0.0 },
                1 => wave(i, j) + 1e9,
                2 => 1e-208 * wave(i, j),
                // Every rounding error is nearly half a unit, with the same sign.
                3 => {
                    if i == 0 {
                        127.0
                    } else {
                        0.499
                    }
                }
                4 => 1.0,
                _ => 0.0,
            };
            let values: Vec<f64> = (0..p * n).map(|k| entry(k % n, k / n)).collect();
            let (matrix, threads) = (Matrix::col_major(&values, n, p).unwrap(), Threads::new(1));
            for centre in [false, true] {
                let how = Preparation { centre, sketch: true, ..Preparation::default() };
                let x = Prepared::new(&matrix, how, &[], &mut [], &threads).unwrap();
                let sketch = x.sketch().unwrap();
                for vector in values.chunks(n).take(12).filter(|v| v[n - 1].abs() > 1e-100) {
                    let (mut estimates, mut bounds) = ([0.0; 12], [0.0; 12]);
                    sketch.correlate(
                        &Vec::from_iter(0..12),
                        vector,
                        &mut estimates,
                        &mut bounds,
                        &threads,
                    );
                    for j in 0..12 {
                        let exact: f64 =
                            (0..n).map(|i| (entry(i, j) - x.mean(j)) * vector[i]).sum();
                        assert!((exact - estimates[j]).abs() <= bounds[j], "n {n}, column {j}");
                    }
                }
            }
        }
    }
}
