//! A dual point that is known only through sums over rows, and its duality gap.
//!
//! Let r be the residual at β, H₀ the curvature at some reference point, and w = Xδ + δ₀ a proximal
//! Newton step on G = XᵀH₀X. The dual point is θ = r − H₀w. Its correlations Xᵀr − Gδ need no pass, and
//! the step has put them within their constraints. By Fenchel and Young, the loss's part of its dual
//! objective is F(β) + θᵀXβ − B, where B is a Bregman divergence of the conjugate.
//!
//! Moving ℓ′ by t lowers the curvature by at most M |t| (see `SelfConcordance`). So with ρ the largest ratio of H₀ to
//! the curvature at β, B ≤ ρ wᵀH₀w / 2 (1 − M ρ max |w|). For least squares M = 0 and ρ = 1. The gap is
//! thus of second order in the step, where that of a rescaled residual is of first order. For a softmax, ρ is the
//! largest ratio of the probabilities, and the spread of w over a sample's classes stands for |w|.
//!
//! Every sum is off by a known share of its terms' sizes, and the bound takes the worst case.

use celer_extrapolation::internal::DualPoint;
use celer_linalg::internal::{Cholesky, CrossProducts, axpy, difference, dot};
use celer_newton::internal::GramAccuracy;
use celer_penalties::Terms;
use celer_penalties::internal::{Interval, norm};

use crate::evaluation::{Evaluated, Evaluation};
use crate::hessian::Hessian;
use crate::variables::{Point, Variables};

/// The unpenalised columns' Gram matrix, scaled to a diagonal of at most 1, must have eigenvalues this
/// many times its rounding. Its inverse is then known to within a factor of two, with much to spare.
const CONDITIONING_MARGIN: f64 = 1e3;

/// The share of the tolerance that rescaling may use up. Arbitrary.
const RESCALING_SHARE: f64 = 0.3;

/// A support is large from one in so many variables on, where its factor costs a thirtieth of that of all.
const LARGE_SUPPORT: usize = 3;

/// A dual point θ = `scale` · (r − H₀w), where w is the change of the predictor that `step` makes.
#[derive(Debug)]
pub(crate) struct DualBound {
    pub(crate) step: Point,
    /// A bound on the length of w, in the norm of H₀.
    pub(crate) length: f64,
    pub(crate) scale: f64,
    /// A lower bound on its dual objective.
    pub(crate) dual: f64,
}

/// G, with all that the bound needs to know of how it was made.
pub(crate) struct Reference {
    pub(crate) hessian: Hessian,
    /// An entry of G is off by at most `rounding` times the `magnitudes` of its two variables.
    rounding: f64,
    magnitudes: Vec<f64>,
    /// For each variable and then for the ones, what an [`Evaluation`]'s errors are multiplied by.
    error_weights: Vec<f64>,
    /// M.
    self_concordance: f64,
    /// Each variable's largest entry, unless M = 0, and the most entries that a row has.
    largest: Vec<f64>,
    row_entries: usize,
    /// The unpenalised variables last asked about, and a lower bound on their least eigenvalue.
    conditioning: Option<(Vec<usize>, f64)>,
    /// That bound for all variables, which holds for any of them too, once it has been needed.
    least_of_all: Option<f64>,
}

impl Reference {
    /// For least squares, whose evaluations come from these same `products`.
    pub(crate) fn of_squares(variables: &Variables, products: &CrossProducts) -> Self {
        let magnitudes: Vec<f64> =
            variables.scaled_features().map(|(j, scale)| scale * products.magnitudes[j]).collect();
        let ones = products.magnitudes[variables.columns.scales.len()];
        Self {
            hessian: Hessian::new(variables, products),
            // Centring an entry adds three more terms of its size, and a product with G one for each variable.
            rounding: 4.0 * products.rounding + (variables.count() + 16) as f64 * f64::EPSILON,
            error_weights: magnitudes.iter().copied().chain([ones]).collect(),
            magnitudes,
            self_concordance: 0.0,
            largest: vec![],
            row_entries: products.row_entries,
            conditioning: None,
            least_of_all: None,
        }
    }

    /// For a loss with this `self_concordance` M, whose evaluations' errors go with the columns' largest entries.
    pub(crate) fn of_curved(
        variables: &Variables,
        products: &CrossProducts,
        self_concordance: f64,
    ) -> Self {
        let largest: Vec<f64> =
            variables.scaled_features().map(|(j, scale)| scale * products.largest[j]).collect();
        let error_weights = largest.iter().copied().chain([1.0]).collect();
        Self { self_concordance, largest, error_weights, ..Self::of_squares(variables, products) }
    }

    /// The dual point that needs no step in the coefficients. It suits a `point` that is exact.
    pub(crate) fn prove_as_it_is(
        &mut self,
        variables: &Variables,
        lambda: f64,
        Evaluated { point, found }: &Evaluated,
    ) -> Option<DualBound> {
        self.prove(variables, lambda, point, found, vec![0.0; point.coef.len()])
    }

