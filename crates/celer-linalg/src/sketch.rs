//! An 8-bit copy of a dense design, for correlations with a rigorous error bound.
//!
//! Write a column, less a shift near its mean, as x = u (a + e) and the vector as θ = t (b + f), with a and b whole numbers. Then
//! xᵀθ − u t aᵀb = u (eᵀθ + t aᵀf), which is at most u (‖e‖ ‖θ‖ + 127 t ‖f‖₁). The product aᵀb is
//! exact, and ‖e‖ is stored.

use crate::kernels::{BYTE_STEP, byte_products, quantize, sum};
use crate::memory::prefer_huge_pages;
use crate::{Matrix, Threads};

/// Columns per task.
const TASK: usize = 256;
/// Rows beyond which the bound exceeds the correlations that it should tell apart.
const MAX_SAMPLES: usize = 8192;
/// Entries below which a pass is too short to be worth shortening.
const FEWEST_ENTRIES: usize = 65_536;
/// Added to each column's error, in units. The floating-point errors of quantising and of
/// evaluating the bound come to less than 1e-9 units for any length that is accepted.
const MARGIN: f64 = 1e-6;

/// A matrix of bytes is sketched only up to this many entries, as its copy is as large as itself.
const MOST_BYTE_ENTRIES: usize = 1 << 28;

/// How one column was rounded.
#[derive(Clone, Copy, Debug, Default)]
struct Rounding {
    shift: f64,
    /// u and ‖e‖.
    unit: f64,
    error: f64,
}

/// The columns of a dense matrix, one byte an entry. It has all rows, and so serves any weighting of them.
#[derive(Debug)]
pub struct Sketch {
    stride: usize,
    bytes: Vec<i8>,
    roundings: Vec<Rounding>,
}

impl Sketch {
    /// The memory that a sketch of `design` takes, if one would be of use.
    pub fn bytes(matrix: Matrix) -> Option<usize> {
        let (n, p) = (matrix.n_samples(), matrix.n_features());
        let in_memory = matrix.is_dense() && !matrix.is_mapped();
        let is_small = matrix.element_bytes() >= 4 || n * p <= MOST_BYTE_ENTRIES;
        let useful = is_small && n <= MAX_SAMPLES && n * p >= FEWEST_ENTRIES;
        (in_memory && useful).then(|| (n.next_multiple_of(BYTE_STEP) + size_of::<Rounding>()) * p)
    }

    /// Room for `p` columns of length `n`, all 0 so far.
    pub(crate) fn new(n: usize, p: usize) -> Self {
        assert!(n <= MAX_SAMPLES);
        let stride = n.next_multiple_of(BYTE_STEP).max(BYTE_STEP);
        let bytes = vec![0; stride * p];
        prefer_huge_pages(&bytes);
        Self { stride, bytes, roundings: vec![Rounding::default(); p] }
    }

    /// The room for each run of `width` columns.
    pub(crate) fn parts(&mut self, width: usize) -> impl Iterator<Item = Part<'_>> + Send {
        let runs = self.bytes.chunks_mut(width * self.stride).zip(self.roundings.chunks_mut(width));
        runs.map(|(bytes, roundings)| Part { bytes, roundings })
    }

    /// Estimates the products of `features` with the `vectors`, laid out as by `Design::correlate`,
    /// and bounds how far off they are. Each column is first centred and scaled as `mean_and_scale` says.
    pub(crate) fn correlate(
        &self,
        features: &[usize],
        mean_and_scale: impl Fn(usize) -> (f64, f64) + Sync,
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
                        let Rounding { shift, unit, error } = self.roundings[j];
                        let (mean, scale) = mean_and_scale(j);
                        let rest = shift - mean;
                        let estimate =
                            unit * (vector.unit * f64::from(product)) + rest * vector.sum;
                        let bound = unit * (error * vector.norm + vector.lost)
                            + rest.abs() * vector.sum_error;
                        estimates[c * k + t] = scale * estimate;
                        bounds[c * k + t] = scale * bound;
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
        let count = vector.len() as f64;
        Rounded {
            whole,
            unit,
            norm: unit * squares.sqrt(),
            lost: unit * 127.0 * lost,
            sum: sum(vector),
            sum_error: (count + 4.0) * f64::EPSILON * count * largest,
        }
    }
}

/// Adjacent columns of a sketch that is being made.
pub(crate) struct Part<'a> {
    bytes: &'a mut [i8],
    roundings: &'a mut [Rounding],
}

impl Part<'_> {
    /// Rounds `values` − `shift` into the column at `index`, while fetching `ahead` into the cache.
    pub(crate) fn set(&mut self, index: usize, values: &[f64], shift: f64, ahead: &[f64]) {
        let stride = self.bytes.len() / self.roundings.len();
        let (unit, error) =
            quantize(values, shift, ahead, &mut self.bytes[index * stride..][..stride]);
        self.roundings[index] = Rounding { shift, unit, error: error + MARGIN };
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
    /// Σ θ, and a bound on its rounding with that of a product with it.
    sum: f64,
    sum_error: f64,
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::Design;
    use crate::prepared::{Preparation, Prepared};
    use crate::revisited::Revisited;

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
            let shared = Revisited::new(&matrix, true, &threads);
            let fold = Vec::from_iter((0..n).map(|i| [1.0, 0.0, 2.5][i % 3]));
            for (centre, weights) in [false, true]
                .into_iter()
                .flat_map(|centre| [None, Some(&fold[..])].map(|weights| (centre, weights)))
            {
                let how = Preparation { centre, weights, standardize: false, sketch: true };
                let design: &dyn Design = if weights.is_some() { &shared } else { &matrix };
                let x = Prepared::new(design, how, &[], &mut [], &threads).unwrap();
                assert!(x.has_sketch());
                let rows = Vec::from_iter((0..n).filter(|&i| weights.is_none_or(|w| w[i] > 0.0)));
                for vector in values.chunks(n).take(12).filter(|v| v[n - 1].abs() > 1e-100) {
                    let vector = Vec::from_iter(rows.iter().map(|&i| vector[i]));
                    let (mut estimates, mut bounds) = ([0.0; 12], [0.0; 12]);
                    x.estimate(&Vec::from_iter(0..12), &vector, &mut estimates, &mut bounds);
                    for j in 0..12 {
                        let terms = rows.iter().zip(&vector);
                        let exact: f64 = terms.map(|(&i, v)| (entry(i, j) - x.mean(j)) * v).sum();
                        assert!((exact - estimates[j]).abs() <= bounds[j], "n {n}, column {j}");
                    }
                }
            }
        }
    }
}
