//! The degrees of freedom of a fit under a ridge or norms: the trace of its hat matrix.
//!
//! With H = ZᵀZ the loss's Hessian on the support and R the penalty's, that is tr H(H + R)⁻¹. For A = ZR^(−1/2) it is
//! also tr G(G + I)⁻¹, where G may be AᵀA or AAᵀ, whichever is smaller.

use std::collections::BTreeMap;

use celer_linalg::internal::{Cholesky, Square, axpy, dot, gather_each};
use celer_penalties::internal::norm;

use super::weighted::AtModel;
use crate::error::check_size;
use crate::explain::owners;
use crate::target_scale::Units;
use crate::{Dataset, Error, Glm, Model};

/// The curvature of a penalty that has none, relative to that of the loss. It is above the rounding of G.
const FLAT: f64 = 1e-9;
/// The most that A and G may take where memory has no limit. Arbitrary.
const MOST_BYTES: usize = 2 << 30;

/// The root of the loss's Hessian, by which a column of X and an output make a column of Z.
struct Roots {
    n: usize,
    /// √d, where each sample's Hessian is diag(d) − ccᵀ.
    roots: Vec<f64>,
    /// c / √d, which has the length 1 for each sample, or is 0.
    turns: Vec<f64>,
}

impl Roots {
    fn of(at: &AtModel) -> Self {
        let (diagonal, coupling) = at.curvature();
        let roots = Vec::from_iter(diagonal.iter().map(|d| d.sqrt()));
        let turns =
            coupling.iter().zip(&roots).map(|(c, &root)| if root > 0.0 { c / root } else { 0.0 });
        Self { n: at.samples.rows.len(), turns: turns.collect(), roots }
    }

    fn column(&self, x: &[f64], output: usize) -> Vec<f64> {
        let mut column = vec![0.0; self.roots.len()];
        for (row, x) in x.iter().enumerate() {
            let own = output * self.n + row;
            column[own] = x * self.roots[own];
            let along = self.turns.get(own).map_or(0.0, |turn| column[own] * turn);
            for at in (row..self.turns.len()).step_by(self.n) {
                column[at] -= along * self.turns[at];
            }
        }
        column
    }
}

impl Glm {
    /// The effective number of coefficients of a `model` that was fitted to `data` at `alpha`, without its
    /// intercepts. For the Lasso it is the number that are not 0. A ridge or a group's norm makes it less.
    ///
    /// With s coefficients in use it takes O(ns min(n, s)). A Cox model's Hessian is taken to be its diagonal part.
    pub fn degrees_of_freedom(
        &self,
        data: &Dataset,
        model: &Model,
        alpha: f64,
    ) -> Result<f64, Error> {
        let (p, q) = (data.n_features(), data.n_outputs(&self.loss)?);
        check_size("the model's number of features", p, model.n_features())?;
        check_size("the model's number of outputs", q, model.n_outputs())?;
        let n_used = model.support_coef().iter().filter(|&&b| b != 0.0).count();
        let has_norms = self.group_ratio > 0.0 && (self.groups.is_some() || q > 1);
        if n_used == 0 || (self.l1_ratio == 1.0 && !has_norms) {
            return Ok(n_used as f64);
        }
        let at = AtModel::new(data, model)?;
        if at.datafit.nonsmooth().is_some() {
            let reason =
                "a loss with kinks has degrees of freedom only under a plain Lasso penalty";
            return Err(Error::Unsupported { reason });
        }
        let (height, width) = (at.predictor.len(), n_used + q);
        let needed = 8 * height * width + 24 * height.min(width).pow(2);
        if needed > self.max_memory.unwrap_or(MOST_BYTES) {
            let cause = format!("the degrees of freedom of {n_used} coefficients");
            return Err(Error::Memory { limit: self.max_memory, needed, cause });
        }

        let roots = Roots::of(&at);
        let mut a = self.whitened(data, model, alpha, &at, &roots)?;
        let n_intercepts = if self.solves_with_intercept() { q } else { 0 };
        for output in 0..n_intercepts {
            let ones = roots.column(&vec![1.0; roots.n], output);
            let scale = (FLAT * dot(&ones, &ones)).max(f64::MIN_POSITIVE).sqrt();
            a.extend(ones.iter().map(|one| one / scale));
        }
        let is_shifted = n_intercepts > 0 && self.loss.family().ignores_common_shift();
        let penalised = hat_trace(&a, height) - (n_intercepts - usize::from(is_shifted)) as f64;
        Ok((1.0 - self.relax) * penalised.max(0.0) + self.relax * n_used as f64)
    }

