//! Minimising the quadratic model exactly, on the Gram matrix of the blocks that matter.

mod active_set;
mod face;
mod norm_newton;

use active_set::ActiveSet;
use celer_linalg::internal::Gram;
use celer_penalties::internal::norm;
use norm_newton::{Group, NormNewton};

use crate::model::Model;
use crate::subproblem::{Member, Subproblem};

/// Columns beyond which no Gram matrix is formed: a factorisation would take over a second.
const MOST_COLUMNS: usize = 4096;
/// Bytes per entry of the Gram matrix, with its factor and the room that both keep for growing.
const BYTES_PER_ENTRY: usize = 25;
/// Blocks at 0 join the Gram matrix from this share of their threshold on.
const NEAR_THRESHOLD: f64 = 0.95;
/// Columns that may join in one solve, beside half as many as the support has.
const FEWEST_JOINING: usize = 48;
/// A product of matrices does this many multiply-adds while a pass reads one entry (measured).
const PRODUCT_SPEED: f64 = 3.5;
/// A solve takes about this many passes over the factor or, with norms, this many factorisations.
const FACTOR_PASSES: f64 = 8.0;
const NORM_FACTORISATIONS: f64 = 12.0;

/// The work of an exact solve, in the units of `Column::cost`.
pub(crate) struct Cost {
    /// Products and factors that later solves can reuse.
    pub(crate) set_up: f64,
    /// The part of that for columns that sweeps brought in, which will not recur.
    pub(crate) backlog: f64,
    pub(crate) solve: f64,
}

/// The Gram matrix and factor, kept from one solve to the next.
#[derive(Debug)]
pub(crate) struct Exact {
    gram: Gram,
    active_set: ActiveSet,
    most_columns: usize,
}

impl Default for Exact {
    fn default() -> Self {
        Self { gram: Gram::default(), active_set: ActiveSet::default(), most_columns: MOST_COLUMNS }
    }
}

fn is_active(member: &Member, q: usize, coef: &[f64]) -> bool {
    coef[member.span(q)].iter().any(|&b| b != 0.0)
}

fn has_norms(sub: &Subproblem) -> bool {
    sub.n_outputs() > 1 || sub.members.len() < sub.columns.n_columns()
}

impl Exact {
    /// Forgets the products, as the curvature has changed.
    pub(crate) fn clear(&mut self) {
        self.gram.clear();
        self.active_set.clear();
    }

    pub(crate) fn limit_memory(&mut self, bytes: usize) {
        let most_columns = (bytes / BYTES_PER_ENTRY).isqrt().min(MOST_COLUMNS);
        if self.gram.members().len() > most_columns {
            *self = Self::default();
        }
        self.most_columns = most_columns;
    }

    pub(crate) fn retain(&mut self, slots: &[bool]) {
        let renumber = |next: &mut usize, &keep: &bool| {
            *next += usize::from(keep);
            Some(keep.then(|| *next - 1))
        };
        let new_slots: Vec<_> = slots.iter().scan(0, renumber).collect();
        self.active_set.renumber(&self.gram.renumber(&new_slots));
    }

    /// The cost of a solve from the model's trial point, if one is possible.
    pub(crate) fn cost(&self, sub: &Subproblem, model: &Model) -> Option<Cost> {
        sub.objective.penalty.as_standard().filter(|_| !model.curvature.is_coupled())?;
        let (q, held) = (sub.n_outputs(), self.gram.members().len());
        let (mut support, mut missing) = (0, 0);
        for member in sub.members.iter().filter(|member| is_active(member, q, &model.coef)) {
            support += member.slots.len();
            missing +=
                member.slots.clone().filter(|&slot| self.gram.position(slot).is_none()).count();
        }
        // About half of the blocks that may join do.
        let waiting = sub.columns.n_columns() - held - missing;
        let joining = waiting.min(FEWEST_JOINING + support / 2).div_ceil(2);
        if sub.members.is_empty() || held + missing + joining > self.most_columns {
            return None;
        }
        let column = sub.columns.cost() as f64 / sub.columns.n_columns() as f64;
        let speed = if sub.columns.is_dense() { PRODUCT_SPEED } else { 1.0 };
        let products =
            |new: f64| new * ((held as f64 + new / 2.0) * column / speed + sub.n_samples() as f64);
        let factorisation = |size: f64| size.powi(3) / 6.0 / (PRODUCT_SPEED / 2.0);
        let (all, backlog) = (products((missing + joining) as f64), products(missing as f64));
        let size = (support + joining) as f64;
        Some(if has_norms(sub) {
            let solve = NORM_FACTORISATIONS * (factorisation(size) + size * size * q as f64);
            // Where a block is a row, the Hessian is as large as the factor and dearer.
            Cost { set_up: all, backlog, solve: if q > 1 { 3.0 * solve } else { solve } }
        } else {
            let done = factorisation(self.active_set.size().min(support) as f64);
            let backlog = backlog + factorisation(support as f64) - done;
            Cost {
                set_up: all + factorisation(size) - done,
                backlog,
                solve: FACTOR_PASSES * size * size,
            }
        })
    }

