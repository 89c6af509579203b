//! Giving every open group its best length, after sweeps have found the directions.
//!
//! Rescaling a residual costs the duality gap a term of first order in the error of each ‖X_gᵀr‖. To first order that
//! error lies along the group's own coefficients, and it vanishes once no group gains by being stretched. That is one
//! linear system, with an unknown for each group. The gap is then of second order, so sweeps need half the digits.

use celer_linalg::internal::{ConjugateGradients, Packed, axpy, difference, dot};
use celer_solvers::internal::Member;
use celer_solvers::{Iterate, Subproblem};

use super::QuadraticModel;
use super::coupled::subtract_intercepts;

/// Steps of conjugate gradients in one solve, at most. About ten gain the three digits that are wanted.
const MOST_STEPS: usize = 40;
/// Solves in all. Each closes the groups that the last one took past 0.
const MOST_ROUNDS: usize = 3;
/// The share of the gap that errors along the groups may take.
const SHARE_OF_GAP: f64 = 0.3;

/// The fit X_g β_g of each open group, where there is one output. With several, it would be no shorter than X_g.
#[derive(Debug)]
pub(crate) struct GroupFits(Packed<'static>);

impl GroupFits {
    pub(crate) fn new(sub: &Subproblem) -> Self {
        Self(Packed::new(sub.n_samples()))
    }

    /// The most memory that they take.
    pub(crate) fn bytes(sub: &Subproblem) -> usize {
        let count = if sub.n_outputs() == 1 { sub.members.len() } else { 0 };
        (8 * sub.n_samples() * count).min(32 * sub.columns.entries())
    }

    /// Like [`QuadraticModel::write_trial`], after each group has been stretched so that the gap may reach `aim`.
    pub(crate) fn write_trial(
        &mut self,
        sub: &Subproblem,
        model: &QuadraticModel,
        aim: f64,
        from: &Iterate,
        trial: &mut Iterate,
    ) {
        let system = System::new(sub, model, &mut self.0);
        let mut lengths = vec![1.0; system.open.len()];
        let mut residual = system.move_to(&lengths, from, trial);
        for _ in 0..MOST_ROUNDS {
            axpy(1.0, &system.stretches(&lengths, &residual, aim), &mut lengths);
            let has_closed = lengths.iter().any(|&length| length < 0.0);
            lengths.iter_mut().for_each(|length| *length = length.max(0.0));
            residual = system.move_to(&lengths, from, trial);
            if !has_closed {
                break;
            }
        }
        trial.coef = system.coefficients(&lengths);
        trial.evaluate(sub);
    }
}

/// The model as a function of the open groups' lengths, each relative to what it was.
struct System<'a> {
    sub: &'a Subproblem<'a>,
    model: &'a QuadraticModel,
    open: Vec<&'a Member>,
    fits: Option<&'a Packed<'static>>,
    /// Each group's penalty at the length 1, in which it is linear, and about its curvature.
    penalties: Vec<f64>,
    curvatures: Vec<f64>,
}

impl<'a> System<'a> {
    fn new(sub: &'a Subproblem, model: &'a QuadraticModel, fits: &'a mut Packed<'static>) -> Self {
        let q = sub.n_outputs();
        let (mut open, mut penalties, mut curvatures) = (vec![], vec![], vec![]);
        fits.retain(&vec![false; fits.n_columns()]);
        for (member, terms) in sub.members.iter().zip(&model.terms) {
            let coef = &model.coef[member.span(q)];
            if coef.iter().all(|&b| b == 0.0) {
                continue;
            } else if q == 1 {
                fits.push_combination(&sub.columns, member.slots.clone(), coef);
                curvatures.push(fits.column(open.len()).moments(model.curvature.diagonal()).1);
            } else {
                let rows = member.slots.clone().zip(coef.chunks_exact(q));
                curvatures.push(rows.map(|(slot, row)| model.curvature_along(slot, row)).sum());
            }
            penalties.push(terms.value(coef));
            open.push(member);
        }
        Self { sub, model, open, fits: (q == 1).then_some(fits), penalties, curvatures }
    }

    fn coefficients(&self, lengths: &[f64]) -> Vec<f64> {
        let mut coef = vec![0.0; self.model.coef.len()];
        for (member, length) in self.open.iter().zip(lengths) {
            let span = member.span(self.sub.n_outputs());
            span.for_each(|at| coef[at] = self.model.coef[at] * length);
        }
        coef
    }

