//! The problem restricted to some blocks of features.

use std::ops::Range;

use celer_datafits::Datafit;
use celer_linalg::internal::{Packed, SERIAL, check_blocks, check_problem, dot};
use celer_linalg::{Design, DesignError, Threads};
use celer_penalties::Penalty;
use celer_penalties::Terms;
use celer_penalties::internal::Interval;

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

/// A loss and a penalty on some of the columns of X, at one λ: minimise F(Xβ) + λ Ω(β).
///
/// Its coefficients follow the order of its [`features`](Self::features), with an entry for each output.
pub struct Subproblem<'a> {
    /// What is minimised.
    #[doc(hidden)]
    pub objective: Objective<'a>,
    /// The weight of the penalty.
    #[doc(hidden)]
    pub lambda: f64,
    /// The columns of the members.
    #[doc(hidden)]
    pub columns: Packed<'a>,
    /// The blocks, in the order of their slots.
    #[doc(hidden)]
    pub members: Vec<Member>,
    /// For products with all columns.
    #[doc(hidden)]
    pub threads: &'a Threads,
}

impl<'a> Subproblem<'a> {
    /// The problem on all of `x`. It has no intercept.
    pub fn whole(
        x: &'a dyn Design,
        datafit: &'a dyn Datafit,
        penalty: &'a dyn Penalty,
        lambda: f64,
    ) -> Result<Self, DesignError> {
        Self::on_blocks(
            x,
            datafit,
            penalty,
            lambda,
            &Vec::from_iter(0..penalty.blocks().n_blocks()),
        )
    }

    /// The problem on these `blocks` of the penalty, which must rise. The others stay at 0.
    pub fn on_blocks(
        x: &'a dyn Design,
        datafit: &'a dyn Datafit,
        penalty: &'a dyn Penalty,
        lambda: f64,
        blocks: &[usize],
    ) -> Result<Self, DesignError> {
        let partition = penalty.blocks();
        check_problem(x, datafit.n_samples(), partition.n_features(), lambda)?;
        check_blocks(blocks, partition.n_blocks())?;
        let (mut features, mut members) = (vec![], vec![]);
        for &block in blocks {
            let start = features.len();
            features.extend(partition.features(block));
            members.push(Member { block, slots: start..features.len() });
        }
        let objective = Objective { datafit, penalty, offset: None, intercept: false };
        Ok(Self {
            objective,
            lambda,
            columns: Packed::gather(x, &features)?,
            members,
            threads: &SERIAL,
        })
    }

    /// The feature behind each of its columns.
    pub fn features(&self) -> impl Iterator<Item = usize> {
        let blocks = self.objective.penalty.blocks();
        self.members.iter().flat_map(|member| blocks.features(member.block))
    }

    /// Replaces `coef` by the minimiser over β of ‖β − coef‖² / 2 + `step` · λ Ω(β). It panics if
    /// `coef` is shorter than the subproblem's coefficients.
    pub fn prox(&self, step: f64, coef: &mut [f64]) {
        for member in &self.members {
            self.objective.penalty.prox(
                member.block,
                self.lambda * step,
                &mut coef[member.span(self.n_outputs())],
            );
        }
    }

    /// A subproblem without features.
    #[doc(hidden)]
    pub fn empty(objective: Objective<'a>, threads: &'a Threads) -> Self {
        let columns = Packed::new(objective.datafit.n_samples());
        Self { objective, lambda: 1.0, columns, members: vec![], threads }
    }

    /// The number of samples, n.
    #[inline]
    pub fn n_samples(&self) -> usize {
        self.columns.n_samples()
    }

    /// The number of outputs, q.
    #[inline]
    pub fn n_outputs(&self) -> usize {
        self.objective.datafit.n_outputs()
    }

    /// The work of one product with all columns, in the units of `Column::cost`.
    #[doc(hidden)]
    pub fn pass_cost(&self) -> f64 {
        (self.columns.cost() * self.n_outputs()) as f64
    }

    /// Whether some member has several coefficients.
    #[doc(hidden)]
    pub fn has_norms(&self) -> bool {
        self.n_outputs() > 1 || self.members.len() < self.columns.n_columns()
    }

