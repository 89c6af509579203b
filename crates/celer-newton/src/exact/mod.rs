//! Minimising the quadratic model exactly, on the Gram matrix of the blocks that matter.

mod active_set;
mod by_pairs;
mod cost;
mod gram_sweeps;
mod norms;
mod on_gram;
mod ridge_basis;
mod signed_step;
mod thinned;

use active_set::ActiveSet;
use by_pairs::ByPairs;
use celer_linalg::internal::{Gram, PRODUCT_SPEED, Square};
use celer_penalties::internal::norm;
pub(crate) use cost::Cost;
use cost::{FEWEST_JOINING, NEAR_THRESHOLD, is_active};
use norms::Norms;
pub use on_gram::{GramAccuracy, GramSolver};
pub(crate) use ridge_basis::{FACTORS_PER_BASIS, RidgeBasis};
use thinned::Thinned;

use crate::model::QuadraticModel;
use celer_solvers::internal::{Member, retain_rows};
use celer_solvers::{Iterate, Subproblem};

/// Columns beyond which no Gram matrix is formed: a factorisation would take over a second.
const MOST_COLUMNS: usize = 4096;
/// Bytes per entry of the Gram matrix, with its factor.
const BYTES_PER_ENTRY: usize = 2 * Square::BYTES_PER_ENTRY;
/// Columns beside the support that there must be room for. With fewer, too many steps would be needed.
const LEAST_ROOM: usize = 16;
/// Solves that a step on the Gram matrix turns into, as blocks outside it come to violate.
const GRAM_ROUNDS: f64 = 1.5;
/// Violators are far more than one solve admits from this many times as many on.
const CROWD: usize = 3;
/// The work of one column's image under a low-rank part of the Hessian, for each sample (measured).
const IMAGE_COST: f64 = 6.0;

/// The Gram matrix and factor, kept from one solve to the next.
#[derive(Debug)]
pub(crate) struct Exact {
    gram: Gram,
    /// The rows that it is summed over, if those are not all.
    thinned: Option<Thinned>,
    /// By slot, each member's image under the Hessian's low-rank part, if it has one.
    images: Vec<Vec<f64>>,
    active_set: ActiveSet,
    norms: Norms,
    /// What takes the place of all those for a softmax that is swept by class, with its number of classes.
    pairs: Option<(ByPairs, usize)>,
    most_columns: usize,
    memory: usize,
}

impl Default for Exact {
    fn default() -> Self {
        let (gram, thinned, images, active_set, norms) = Default::default();
        Self {
            gram,
            thinned,
            images,
            active_set,
            norms,
            pairs: None,
            most_columns: MOST_COLUMNS,
            memory: usize::MAX,
        }
    }
}

impl Exact {
    /// Forgets the products, as the curvature has changed.
    pub(crate) fn clear(&mut self) {
        self.gram.clear();
        self.norms.coupled.clear();
        self.thinned = None;
        self.pairs.iter_mut().for_each(|(pairs, _)| pairs.renumber(|_| None));
        self.images.clear();
        self.active_set.clear();
    }

    /// The memory for as many columns as a support of `sub` can have.
    pub(crate) fn largest_bytes(sub: &Subproblem) -> usize {
        BYTES_PER_ENTRY * (sub.n_samples().min(sub.columns.n_columns()) + LEAST_ROOM).pow(2)
    }

    pub(crate) fn limit_memory(&mut self, bytes: usize) {
        let most_columns = (bytes / BYTES_PER_ENTRY).isqrt().min(MOST_COLUMNS);
        // The working set's own growth lowers the limit a little, which the room kept for growing absorbs.
        if self.gram.members().len() > most_columns + most_columns / 32 {
            *self = Self::default();
        }
        self.pairs.take_if(|(pairs, _)| pairs.size() > most_columns);
        (self.most_columns, self.memory) = (most_columns, bytes);
    }

    pub(crate) fn retain(&mut self, slots: &[bool]) {
        retain_rows(&mut self.images, 1, slots);
        self.thinned.iter_mut().for_each(|thinned| thinned.retain(slots));
        let new_slots = new_positions(slots);
        self.norms.coupled.renumber(&new_slots);
        if let Some((pairs, q)) = &mut self.pairs {
            pairs.renumber(|at| Some(new_slots[at / *q]? * *q + at % *q));
        }
        self.active_set.renumber(&self.gram.renumber(&new_slots));
    }

    /// The cost of a solve from the model's trial point, if one is possible.
    pub(crate) fn cost(&self, sub: &Subproblem, model: &QuadraticModel) -> Option<Cost> {
        if model.is_by_class() {
            let cost =
                |pairs: &ByPairs| pairs.cost(sub, &model.coef, self.most_columns, self.memory);
            return match &self.pairs {
                Some((pairs, _)) => cost(pairs),
                None => cost(&ByPairs::new(sub.n_samples())),
            };
        }
        // Tasks share one system only if none has zeros of its own, or else if no norm ties them together.
        let terms = || sub.members.iter().filter_map(|member| sub.terms(member));
        if sub.n_outputs() > 1
            && !model.curvature.is_coupled()
            && has_kinks(sub)
            && terms().any(|terms| terms.l2 > 0.0)
        {
            return None;
        }
        self.cost_without_gram(sub, model).or_else(|| self.cost_on_gram(sub, model))
    }

