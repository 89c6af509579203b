//! Making a dual direction orthogonal to the unpenalised columns, or giving it set products with some.
//!
//! With Z those columns and H the loss's Hessian, θ − HZ (ZᵀHZ)⁺ Zᵀθ is what a Newton step on them
//! would leave of the residual. It barely moves the samples that are near the edge of the domain.

use celer_datafits::Datafit;
use celer_datafits::internal::Curvature;
use celer_linalg::Threads;
use celer_linalg::internal::{Cholesky, Column, CoupledGram, Packed, axpy, dot};

use super::constraints::Constraints;
use super::orthogonality::is_orthogonal;
use super::recession::Combination;
use super::{conjugate_gradients, hidden, orthogonal_basis};

/// Corrections with one factor, at most. The first does nearly all the work.
const REFINEMENTS: usize = 8;
/// Added to the diagonal of ZᵀHZ, relative to it, in turn until it can be factored.
const JITTERS: [f64; 4] = [1e-14, 1e-12, 1e-10, 1e-7];
/// The curvature given to a loss's straight parts, so that the system can always be solved.
const STRAIGHT_DAMPING: f64 = 1e-8;
/// Steps of conjugate gradients preconditioned by a factor. Each eigenvalue that the jitter hides
/// takes a few.
const STEPS_WITH_FACTOR: usize = 200;
/// Steps without a factor, at most: a bound on time alone, as a search that stalls ends itself.
const STEPS_WITHOUT_FACTOR: usize = 100_000;
/// Conjugate gradients are tried before a factor that costs as much as this many of their steps.
/// Two crossed sets of fixed effects take about thirty.
const USUAL_STEPS: usize = 50;
/// A factor of k rows takes as long as k³ over this many steps on columns of cost 1: k³ / 6
/// multiply-adds at about twice the speed of a pass, of which a step makes three.
const FACTOR_SPEED: usize = 36;
/// Hidden directions are looked for among this many columns. Of more, the sparsest count as their sum,
/// which for a set of fixed effects is the column of ones.
const MOST_EXAMINED: usize = 256;

/// The columns to which a dual point must be orthogonal.
#[derive(Clone, Copy)]
pub struct Unpenalised<'a> {
    /// Where they are packed.
    pub columns: &'a Packed<'a>,
    /// Their slots.
    pub slots: &'a [usize],
    /// The products wanted, q for each of the slots. Empty if all are 0.
    pub targets: &'a [f64],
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
    /// Whether conjugate gradients have failed to beat a factor on these slots.
    needs_factor: bool,
    /// Whether the last projection needed another method to finish what the factor began.
    ill_conditioned: bool,
    /// The Newton step of the last projection: a weight for each column, for each output in turn.
    step: Vec<f64>,
    step_slots: Vec<usize>,
    /// The weights of all its corrections after the first.
    later_steps: Vec<f64>,
    /// Where samples interact, the change of the predictor that all its corrections stand for.
    shift: Vec<f64>,
    /// The slots whose products were last wanted to be 0, with their [`hidden`] directions.
    hidden: Option<(Vec<usize>, Vec<Vec<f64>>)>,
}

impl Projection {
    /// Unknowns beyond which no factor should be made, as that would take over a gigabyte.
    pub const MOST_UNKNOWNS: usize = 8192;

    /// Forgets the factor, as the slots have been renumbered.
    pub fn clear(&mut self) {
        (self.factored, self.needs_factor, self.hidden) = (None, false, None);
    }

    /// Whether the last projection changed its direction.
    pub fn moved(&self) -> bool {
        !self.step.is_empty()
    }

    /// Adds to `shift`, which may be empty, the w for which the last projection subtracted Hw. It is known
    /// only for a loss whose samples interact, as no other needs it.
    pub fn add_shift(&self, shift: &mut Vec<f64>) {
        shift.resize(shift.len().max(self.shift.len()), 0.0);
        axpy(1.0, &self.shift, &mut shift[..self.shift.len()]);
    }

    /// Whether the last projection met columns too nearly collinear for their Gram matrix.
    pub fn is_ill_conditioned(&self) -> bool {
        self.ill_conditioned
    }

    fn is_factored_on(&self, slots: &[usize]) -> bool {
        self.factored.as_deref() == Some(slots)
    }

