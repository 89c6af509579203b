//! The blocks in play: their packed columns and the point on them.

use celer_datafits::Datafit;
use celer_linalg::DesignError;
use celer_linalg::internal::Prepared;
use celer_penalties::Penalty;
use celer_penalties::internal::{Others, Reweighted};
use celer_solvers::internal::{Member, Objective};
use celer_solvers::{Change, InnerSolver, Iterate, Subproblem};

use crate::blocks::is_unpenalised;
use crate::candidate::{Candidate, Duals};
use crate::monitor::Monitor;
use crate::solution::Coefficients;
use crate::twins::Twins;
use crate::view::View;

/// A subproblem, its iterate, and the bookkeeping to change its members.
pub struct WorkingSet<'a> {
    /// The problem on the members.
    pub sub: Subproblem<'a>,
    /// The point on them.
    pub iterate: Iterate,
    /// What turns its residuals into dual points.
    pub duals: Duals,
    /// The weights that the penalty has been given, if any. Every block that they list is a member.
    pub(crate) weights: Option<&'a Reweighted<'a>>,
    pub(crate) twins: Twins,
    pub(crate) scale: Box<dyn Fn(usize) -> f64 + 'a>,
    contains: Vec<bool>,
}

/// Which members and slots survived an eviction, for those who keep data by them.
pub(crate) struct Survivors {
    pub(crate) members: Vec<bool>,
    pub(crate) slots: Vec<bool>,
}

impl Survivors {
    /// What an inner solver is told.
    pub(crate) fn change(&self) -> Change<'_> {
        Change::dropped(&self.members, &self.slots)
    }
}

impl<'a> WorkingSet<'a> {
    /// An empty working set at `iterate`, out of `n_blocks`.
    pub(crate) fn new(
        sub: Subproblem<'a>,
        iterate: Iterate,
        n_blocks: usize,
        scale: Box<dyn Fn(usize) -> f64 + 'a>,
    ) -> Self {
        let (duals, twins) = Default::default();
        Self { sub, iterate, duals, weights: None, twins, scale, contains: vec![false; n_blocks] }
    }

    /// The dual point of the residual at `predictor`, or else at the iterate.
    pub fn dual_point(&mut self, predictor: Option<&[f64]>, monitor: &mut Monitor) -> Candidate {
        let Self { sub, iterate, scale, duals, .. } = self;
        let proceed =
            &mut |iterate: &Iterate| monitor.proceeds(View { sub, iterate, scale: &**scale });
        match predictor {
            Some(predictor) => duals.at_predictor(sub, iterate, predictor, proceed),
            None => duals.rescaled(sub, iterate, proceed),
        }
    }

    /// Has `solver` improve the iterate, unless everything must stop.
    pub fn improve(&mut self, solver: &mut dyn InnerSolver, monitor: &mut Monitor) {
        let Self { sub, iterate, scale, .. } = self;
        if monitor.stop.is_none() {
            solver.improve(sub, iterate, &mut |iterate| {
                monitor.epoch(View { sub, iterate, scale: &**scale })
            });
        }
    }

    /// Does `work` on the same members and iterate under another `datafit`. It may not change the members.
    pub fn with_loss<T>(
        &mut self,
        datafit: &dyn Datafit,
        work: impl FnOnce(&mut WorkingSet) -> T,
    ) -> T {
        let Self { sub, iterate, duals, scale, .. } = self;
        let (objective, columns) = (Objective { datafit, ..sub.objective }, sub.columns.view());
        let other = Subproblem { objective, columns, members: sub.members.clone(), ..*sub };
        let mut set = WorkingSet::new(other, std::mem::take(iterate), 0, Box::new(&**scale));
        set.duals = std::mem::take(duals);
        set.iterate.evaluate(&set.sub);
        let result = work(&mut set);
        (*iterate, *duals) = (set.iterate, set.duals);
        iterate.evaluate(sub);
        result
    }

