//! Exact steps on a softmax whose penalty treats each coefficient apart.
//!
//! The unknowns are the pairs of a feature and a class that are in use, so the system is as small as the support. With
//! H = diag(d) − ccᵀ for each sample, two pairs of different classes have the product −zᵀz′, where z is the column
//! times its class's c. That is one ordinary Gram matrix, which is kept like any other.

use celer_linalg::internal::{Gram, PRODUCT_SPEED, Packed, axpy, dot, sum};
use celer_penalties::Terms;
use celer_solvers::Subproblem;
use celer_solvers::internal::retain_rows;

use super::active_set::ActiveSet;
use super::cost::{Cost, FEWEST_JOINING, NEAR_THRESHOLD};
use crate::model::QuadraticModel;

/// Columns of one class that are weighted at a time.
const BATCH: usize = 24;
/// What a new pair costs beside its products with the others, in passes over its column and for each class (measured).
const PAIR_PASSES: f64 = 6.0;
const CLASS_PASSES: f64 = 0.5;

/// The Gram matrix of some pairs, with the intercepts minimised out.
#[derive(Debug)]
pub(super) struct ByPairs {
    /// Where each pair lies among the coefficients.
    places: Vec<usize>,
    /// z for each pair.
    scaled: Packed<'static>,
    /// What the intercepts explain of each pair, in the basis that whitens their Hessian.
    explained: Vec<f64>,
    gram: Gram,
    active_set: ActiveSet,
}

impl ByPairs {
    pub(super) fn new(n: usize) -> Self {
        let (places, explained, gram, active_set) = Default::default();
        Self { places, scaled: Packed::new(n), explained, gram, active_set }
    }

    pub(super) fn size(&self) -> usize {
        self.places.len()
    }

    /// Keeps the pairs that are given a `new` place among the coefficients.
    pub(super) fn renumber(&mut self, new: impl Fn(usize) -> Option<usize>) {
        let keep = Vec::from_iter(self.places.iter().map(|&at| new(at).is_some()));
        let width = self.explained.len() / keep.len().max(1);
        retain_rows(&mut self.explained, width, &keep);
        self.places = self.places.iter().filter_map(|&at| new(at)).collect();
        self.scaled.retain(&keep);
        if self.places.is_empty() {
            self.active_set.clear();
        }
        self.active_set.renumber(&self.gram.renumber(&super::new_positions(&keep)));
    }

    /// The cost of a solve from `coef`, if one is possible with `most` pairs and within so many `bytes`.
    pub(super) fn cost(
        &self,
        sub: &Subproblem,
        coef: &[f64],
        most: usize,
        bytes: usize,
    ) -> Option<Cost> {
        let support = coef.iter().filter(|&&b| b != 0.0).count();
        let held = self.places.len();
        let missing = support - self.places.iter().filter(|&&at| coef[at] != 0.0).count();
        let joining = (coef.len() - held - missing).min(FEWEST_JOINING + support / 2).div_ceil(4);
        let (count, columns) = (held + missing + joining, sub.columns.n_columns());
        if columns == 0
            || count > most
            || 12 * count * (sub.columns.entries() / columns) > bytes / 2
        {
            return None;
        }
        let column = sub.columns.cost() as f64 / columns as f64;
        let each = column * (PAIR_PASSES + CLASS_PASSES * sub.n_outputs() as f64)
            + count as f64 * sub.n_outputs() as f64 / PRODUCT_SPEED;
        let products = |new: f64| self.gram.cost(&sub.columns, new) + new * each;
        Some(Cost::of_active_set(
            (products((missing + joining) as f64), products(missing as f64)),
            (support, joining),
            self.active_set.size(),
        ))
    }

    /// The pairs that are in use or nearest to entering, and that it lacks.
    fn joining(&self, sub: &Subproblem, model: &QuadraticModel, gradient: &[f64]) -> Vec<usize> {
        let (q, mut is_held) = (sub.n_outputs(), vec![false; gradient.len()]);
        self.places.iter().for_each(|&at| is_held[at] = true);
        let (mut joining, mut waiting) = (vec![], vec![]);
        for (slot, terms) in sub.members.iter().filter_map(|it| sub.terms(it)).enumerate() {
            for at in (slot * q..(slot + 1) * q).filter(|&at| !is_held[at]) {
                let size = terms.correlation_size(gradient[at]);
                if model.coef[at] != 0.0 {
                    joining.push(at);
                } else if size > NEAR_THRESHOLD * terms.l1 {
                    waiting.push(((size - terms.l1) / model.diagonal[slot].sqrt(), at));
                }
            }
        }
        waiting.sort_by(|a, b| b.0.total_cmp(&a.0));
        let support = model.coef.iter().filter(|&&b| b != 0.0).count();
        joining.extend(waiting.iter().take(FEWEST_JOINING + support / 2).map(|&(_, at)| at));
        joining
    }