    /// If the last projection was a Newton step on `z` that lowers the loss for ever, each slot with its
    /// weights in that. It is also tried after one inverse iteration, which keeps the part along which
    /// the loss is nearly flat and drops the part that only corrects an unfinished fit.
    pub fn receding_step(
        &self,
        datafit: &dyn Datafit,
        z: Unpenalised,
    ) -> Option<Vec<(usize, Vec<f64>)>> {
        if self.step.is_empty() || self.step_slots != z.slots {
            return None;
        }
        let constraints = constraints(z, &self.ones, 0);
        let if_receding = |weights: &[f64]| {
            let step = Combination::new(&constraints.columns, weights).without_noise();
            step.recedes(datafit).then_some(step)
        };
        let mut step = if_receding(&self.step);
        if step.is_none() && self.is_factored_on(z.slots) {
            let mut flat = constraints.products(&constraints.combine(&self.step));
            self.factor.solve(&mut flat);
            step = if_receding(&flat);
        }
        let step = step?;
        let slots = z.slots.iter().filter(|&&slot| is_nonzero(&z.columns.column(slot)));
        Some(slots.enumerate().map(|(at, &slot)| (slot, step.weights_of(at))).collect())
    }

    /// The product of `column` with `direction`, or 0 if it is only rounding.
    pub fn product(column: Column, direction: &[f64]) -> f64 {
        let product = column.dot(direction);
        if is_orthogonal(column, direction, product) { 0.0 } else { product }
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
        let mut ones = std::mem::take(&mut self.ones);
        ones.resize(if z.intercept { datafit.n_samples() } else { 0 }, 1.0);
        let mut constraints = constraints(z, &ones, datafit.n_outputs());
        if !datafit.is_quadratic() || !self.is_factored_on(z.slots) {
            self.factored = None;
        }
        self.step.clear();
        self.later_steps.clear();
        self.shift.clear();
        self.ill_conditioned = false;
        z.slots.clone_into(&mut self.step_slots);
        let met = constraints.columns.is_empty()
            || (self.meet(datafit, (z, &mut constraints), predictor, direction, proceed)
                && self.meet_hidden(datafit, z, &constraints, predictor, direction, proceed));
        if self.moved() && self.curvature.low_rank().is_some() {
            self.later_steps.resize(self.step.len(), 0.0);
            axpy(1.0, &self.step, &mut self.later_steps);
            let mut shift = constraints.combine(&self.later_steps);
            self.add_shift(&mut shift);
            self.shift = shift;
        }
        self.ones = ones;
        met
    }

    fn meet(
        &mut self,
        datafit: &dyn Datafit,
        (z, constraints): (Unpenalised, &mut Constraints),
        predictor: &[f64],
        direction: &mut [f64],
        proceed: &mut dyn FnMut() -> bool,
    ) -> bool {
        let mut errors = constraints.errors(direction);
        if constraints.met(direction, &errors).all(|met| met) {
            return true;
        }
        if self.factored.is_none() {
            self.curvature.update_straight_parts(datafit, predictor, STRAIGHT_DAMPING);
            if self.curvature.is_coupled() && !z.targets.is_empty() {
                constraints.balance_targets();
                errors = constraints.errors(direction);
            }
            let constraints = &*constraints;
            // Outputs that do not interact share one system.
            let outputs = if self.curvature.is_coupled() { datafit.n_outputs() } else { 1 };
            let size = outputs * constraints.columns.len();

            // Many sparse columns do without a factor. They get as long as it would have taken.
            let pass =
                constraints.columns.iter().map(Column::cost).sum::<usize>() * datafit.n_outputs();
            let rank = self.curvature.low_rank().map_or(0, |low_rank| low_rank.rank());
            let steps = match size <= z.most_unknowns {
                // A low-rank part is applied to each column for a factor, and once in each step.
                true if rank > 0 => {
                    size / 2 + size * size * (size + 3 * rank) / FACTOR_SPEED / (pass + 8 * rank)
                }
                // Forming the products of each output takes about a step, too.
                true => size.pow(3) / FACTOR_SPEED / pass + outputs,
                false => STEPS_WITHOUT_FACTOR,
            };
            if size > z.most_unknowns || (steps >= USUAL_STEPS && !self.needs_factor) {
                let inverses =
                    conjugate_gradients::inverse_diagonal(constraints, &self.curvature, outputs);
                let jacobi = |v: &mut [f64]| {
                    v.iter_mut()
                        .zip(inverses.iter().cycle())
                        .for_each(|(v, inverse)| *v *= inverse);
                };
                let (system, point) =
                    ((constraints, &self.curvature), (&mut *direction, &mut self.step));
                let met = conjugate_gradients::project(system, (&jacobi, steps), point, proceed);
                if met || size > z.most_unknowns {
                    return met;
                }
                (self.needs_factor, errors) = (true, constraints.errors(direction));
            }
            if !self.make_factor((z, constraints), outputs, proceed) {
                return false;
            }
        }

        // Iterative refinement with the factor.
        let constraints = &*constraints;
        let precondition = |v: &mut [f64]| {
            self.factor.solve(v);
            if self.curvature.is_coupled() && !z.targets.is_empty() {
                constraints.centre(v);
            }
        };
        for _ in 0..REFINEMENTS {
            precondition(&mut errors);
            self.curvature.apply_whole(-1.0, &constraints.combine(&errors), direction);
            constraints.tidy(direction);
            if self.step.is_empty() {
                self.step = errors;
            } else {
                self.later_steps.resize(errors.len(), 0.0);
                axpy(1.0, &errors, &mut self.later_steps);
            }
            errors = constraints.errors(direction);
            if constraints.met(direction, &errors).all(|met| met) {
                return true;
            }
        }

        // The columns are so nearly collinear that the factor is only a preconditioner, or not even that.
        let system = (constraints, &self.curvature);
        let (mut tried, mut steps) = (direction.to_vec(), self.later_steps.clone());
        let preconditioned = (&precondition as _, STEPS_WITH_FACTOR);
        if conjugate_gradients::project(system, preconditioned, (&mut tried, &mut steps), proceed) {
            direction.copy_from_slice(&tried);
            self.later_steps = steps;
        } else {
            let most_entries = z.most_unknowns.pow(2);
            let Some(shift) = orthogonal_basis::project(system, most_entries, direction, proceed)
            else {
                return false;
            };
            self.shift.extend(self.curvature.low_rank().map(|_| shift).unwrap_or_default());
        }
        self.ill_conditioned = true;
        true
    }