    /// Adds the support, and the blocks nearest to entering it, to the Gram matrix.
    fn extend_gram(&mut self, sub: &Subproblem, model: &Model, gradient: &[f64]) -> bool {
        let q = sub.n_outputs();
        let (mut slots, mut waiting, mut support) = (vec![], vec![], 0);
        for member in &sub.members {
            let active = is_active(member, q, &model.coef);
            support += if active { member.slots.len() } else { 0 };
            if self.gram.position(member.slots.start).is_some() {
                continue;
            } else if active {
                slots.extend(member.slots.clone());
            } else if let Some(terms) = sub.terms(member) {
                let gradient = &gradient[member.span(q)];
                let ratio = terms.dual_norm(gradient);
                let length = model.diagonal[member.slots.clone()].iter().sum::<f64>().sqrt();
                if ratio > NEAR_THRESHOLD {
                    waiting.push(((1.0 - 1.0 / ratio) * norm(gradient) / length, member));
                }
            }
        }
        waiting.sort_by(|a, b| b.0.total_cmp(&a.0));
        let wanted = slots.len() + FEWEST_JOINING + support / 2;
        for (_, member) in waiting {
            if slots.len() < wanted {
                slots.extend(member.slots.clone());
            }
        }
        let fits = self.gram.members().len() + slots.len() <= self.most_columns;
        if fits {
            self.gram.extend(
                &sub.columns,
                &slots,
                model.curvature.diagonal(),
                &model.means,
                sub.threads,
            );
        }
        fits
    }

    /// Moves the model's trial point, where `products` is Xᵀ residual, to the minimum over the
    /// Gram matrix's blocks. The model's residual is left behind. Returns false if it could not move.
    pub(crate) fn minimise(
        &mut self,
        sub: &Subproblem,
        model: &mut Model,
        mut products: Vec<f64>,
        target: f64,
        tick: &mut dyn FnMut() -> bool,
    ) -> bool {
        let q = sub.n_outputs();
        products.chunks_exact_mut(q).enumerate().for_each(|(slot, g)| model.centre(slot, g));
        if !self.extend_gram(sub, model, &products) {
            return false;
        }
        // From here on, vectors follow the Gram matrix's order, one output after another.
        let (slots, gram) = (self.gram.members(), self.gram.matrix());
        let reorder = |rows: &[f64]| -> Vec<f64> {
            (0..q).flat_map(|k| slots.iter().map(move |slot| rows[slot * q + k])).collect()
        };
        let (mut coef, mut gradient) = (reorder(&model.coef), reorder(&products));
        let group = |member: &Member| {
            let start = self.gram.position(member.slots.start)?;
            Some(Group { span: start..start + member.slots.len(), terms: sub.terms(member)? })
        };
        let mut groups: Vec<Group> = sub.members.iter().filter_map(group).collect();
        groups.sort_unstable_by_key(|group| group.span.start);
        let solved = if groups.is_empty() {
            true
        } else if groups.iter().any(|group| group.span.len() * q > 1) {
            self.active_set.clear();
            NormNewton::new(gram, &groups, &coef, &gradient).minimise(&mut coef, target, tick)
        } else {
            let terms: Vec<_> = groups.iter().map(|group| group.terms).collect();
            self.active_set.minimise(gram, &terms, &mut coef, &mut gradient, target, tick)
        };
        if solved {
            let mut change = vec![0.0; q];
            for (position, &slot) in slots.iter().enumerate() {
                for (k, change) in change.iter_mut().enumerate() {
                    let new = coef[k * slots.len() + position];
                    *change = new - std::mem::replace(&mut model.coef[slot * q + k], new);
                }
                model.shift_sums(slot, &change);
            }
        }
        solved
    }
}