    /// The dual point of a Newton step from `point`, solved to this `accuracy`. Where rescaling by
    /// the rounding of a correlation would use up much of the tolerance, the step aims that far below its
    /// threshold. Elsewhere it does not, as that would break ties between collinear columns, with a long step.
    pub(crate) fn prove_by_step(
        &mut self,
        variables: &Variables,
        lambda: f64,
        Evaluated { point, found }: &Evaluated,
        accuracy: GramAccuracy,
        tolerance: f64,
        tick: &mut dyn FnMut() -> bool,
    ) -> Option<DualBound> {
        let mut errors = self.errors(found, &vec![0.0; point.coef.len()]);
        let slack = self.free_step_length(variables, lambda, &errors)? + accuracy.target;
        errors
            .iter_mut()
            .zip(self.magnitudes.iter().cycle())
            .for_each(|(error, size)| *error += size * slack);
        let (mut terms, mut entries) = (variables.terms(lambda), vec![]);
        for (span, terms) in
            terms.iter_mut().filter(|(_, terms)| terms.ridge == 0.0 && *terms != Terms::CLOSED)
        {
            variables.gather(span, &errors, &mut entries);
            let threshold = if terms.l2 > 0.0 { &mut terms.l2 } else { &mut terms.l1 };
            let margin = 2.0 * norm(&entries);
            if margin * found.loss > RESCALING_SHARE * tolerance * *threshold {
                *threshold -= margin.min(0.5 * *threshold);
            }
        }
        let next = self.hessian.step(point, &found.gradient, &terms, accuracy, tick);
        self.prove(variables, lambda, point, found, difference(&next.coef, &point.coef))
    }

    /// The dual point for this `change` δ of the coefficients, if its bound holds.
    fn prove(
        &mut self,
        variables: &Variables,
        lambda: f64,
        point: &Point,
        found: &Evaluation,
        change: Vec<f64>,
    ) -> Option<DualBound> {
        let (k, total) = (variables.count(), self.hessian.total);

        // The correlations of θ, and how far rounding may have put them off.
        let hessian_times_step = self.hessian.times(&change);
        let mut correlations =
            difference(&self.hessian.centred(&found.gradient), &hessian_times_step);
        let mut errors = self.errors(found, &change);

        // Those of the unpenalised columns are not quite 0. A further step, which exists but is never
        // computed, makes them so. It moves each other one by at most its length times that column's.
        let mut violations = errors.clone();
        violations.iter_mut().zip(&correlations).for_each(|(violation, c)| *violation += c.abs());
        let free_step = self.free_step_length(variables, lambda, &violations)?;
        errors
            .iter_mut()
            .zip(self.magnitudes.iter().cycle())
            .for_each(|(error, size)| *error += size * free_step);
        for at in variables.free(lambda) {
            correlations[at..].iter_mut().step_by(k).for_each(|c| *c = 0.0);
        }

        // B, from the length of the whole step in the norm of H₀, and from its largest entry.
        let sum_errors = found.errors.iter().map(|error| error * self.error_weights[k]);
        let sums = found
            .gradient
            .sums
            .iter()
            .zip(sum_errors.clone())
            .map(|(sum, error)| sum.abs() + error);
        let sums: Vec<f64> = sums.filter(|_| variables.has_intercept).collect();
        let squares = dot(&change, &hessian_times_step).max(0.0)
            + self.rounding * self.reach(&change).powi(2);
        let length =
            (squares + (1.0 + self.rounding) * dot(&sums, &sums) / total).sqrt() + free_step;
        let largest_entry = self.largest_entry(variables, &change, norm(&sums) / total, free_step);
        let room = 1.0 - self.self_concordance * found.curvature_ratio * largest_entry;
        let divergence = found.curvature_ratio * length * length / (2.0 * room);
        if !(room > 0.0 && divergence.is_finite()) {
            return None;
        }

        // The loss's part of the dual objective. The errors count twice: in Xᵀθ, and in the predictor.
        let doubt: f64 =
            errors.iter().zip(&point.coef).map(|(error, b)| error * b.abs()).sum::<f64>()
                + sum_errors.zip(&point.intercept).map(|(error, b)| error * b.abs()).sum::<f64>();
        let loss_part = found.loss - found.loss_error - divergence
            + dot(&correlations, &point.coef)
            - 2.0 * doubt;

        // The penalty's part, at the worst correlations that rounding allows.
        let penalty = variables.penalty;
        for ((c, error), at) in correlations.iter_mut().zip(errors).zip((0..k).cycle()) {
            // Where even the sign is in doubt, the side with the wider bound costs more.
            let Interval { lower, upper } = variables.interval(at);
            let wider = if upper >= -lower { 1.0 } else { -1.0 };
            let side = if c.abs() > error { *c } else { wider };
            *c = (c.abs() + error).copysign(side);
        }
        if correlations.iter().any(|c| !c.is_finite()) {
            return None;
        }
        let (mut dual, mut entries) = (DualPoint::new(vec![], true), vec![]);
        for (block, span) in
            variables.blocks.iter().filter(|(block, _)| !variables.is_free(*block, lambda))
        {
            variables.gather(span, &correlations, &mut entries);
            dual.constrain(penalty, lambda, *block, penalty.dual_norm(*block, &entries), &entries);
        }
        // The loss's part is concave and 0 at 0, so a multiple of θ keeps at least that multiple of it.
        dual.evaluate_with(lambda, |scale| scale * loss_part);
        let step = Point {
            intercept: self.hessian.intercept_change(&found.gradient, &change),
            coef: change,
        };
        Some(DualBound { step, length, scale: dual.scale(), dual: dual.value() })
    }