    /// Makes a `direction` that meets the `constraints` orthogonal to what their columns hide, too.
    fn meet_hidden(
        &mut self,
        datafit: &dyn Datafit,
        z: Unpenalised,
        constraints: &Constraints,
        predictor: &[f64],
        direction: &mut [f64],
        proceed: &mut dyn FnMut() -> bool,
    ) -> bool {
        // A column with a target is held to its threshold by its computed product, like any other.
        let q = datafit.n_outputs();
        let has_no_target =
            |&(at, _): &(usize, &usize)| z.targets.iter().skip(at * q).take(q).all(|&t| t == 0.0);
        let slots: Vec<usize> =
            z.slots.iter().enumerate().filter(has_no_target).map(|(_, &slot)| slot).collect();
        if self.hidden.as_ref().is_none_or(|(examined, _)| *examined != slots) {
            self.hidden = hidden_directions(z, &slots, proceed).map(|found| (slots, found));
        }
        let Some((_, hidden)) = &self.hidden else { return false };
        if !hidden::leans_on(hidden, direction) {
            return true;
        }

        // The hidden directions go first, so that the columns which they stand in for drop out of the basis.
        let mut wider = Constraints {
            columns: hidden.iter().map(|unit| Column::dense(unit)).collect(),
            intercept: constraints.intercept,
            targets: vec![],
        };
        wider.columns.extend(&constraints.columns);
        for targets in constraints.targets.chunks(constraints.columns.len()) {
            wider.targets.extend(hidden.iter().map(|_| 0.0).chain(targets.iter().copied()));
        }
        self.curvature.update_straight_parts(datafit, predictor, STRAIGHT_DAMPING);
        let system = (&wider, &self.curvature);
        let Some(shift) =
            orthogonal_basis::project(system, z.most_unknowns.pow(2), direction, proceed)
        else {
            return false;
        };
        if self.curvature.low_rank().is_some() {
            self.shift.resize(shift.len(), 0.0);
            axpy(1.0, &shift, &mut self.shift);
        }
        self.step.resize(q * constraints.columns.len(), 0.0);
        self.ill_conditioned = true;
        true
    }

