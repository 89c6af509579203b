//! The quadratic model of the loss around an iterate, and coordinate steps on it.
//!
//! With δ the change of the coefficients and u the residual, the model is −uᵀXδ + δᵀXᵀHXδ / 2. The
//! intercept is minimised out, which centres the columns under H without touching them. For the
//! squared loss the model is the loss itself. Only a softmax that is swept by class keeps its intercepts as variables.

mod block;
mod block_hessians;
mod by_class;
mod classes;
mod coordinate;
mod coupled;
mod interleaved;
mod lengths;
mod single;
mod subspace;
mod sweep;

use block_hessians::Blocks;
use celer_datafits::internal::Curvature;
use celer_linalg::internal::{difference, dot, sum};
use celer_penalties::Terms;
use celer_solvers::internal::{Member, retain_rows};
use celer_solvers::{Iterate, Subproblem};
use classes::ByClass;
use coordinate::{Moments, Output};
use coupled::{CANCELLED, Coupled};
pub(crate) use coupled::{intercept_factor, subtract_intercepts};
pub(crate) use lengths::GroupFits;
use single::{Single, single_precision_bytes};
pub(crate) use subspace::Subspace;
use sweep::Sweeper;

use crate::stopping::Sweep;

/// A quadratic model and the trial point that minimises it so far.
#[derive(Debug, Default)]
pub(crate) struct QuadraticModel {
    pub(crate) curvature: Curvature,
    /// 1ᵀH1 for an uncoupled H.
    total: f64,
    /// Each slot's mean under an uncoupled H. Empty without an intercept.
    pub(crate) means: Vec<f64>,
    /// Each slot's centred curvature, or for a coupled H a bound on it.
    pub(crate) diagonal: Vec<f64>,
    pub(crate) coupled: Coupled,
    interleaved: interleaved::Interleaved,
    single: Option<Single>,
    blocks: Blocks,
    by_class: Option<ByClass>,
    sweeper: Sweeper,
    /// The penalty of each member, unless sweeps know it only by its proximal map.
    terms: Vec<Terms>,
    /// The trial coefficients.
    pub(crate) coef: Vec<f64>,
    /// u − HXδ.
    pub(crate) residual: Vec<f64>,
    /// Its sum over each output, while the intercept is minimised out. A coupled H whitens them.
    sums: Vec<f64>,
    /// What has been added to the intercepts, while they are variables.
    pub(crate) intercept_change: Vec<f64>,
    scratch: Vec<f64>,
}

impl QuadraticModel {
    /// Takes the curvature at `iterate`.
    pub(crate) fn update_curvature(&mut self, sub: &Subproblem, iterate: &Iterate, damping: f64) {
        self.curvature.update(sub.objective.datafit, &iterate.predictor, damping);
        self.total = self.curvature.diagonal().map_or(sub.n_samples() as f64, sum);
        self.means.clear();
        self.diagonal.clear();
        match self.curvature.diagonal() {
            Some(weights) if sub.has_norms() && sub.n_outputs() == 1 && sub.columns.is_dense() => {
                self.blocks.follow(weights, self.total);
            }
            _ => self.blocks.clear(),
        }
        if self.curvature.is_coupled() {
            self.interleaved.forget_curvature();
            self.coupled.reset(sub, &self.curvature);
            self.by_class = ByClass::suits(sub).then(|| self.by_class.take().unwrap_or_default());
            self.by_class.iter_mut().for_each(|it| it.follow(&self.curvature, sub.n_samples()));
        }
    }

    /// Has the next curvature form the Hessians of the groups again.
    pub(crate) fn distrust_blocks(&mut self) {
        self.blocks.clear();
    }

    /// Whether it is a softmax whose coefficients move one at a time.
    pub(crate) fn is_by_class(&self) -> bool {
        self.by_class.is_some()
    }

    /// Whether the penalty has gained norms since the curvature was taken, which sweeps by class cannot serve.
    pub(crate) fn is_outgrown(&self, sub: &Subproblem) -> bool {
        self.is_by_class() && !ByClass::suits(sub)
    }

