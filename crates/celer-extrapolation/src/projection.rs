//! Making a dual direction orthogonal to the unpenalised columns.
//!
//! With Z those columns and H the loss's Hessian, θ − HZ (ZᵀHZ)⁺ Zᵀθ is what a Newton step on them
//! would leave of the residual. It barely moves the samples that are near the edge of the domain.

use celer_datafits::internal::{Curvature, Datafit};
use celer_linalg::Threads;
use celer_linalg::internal::{Cholesky, Column, Gram, Packed, dot};

use crate::orthogonality::{clear_emptied_rows, is_orthogonal, is_zero_sum};
use crate::recession::Combination;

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
    /// The Newton step of the last projection: a weight for each column, for each output in turn.
    step: Vec<f64>,
}

impl Projection {
    /// Forgets the factor, as the slots have been renumbered.
    pub fn clear(&mut self) {
        self.factored = None;
    }

    /// Whether the last projection changed its direction.
    pub fn moved(&self) -> bool {
        !self.step.is_empty()
    }

    fn is_factored_on(&self, slots: &[usize]) -> bool {
        self.factored.as_deref() == Some(slots)
    }

    /// Whether the last projection was a Newton step on `z` that lowers the loss for ever. It is
    /// also tried after one inverse iteration, which keeps the part along which the loss is nearly
    /// flat and drops the part that only corrects an unfinished fit.
    pub fn step_recedes(&self, datafit: &dyn Datafit, z: Unpenalised) -> bool {
        if self.step.is_empty() || !self.is_factored_on(z.slots) {
            return false;
        }
        let (columns, n) = (nonzero(z, &self.ones), datafit.n_samples());
        let recedes =
            |weights: &[f64]| Combination::new(&columns, weights).without_noise().recedes(datafit);
        recedes(&self.step) || {
            let mut flat = products(&columns, &Combination::new(&columns, &self.step).sum(), n);
            self.factor.solve(&mut flat);
            recedes(&flat)
        }
    }

    /// Whether `direction` pulls the coefficient of `column` upwards by more than rounding.
    pub fn pulls_up(column: Column, direction: &[f64]) -> bool {
        let product = column.dot(direction);
        product > 0.0 && !is_orthogonal(column, direction, product)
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
        let columns = nonzero(z, &ones);
        if !datafit.is_quadratic() || !self.is_factored_on(z.slots) {
            self.factored = None;
        }
        self.step.clear();
        let (features, mut orthogonal) =
            (&columns[..columns.len() - usize::from(z.intercept)], false);
        for _ in 0..=REFINEMENTS {
            let mut products = products(&columns, direction, n);
            let length = if z.intercept { dot(direction, direction).sqrt() } else { 0.0 };
            orthogonal = columns.is_empty()
                || direction.chunks_exact(n).zip(products.chunks_exact(columns.len())).all(
                    |(output, products)| {
                        products[features.len()..].iter().all(|&sum| is_zero_sum(sum, n, length))
                            && features
                                .iter()
                                .zip(products)
                                .all(|(&x, &c)| is_orthogonal(x, output, c))
                    },
                );
            if orthogonal || !self.ensure_factor(datafit, z, &columns, predictor, proceed) {
                break;
            }
            self.factor.solve(&mut products);
            self.curvature.apply(-1.0, &Combination::new(&columns, &products).sum(), direction);
            clear_emptied_rows(features, direction);
            if self.step.is_empty() {
                self.step = products;
            }
        }
        self.ones = ones;
        orthogonal
    }

    fn ensure_factor(
        &mut self,
        datafit: &dyn Datafit,
        z: Unpenalised,
        columns: &[Column],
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
        slots.retain(|&slot| is_nonzero(&z.columns.column(slot)));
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

fn is_nonzero(column: &Column) -> bool {
    column.values().iter().any(|&x| x != 0.0)
}

/// The columns of `z` that are not 0.
fn nonzero<'a>(z: Unpenalised<'a>, ones: &'a [f64]) -> Vec<Column<'a>> {
    let columns = z.slots.iter().map(|&slot| z.columns.column(slot)).filter(is_nonzero);
    columns.chain(z.intercept.then(|| Column::dense(ones))).collect()
}

/// Every column's product with the first vector of length `n`, then with the next.
fn products(columns: &[Column], vectors: &[f64], n: usize) -> Vec<f64> {
    vectors.chunks_exact(n).flat_map(|v| columns.iter().map(move |x| x.dot(v))).collect()
}
