//! The cross products of a least-squares problem, by sets of rows that stay together in every fold.
//!
//! X is then multiplied once for a whole cross-validation. Each set is centred on values of its own, and a
//! training set's products are a sum of theirs, so no held-out row touches them.

use celer_linalg::internal::{CrossJob, CrossProducts, Rows, difference, dot};

use crate::samples::Samples;
use crate::{Design, Model, Threads};

/// Targets behind the median that a set's are centred on. It need only be roughly in their middle.
const MEDIAN_ROWS: usize = 31;

/// The products of each set of rows.
pub(crate) struct Products {
    parts: Vec<Part>,
    /// One row of each, and the weight that this had.
    witnesses: Vec<(usize, f64)>,
}

/// The products of one set of rows.
#[derive(Clone)]
pub(crate) struct Part {
    pub(crate) products: CrossProducts,
    /// What was subtracted from each column of [X 1 Y].
    pub(crate) shifts: Vec<f64>,
    pub(crate) n_rows: usize,
}

impl Products {
    /// Multiplies each of the `sets`, which list positions among the `samples`.
    pub(crate) fn by_sets(
        design: &dyn Design,
        samples: &Samples,
        sets: &[Vec<usize>],
        intercept: bool,
        threads: &Threads,
        proceed: &mut dyn FnMut() -> bool,
    ) -> Option<Self> {
        let part = |set: &Vec<usize>| {
            let pick = |values: &[f64]| -> Vec<f64> { set.iter().map(|&at| values[at]).collect() };
            let outputs = 0..samples.targets.n_outputs;
            let mut targets: Vec<f64> =
                outputs.flat_map(|output| pick(samples.targets.output(output))).collect();
            let centres = centre_roughly(&mut targets, set.len(), intercept);
            let rows: Vec<usize> = set.iter().map(|&at| samples.rows[at]).collect();
            let weights = samples.targets.weights.as_deref().map(pick);
            Part::new(
                design,
                (&rows, weights.as_deref()),
                (&targets, &centres),
                intercept,
                threads,
                proceed,
            )
        };
        let witnesses = sets.iter().map(|set| witness(samples, set[0])).collect();
        Some(Self { parts: sets.iter().map(part).collect::<Option<_>>()?, witnesses })
    }

    /// The products of the `samples`, with their targets less these `centres`, and the shifts of X in them.
    /// The samples must be whole sets, each with its weights multiplied by one factor.
    pub(crate) fn pooled(
        &self,
        samples: &Samples,
        centres: &[f64],
    ) -> Option<(CrossProducts, Vec<f64>)> {
        let Part { products, mut shifts, .. } = self.pool(samples, Some(centres))?;
        shifts.truncate(products.largest.len());
        Some((products, shifts))
    }

    fn pool(&self, samples: &Samples, centres: Option<&[f64]>) -> Option<Part> {
        let factor = |&(row, weight): &(usize, f64)| {
            samples.row_weights.as_ref().map_or(1.0, |weights| weights[row]) / weight
        };
        let pooled =
            Part::pooled(self.parts.iter().zip(self.witnesses.iter().map(factor)), centres)?;
        (pooled.n_rows == samples.rows.len()).then_some(pooled)
    }

    /// [`Part::mean_squared_errors`] on the `samples`, which must be whole sets.
    pub(crate) fn mean_squared_errors(
        &self,
        samples: &Samples,
        models: &[&Model],
    ) -> Option<Vec<f64>> {
        self.pool(samples, None)?.mean_squared_errors(models)
    }
}

fn witness(samples: &Samples, at: usize) -> (usize, f64) {
    (samples.rows[at], samples.targets.weights.as_ref().map_or(1.0, |weights| weights[at]))
}

/// With an `intercept`, takes a rough median out of each run of `n` `targets`. Returns what was taken out.
pub(crate) fn centre_roughly(targets: &mut [f64], n: usize, intercept: bool) -> Vec<f64> {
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
    /// Multiplies the rows at these `indices`, whose `targets` have lost their `centres` already.
    pub(crate) fn new(
        design: &dyn Design,
        (indices, weights): (&[usize], Option<&[f64]>),
        (targets, centres): (&[f64], &[f64]),
        intercept: bool,
        threads: &Threads,
        proceed: &mut dyn FnMut() -> bool,
    ) -> Option<Self> {
        let shifts =
            if intercept { design.typical_values(indices) } else { vec![0.0; design.n_features()] };
        let job = CrossJob {
            rows: Rows { indices, shifts: &shifts },
            weights: weights.into(),
            targets,
            wants_largest: true,
        };
        let products = design.cross_products(&job, threads, proceed)?;
        Some(Self {
            products,
            shifts: [&shifts, &[0.0][..], centres].concat(),
            n_rows: indices.len(),
        })
    }

    /// The sum of the `parts` of positive factor, each with its weights multiplied by that. It has the shifts of the
    /// largest, but for any `centres` that are given for the targets.
    pub(crate) fn pooled<'p>(
        parts: impl Iterator<Item = (&'p Self, f64)>,
        centres: Option<&[f64]>,
    ) -> Option<Self> {
        let parts: Vec<_> = parts.filter(|&(_, factor)| factor > 0.0).collect();
        let (largest, _) = parts.iter().max_by_key(|(part, _)| part.n_rows)?;
        let p = largest.products.largest.len();
        let shifts = [&largest.shifts[..=p], centres.unwrap_or(&largest.shifts[p + 1..])].concat();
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

    /// The mean squared error of each of the `models`, as a quadratic form in the products. There are none if
    /// cancellation would leave one fewer than six digits.
    pub(crate) fn mean_squared_errors(&self, models: &[&Model]) -> Option<Vec<f64>> {
        /// The most that rounding may be of an error.
        const ACCURACY: f64 = 1e-6;
        let (products, p, size) = (&self.products, self.products.largest.len(), self.shifts.len());
        let (shifts, centres, q) = (&self.shifts[..p], &self.shifts[p + 1..], size - p - 1);
        // The residual of an output is A v, for these weights v on the columns of A = [X 1 Y].
        let mut weights = vec![];
        for model in models {
            for (output, coef) in model.coef().chunks_exact(p).enumerate() {
                weights.extend(coef);
                weights.push(model.intercept()[output] + dot(coef, shifts) - centres[output]);
                weights.extend((0..q).map(|task| -f64::from(task == output)));
            }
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
                .then(|| squares / (self.total_weight() * q as f64))
        };
        weights.chunks_exact(q * size).zip(multiplied.chunks_exact(q * size)).map(error).collect()
    }
}
