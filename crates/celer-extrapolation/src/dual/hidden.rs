//! The directions that nearly collinear columns span, and that no product with one of them can see.
//!
//! A time stamp and a column of ones differ by a vector far shorter than the rounding of a product with
//! either. A dual point can pass as orthogonal to both and yet lean on that difference, along which the
//! objective may fall a long way. So the difference is formed, in twice the working precision, and gets a
//! constraint of its own.

use celer_linalg::internal::{Cholesky, Column, dot};

/// A column is nearly dependent if the others leave less than this share of its squares. Above it, products
/// that are rounding leave a cosine below [`COSINE`] with anything that the columns span.
const NEARLY_DEPENDENT: f64 = 1e-9;
/// The largest cosine of a dual point with a hidden direction. Its square is the share of the loss at stake.
const COSINE: f64 = 1e-8;
/// A difference of up to this many roundings of its terms is what storing dependent columns leaves.
const ROUNDINGS: f64 = 4.0;
/// Each regression on the other columns gains six digits or more.
const REGRESSIONS: usize = 3;

/// A sum of multiples of columns, in twice the working precision.
struct Difference {
    high: Vec<f64>,
    low: Vec<f64>,
    /// The sum of its terms' lengths.
    size: f64,
}

impl Difference {
    fn subtract(&mut self, weight: f64, column: Column) {
        column.for_each(|row, x| {
            let (before, term) = (self.high[row], -weight * x);
            let sum = before + term;
            let taken = sum - before;
            let lost = (before - (sum - taken)) + (term - taken) + (-weight).mul_add(x, -term);
            let low = self.low[row] + lost;
            self.high[row] = sum + low;
            self.low[row] = low - (self.high[row] - sum);
        });
    }

    fn squares(&self) -> f64 {
        dot(&self.high, &self.high)
    }

    fn is_rounding(&self) -> bool {
        self.squares().sqrt() <= ROUNDINGS * f64::EPSILON * self.size
    }
}

/// An orthonormal basis of what the nearly dependent ones among `columns` add to the span of the others.
/// `product` gives those of two columns, by their positions. Ordinary columns have none.
pub(crate) fn directions(
    columns: &[Column],
    product: impl Fn(usize, usize) -> f64,
    proceed: &mut dyn FnMut() -> bool,
) -> Option<Vec<Vec<f64>>> {
    let lengths: Vec<f64> = (0..columns.len()).map(|j| product(j, j).sqrt()).collect();
    let cosine = |a: usize, b: usize| product(a, b) / lengths[a] / lengths[b];

    // Sort the columns into those that stand well apart, and the rest.
    let mut factor = Cholesky::default();
    let mut apart: Vec<usize> = vec![];
    let mut dependent = vec![];
    for column in (0..columns.len()).filter(|&j| lengths[j].is_normal()) {
        let mut overlaps: Vec<f64> = apart.iter().map(|&other| cosine(other, column)).collect();
        if !apart.is_empty() {
            factor.forward(&mut overlaps);
        }
        apart.push(column);
        let stands_apart = 1.0 - dot(&overlaps, &overlaps) > NEARLY_DEPENDENT;
        if !(stands_apart && factor.append(1, |a, b| cosine(apart[a], apart[b]))) {
            dependent.extend(apart.pop());
        }
    }

    // Take from each of the rest all that the others explain.
    let mut found: Vec<Difference> = vec![];
    for column in dependent {
        proceed().then_some(())?;
        let zeros = vec![0.0; columns[column].n_samples()];
        let mut rest = Difference { high: zeros.clone(), low: zeros, size: lengths[column] };
        rest.subtract(-1.0, columns[column]);
        for _ in 0..REGRESSIONS {
            let overlap = |&j: &usize| columns[j].dot(&rest.high) / lengths[j];
            let mut weights: Vec<f64> = apart.iter().map(overlap).collect();
            factor.solve(&mut weights);
            for (&j, weight) in apart.iter().zip(weights) {
                rest.subtract(weight / lengths[j], columns[j]);
                rest.size += weight.abs();
            }
            for earlier in &found {
                let weight = dot(&earlier.high, &rest.high) / earlier.squares();
                rest.subtract(weight, Column::dense(&earlier.high));
                rest.subtract(weight, Column::dense(&earlier.low));
                rest.size += weight.abs() * earlier.size;
            }
            if rest.is_rounding() {
                break;
            }
        }
        if !rest.is_rounding() {
            found.push(rest);
        }
    }
    let normalised = |difference: &Difference| {
        let length = difference.squares().sqrt();
        difference.high.iter().map(|entry| entry / length).collect()
    };
    Some(found.iter().map(normalised).collect())
}

/// Whether any output of `direction` leans on one of the `hidden` ones.
pub(crate) fn leans_on(hidden: &[Vec<f64>], direction: &[f64]) -> bool {
    hidden.iter().any(|unit| {
        let allowed = COSINE * dot(direction, direction).sqrt();
        direction.chunks_exact(unit.len()).any(|output| dot(unit, output).abs() > allowed)
    })
}