    /// Starts from `iterate`, keeping the curvature.
    pub(crate) fn start(&mut self, sub: &Subproblem, iterate: &Iterate) {
        self.describe_new_columns(sub);
        self.coef.clone_from(&iterate.coef);
        self.residual.clone_from(&iterate.residual);
        self.interleaved.forget_residual();
        self.sums = self.output_sums(sub, &self.residual);
        self.intercept_change = vec![0.0; if self.is_by_class() { sub.n_outputs() } else { 0 }];
    }

    fn output_sums(&self, sub: &Subproblem, residual: &[f64]) -> Vec<f64> {
        let outputs = residual.chunks_exact(sub.n_samples());
        let is_implicit = sub.objective.intercept && !self.is_by_class();
        let mut sums: Vec<f64> = outputs.filter(|_| is_implicit).map(sum).collect();
        self.coupled.intercept.forward(&mut sums);
        sums
    }

    fn describe_new_columns(&mut self, sub: &Subproblem) {
        self.blocks.resize(sub.members.len());
        if let Some(by_class) = &self.by_class {
            // These only set scales. Each class has its own curvatures.
            let weight = by_class.typical_weight();
            let slots = self.diagonal.len()..sub.columns.n_columns();
            let squares = slots.map(|slot| sub.columns.column(slot).moments(None).1);
            return self.diagonal.extend(squares.map(|squares| weight * squares));
        } else if self.curvature.is_coupled() {
            return self.coupled.describe_new_columns(sub, &self.curvature, &mut self.diagonal);
        }
        for slot in self.diagonal.len()..sub.columns.n_columns() {
            let (sum, squares) = sub.columns.column(slot).moments(self.curvature.diagonal());
            if sub.objective.intercept {
                let mean = sum / self.total;
                self.means.push(mean);
                self.diagonal.push((squares - mean * sum).max(CANCELLED * squares));
            } else {
                self.diagonal.push(squares);
            }
        }
    }

    /// Follows the subproblem when it drops members and their slots.
    pub(crate) fn retain(&mut self, members: &[bool], slots: &[bool]) {
        retain_rows(&mut self.means, 1, slots);
        retain_rows(&mut self.diagonal, 1, slots);
        self.blocks.retain(members);
        self.coupled.retain(slots);
        self.single.iter_mut().for_each(|single| single.retain(slots));
    }

    /// Turns a slot's q products with the residual into the model's negative gradient.
    #[inline]
    pub(crate) fn centre(&self, slot: usize, products: &mut [f64]) {
        if self.curvature.is_coupled() {
            self.coupled.centre(slot, &self.sums, products);
        } else if let Some(mean) = self.means.get(slot) {
            products.iter_mut().zip(&self.sums).for_each(|(g, sum)| *g -= mean * sum);
        }
    }

    /// Accounts for a `change` of a slot's coefficients in the sums alone.
    #[inline]
    pub(crate) fn shift_sums(&mut self, slot: usize, change: &[f64]) {
        if self.curvature.is_coupled() {
            self.coupled.shift_sums(slot, change, &mut self.sums);
        } else if let Some(mean) = self.means.get(slot) {
            self.sums.iter_mut().zip(change).for_each(|(sum, d)| *sum -= d * mean * self.total);
        }
    }

    /// The change of the intercept that is best for residuals with these `sums`.
    fn intercept_for(&self, sums: &[f64]) -> Vec<f64> {
        if self.curvature.is_coupled() {
            return self.coupled.intercept_for(sums);
        }
        sums.iter().map(|sum| sum / self.total).collect()
    }

    /// Writes the trial point, with all that follows from it, to `trial`.
    pub(crate) fn write_trial(&self, sub: &Subproblem, from: &Iterate, trial: &mut Iterate) {
        trial.coef.clone_from(&self.coef);
        trial.intercept.clone_from(&from.intercept);
        trial.intercept.iter_mut().zip(self.intercept_for(&self.sums)).for_each(|(b, d)| *b += d);
        trial.intercept.iter_mut().zip(&self.intercept_change).for_each(|(b, d)| *b += d);
        trial.refresh(sub);
    }

    /// Makes the sweeps of this step, which began at `iterate` and seeks moves down to `target`,
    /// run in single precision.
    pub(crate) fn sweep_in_single(&mut self, sub: &Subproblem, iterate: &mut Iterate, target: f64) {
        let typical_weight = self.total / self.residual.len() as f64;
        let single = self.single.get_or_insert_with(|| Single::new(sub));
        single.start(sub, iterate, target * typical_weight.sqrt());
    }