    /// Ω on each coefficient, if it is the same for all. Loops then make no call for each block.
    #[doc(hidden)]
    pub fn uniform_terms(&self) -> Option<Terms> {
        let penalty = self.objective.penalty;
        if penalty.is_pure_ridge()
            && !penalty.has_block_weights()
            && penalty.coef_bounds().is_none()
        {
            return penalty.block_terms(0, 1);
        }
        penalty.uniform_terms().filter(|_| self.n_outputs() == 1)
    }

    /// λ Ω(coef).
    #[doc(hidden)]
    pub fn penalty_value(&self, coef: &[f64]) -> f64 {
        let (q, penalty) = (self.n_outputs(), self.objective.penalty);
        let blocks = self.members.iter().map(|member| (member.block, &coef[member.span(q)]));
        let total: f64 = match self.uniform_terms() {
            Some(terms) => terms.value(coef),
            None => blocks.map(|(block, coef)| penalty.value(block, coef)).sum(),
        };
        if total == f64::INFINITY { total } else { self.lambda * total }
    }

    /// λ Ω(old) − λ Ω(new), summed block by block so that small changes keep their digits.
    #[doc(hidden)]
    pub fn penalty_gain(&self, old: &[f64], new: &[f64]) -> f64 {
        let (q, penalty) = (self.n_outputs(), self.objective.penalty);
        let blocks = self.members.iter().map(|m| (m.block, &old[m.span(q)], &new[m.span(q)]));
        let moved = blocks.filter(|(_, old, new)| old != new);
        let gain: f64 = match self.uniform_terms() {
            Some(terms) => {
                old.iter().zip(new).map(|(&a, &b)| terms.value(&[a]) - terms.value(&[b])).sum()
            }
            None => moved.map(|(b, old, new)| penalty.value(b, old) - penalty.value(b, new)).sum(),
        };
        if gain.is_finite() { self.lambda * gain } else { gain }
    }

    /// λ Ω on `member`, if the penalty is made of terms that exact steps know.
    #[inline]
    #[doc(hidden)]
    pub fn terms(&self, member: &Member) -> Option<Terms> {
        let size = member.slots.len() * self.n_outputs();
        Some(self.objective.penalty.block_terms(member.block, size)?.times(self.lambda))
    }

    /// What reading `member` costs, in the units of `Column::cost`.
    #[doc(hidden)]
    pub fn cost_of(&self, member: &Member) -> f64 {
        let cost = |slot| (self.columns.column(slot).cost() * self.n_outputs()) as f64;
        member.slots.clone().map(cost).sum()
    }

    /// The proximal point of λ Ω / `curvature` on `member`, in place.
    #[inline]
    #[doc(hidden)]
    pub fn prox_of_member(&self, member: &Member, curvature: f64, coef: &mut [f64]) {
        self.objective.penalty.prox(member.block, self.lambda / curvature, coef);
    }

    /// The interval of each slot's coefficients.
    #[doc(hidden)]
    pub fn intervals(&self) -> impl Iterator<Item = Interval> {
        let bounds = self.objective.penalty.coef_bounds();
        self.features().map(|feature| bounds.of(feature))
    }

    /// Stops an extrapolation from `coef` at the penalty's kinks: what is at 0 or at a bound stays
    /// there, and nothing passes either.
    #[doc(hidden)]
    pub fn keep_on_face(&self, coef: &[f64], proposal: &mut [f64]) {
        let q = self.n_outputs();
        for member in &self.members {
            let (old, new) = (&coef[member.span(q)], &mut proposal[member.span(q)]);
            let terms = self.terms(member);
            if terms.is_none_or(|terms| terms.l1 > 0.0) {
                new.iter_mut()
                    .zip(old)
                    .filter(|(b, a)| **b * **a <= 0.0)
                    .for_each(|(b, _)| *b = 0.0);
            } else if terms.is_some_and(|terms| terms.l2 > 0.0) && dot(old, new) <= 0.0 {
                new.fill(0.0);
            }
        }
        if !self.objective.penalty.coef_bounds().is_none() {
            let intervals = self.intervals().flat_map(|interval| std::iter::repeat_n(interval, q));
            for ((new, &old), interval) in proposal.iter_mut().zip(coef).zip(intervals) {
                *new = if interval.is_at_end(old) { old } else { interval.clamp(*new) };
            }
        }
    }

    /// Drops the members whose flag is off. Returns the same flags for the old slots.
    #[doc(hidden)]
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
