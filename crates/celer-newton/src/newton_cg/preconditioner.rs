//! An approximation of the Hessian: XᵀX for each output, times that output's mean curvature.
//!
//! XᵀX is centred if there is an intercept. Where it would cost more than it saves, as for sparse or
//! wide X, its diagonal stands in for it.

use celer_datafits::internal::Curvature;
use celer_linalg::Threads;
use celer_linalg::internal::{Cholesky, Gram, Square, dot, sum};

use celer_solvers::Subproblem;

/// Dense columns for each class up to which XᵀX is formed. It then costs 50 iterations at most.
const COLUMNS_PER_CLASS: usize = 200;
/// Columns beyond which a factor takes too long to be made at each step.
const MOST_COLUMNS: usize = 2048;
/// Iterations up to which the diagonal does well enough.
const FEWEST_ITERATIONS: usize = 40;
/// Classes share a factor if their curvatures round to the same power of this, and there are this
/// many factors at most. A finer scale saved a tenth of the iterations on Fashion-MNIST.
const LEVEL_RATIO: f64 = 4.0;
const MOST_LEVELS: usize = 4;
/// The bytes for each entry of XᵀX, with those factors.
const BYTES_PER_ENTRY: usize = Square::BYTES_PER_ENTRY * (1 + MOST_LEVELS);
/// Added to the diagonal, relative to it, for columns that are unpenalised and dependent.
const JITTER: f64 = 1e-10;

#[derive(Debug, Default)]
pub(super) struct Preconditioner {
    /// Each slot's mean, which is 0 without an intercept, and its centred squares.
    means: Vec<f64>,
    squares: Vec<f64>,
    /// Has no members if only the diagonal is used.
    gram: Gram,
    /// Whether the diagonal has proved too poor, whatever XᵀX costs.
    wants_gram: bool,
    /// The sum of the samples' weights, or infinity if there is no intercept to move.
    total: f64,
    /// Each class's curvature for a sample of weight 1, and each slot's ridge.
    curvatures: Vec<f64>,
    ridges: Vec<f64>,
    /// Without factors, the inverse of each coefficient's curvature.
    inverses: Vec<f64>,
    /// The factors, each with the classes that it serves.
    factors: Vec<(Cholesky, Vec<usize>)>,
}

/// Takes its mean out of each row of `values`, which has an entry for each of `q` classes. A single output stays as it is.
pub(super) fn centre(values: &mut [f64], q: usize) {
    if q == 1 {
        return;
    }
    for row in values.chunks_exact_mut(q) {
        let mean = row.iter().sum::<f64>() / q as f64;
        row.iter_mut().for_each(|value| *value -= mean);
    }
}

impl Preconditioner {
    /// Follows the `curvature` and each coefficient's ridge, within so many `bytes`. Returns false if
    /// a factor failed or `tick` said stop.
    pub(super) fn update(
        &mut self,
        sub: &Subproblem,
        (curvature, ridges): (&Curvature, &[f64]),
        bytes: usize,
        tick: &mut dyn FnMut() -> bool,
    ) -> bool {
        let (n, p, q) = (sub.n_samples(), sub.columns.n_columns(), sub.n_outputs());
        let total = sub.objective.datafit.weights().map_or(n as f64, sum);
        if self.squares.len() != p && !self.describe_columns(sub, total, bytes, tick) {
            return false;
        }

        // A softmax's Hessian diag(π) − ππᵀ acts like diag(π) on moves that sum to 0.
        let mut entries = vec![0.0; n];
        let of_class = |class: usize| {
            curvature.entries(class, class, &mut entries);
            (sum(&entries) / total * q as f64 / (q - 1).max(1) as f64).max(f64::MIN_POSITIVE)
        };
        self.curvatures = (0..q).map(of_class).collect();
        self.ridges = ridges.iter().step_by(q).copied().collect();
        self.factors.clear();
        self.inverses.clear();
        if self.gram.members().is_empty() {
            for (squares, ridge) in self.squares.iter().zip(&self.ridges) {
                let inverse =
                    |curvature: &f64| 1.0 / (curvature * squares + ridge).max(f64::MIN_POSITIVE);
                self.inverses.extend(self.curvatures.iter().map(inverse));
            }
            return true;
        }

        // One factor for the classes at each level of curvature.
        let highest = self.curvatures.iter().copied().fold(0.0, f64::max);
        let level = |class: usize| {
            ((highest / self.curvatures[class]).log(LEVEL_RATIO) as usize).min(MOST_LEVELS - 1)
        };
        let of_level =
            |wanted: usize| Vec::from_iter((0..q).filter(|&class| level(class) == wanted));
        let levels = (0..MOST_LEVELS).map(of_level).filter(|classes| !classes.is_empty());
        self.factors.extend(levels.map(|classes| (Cholesky::default(), classes)));
        sub.threads.for_each(
            p * p * p,
            self.factors.iter_mut(),
            |(): &mut (), (factor, classes)| {
                let mean =
                    classes.iter().map(|&k| self.curvatures[k]).sum::<f64>() / classes.len() as f64;
                let entry = |a: usize, b: usize| match mean * self.gram.matrix().column(a)[b] {
                    entry if a == b => {
                        (entry * (1.0 + JITTER) + self.ridges[a]).max(f64::MIN_POSITIVE)
                    }
                    entry => entry,
                };
                factor.append(p, entry);
            },
        );
        self.factors.iter().all(|(factor, _)| factor.size() == p)
    }

