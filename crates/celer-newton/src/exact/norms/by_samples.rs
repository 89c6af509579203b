//! The ridge problems as systems with a row for each sample, for supports about as large as n.
//!
//! With A = √H X centred, the model is ‖y − Ab‖² / 2. Under a ridge 1 / v on each group, its residual
//! solves (I + A V Aᵀ) θ = y, and b = V Aᵀθ. No Gram matrix is needed, so every member may open.
//!
//! Where samples interact, as in Cox's loss, H is only a diagonal above the Hessian √H N √H. The same equations then
//! hold with N⁻¹ in the place of I, and N⁻¹ times the residual's part of y.

use celer_datafits::internal::LowRank;
use celer_linalg::internal::{Cholesky, Square, axpy, dot, sum};
use celer_penalties::internal::norm;

use super::newton::{Group, Point, Ridge, Variable, multiply_by_products};
use crate::model::QuadraticModel;
use celer_solvers::Subproblem;

/// The share of a low-rank part that N takes in. The rest bounds N⁻¹, which would otherwise cost the system all its digits.
const LOW_RANK_SHARE: f64 = 1.0 - 1e-6;

/// The model, for penalised groups without kinks. Their spans are slots.
pub(super) struct BySamples<'a> {
    sub: &'a Subproblem<'a>,
    model: &'a QuadraticModel,
    groups: &'a [Group],
    /// √H.
    roots: Vec<f64>,
    /// N⁻¹, unless it is I.
    inverse_tie: Option<Square>,
    /// y.
    targets: Vec<f64>,
}

pub(super) struct Solution {
    /// θ, and Aᵀθ with q entries for each slot.
    residual: Vec<f64>,
    products: Vec<f64>,
    factor: Cholesky,
}

/// v, the inverse of the whole ridge on `group` at this `eta`.
pub(super) fn variance(group: &Group, eta: f64) -> f64 {
    if group.terms.l2 > 0.0 { eta * ridge_shrinkage(group, eta) } else { 1.0 / group.terms.ridge }
}

/// The share of Aᵀθ that the group's own ridge leaves as its correlation.
fn ridge_shrinkage(group: &Group, eta: f64) -> f64 {
    1.0 / (1.0 + group.terms.ridge * eta)
}

/// N⁻¹, for a Hessian with this `low_rank` part and these `roots` of its diagonal.
fn inverse_tie(low_rank: &dyn LowRank, roots: &[f64]) -> Option<Square> {
    let n = roots.len();
    let (mut matrix, mut unit, mut factor) = (Square::zeros(n), vec![0.0; n], Cholesky::default());
    for (j, root) in roots.iter().enumerate() {
        unit[j] = 1.0 / root;
        low_rank.add_product(LOW_RANK_SHARE, &unit, matrix.column_mut(j));
        unit[j] = 0.0;
    }
    factor.append(n, |a, b| f64::from(a == b) - matrix.column(a)[b] / roots[b]).then_some(())?;
    let mut columns = vec![0.0; n * n];
    columns.iter_mut().step_by(n + 1).for_each(|entry| *entry = 1.0);
    factor.forward(&mut columns);
    let mut inverse = Square::zeros(n);
    inverse.add_cross_products(1.0, &columns);
    Some(inverse)
}

impl<'a> BySamples<'a> {
    pub(super) fn new(
        sub: &'a Subproblem<'a>,
        model: &'a QuadraticModel,
        groups: &'a [Group],
    ) -> Self {
        let roots: Vec<f64> = match model.curvature.diagonal() {
            Some(diagonal) => diagonal.iter().map(|d| d.sqrt()).collect(),
            None => vec![1.0; sub.n_samples()],
        };
        let inverse_tie = model.curvature.low_rank().and_then(|it| inverse_tie(it, &roots));
        let residuals = model.residual.iter().zip(roots.iter().cycle());
        let residuals = Vec::from_iter(residuals.map(|(u, root)| u / root));
        let mut ridge = Self { sub, model, groups, roots, inverse_tie, targets: vec![] };
        let mut targets = ridge.fit(&model.coef);
        ridge.add_untied(1.0, &residuals, &mut targets);
        ridge.targets = targets;
        ridge
    }