    /// Σ magnitude · |δ|, over all outputs.
    fn reach(&self, change: &[f64]) -> f64 {
        change.iter().zip(self.magnitudes.iter().cycle()).map(|(d, size)| size * d.abs()).sum()
    }

    /// The most by which each centred correlation of θ is off, after this `change`.
    fn errors(&self, found: &Evaluation, change: &[f64]) -> Vec<f64> {
        let (k, Hessian { means, total, .. }) = (self.magnitudes.len(), &self.hessian);
        let reach = self.reach(change) + norm(&found.gradient.sums) / total.sqrt();
        let mut errors = Vec::with_capacity(change.len());
        for error in &found.errors {
            let start = errors.len();
            let weights = self.error_weights.iter().zip(means);
            errors.extend(
                weights.map(|(weight, mean)| error * (weight + mean.abs() * self.error_weights[k])),
            );
            axpy(self.rounding * reach, &self.magnitudes, &mut errors[start..]);
        }
        errors
    }

    /// A bound on the length, in the norm of H₀, of the step that makes the unpenalised columns'
    /// correlations 0, if they are at most these `violations`. There is none if they are nearly collinear.
    fn free_step_length(
        &mut self,
        variables: &Variables,
        lambda: f64,
        violations: &[f64],
    ) -> Option<f64> {
        let free = variables.free(lambda);
        if self.conditioning.as_ref().is_none_or(|(known, _)| *known != free) {
            // Under changing weights, one factor of everything costs less than one for each large support.
            let count = variables.count();
            if variables.is_reweighted
                && self.least_of_all.is_none()
                && LARGE_SUPPORT * free.len() >= count
            {
                self.least_of_all = Some(self.least_eigenvalue(&Vec::from_iter(0..count)));
            }
            let least = self
                .least_of_all
                .filter(|&least| least > 0.0)
                .unwrap_or_else(|| self.least_eigenvalue(&free));
            self.conditioning = Some((free.clone(), least));
        }
        let (k, least) = (variables.count(), self.conditioning.as_ref()?.1);
        let scaled = |&at: &usize| {
            violations[at..]
                .iter()
                .step_by(k)
                .map(|v| (v / self.magnitudes[at]).powi(2))
                .sum::<f64>()
        };
        let is_unbounded = |&at: &usize| variables.interval(at) == Interval::ALL;
        let is_usable = free.is_empty() || (least > 0.0 && free.iter().all(is_unbounded));
        is_usable.then(|| (free.iter().map(scaled).sum::<f64>() / least).sqrt())
    }

    /// A lower bound on the least eigenvalue of the true G on the variables `free`, each divided by its
    /// magnitude: half the inverse of the trace of the computed inverse. It is 0 if rounding hides it.
    fn least_eigenvalue(&self, free: &[usize]) -> f64 {
        let (size, mut factor) = (free.len(), Cholesky::default());
        let entry = |a: usize, b: usize| {
            self.hessian.gram.column(free[b])[free[a]]
                / self.magnitudes[free[a]]
                / self.magnitudes[free[b]]
        };
        if !factor.append(size, entry) {
            return 0.0;
        }
        let mut inverse: Vec<f64> =
            (0..size * size).map(|at| f64::from(at % (size + 1) == 0)).collect();
        factor.forward(&mut inverse);
        let least = 0.5 / dot(&inverse, &inverse).max(1.0);
        if least >= CONDITIONING_MARGIN * self.rounding * size as f64 { least } else { 0.0 }
    }

    /// A bound on max |w|, for a step of this `change`, which moves the mean of the predictor by at most
    /// `mean_change`, and a further step of length `free_step` on the unpenalised columns.
    fn largest_entry(
        &self,
        variables: &Variables,
        change: &[f64],
        mean_change: f64,
        free_step: f64,
    ) -> f64 {
        if self.self_concordance == 0.0 {
            return 0.0;
        }
        // A row meets only as many columns as it has entries.
        let means = &self.hessian.means;
        let mut terms: Vec<f64> =
            variables.spreads(change).map(|(at, spread)| self.largest[at] * spread).collect();
        let through_means = dot(means, change).abs()
            + self.rounding * self.reach(change) / self.hessian.total.sqrt();
        terms.sort_unstable_by(|a, b| b.total_cmp(a));
        let of_free = self.conditioning.as_ref().map_or(0.0, |(free, least)| {
            let sizes =
                free.iter().map(|&at| (self.largest[at] + means[at].abs()) / self.magnitudes[at]);
            sizes.sum::<f64>() * free_step / least.sqrt()
        });
        terms.iter().take(self.row_entries).sum::<f64>() + through_means + mean_change + of_free
    }
}