    /// Whether far more blocks want to leave 0 at `iterate` than one solve admits.
    pub(crate) fn lacks_room(sub: &Subproblem, iterate: &mut Iterate) -> bool {
        let (q, coef) = (sub.n_outputs(), iterate.coef.clone());
        if sub.columns.n_columns() <= 2 * FEWEST_JOINING || uses_all_columns(sub) {
            return false;
        }
        let correlations = iterate.correlations(sub);
        let (mut support, mut violators) = (0, 0);
        for member in &sub.members {
            if is_active(member, q, &coef) {
                support += member.slots.len();
            } else if sub
                .terms(member)
                .is_some_and(|it| !it.holds_at_zero(&correlations[member.span(q)]))
            {
                violators += member.slots.len();
            }
        }
        violators > CROWD * (FEWEST_JOINING + support / 2)
    }

    /// The cost of a solve that does without the kept Gram matrix, if that is the cheaper way.
    fn cost_without_gram(&self, sub: &Subproblem, model: &QuadraticModel) -> Option<Cost> {
        let penalty = sub.objective.penalty;
        (penalty.has_block_terms() && (sub.has_norms() || penalty.is_pure_ridge())).then_some(())?;
        let room = self.most_columns.pow(2).saturating_sub(self.gram.members().len().pow(2));
        let cost = norms::cost_without_gram(sub, model, &self.norms.coupled, room.isqrt())?;
        let rival = self.cost_on_gram(sub, model);
        rival
            .is_none_or(|rival| {
                cost.solve < GRAM_ROUNDS * (rival.set_up - rival.backlog + rival.solve)
            })
            .then_some(cost)
    }

    /// The columns of the support, and how many of them the Gram matrix lacks.
    fn count_support(&self, sub: &Subproblem, coef: &[f64]) -> (usize, usize) {
        if uses_all_columns(sub) {
            let all = sub.columns.n_columns();
            return (all, all - self.gram.members().len());
        } else if !sub.has_norms() {
            let support = coef.iter().filter(|&&b| b != 0.0).count();
            return (
                support,
                support - self.gram.members().iter().filter(|&&slot| coef[slot] != 0.0).count(),
            );
        }
        let active = sub.members.iter().filter(|member| is_active(member, sub.n_outputs(), coef));
        active.flat_map(|member| member.slots.clone()).fold((0, 0), |(support, missing), slot| {
            (support + 1, missing + usize::from(self.gram.position(slot).is_none()))
        })
    }

    fn cost_on_gram(&self, sub: &Subproblem, model: &QuadraticModel) -> Option<Cost> {
        (sub.objective.penalty.has_block_terms() && !model.curvature.is_coupled()).then_some(())?;
        let held = self.gram.members().len();
        let (support, missing) = self.count_support(sub, &model.coef);
        // About half of the blocks that may join do.
        let waiting = sub.columns.n_columns() - held - missing;
        let joining = waiting.min(FEWEST_JOINING + support / 2).div_ceil(2);
        let (count, rank) = (
            (held + missing + joining).min(self.most_columns),
            model.curvature.low_rank().map(|a| a.rank()),
        );
        let room = BYTES_PER_ENTRY * self.most_columns.pow(2).saturating_sub(count * count);
        if sub.members.is_empty()
            || support + joining.min(LEAST_ROOM) > self.most_columns
            || 8 * count * rank.unwrap_or(0) > room
        {
            return None;
        }
        let products = |new: f64| {
            let of_images = |rank| {
                (held as f64 + new / 2.0) * rank as f64 / PRODUCT_SPEED
                    + IMAGE_COST * sub.n_samples() as f64
            };
            self.gram.cost(&sub.columns, new) + new * rank.map_or(0.0, of_images)
        };
        let (all, backlog) = (products((missing + joining) as f64), products(missing as f64));
        let size = (support + joining) as f64;
        Some(if sub.has_norms() {
            Cost { set_up: all, backlog, solve: norms::work_by_features(sub, size) }
        } else {
            Cost::of_active_set((all, backlog), (support, joining), self.active_set.size())
        })
    }

    /// Makes room in the Gram matrix by forgetting the blocks that are 0 in `coef`.
    fn drop_idle(&mut self, sub: &Subproblem, coef: &[f64]) {
        let kept = |member: &Member| {
            let is_kept = is_active(member, sub.n_outputs(), coef);
            member.slots.clone().map(move |slot| is_kept.then_some(slot))
        };
        let new_slots: Vec<_> = sub.members.iter().flat_map(kept).collect();
        self.active_set.renumber(&self.gram.renumber(&new_slots));
    }

