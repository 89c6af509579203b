//! The problem restricted to some blocks of features.

use std::ops::Range;

use celer_datafits::internal::Datafit;
use celer_linalg::Threads;
use celer_linalg::internal::{Packed, dot};
use celer_penalties::Penalty;
use celer_penalties::internal::Terms;

/// F(Xβ + intercept + offset) + λ Ω(β), but for X and λ.
#[derive(Clone, Copy)]
pub struct Objective<'a> {
    /// F.
    pub datafit: &'a dyn Datafit,
    /// Ω.
    pub penalty: &'a dyn Penalty,
    /// A fixed part of the linear predictor.
    pub offset: Option<&'a [f64]>,
    /// Whether each output has an unpenalised intercept.
    pub intercept: bool,
}

/// A block of the penalty that is in the subproblem.
#[derive(Clone, Debug)]
pub struct Member {
    /// Its number in the penalty.
    pub block: usize,
    /// Where its columns are packed.
    pub slots: Range<usize>,
}

impl Member {
    /// Where its entries lie in a vector with `q` for each slot.
    #[inline]
    pub fn span(&self, q: usize) -> Range<usize> {
        self.slots.start * q..self.slots.end * q
    }
}

/// An objective on packed columns, at one λ.
pub struct Subproblem<'a> {
    /// What is minimised.
    pub objective: Objective<'a>,
    /// The weight of the penalty.
    pub lambda: f64,
    /// The columns of the members.
    pub columns: Packed<'a>,
    /// The blocks, in the order of their slots.
    pub members: Vec<Member>,
    /// For products with all columns.
    pub threads: &'a Threads,
}

impl<'a> Subproblem<'a> {
    /// A subproblem without features.
    pub fn new(objective: Objective<'a>, threads: &'a Threads) -> Self {
        let columns = Packed::new(objective.datafit.n_samples());
        Self { objective, lambda: 1.0, columns, members: vec![], threads }
    }

    /// n.
    #[inline]
    pub fn n_samples(&self) -> usize {
        self.columns.n_samples()
    }

    /// q.
    #[inline]
    pub fn n_outputs(&self) -> usize {
        self.objective.datafit.n_outputs()
    }

    /// The work of one product with all columns, in the units of `Column::cost`.
    pub(crate) fn pass_cost(&self) -> f64 {
        (self.columns.cost() * self.n_outputs()) as f64
    }

    /// Whether some member has several coefficients.
    pub fn has_norms(&self) -> bool {
        self.n_outputs() > 1 || self.members.len() < self.columns.n_columns()
    }

    /// λ Ω(coef).
    pub fn penalty_value(&self, coef: &[f64]) -> f64 {
        let (q, penalty) = (self.n_outputs(), self.objective.penalty);
        let blocks = self.members.iter().map(|member| (member.block, &coef[member.span(q)]));
        let total: f64 = match penalty.as_standard() {
            Some(standard) => {
                blocks.map(|(b, coef)| standard.terms(b, coef.len()).value(coef)).sum()
            }
            None => blocks.map(|(block, coef)| penalty.value(block, coef)).sum(),
        };
        if total == f64::INFINITY { total } else { self.lambda * total }
    }

    /// λ Ω on `member`, if the penalty is the built-in one.
    #[inline]
    pub fn terms(&self, member: &Member) -> Option<Terms> {
        let standard = self.objective.penalty.as_standard()?;
        Some(standard.terms(member.block, member.slots.len() * self.n_outputs()).times(self.lambda))
    }

    /// The proximal point of λ Ω / `curvature` on `member`, in place.
    #[inline]
    pub(crate) fn prox(&self, member: &Member, curvature: f64, coef: &mut [f64]) {
        self.objective.penalty.prox(member.block, self.lambda / curvature, coef);
    }

    /// Stops an extrapolation from `coef` at the penalty's kinks: zeros stay, and nothing passes
    /// through 0.
    pub fn keep_on_face(&self, coef: &[f64], proposal: &mut [f64]) {
        let q = self.n_outputs();
        for member in &self.members {
            let (old, new) = (&coef[member.span(q)], &mut proposal[member.span(q)]);
            let terms = self.terms(member);
            if terms.is_none_or(|terms| terms.l1 > 0.0 || terms.positive) {
                new.iter_mut()
                    .zip(old)
                    .filter(|(b, a)| **b * **a <= 0.0)
                    .for_each(|(b, _)| *b = 0.0);
            } else if terms.is_some_and(|terms| terms.l2 > 0.0) && dot(old, new) <= 0.0 {
                new.fill(0.0);
            }
        }
    }

    /// Drops the members whose flag is off. Returns the same flags for the old slots.
    pub fn retain(&mut self, keep: &[bool]) -> Vec<bool> {
        let flags = self.members.iter().zip(keep);
        let slots: Vec<bool> =
            flags.flat_map(|(m, &keep)| m.slots.clone().map(move |_| keep)).collect();
        self.columns.retain(&slots);
        retain_rows(&mut self.members, 1, keep);
        let mut start = 0;
        for member in &mut self.members {
            member.slots = start..start + member.slots.len();
            start = member.slots.end;
        }
        slots
    }
}

/// Keeps the runs of `width` entries whose flag is on. `rows` may end before the flags do.
pub fn retain_rows<T>(rows: &mut Vec<T>, width: usize, keep: &[bool]) {
    let mut flags = keep.iter().flat_map(|&keep| std::iter::repeat_n(keep, width));
    rows.retain(|_| flags.next() == Some(true));
}
