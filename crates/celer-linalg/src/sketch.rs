//! An 8-bit copy of a dense design, for correlations with a rigorous error bound.
//!
//! Write a column as x = u (a + e) and the vector as θ = t (b + f), with a and b whole numbers. Then
//! xᵀθ − u t aᵀb = u (eᵀθ + t aᵀf), which is at most u (‖e‖ ‖θ‖ + 127 t ‖f‖₁). The product aᵀb is
//! exact, and ‖e‖ is stored.

use crate::kernels::{BYTE_STEP, byte_products, quantize};

use crate::matrix::Scratch;
use crate::prepared::Prepared;
use crate::{Matrix, Threads};

/// Columns per task.
const TASK: usize = 256;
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
    /// Beyond this length the bound exceeds the correlations that it should tell apart.
    pub const MAX_SAMPLES: usize = 8192;

    /// The memory that the sketch of `x` takes.
    pub fn bytes(x: &Prepared) -> usize {
        (x.n_samples().next_multiple_of(BYTE_STEP) + 16) * x.n_features()
    }

    /// Rounds `x`, which prepares the dense `matrix`, in one pass.
    pub fn new(x: &Prepared, matrix: Matrix) -> Self {
        assert!(!matrix.is_sparse() && x.n_samples() <= Self::MAX_SAMPLES);
        x.count_pass();
        let (n, p) = (x.n_samples(), x.n_features());
        let stride = n.next_multiple_of(BYTE_STEP);
        let (mut bytes, mut scales) = (vec![0; stride * p], vec![(0.0, 0.0); p]);
        let outs = bytes.chunks_mut(TASK * stride).zip(scales.chunks_mut(TASK));
        x.threads().for_each(
            2 * n * p,
            (0..p).step_by(TASK).zip(outs),
            |scratch, (first, (bytes, scales))| {
                let (raw, kept, rounded): &mut (Scratch, Scratch, Vec<f64>) = scratch;
                rounded.resize(n, 0.0);
                for (c, bytes) in bytes.chunks_exact_mut(stride).enumerate() {
                    let j = first + c;
                    let column = x.keep_rows(matrix.column(j, raw), kept);
                    let (unit, error) = quantize(column.values(), x.mean(j), rounded, bytes);
                    scales[c] = (unit * x.scale(j), error + MARGIN);
                }
            },
        );
        Self { stride, bytes, scales }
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
    use crate::prepared::Preparation;

    #[test]
    fn the_bound_holds_for_outliers_huge_means_and_aligned_errors() {
        for n in [1, 17, 300, Sketch::MAX_SAMPLES] {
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
            let values: Vec<f64> = (0..12 * n).map(|k| entry(k % n, k / n)).collect();
            let (matrix, threads) = (Matrix::col_major(&values, n, 12).unwrap(), Threads::new(1));
            for centre in [false, true] {
                let how = Preparation { centre, ..Preparation::default() };
                let x = Prepared::new(&matrix, how, &[], &mut [], &threads).unwrap();
                let sketch = Sketch::new(&x, matrix);
                for vector in values.chunks(n).filter(|v| v[n - 1].abs() > 1e-100) {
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
