//! The cross products of a least-squares problem, by sets of rows that stay together in every fold.
//!
//! X is then multiplied once for a whole cross-validation. Each set is centred on values of its own, and a
//! training set's products are a sum of theirs, so no held-out row touches them.

use celer_linalg::internal::{CrossJob, CrossProducts, Rows, dot};

use crate::samples::Samples;
use crate::{Design, Fit, Threads};

/// Targets behind the median that a set's are centred on. It need only be roughly in their middle.
const MEDIAN_ROWS: usize = 31;

/// The products of each set of rows.
pub(crate) struct Products {
    parts: Vec<Part>,
}

struct Part {
    products: CrossProducts,
    /// What was subtracted from each column of [X 1 Y].
    shifts: Vec<f64>,
    n_rows: usize,
    /// One of its rows, and the weight that this had.
    witness: (usize, f64),
}

impl Products {
    /// Multiplies all the `samples` as one set, with `targets` for theirs. Those have been centred
    /// already, and `centres` were taken out. There is nothing if `proceed` stops it.
    pub(crate) fn of_all(
        design: &dyn Design,
        samples: &Samples,
        (targets, centres): (&[f64], &[f64]),
        intercept: bool,
        threads: &Threads,
        proceed: &mut dyn FnMut() -> bool,
    ) -> Option<Self> {
        let weights = samples.targets.weights.as_deref();
        let part = Part::new(
            design,
            (&samples.rows, weights),
            (targets, centres),
            intercept,
            threads,
            proceed,
        )?;
        Some(Self { parts: vec![part] })
    }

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
            let (mut targets, mut centres) = (vec![], vec![]);
            for output in 0..samples.targets.n_outputs {
                let y = pick(samples.targets.output(output));
                let mut few: Vec<f64> =
                    y.iter().step_by(y.len().div_ceil(MEDIAN_ROWS)).copied().collect();
                let middle = few.len() / 2;
                centres.push(if intercept {
                    *few.select_nth_unstable_by(middle, f64::total_cmp).1
                } else {
                    0.0
                });
                targets.extend(y.iter().map(|y| y - centres[output]));
            }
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
        Some(Self { parts: sets.iter().map(part).collect::<Option<_>>()? })
    }

    /// The products of the `samples`, with their targets less these `centres`, and the shifts of X in them.
    /// The samples must be whole sets, each with its weights multiplied by one factor.
    pub(crate) fn pooled(
        &self,
        samples: &Samples,
        centres: &[f64],
    ) -> Option<(CrossProducts, Vec<f64>)> {
        let factor = |part: &Part| {
            samples.row_weights.as_ref().map_or(1.0, |weights| weights[part.witness.0])
                / part.witness.1
        };
        let parts: Vec<&Part> = self.parts.iter().filter(|part| factor(part) > 0.0).collect();
        (parts.iter().map(|part| part.n_rows).sum::<usize>() == samples.rows.len()).then_some(())?;
        let largest = parts.iter().max_by_key(|part| part.n_rows)?;
        let p = largest.shifts.len() - 1 - centres.len();
        let shifts = [&largest.shifts[..=p], centres].concat();
        let moved = |part: &&Part| {
            let rises: Vec<f64> =
                part.shifts.iter().zip(&shifts).map(|(own, common)| own - common).collect();
            part.products.moved(factor(part), &rises, p)
        };
        let mut all = moved(&parts[0]);
        parts[1..].iter().for_each(|part| all.add(&moved(part)));
        Some((all, shifts[..p].to_vec()))
    }

    /// The mean squared error of each of the `fits` on the `samples`, which must be whole sets, as a quadratic
    /// form in their products. There are none if cancellation would leave one fewer than six digits.
    pub(crate) fn mean_squared_errors(&self, samples: &Samples, fits: &[Fit]) -> Option<Vec<f64>> {
        /// The most that rounding may be of an error.
        const ACCURACY: f64 = 1e-6;
        let q = samples.targets.n_outputs;
        let centres: Vec<f64> = (0..q).map(|output| samples.targets.output(output)[0]).collect();
        let (products, shifts) = self.pooled(samples, &centres)?;
        let (p, size) = (shifts.len(), products.matrix.size());
        // The residual of an output is A v, for these weights v on the columns of A = [X 1 Y].
        let mut weights = vec![];
        for fit in fits {
            for (output, coef) in fit.coef().chunks_exact(p).enumerate() {
                weights.extend(coef);
                weights.push(fit.intercept()[output] + dot(coef, &shifts) - centres[output]);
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
                .then(|| squares / (samples.rows.len() * q) as f64)
        };
        weights.chunks_exact(q * size).zip(multiplied.chunks_exact(q * size)).map(error).collect()
    }
}

impl Part {
    fn new(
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
            weights,
            targets,
            wants_largest: true,
        };
        let products = design.cross_products(&job, threads, proceed)?;
        let witness = (indices[0], weights.map_or(1.0, |weights| weights[0]));
        Some(Self {
            products,
            shifts: [&shifts, &[0.0][..], centres].concat(),
            n_rows: indices.len(),
            witness,
        })
    }
}
