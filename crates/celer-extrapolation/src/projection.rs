//! Making a dual direction orthogonal to the unpenalised columns.
//!
//! With Z those columns and H the loss's Hessian, θ − HZ (ZᵀHZ)⁺ Zᵀθ is what a Newton step on them
//! would leave of the residual. It barely moves the samples that are near the edge of the domain.

use celer_datafits::internal::{Curvature, Datafit};
use celer_linalg::Threads;
use celer_linalg::internal::{Cholesky, Column, Gram, Packed, dot};

/// The largest cosine between the direction and a column that counts as orthogonal. It is a few
/// hundred roundings of their product, and moves the dual value by as little.
const ORTHOGONAL: f64 = 1e-13;
/// Corrections with one factor, at most. The first does nearly all the work.
const REFINEMENTS: usize = 8;
/// Added to the diagonal of ZᵀHZ, relative to it, in turn until it can be factored.
const JITTERS: [f64; 4] = [1e-14, 1e-12, 1e-10, 1e-7];
/// The curvature given to a loss's straight parts, so that the system can always be solved.
const STRAIGHT_DAMPING: f64 = 1e-8;
/// Rows of the factor between two chances to stop.
const FACTOR_ROWS: usize = 256;
/// A factor of up to this many rows takes too little time to give up.
const QUICK_FACTOR: usize = 2048;

/// The columns to which a dual point must be orthogonal.
#[derive(Clone, Copy)]
pub struct Unpenalised<'a> {
    /// Where they are packed.
    pub columns: &'a Packed<'a>,
    /// Their slots.
    pub slots: &'a [usize],
    /// Whether a column of ones is among them.
    pub intercept: bool,
    /// The largest system that may be factored.
    pub most_unknowns: usize,
    /// The threads that form it.
    pub threads: &'a Threads,
}

/// The projection, with a factor that is kept while the loss is quadratic and the columns stay.
#[derive(Debug, Default)]
pub struct Projection {
    curvature: Curvature,
    factor: Cholesky,
    factored: Option<Vec<usize>>,
    ones: Vec<f64>,
    /// The Newton step of the last projection, as a change of the predictor.
    step: Vec<f64>,
}

impl Projection {
    /// Forgets the factor, as the slots have been renumbered.
    pub fn clear(&mut self) {
        self.factored = None;
    }

    /// The change of the predictor that the last projection amounted to.
    pub fn step(&self) -> &[f64] {
        &self.step
    }

    /// Whether that step was one on these `slots`.
    pub fn is_factored_on(&self, slots: &[usize]) -> bool {
        self.factored.as_deref() == Some(slots)
    }

    /// That step after one inverse iteration, for the same `z`. This keeps the part along which the
    /// loss is nearly flat, and drops the part that only corrects an unfinished fit.
    pub fn flat_step(&self, z: Unpenalised) -> Vec<f64> {
        let (columns, n) = (measured(z, &self.ones), z.columns.n_samples());
        let mut weights = products(&columns, &self.step, n);
        self.factor.solve(&mut weights);
        combination(&columns, &weights, n)
    }

    /// Whether `direction` pulls the coefficient of `column` upwards by more than rounding.
    pub fn pulls_up(column: Column, direction: &[f64]) -> bool {
        let lengths = length(column) * dot(direction, direction).sqrt();
        column.dot(direction) > ORTHOGONAL * lengths
    }

    /// Projects `direction`, with the curvature at `predictor`. Returns whether it came out
    /// orthogonal, which is checked and not assumed. Long work asks `proceed` now and then.
    pub fn apply(
        &mut self,
        datafit: &dyn Datafit,
        z: Unpenalised,
        predictor: &[f64],
        direction: &mut [f64],
        proceed: &mut dyn FnMut() -> bool,
    ) -> bool {
        let n = datafit.n_samples();
        let mut ones = std::mem::take(&mut self.ones);
        ones.resize(if z.intercept { n } else { 0 }, 1.0);
        let columns = measured(z, &ones);
        if !datafit.is_quadratic() || !self.is_factored_on(z.slots) {
            self.factored = None;
        }
        self.step.clear();
        let mut orthogonal = false;
        for _ in 0..=REFINEMENTS {
            let mut products = products(&columns, direction, n);
            let bound = if columns.is_empty() {
                0.0
            } else {
                ORTHOGONAL * dot(direction, direction).sqrt()
            };
            let lengths = columns.iter().map(|(_, length)| length).cycle();
            orthogonal = products.iter().zip(lengths).all(|(c, length)| c.abs() <= bound * length);
            if orthogonal || !self.ensure_factor(datafit, z, &columns, predictor, proceed) {
                break;
            }
            self.factor.solve(&mut products);
            let step = combination(&columns, &products, n);
            self.curvature.apply(-1.0, &step, direction);
            if self.step.is_empty() {
                self.step = step;
            }
        }
        self.ones = ones;
        orthogonal
    }