    /// What an observer is shown.
    pub fn view(&self) -> View<'_> {
        View { sub: &self.sub, iterate: &self.iterate, scale: &*self.scale }
    }

    #[inline]
    pub(crate) fn contains(&self, block: usize) -> bool {
        self.contains[block]
    }

    /// The penalty of the blocks outside, which has none of the members' weights.
    pub(crate) fn outside_penalty(&self) -> &'a dyn Penalty {
        self.weights.map_or(self.sub.objective.penalty, Reweighted::base)
    }

    /// The objective under that penalty.
    pub(crate) fn outside_objective(&self) -> Objective<'a> {
        Objective { penalty: self.outside_penalty(), ..self.sub.objective }
    }

    /// Whether all blocks outside are excluded, so that the members' gap is the whole certificate.
    pub(crate) fn is_closed(&self) -> bool {
        self.weights.is_some_and(|weights| weights.others() == Others::Excluded)
    }

    /// Whether `member` has another penalty than it would have outside.
    pub(crate) fn is_reweighted(&self, member: &Member) -> bool {
        self.weights.is_some_and(|weights| weights.is_listed(member.block))
    }

    /// The objective of the iterate.
    pub fn objective(&self) -> f64 {
        self.iterate.objective(&self.sub)
    }

    pub(crate) fn is_zero(&self, member: &Member) -> bool {
        self.iterate.coef[member.span(self.sub.n_outputs())].iter().all(|&b| b == 0.0)
    }

    /// Whether `member` may not be evicted: it is in the support, unpenalised or reweighted.
    pub(crate) fn is_needed(&self, member: &Member) -> bool {
        !self.is_zero(member)
            || is_unpenalised(self.sub.objective, member.block, self.sub.lambda)
            || self.is_reweighted(member)
    }

    /// The number of members that are needed.
    pub(crate) fn support_size(&self) -> usize {
        self.sub.members.iter().filter(|member| self.is_needed(member)).count()
    }

    /// Adds `blocks`, at 0. With `borrow`, their columns are copied only if they must be.
    pub(crate) fn admit(
        &mut self,
        x: &Prepared<'a>,
        mut blocks: Vec<usize>,
        borrow: bool,
    ) -> Result<(), DesignError> {
        blocks.sort_unstable();
        let (partition, first) =
            (self.sub.objective.penalty.blocks(), self.sub.columns.n_columns());
        let mut features = vec![];
        for block in blocks {
            if !std::mem::replace(&mut self.contains[block], true) {
                let start = first + features.len();
                features.extend(partition.features(block));
                if is_unpenalised(self.sub.objective, block, self.sub.lambda) {
                    partition.features(block).try_for_each(|j| x.check_squares(j))?;
                }
                self.sub.members.push(Member { block, slots: start..first + features.len() });
            }
        }
        self.iterate.coef.resize((first + features.len()) * self.sub.n_outputs(), 0.0);
        x.gather(&features, borrow, &mut self.sub.columns)
    }

    /// Drops the members whose flag is off, and takes any coefficient of theirs out of the fit.
    pub(crate) fn retain(&mut self, members: Vec<bool>) -> Survivors {
        let mut moved = false;
        for (member, _) in self.sub.members.iter().zip(&members).filter(|(_, keep)| !**keep) {
            moved |= !self.is_zero(member);
            self.contains[member.block] = false;
        }
        let slots = self.sub.retain(&members);
        self.iterate.retain(&slots);
        self.duals.forget_slots();
        if moved {
            self.iterate.refresh(&self.sub);
        }
        Survivors { members, slots }
    }

    /// Moves to `point`, as far as the members and the constraints allow.
    pub(crate) fn load(&mut self, point: &Coefficients) {
        let (q, objective) = (self.sub.n_outputs(), self.sub.objective);
        let bounds = objective.penalty.coef_bounds();
        if objective.intercept {
            self.iterate.intercept.clone_from(&point.intercept);
        }
        self.iterate.coef.fill(0.0);
        for member in &self.sub.members {
            for (feature, slot) in
                objective.penalty.blocks().features(member.block).zip(member.slots.clone())
            {
                let scale = (self.scale)(feature);
                for (k, &b) in point.row(feature).unwrap_or_default().iter().enumerate() {
                    let b = if scale == 0.0 { 0.0 } else { bounds.of(feature).clamp(b / scale) };
                    self.iterate.coef[slot * q + k] = b;
                    self.iterate.intercept[k] += self.sub.columns.shifts()[slot] * b;
                }
            }
        }
        self.iterate.refresh(&self.sub);
    }
}