    /// Adds the `new` pairs, unless `tick` stops it.
    fn extend(
        &mut self,
        sub: &Subproblem,
        model: &QuadraticModel,
        new: &[usize],
        tick: &mut dyn FnMut() -> bool,
    ) -> bool {
        let (n, q, first) = (sub.n_samples(), sub.n_outputs(), self.places.len());
        let coupling = model.curvature.coupling();
        for &at in new {
            self.scaled.push_weighted(sub.columns.column(at / q), &coupling[at % q * n..][..n]);
        }
        self.places.extend(new);
        let positions = Vec::from_iter(first..self.places.len());
        if !self.gram.extend(&self.scaled, &positions, None, &[], sub.threads, tick) {
            return false;
        }

        // Within a class, and with its own intercept, the weights are d − c².
        let mut with_ones = vec![0.0; new.len() * q];
        self.scaled.correlate(&positions, coupling, &mut with_ones, sub.threads);
        with_ones.iter_mut().for_each(|product| *product = -*product);
        let (mut own, mut weights) = (vec![vec![]; new.len()], vec![0.0; n]);
        let mut ranks = vec![0; self.places.len()];
        for class in 0..q {
            let members = Vec::from_iter((0..ranks.len()).filter(|&i| self.places[i] % q == class));
            members.iter().enumerate().for_each(|(rank, &member)| ranks[member] = rank);
            let slots = Vec::from_iter(members.iter().map(|&member| self.places[member] / q));
            model.curvature.entries(class, class, &mut weights);
            let old = members.partition_point(|&member| member < first);
            for (members, batch) in members[old..].chunks(BATCH).zip(slots[old..].chunks(BATCH)) {
                let mut weighted = vec![0.0; n * batch.len()];
                for ((&slot, member), out) in batch.iter().zip(members).zip(weighted.chunks_mut(n))
                {
                    sub.columns.column(slot).add_weighted_to(1.0, Some(&weights), out);
                    with_ones[(member - first) * q + class] = sum(out);
                }
                let earlier = &slots[..=ranks[members[members.len() - 1]]];
                let mut products = vec![0.0; earlier.len() * batch.len()];
                sub.columns.correlate(earlier, &weighted, &mut products, sub.threads);
                for (at, member) in members.iter().enumerate() {
                    own[member - first].extend(products[at..].iter().step_by(batch.len()));
                }
            }
        }

        // Minimise the intercepts out.
        let width = model.coupled.intercept.size();
        model.coupled.intercept.forward(&mut with_ones);
        self.explained.extend(&with_ones[..new.len() * width]);
        let Self { gram, explained, places, .. } = self;
        let classes = Vec::from_iter(places.iter().map(|at| at % q));
        gram.amend(first, |later, earlier, product| {
            let is_own = classes[later] == classes[earlier];
            let whole = if is_own { own[later - first][ranks[earlier]] } else { -*product };
            let both =
                explained[later * width..][..width].iter().zip(&explained[earlier * width..]);
            *product = whole - both.map(|(a, b)| a * b).sum::<f64>();
        });
        true
    }

    /// Moves the model's trial point, where `products` is Xᵀ residual, to the minimum over its pairs. Returns false if
    /// it could not move, and is then of no further use.
    pub(super) fn minimise(
        &mut self,
        sub: &Subproblem,
        (model, products): (&mut QuadraticModel, &[f64]),
        most: usize,
        target: f64,
        tick: &mut dyn FnMut() -> bool,
    ) -> bool {
        let mut new = self.joining(sub, model, products);
        let needed = new.iter().filter(|&&at| model.coef[at] != 0.0).count();
        new.truncate(most.saturating_sub(self.places.len()));
        if new.len() < needed || !self.extend(sub, model, &new, tick) {
            return false;
        }

        let (q, width) = (sub.n_outputs(), model.coupled.intercept.size());
        let outputs = model.residual.chunks_exact(sub.n_samples());
        let mut sums = Vec::from_iter(outputs.map(sum).take(width));
        model.coupled.intercept.forward(&mut sums);
        let explained = |position: usize| &self.explained[position * width..][..width];
        let pairs = self.places.iter().enumerate();
        let mut gradient =
            Vec::from_iter(pairs.map(|(i, &at)| products[at] - dot(explained(i), &sums)));
        let mut coef = Vec::from_iter(self.places.iter().map(|&at| model.coef[at]));
        let terms: Vec<Terms> =
            self.places.iter().filter_map(|at| sub.terms(&sub.members[at / q])).collect();
        if !self.active_set.minimise(
            self.gram.matrix(),
            &terms,
            &mut coef,
            &mut gradient,
            target,
            tick,
        ) {
            return false;
        }
        for (position, (&at, new)) in self.places.iter().zip(coef).enumerate() {
            let old = std::mem::replace(&mut model.coef[at], new);
            axpy(old - new, explained(position), &mut sums);
        }
        let changes = model.coupled.intercept_for(&sums);
        model.intercept_change.iter_mut().zip(changes).for_each(|(sum, change)| *sum += change);
        true
    }
}