    /// Makes sweeps run in double precision, and frees the copy.
    pub(crate) fn sweep_in_double(&mut self) {
        self.single = None;
    }

    /// The memory of a short copy of the columns, if sweeps would gain from one.
    pub(crate) fn copy_bytes(&self, sub: &Subproblem) -> Option<usize> {
        (sub.n_outputs() == 1 || self.is_by_class()).then_some(())?;
        single_precision_bytes(&sub.columns, sub.n_outputs())
    }

    /// The share of all coefficients, with their columns, that a sweep reads.
    pub(crate) fn swept_share(&self, sub: &Subproblem) -> f64 {
        if !self.is_by_class() {
            return 1.0;
        }
        let read = self.coef.iter().filter(|&&b| b != 0.0).count() + sub.columns.n_columns() / 2;
        read as f64 / self.coef.len().max(1) as f64
            + by_class::TURN_COST * self.residual.len() as f64 / sub.pass_cost().max(1.0)
    }

    /// Whether each member is a single coefficient, or a softmax's row of those, with known terms.
    fn is_separable(&self, sub: &Subproblem) -> bool {
        self.is_by_class() || (!sub.has_norms() && self.terms.len() == sub.members.len())
    }

    /// Takes in the members and λ of the step that begins at `iterate`.
    pub(crate) fn prepare_sweeps(&mut self, sub: &Subproblem, iterate: &mut Iterate) {
        let bounds = sub.objective.penalty.coef_bounds();
        self.terms.clear();
        if !sub.has_norms()
            || self.is_by_class()
            || bounds.uniform().is_some_and(|it| !it.limits_size())
        {
            self.terms.extend(sub.members.iter().filter_map(|member| sub.terms(member)));
        }
        if self.is_by_class() {
            self.watch_classes(sub, iterate.correlations(sub));
        } else {
            let costs = sub.members.iter().map(|member| sub.cost_of(member));
            self.sweeper.start(costs, sub.columns.is_dense());
        }
    }

    /// One pass of coordinate descent, `shuffled` or in order, that seeks moves down to `target`.
    pub(crate) fn sweep(&mut self, sub: &Subproblem, target: f64, shuffled: bool) -> Sweep {
        if self.is_by_class() {
            return self.sweep_classes(sub, target, shuffled);
        } else if let Some(single) = &mut self.single {
            single.load(0, &self.residual, self.curvature.diagonal());
        }
        let sweep = if self.is_separable(sub) {
            self.sweep_coordinates(sub, target, shuffled)
        } else {
            let mut sweeper = std::mem::take(&mut self.sweeper);
            let cost = sub.pass_cost() / sub.members.len() as f64;
            let sweep = sweeper.sweep(target, shuffled, &mut |index, _| {
                let square = self.visit_block(sub, index, cost);
                (square, square > 0.0)
            });
            self.sweeper = sweeper;
            sweep
        };
        self.interleaved.write_back(&mut self.residual);
        if let Some(single) = &self.single {
            single.store(&mut self.residual);
        }
        sweep
    }

    fn sweep_coordinates(&mut self, sub: &Subproblem, target: f64, shuffled: bool) -> Sweep {
        let Self { means, diagonal, terms, coef, .. } = self;
        let mut output = Output {
            columns: &sub.columns,
            residual: &mut self.residual,
            single: self.single.as_mut(),
            weights: self.curvature.diagonal(),
            total: self.total,
            sum: self.sums.first().copied().unwrap_or(0.0),
        };
        let sweep = self.sweeper.sweep(target, shuffled, &mut |slot: usize, least| {
            let mean = means.get(slot).copied().unwrap_or(0.0);
            let moments = Moments { mean, curvature: diagonal[slot] };
            output.visit(slot, moments, &terms[slot], least, &mut coef[slot])
        });
        self.sums.fill(output.sum);
        sweep
    }