    /// Adds `factor` · N⁻¹`v` to `out`.
    fn add_untied(&self, factor: f64, v: &[f64], out: &mut [f64]) {
        match &self.inverse_tie {
            Some(inverse) => inverse.add_times(factor, v, out),
            None => axpy(factor, v, out),
        }
    }

    fn mean(&self, slot: usize) -> f64 {
        self.model.means.get(slot).copied().unwrap_or(0.0)
    }

    /// Adds `factor` times a column of A to `out`.
    fn add_column(&self, slot: usize, factor: f64, out: &mut [f64]) {
        self.sub.columns.column(slot).add_weighted_to(factor, Some(&self.roots), out);
        axpy(-factor * self.mean(slot), &self.roots, out);
    }

    /// A `coef`.
    fn fit(&self, coef: &[f64]) -> Vec<f64> {
        let (n, q) = (self.roots.len(), self.sub.n_outputs());
        let mut fit = vec![0.0; n * q];
        self.sub.columns.multiply_into(coef, &mut fit, self.sub.threads);
        for (k, fit) in fit.chunks_exact_mut(n).enumerate() {
            let mean: f64 =
                self.model.means.iter().zip(coef.chunks(q)).map(|(m, b)| m * b[k]).sum();
            fit.iter_mut().zip(&self.roots).for_each(|(z, root)| *z = root * (*z - mean));
        }
        fit
    }

    /// Aᵀ `residual`.
    fn correlate(&self, residual: &[f64]) -> Vec<f64> {
        let (columns, q) = (&self.sub.columns, self.sub.n_outputs());
        let weighted: Vec<f64> =
            residual.iter().zip(self.roots.iter().cycle()).map(|(t, root)| t * root).collect();
        let slots: Vec<usize> = (0..columns.n_columns()).collect();
        let mut products = vec![0.0; slots.len() * q];
        columns.correlate(&slots, &weighted, &mut products, self.sub.threads);
        let sums: Vec<f64> = weighted.chunks_exact(self.roots.len()).map(sum).collect();
        for (row, mean) in products.chunks_exact_mut(q).zip(&self.model.means) {
            axpy(-mean, &sums, row);
        }
        products
    }

    fn rows<'v>(&self, group: &Group, rows: &'v [f64]) -> &'v [f64] {
        let q = self.sub.n_outputs();
        &rows[group.span.start * q..group.span.end * q]
    }

    /// V `products`.
    fn weigh_by_variances(&self, etas: &[f64], products: &[f64]) -> Vec<f64> {
        let mut coef = Vec::with_capacity(products.len());
        for (group, &eta) in self.groups.iter().zip(etas) {
            let v = variance(group, eta);
            coef.extend(
                self.rows(group, products).iter().map(|c| if v > 0.0 { v * c } else { 0.0 }),
            );
        }
        coef
    }

    /// The coefficients at `point`. Their residual differs from θ by the rounding of the system,
    /// which one step of refinement removes if moves of length `target` would show it.
    pub(super) fn coefficients(&self, point: &Point<Solution>, target: f64) -> Vec<f64> {
        let Solution { residual, products, factor } = &point.solution;
        let mut coef = self.weigh_by_variances(&point.etas, products);
        if f64::EPSILON * point.magnitude > target * norm(residual) / self.roots.len() as f64 {
            let mut defect = self.targets.clone();
            axpy(-1.0, &self.fit(&coef), &mut defect);
            self.add_untied(-1.0, residual, &mut defect);
            factor.solve(&mut defect);
            axpy(1.0, &self.weigh_by_variances(&point.etas, &self.correlate(&defect)), &mut coef);
        }
        coef
    }
}