    /// Adds the support, and the blocks nearest to entering it, to the Gram matrix.
    fn extend_gram(
        &mut self,
        sub: &Subproblem,
        model: &QuadraticModel,
        gradient: &[f64],
        tick: &mut dyn FnMut() -> bool,
    ) -> bool {
        let q = sub.n_outputs();
        let is_ridge = uses_all_columns(sub);
        let (mut slots, mut waiting, mut support) = (vec![], vec![], 0);
        for member in &sub.members {
            let active = is_ridge || is_active(member, q, &model.coef);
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
        let room = self.most_columns.saturating_sub(support);
        let wanted = slots.len() + room.min(FEWEST_JOINING + support / 2);
        for (_, member) in waiting {
            if slots.len() < wanted {
                slots.extend(member.slots.clone());
            }
        }
        if self.gram.members().len() + slots.len() > self.most_columns {
            self.drop_idle(sub, &model.coef);
        }
        if self.gram.members().len() + slots.len() > self.most_columns {
            return false;
        }

        // Multiply the columns, on a few of their rows where those will do.
        if self.gram.members().is_empty() {
            self.thinned = Thinned::new(sub, &model.curvature, self.memory / 4);
        }
        let (columns, weights, means) = match &mut self.thinned {
            Some(thinned) => thinned.of(sub),
            None => (&sub.columns, model.curvature.diagonal(), &model.means[..]),
        };
        let done = self.gram.extend(columns, &slots, weights, means, sub.threads, tick);
        if !done {
            self.clear();
        } else if let Some(low_rank) = model.curvature.low_rank() {
            self.images.resize(sub.columns.n_columns(), vec![]);
            let centred = |&slot: &usize| {
                (sub.columns.column(slot), model.means.get(slot).copied().unwrap_or(0.0))
            };
            let images = low_rank.images_of(&Vec::from_iter(slots.iter().map(centred)));
            slots.iter().zip(images).for_each(|(&slot, image)| self.images[slot] = image);
            self.gram.subtract_products(self.gram.members().len() - slots.len(), &self.images);
        }
        done
    }

    /// Moves the model's trial point, where `products` is Xᵀ residual, to the minimum over the
    /// Gram matrix's blocks. The model's residual is left behind. Returns false if it could not move.
    pub(crate) fn minimise(
        &mut self,
        sub: &Subproblem,
        model: &mut QuadraticModel,
        mut products: Vec<f64>,
        target: f64,
        tick: &mut dyn FnMut() -> bool,
    ) -> bool {
        let q = sub.n_outputs();
        if model.is_by_class() {
            let (pairs, _) = self.pairs.get_or_insert_with(|| (ByPairs::new(sub.n_samples()), q));
            let solved = pairs.minimise(sub, (model, &products), self.most_columns, target, tick);
            self.pairs.take_if(|_| !solved);
            return solved;
        }
        products.chunks_exact_mut(q).enumerate().for_each(|(slot, g)| model.centre(slot, g));
        if self.norms.take_stuck() {
            return false;
        } else if self.cost_without_gram(sub, model).is_some() {
            return self.norms.minimise_without_gram(sub, (model, &products), target, tick);
        } else if !self.extend_gram(sub, model, &products, tick) {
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
            Some((start..start + member.slots.len(), sub.terms(member)?))
        };
        let mut groups: Vec<_> = sub.members.iter().filter_map(group).collect();
        groups.sort_unstable_by_key(|(span, _)| span.start);

        // Separable penalties take an active-set method, and those with norms a Newton method.
        let solved = if groups.is_empty() {
            true
        } else if groups.iter().any(|(span, _)| span.len() * q > 1) && (q == 1 || !has_kinks(sub)) {
            self.active_set.clear();
            self.norms.minimise_on_gram(
                (sub, gram, &groups),
                (slots, &mut coef, &gradient),
                target,
                tick,
            )
        } else {
            let mut terms =
                Vec::from_iter(groups.iter().flat_map(|(span, it)| span.clone().map(|_| *it)));
            if terms.len() > groups.len() {
                let intervals = Vec::from_iter(sub.intervals());
                terms
                    .iter_mut()
                    .zip(slots)
                    .for_each(|(terms, &slot)| terms.bounds = intervals[slot]);
            }
            let mut tasks =
                coef.chunks_exact_mut(slots.len()).zip(gradient.chunks_exact_mut(slots.len()));
            tasks.all(|(coef, gradient)| {
                self.active_set.minimise(gram, &terms, coef, gradient, target, tick)
            })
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

/// Where each item is once those whose flag is off have gone.
pub(crate) fn new_positions(keep: &[bool]) -> Vec<Option<usize>> {
    let mut positions = 0..;
    keep.iter().map(|&keep| if keep { positions.next() } else { None }).collect()
}

/// Whether the penalty is a ridge, which leaves no coefficient at 0.
fn uses_all_columns(sub: &Subproblem) -> bool {
    sub.objective.penalty.is_pure_ridge() && sub.objective.penalty.coef_bounds().is_none()
}

/// Whether an ℓ1 term or a bound can hold a single coefficient at rest.
fn has_kinks(sub: &Subproblem) -> bool {
    !sub.objective.penalty.coef_bounds().is_none()
        || sub.members.iter().filter_map(|member| sub.terms(member)).any(|it| it.has_kinks())
}