    /// Σ |βⱼ| √(curvature of j), and the largest term. A move of length m changes the gap by about
    /// m times the first, and moves below the rounding of the second are noise.
    pub(crate) fn coefficient_scale(&self, sub: &Subproblem) -> (f64, f64) {
        let rows = self.coef.chunks_exact(sub.n_outputs()).zip(&self.diagonal);
        let sizes = rows.map(|(row, d)| (row.iter().map(|b| b * d * b).sum::<f64>()).sqrt());
        sizes.fold((0.0, 0.0), |(sum, largest), size| (sum + size, size.max(largest)))
    }

    /// If the gap of these sweeps can be made of second order by [`GroupFits`]: the shortest move that would change the
    /// correlations of some group by its whole threshold.
    pub(crate) fn threshold_move(&self, sub: &Subproblem) -> Option<f64> {
        // Among shorter groups, finding the lengths costs as much as the sweeps that it saves (measured).
        let shortest_mean = if sub.columns.is_dense() { 2 } else { 3 };
        let has_long_groups = self.coef.len() >= shortest_mean * sub.members.len();
        let is_plain = !self.is_by_class() && self.curvature.low_rank().is_none();
        // A ridge makes it so in any case.
        let is_homogeneous = |terms: &Terms| terms.ridge == 0.0 && terms.l1 + terms.l2 > 0.0;
        let has_terms = !self.terms.is_empty() && self.terms.iter().all(is_homogeneous);
        let of_member = |(member, terms): (&Member, &Terms)| {
            let curvature = sum(&self.diagonal[member.slots.clone()]) / member.slots.len() as f64;
            (terms.l1 + terms.l2) / curvature.sqrt()
        };
        let moves = sub.members.iter().zip(&self.terms).map(of_member);
        (has_long_groups && is_plain && has_terms).then(|| moves.fold(f64::INFINITY, f64::min))
    }

    /// The curvature along a `change` of a slot's coefficients.
    fn curvature_along(&self, slot: usize, change: &[f64]) -> f64 {
        if !self.curvature.is_coupled() {
            return self.diagonal[slot] * dot(change, change);
        }
        let columns = self.coupled.hessian(slot).chunks_exact(change.len());
        columns.zip(change).map(|(column, d)| d * dot(column, change)).sum()
    }

    /// Writes the trial coefficients in units that do not depend on the scale of the columns.
    pub(crate) fn write_scaled_coef(&self, sub: &Subproblem, out: &mut Vec<f64>) {
        let rows = self.coef.chunks_exact(sub.n_outputs()).zip(&self.diagonal);
        out.clear();
        out.extend(rows.flat_map(|(row, d)| row.iter().map(|b| b * d.sqrt())));
    }

    /// Moves to the coefficients `scaled`, given in those units and stopped at the penalty's kinks, if
    /// that lowers the model plus the penalty.
    pub(crate) fn try_scaled_move(&mut self, sub: &Subproblem, scaled: &[f64]) {
        let q = sub.n_outputs();
        let unscale = |(at, scaled): (usize, &f64)| match self.diagonal[at / q] {
            0.0 => self.coef[at],
            d => scaled / d.sqrt(),
        };
        let mut proposal: Vec<f64> = scaled.iter().enumerate().map(unscale).collect();
        sub.keep_on_face(&self.coef, &mut proposal);

        // The model's residual there.
        let change = difference(&proposal, &self.coef);
        let mut fit = vec![0.0; self.residual.len()];
        sub.columns.multiply_into(&change, &mut fit, sub.threads);
        self.scratch.clone_from(&self.residual);
        self.curvature.apply(-1.0, &fit, &mut self.scratch);
        let sums = self.output_sums(sub, &self.scratch);

        // A quadratic falls by the mean of its slopes at both ends.
        let total = if self.curvature.is_coupled() { 1.0 } else { self.total };
        let intercept_gain = |sums: &[f64]| 0.5 * dot(sums, sums) / total;
        let gain = 0.5 * (dot(&self.residual, &fit) + dot(&self.scratch, &fit))
            + (intercept_gain(&sums) - intercept_gain(&self.sums))
            + sub.penalty_gain(&self.coef, &proposal);
        if gain > 0.0 {
            self.coef = proposal;
            std::mem::swap(&mut self.residual, &mut self.scratch);
            self.sums = sums;
        }
    }
}