impl Ridge for BySamples<'_> {
    type Solution = Solution;

    fn solve(&self, etas: Vec<f64>, _: Option<&Solution>) -> Option<Point<Solution>> {
        // Form I + A V Aᵀ from the open groups, and solve it for the residual.
        let (n, groups) = (self.roots.len(), self.groups.iter().zip(&etas));
        let open = groups.clone().filter(|&(group, &eta)| variance(group, eta) > 0.0);
        let mut scaled = vec![0.0; n * open.clone().map(|(g, _)| g.span.len()).sum::<usize>()];
        let slots =
            open.flat_map(|(g, &eta)| g.span.clone().map(move |j| (j, variance(g, eta).sqrt())));
        for ((slot, factor), out) in slots.zip(scaled.chunks_exact_mut(n)) {
            self.add_column(slot, factor, out);
        }
        let mut system = self.inverse_tie.clone().unwrap_or_else(|| Square::zeros(n));
        let (mut factor, adds_identity) = (Cholesky::default(), self.inverse_tie.is_none());
        system.add_outer_products(&scaled);
        factor
            .append(n, |a, b| system.column(a)[b] + f64::from(adds_identity && a == b))
            .then_some(())?;
        let mut residual = self.targets.clone();
        factor.solve(&mut residual);
        let products = self.correlate(&residual);

        // The value, and the size of its terms for judging its rounding.
        let correlation = |(group, &eta): (&Group, &f64)| {
            ridge_shrinkage(group, eta) * norm(self.rows(group, &products))
        };
        let correlations = groups.clone().map(correlation).collect();
        let parabolas: f64 =
            groups.map(|(group, eta)| group.terms.l2 * (group.terms.l2 * eta)).sum();
        let value = 0.5 * (dot(&self.targets, &residual) + parabolas);
        let diagonal = (0..n).map(|i| system.column(i)[i]).cycle();
        let magnitude = value + residual.iter().zip(diagonal).map(|(t, d)| t * d * t).sum::<f64>();
        let solution = Solution { residual, products, factor };
        value.is_finite().then_some(Point { etas, correlations, value, magnitude, solution })
    }

    /// (A e)ᵀ (I + A V Aᵀ)⁻¹ (A e) for two groups, and a diagonal where v is not linear in η.
    fn hessian(&self, point: &Point<Solution>, variables: &[Variable]) -> Square {
        let (n, single) = (self.roots.len(), self.sub.n_outputs() == 1);
        let (mut columns, mut correlations) = (vec![0.0; n * variables.len()], vec![]);
        for (variable, out) in variables.iter().zip(columns.chunks_exact_mut(n)) {
            let group = &self.groups[variable.group];
            let share = ridge_shrinkage(group, point.etas[variable.group]);
            let products = self.rows(group, &point.solution.products);
            let scaled = products.iter().map(|c| share * c / variable.correlation);
            if single {
                let entries = group.span.clone().zip(scaled);
                entries.for_each(|(slot, e)| self.add_column(slot, e * share / group.length, out));
            } else {
                self.add_column(group.span.start, share / group.length, out);
                correlations.extend(scaled);
            }
        }
        point.solution.factor.forward(&mut columns);
        let mut hessian = Square::default();
        hessian.resize(variables.len());
        hessian.add_cross_products(1.0, &columns);
        if !single {
            multiply_by_products(&mut hessian, &correlations);
        }
        for (b, &Variable { group: g, correlation }) in variables.iter().enumerate() {
            let group = &self.groups[g];
            let extra_curvature =
                group.terms.ridge * ridge_shrinkage(group, point.etas[g]) / group.length.powi(2);
            hessian.column_mut(b)[b] +=
                extra_curvature * (point.correlations[g] / correlation).powi(2);
        }
        hessian
    }
}