    /// The columns of A, block after block.
    fn whitened(
        &self,
        data: &Dataset,
        model: &Model,
        alpha: f64,
        at: &AtModel,
        roots: &Roots,
    ) -> Result<Vec<f64>, Error> {
        let (rows, q) = (&at.samples.rows, model.n_outputs());
        let weights = at.samples.targets.weights.clone().unwrap_or_else(|| vec![1.0; rows.len()]);
        let penalty = self.penalty(data.n_features(), Units::of(self, &at.samples))?;
        let owners = owners(penalty.blocks());

        // Each block's columns of Z and its coefficients, as the penalty sees them.
        let mut blocks: BTreeMap<usize, (Vec<f64>, Vec<f64>)> = BTreeMap::new();
        let mut coef = model.support_coef().chunks_exact(q);
        gather_each(data.design(), model.support(), &mut |feature, column| {
            let mut all = vec![0.0; data.n_samples()];
            column.add_to(1.0, &mut all);
            let mut x = Vec::from_iter(rows.iter().map(|&row| all[row]));
            let mean = dot(&x, &weights) / rows.len() as f64;
            let scatter: f64 = x.iter().zip(&weights).map(|(x, w)| w * (x - mean).powi(2)).sum();
            let unit = if self.standardize { (scatter / rows.len() as f64).sqrt() } else { 1.0 };
            let shift = if self.solves_with_intercept() { mean } else { 0.0 };
            x.iter_mut().for_each(|x| *x = (*x - shift) / unit);
            let (columns, sizes) = blocks.entry(owners[feature]).or_default();
            for (output, &b) in
                coef.next().unwrap_or_default().iter().enumerate().filter(|it| *it.1 != 0.0)
            {
                columns.extend(roots.column(&x, output));
                sizes.push(b * unit);
            }
        })?;

        // A norm curves across its argument, and only the ridge along it.
        let (mut a, height) = (vec![], at.predictor.len());
        for (block, (columns, sizes)) in blocks {
            let terms = penalty.block_terms(block, q * penalty.blocks().features(block).len());
            let reason = "a custom penalty has no degrees of freedom";
            let terms =
                terms.ok_or(Error::Unsupported { reason })?.times(alpha * rows.len() as f64);
            let length = norm(&sizes);
            let along = terms.ridge + (FLAT * dot(&columns, &columns)).max(f64::MIN_POSITIVE);
            let across = (along + terms.l2 / length).sqrt().recip();
            let mut fit = vec![0.0; height];
            columns
                .chunks_exact(height)
                .zip(&sizes)
                .for_each(|(z, b)| axpy(b / length, z, &mut fit));
            for (z, b) in columns.chunks_exact(height).zip(&sizes) {
                let factor = (along.sqrt().recip() - across) * b / length;
                a.extend(z.iter().zip(&fit).map(|(z, fit)| across * z + factor * fit));
            }
        }
        Ok(a)
    }
}

/// tr G(G + I)⁻¹, for the matrix `a` whose columns have this `height`.
fn hat_trace(a: &[f64], height: usize) -> f64 {
    let size = height.min(a.len() / height);
    let mut gram = Square::zeros(size);
    if size < height {
        gram.add_cross_products(1.0, a)
    } else {
        gram.add_outer_products(a)
    }
    let mut factor = Cholesky::default();
    if !factor.append(size, |i, j| gram.column(i)[j] + if i == j { 1.0 } else { 0.0 }) {
        return f64::NAN;
    }
    let mut inverse = vec![0.0; size * size];
    inverse.iter_mut().step_by(size + 1).for_each(|one| *one = 1.0);
    factor.forward(&mut inverse);
    size as f64 - dot(&inverse, &inverse)
}
