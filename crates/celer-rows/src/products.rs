//! The cross products of a least-squares problem, by sets of rows that stay together in every fold.
//!
//! X is then multiplied once for a whole cross-validation. Each set is centred on values of its own, and a
//! training set's products are a sum of theirs, so no held-out row touches them.

use celer_linalg::internal::{CrossJob, CrossProducts, Rows, difference, dot};
use celer_linalg::{Design, Threads};
use celer_screening::internal::Coefficients;

use crate::selection::Selection;

/// Targets behind the median that a set's are centred on. It need only be roughly in their middle.
const MEDIAN_ROWS: usize = 31;

/// Tasks are multiplied in runs of at least this many, so that the products among them stay few. Arbitrary.
const FEWEST_TASKS: usize = 32;

/// How many tasks share their products with `p` columns.
pub fn tasks_in_a_run(p: usize) -> usize {
    p.max(FEWEST_TASKS)
}

/// The products of one set of rows, with one run of tasks.
#[derive(Clone)]
pub struct Part {
    pub(crate) products: CrossProducts,
    /// What was subtracted from each column of [X 1 Y].
    pub(crate) shifts: Vec<f64>,
    pub(crate) n_rows: usize,
}

/// With an `intercept`, takes a rough median out of each run of `n` `targets`. Returns what was taken out.
fn centre_roughly(targets: &mut [f64], n: usize, intercept: bool) -> Vec<f64> {
    let centre = |y: &mut [f64]| {
        let mut few: Vec<f64> = y.iter().step_by(n.div_ceil(MEDIAN_ROWS)).copied().collect();
        let middle = few.len() / 2;
        let centre =
            if intercept { *few.select_nth_unstable_by(middle, f64::total_cmp).1 } else { 0.0 };
        y.iter_mut().for_each(|y| *y -= centre);
        centre
    };
    targets.chunks_exact_mut(n).map(centre).collect()
}

impl Part {
    /// Multiplies the `selected` rows.
    pub(crate) fn new(
        design: &dyn Design,
        mut selected: Selection,
        intercept: bool,
        threads: &Threads,
        proceed: &mut dyn FnMut() -> bool,
    ) -> Option<Self> {
        let indices = &selected.rows[..];
        let centres = &centre_roughly(&mut selected.targets.values, indices.len(), intercept)[..];
        let shifts =
            if intercept { design.typical_values(indices) } else { vec![0.0; design.n_features()] };
        let job = CrossJob {
            rows: Rows { indices, shifts: &shifts },
            weights: selected.targets.weights.as_deref().into(),
            targets: &selected.targets.values,
            wants_largest: true,
            is_rough: false,
        };
        let products = design.cross_products(&job, threads, proceed)?;
        Some(Self {
            products,
            shifts: [&shifts, &[0.0][..], centres].concat(),
            n_rows: indices.len(),
        })
    }

    /// The sum of the `parts` of positive factor, each with its weights multiplied by that. It has the shifts of the
    /// largest.
    pub(crate) fn pooled<'p>(parts: impl Iterator<Item = (&'p Self, f64)>) -> Option<Self> {
        let parts: Vec<_> = parts.filter(|&(_, factor)| factor > 0.0).collect();
        let (largest, _) = parts.iter().max_by_key(|(part, _)| part.n_rows)?;
        let p = largest.products.largest.len();
        let shifts = largest.shifts.clone();
        let moved = |&(part, factor): &(&Self, f64)| {
            part.products.moved(factor, &difference(&part.shifts, &shifts), p)
        };
        let mut products = moved(&parts[0]);
        parts[1..].iter().for_each(|part| products.add(&moved(part)));
        Some(Self { products, n_rows: parts.iter().map(|(part, _)| part.n_rows).sum(), shifts })
    }

    /// The sum of the rows' weights.
    pub(crate) fn total_weight(&self) -> f64 {
        let p = self.products.largest.len();
        self.products.matrix.column(p)[p]
    }

    /// The mean squared error of each of the `models`, summed over its tasks, which begin at their `first` output. It
    /// is a quadratic form in the products. There are none if cancellation would leave one fewer than six digits.
    pub(crate) fn squared_errors(
        &self,
        models: &[&Coefficients],
        first: usize,
    ) -> Option<Vec<f64>> {
        /// The most that rounding may be of an error.
        const ACCURACY: f64 = 1e-6;
        let (products, p, size) = (&self.products, self.products.largest.len(), self.shifts.len());
        let (shifts, centres, q) = (&self.shifts[..p], &self.shifts[p + 1..], size - p - 1);
        // The residual of an output is A v, for these weights v on the columns of A = [X 1 Y].
        let mut weights = vec![0.0; models.len() * q * size];
        for (at, weights) in weights.chunks_exact_mut(size).enumerate() {
            let (model, output) = (models[at / q], at % q);
            for (&feature, row) in
                model.features.iter().zip(model.values.chunks_exact(model.intercept.len()))
            {
                weights[feature] = row[first + output];
            }
            weights[p] =
                model.intercept[first + output] + dot(&weights[..p], shifts) - centres[output];
            weights[p + 1 + output] = -1.0;
        }
        let mut multiplied = vec![0.0; weights.len()];
        products.matrix.add_times(1.0, &weights, &mut multiplied);
        let error = |(weights, multiplied): (&[f64], &[f64])| {
            let reach: f64 = weights
                .iter()
                .zip(products.magnitudes.iter().cycle())
                .map(|(v, size)| v.abs() * size)
                .sum();
            let squares = dot(weights, multiplied);
            (products.rounding * reach * reach <= ACCURACY * squares)
                .then(|| squares / self.total_weight())
        };
        weights.chunks_exact(q * size).zip(multiplied.chunks_exact(q * size)).map(error).collect()
    }
}