    /// Factors ZᵀHZ, with this many `outputs` for each column. Returns whether that worked.
    fn make_factor(
        &mut self,
        (z, constraints): (Unpenalised, &Constraints),
        outputs: usize,
        proceed: &mut dyn FnMut() -> bool,
    ) -> bool {
        let columns = &constraints.columns;
        let (n, size) = (z.columns.n_samples(), outputs * columns.len());
        let mut slots = z.slots.to_vec();
        slots.retain(|&slot| is_nonzero(&z.columns.column(slot)));
        let entries = |a, b, out: &mut [f64]| self.curvature.entries(a, b, out);
        let Some(gram) =
            CoupledGram::default().on(z.columns, &slots, outputs, entries, z.threads, proceed)
        else {
            return false;
        };
        let mut intercepts = vec![vec![0.0; size]; if z.intercept { outputs } else { 0 }];
        let mut weights = vec![0.0; n];
        for (a, b) in (0..intercepts.len()).flat_map(|b| (0..=b).map(move |a| (a, b))) {
            self.curvature.entries(a, b, &mut weights);
            for (j, product) in constraints.products(&weights).into_iter().enumerate() {
                intercepts[a][b * columns.len() + j] = product;
                intercepts[b][a * columns.len() + j] = product;
            }
        }
        // Unknowns run through the columns, the ones last, for each output in turn.
        let split = |unknown: usize| (unknown % columns.len(), unknown / columns.len());
        let system = |a: usize, b: usize| match (split(a), split(b)) {
            (_, (j, output)) if j == slots.len() => intercepts[output][a],
            ((i, output), _) if i == slots.len() => intercepts[output][b],
            ((i, k), (j, l)) => gram.column(j * outputs + l)[i * outputs + k],
        };
        let uncentred = Vec::from_iter(columns.iter().map(|&x| (x, 0.0)));
        let images = self.curvature.low_rank().map_or(vec![], |a| a.images_of(&uncentred));
        let system = |a: usize, b: usize| {
            system(a, b) - images.get(a).map_or(0.0, |own| dot(own, &images[b]))
        };
        self.factored =
            factorise(&mut self.factor, size, system, proceed).then(|| z.slots.to_vec());
        self.factored.is_some()
    }
}

/// The [`hidden`] directions of these `slots` of `z` and its intercept, unless `proceed` ends the search.
fn hidden_directions(
    z: Unpenalised,
    slots: &[usize],
    proceed: &mut dyn FnMut() -> bool,
) -> Option<Vec<Vec<f64>>> {
    if slots.len() + usize::from(z.intercept) < 2 {
        return Some(vec![]);
    }
    let n = z.columns.n_samples();
    let mut slots = slots.to_vec();
    slots.sort_by_key(|&slot| std::cmp::Reverse(z.columns.column(slot).n_stored()));
    let mut others = vec![];
    if slots.len() > MOST_EXAMINED {
        let mut sum = vec![0.0; n];
        slots.drain(MOST_EXAMINED..).for_each(|slot| z.columns.column(slot).add_to(1.0, &mut sum));
        others.push(sum);
    }
    others.extend(z.intercept.then(|| vec![1.0; n]));

    let gram = CoupledGram::default().on(
        z.columns,
        &slots,
        1,
        |_, _, out: &mut [f64]| out.fill(1.0),
        z.threads,
        proceed,
    )?;
    let packed = slots.iter().map(|&slot| z.columns.column(slot));
    let columns: Vec<Column> =
        packed.chain(others.iter().map(|other| Column::dense(other))).collect();
    let product = |a: usize, b: usize| match a.max(b).checked_sub(slots.len()) {
        Some(other) => columns[a.min(b)].dot(&others[other]),
        None => gram.column(b)[a],
    };
    hidden::directions(&columns, product, proceed)
}

/// Makes `factor` that of the `system` with the least jitter that allows one.
fn factorise(
    factor: &mut Cholesky,
    size: usize,
    system: impl Fn(usize, usize) -> f64,
    proceed: &mut dyn FnMut() -> bool,
) -> bool {
    let entry = |a: usize, b: usize, jitter: f64| match system(a, b) {
        entry if a == b => (entry * (1.0 + jitter)).max(f64::MIN_POSITIVE),
        entry => entry,
    };
    factor.clear();
    factor.grow_with_jitter(size, JITTERS, entry, proceed).is_some()
}

fn is_nonzero(column: &Column) -> bool {
    column.values().iter().any(|&x| x != 0.0)
}

/// The constraints on the columns of `z` that are not 0, with the targets of `q` outputs.
fn constraints<'a>(z: Unpenalised<'a>, ones: &'a [f64], q: usize) -> Constraints<'a> {
    let column = |at: usize| z.columns.column(z.slots[at]);
    let kept: Vec<usize> = (0..z.slots.len()).filter(|&at| is_nonzero(&column(at))).collect();
    let mut targets = vec![];
    for output in (0..q).filter(|_| !z.targets.is_empty()) {
        targets.extend(kept.iter().map(|at| z.targets[at * q + output]));
        targets.extend(z.intercept.then_some(0.0));
    }
    let columns = kept.into_iter().map(column).chain(z.intercept.then(|| Column::dense(ones)));
    Constraints { columns: columns.collect(), intercept: z.intercept, targets }
}