    fn ensure_factor(
        &mut self,
        datafit: &dyn Datafit,
        z: Unpenalised,
        columns: &[(Column, f64)],
        predictor: &[f64],
        proceed: &mut dyn FnMut() -> bool,
    ) -> bool {
        if self.factored.is_some() {
            return true;
        }
        self.curvature.update_straight_parts(datafit, predictor, STRAIGHT_DAMPING);
        // Outputs that do not interact share one system.
        let outputs = if self.curvature.is_coupled() { datafit.n_outputs() } else { 1 };
        let (n, size) = (datafit.n_samples(), outputs * columns.len());
        if size > z.most_unknowns {
            return false;
        }
        let mut slots = z.slots.to_vec();
        slots.retain(|&slot| length(z.columns.column(slot)) > 0.0);
        let entries = |a, b, out: &mut [f64]| self.curvature.entries(a, b, out);
        let Some(gram) = Gram::of_outputs(z.columns, &slots, outputs, entries, z.threads, proceed)
        else {
            return false;
        };
        let intercept_row = |output: usize| {
            let (mut ones, mut bent) = (vec![0.0; n * outputs], vec![0.0; n * outputs]);
            ones[output * n..][..n].fill(1.0);
            self.curvature.apply(1.0, &ones, &mut bent);
            products(columns, &bent, n)
        };
        let intercepts: Vec<_> = (0..outputs).filter(|_| z.intercept).map(intercept_row).collect();
        // Unknowns run through the columns, the ones last, for each output in turn.
        let split = |unknown: usize| (unknown % columns.len(), unknown / columns.len());
        let system = |a: usize, b: usize| match (split(a), split(b)) {
            (_, (j, output)) if j == slots.len() => intercepts[output][a],
            ((i, output), _) if i == slots.len() => intercepts[output][b],
            ((i, k), (j, l)) => gram.column(j * outputs + l)[i * outputs + k],
        };
        self.factored =
            factorise(&mut self.factor, size, system, proceed).then(|| z.slots.to_vec());
        self.factored.is_some()
    }
}

/// Makes `factor` that of the `system` with the least jitter that allows one.
fn factorise(
    factor: &mut Cholesky,
    size: usize,
    system: impl Fn(usize, usize) -> f64,
    proceed: &mut dyn FnMut() -> bool,
) -> bool {
    for jitter in JITTERS {
        let entry = |a: usize, b: usize| match system(a, b) {
            entry if a == b => (entry * (1.0 + jitter)).max(f64::MIN_POSITIVE),
            entry => entry,
        };
        factor.clear();
        while factor.append(FACTOR_ROWS.min(size - factor.size()), entry) {
            if factor.size() == size || (factor.size() > QUICK_FACTOR && !proceed()) {
                return factor.size() == size;
            }
        }
    }
    false
}

fn length(column: Column) -> f64 {
    column.moments(None).1.sqrt()
}

/// The columns of `z` that are not 0, with their lengths.
fn measured<'a>(z: Unpenalised<'a>, ones: &'a [f64]) -> Vec<(Column<'a>, f64)> {
    let columns = z.slots.iter().map(|&slot| z.columns.column(slot));
    let columns = columns.chain(z.intercept.then(|| Column::dense(ones)));
    columns.map(|x| (x, length(x))).filter(|x| x.1 > 0.0).collect()
}

/// The columns combined by the first run of `weights`, then by the next.
fn combination(columns: &[(Column, f64)], weights: &[f64], n: usize) -> Vec<f64> {
    let mut out = vec![0.0; weights.len() / columns.len() * n];
    for (weights, out) in weights.chunks_exact(columns.len()).zip(out.chunks_exact_mut(n)) {
        columns.iter().zip(weights).for_each(|((x, _), &weight)| x.add_to(weight, out));
    }
    out
}

/// Every column's product with the first vector of length `n`, then with the next.
fn products(columns: &[(Column, f64)], vectors: &[f64], n: usize) -> Vec<f64> {
    vectors.chunks_exact(n).flat_map(|v| columns.iter().map(move |(x, _)| x.dot(v))).collect()
}