    /// Adds the fit of the groups at these `lengths` to `out`.
    fn add_fit(&self, lengths: &[f64], out: &mut [f64]) {
        match self.fits {
            Some(fits) => fits.multiply_into(lengths, out, self.sub.threads),
            None => {
                self.sub.columns.multiply_into(&self.coefficients(lengths), out, self.sub.threads)
            }
        }
    }

    /// The product of each group's fit with `vectors`.
    fn correlate(&self, vectors: &[f64]) -> Vec<f64> {
        let q = self.sub.n_outputs();
        let (columns, slots): (_, Vec<usize>) = match self.fits {
            Some(fits) => (fits, (0..self.open.len()).collect()),
            None => (&self.sub.columns, self.open.iter().flat_map(|it| it.slots.clone()).collect()),
        };
        let mut products = vec![0.0; slots.len() * q];
        columns.correlate(&slots, vectors, &mut products, self.sub.threads);
        if self.fits.is_some() {
            return products;
        }
        let mut products = products.into_iter();
        let along = |member: &&Member| {
            self.model.coef[member.span(q)].iter().zip(&mut products).map(|(b, c)| b * c).sum()
        };
        self.open.iter().map(along).collect()
    }

    /// Takes what the intercepts can explain out of `residual`, and returns their change, if there are any.
    fn centre(&self, residual: &mut [f64]) -> Vec<f64> {
        let change = self.model.intercept_for(&self.model.output_sums(self.sub, residual));
        subtract_intercepts(&self.model.curvature, &change, residual);
        change
    }

    /// Gives `trial` the predictor and the best intercepts for these `lengths`. Returns the model's residual there,
    /// which has none of the rounding of the sweeps.
    fn move_to(&self, lengths: &[f64], from: &Iterate, trial: &mut Iterate) -> Vec<f64> {
        trial.intercept.clone_from(&from.intercept);
        trial.reset_predictor(self.sub);
        self.add_fit(lengths, &mut trial.predictor);
        let mut residual = from.residual.clone();
        let fit = difference(&trial.predictor, &from.predictor);
        self.model.curvature.apply(-1.0, &fit, &mut residual);
        let outputs = trial.predictor.chunks_exact_mut(self.sub.n_samples());
        for ((output, b), change) in
            outputs.zip(&mut trial.intercept).zip(self.centre(&mut residual))
        {
            *b += change;
            output.iter_mut().for_each(|z| *z += change);
        }
        residual
    }

    /// What to add to those of the `lengths` that are not 0, where the model has this `residual`.
    fn stretches(&self, lengths: &[f64], residual: &[f64], aim: f64) -> Vec<f64> {
        let inverse = |(&curvature, &length): (&f64, &f64)| {
            if length > 0.0 && curvature.is_normal() { 1.0 / curvature } else { 0.0 }
        };
        let inverses = Vec::from_iter(self.curvatures.iter().zip(lengths).map(inverse));
        let precondition = |v: &[f64]| v.iter().zip(&inverses).map(|(v, it)| v * it).collect();

        // The residual must shrink by the largest relative excess, which costs that share of the whole penalty.
        let allowed = SHARE_OF_GAP * aim / dot(&self.penalties, lengths);
        let is_met = |slopes: &[f64]| {
            let mut groups = slopes.iter().zip(&self.penalties).zip(&inverses);
            groups.all(|((slope, penalty), &inverse)| {
                slope.abs() <= allowed * penalty || inverse == 0.0
            })
        };
        let slopes = difference(&self.correlate(residual), &self.penalties);
        let mut solve = ConjugateGradients::new(slopes, precondition);
        let (mut fit, mut bent) = (residual.to_vec(), residual.to_vec());
        for _ in 0..MOST_STEPS {
            if is_met(&solve.residual) {
                break;
            }
            fit.fill(0.0);
            bent.fill(0.0);
            self.add_fit(&solve.search, &mut fit);
            self.model.curvature.apply(1.0, &fit, &mut bent);
            self.centre(&mut bent);
            if !solve.step(&self.correlate(&bent), precondition) {
                break;
            }
        }
        solve.solution
    }
}