    /// Takes in that a solve has needed so many `iterations`. Returns true if the diagonal has thereby cost as much as
    /// XᵀX would, which the next update then forms.
    pub(super) fn is_outgrown(&mut self, sub: &Subproblem, iterations: usize) -> bool {
        let p = sub.columns.n_columns();
        let is_outgrown = !self.wants_gram
            && self.factors.is_empty()
            && p <= MOST_COLUMNS
            && iterations as f64 * sub.pass_cost() > (p * p * p) as f64 / 6.0
            && iterations >= FEWEST_ITERATIONS;
        if is_outgrown {
            self.wants_gram = true;
            self.squares.clear();
        }
        is_outgrown
    }

    fn describe_columns(
        &mut self,
        sub: &Subproblem,
        total: f64,
        bytes: usize,
        tick: &mut dyn FnMut() -> bool,
    ) -> bool {
        let (p, weights) = (sub.columns.n_columns(), sub.objective.datafit.weights());
        self.total = if sub.objective.intercept { total } else { f64::INFINITY };
        let describe = |slot: usize| {
            let (sum, squares) = sub.columns.column(slot).moments(weights);
            (sum / self.total, (squares - sum * (sum / self.total)).max(JITTER * squares))
        };
        (self.means, self.squares) = (0..p).map(describe).unzip();
        let most = (COLUMNS_PER_CLASS * sub.n_outputs()).min(MOST_COLUMNS).min(sub.n_samples());
        let is_cheap = sub.columns.is_dense() && p <= most;
        let pays = (is_cheap || (self.wants_gram && p <= MOST_COLUMNS))
            && BYTES_PER_ENTRY * p * p <= bytes;
        self.gram.clear();
        !pays
            || self.gram.extend(
                &sub.columns,
                &Vec::from_iter(0..p),
                weights,
                &self.means,
                sub.threads,
                tick,
            )
    }

    /// About the inverse of the Hessian times `gradient`, among the moves that sum to 0 over the classes.
    pub(super) fn apply(&self, gradient: &[f64], threads: &Threads) -> Vec<f64> {
        let (p, q, mut step) = (self.means.len(), self.curvatures.len(), gradient.to_vec());
        centre(&mut step, q);
        let (coef, intercept) = step.split_at_mut(p * q);
        for (class, b) in intercept.iter().enumerate() {
            let entries = coef[class..].iter_mut().step_by(q).zip(&self.means);
            entries.for_each(|(out, mean)| *out -= mean * b);
        }

        // Solve for the centred columns.
        let of_classes = |classes: &[usize]| {
            Vec::from_iter(
                classes.iter().flat_map(|&class| coef[class..].iter().step_by(q)).copied(),
            )
        };
        let mut solves = Vec::from_iter(
            self.factors.iter().map(|(factor, classes)| (factor, classes, of_classes(classes))),
        );
        threads.for_each(
            solves.len() * p * p,
            solves.iter_mut(),
            |(): &mut (), (factor, _, vectors)| factor.solve(vectors),
        );
        for (_, classes, vectors) in solves {
            for (&class, vector) in classes.iter().zip(vectors.chunks_exact(p)) {
                coef[class..]
                    .iter_mut()
                    .step_by(q)
                    .zip(vector)
                    .for_each(|(out, value)| *out = *value);
            }
        }
        coef.iter_mut().zip(&self.inverses).for_each(|(value, inverse)| *value *= inverse);

        // The intercept takes its own step, less the means of theirs.
        intercept
            .iter_mut()
            .zip(&self.curvatures)
            .for_each(|(b, curvature)| *b /= curvature * self.total);
        for (class, b) in intercept.iter_mut().enumerate() {
            *b -= match q {
                1 => dot(coef, &self.means),
                _ => coef[class..].iter().step_by(q).zip(&self.means).map(|(a, b)| a * b).sum(),
            };
        }
        centre(&mut step, q);
        step
    }
}
