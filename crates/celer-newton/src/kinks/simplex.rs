//! The simplex method for a quantile loss with a Lasso penalty (Barrodale and Roberts, 1973).
//!
//! A vertex fits some rows exactly, the elbow, with as many basic coefficients. A step frees one row or coefficient,
//! and follows that edge past every kink for as long as the objective falls. The next λ is then a few steps away.
//! Coefficients outside the basis may have any value, so it can start from any point with an empty one.

use celer_datafits::internal::Kinks;
use celer_linalg::internal::{Square, axpy, dot, largest_size, sum};
use celer_solvers::{Change, InnerSolver, Iterate, OnEpoch, Subproblem};

/// Entries of the working set beyond which the steps, which each read all, cost more than smoothing. Arbitrary.
const MOST_ENTRIES: usize = 1 << 21;
/// Steps in one solve: so many for each unknown or row, whichever are fewer. More suggest that it is cycling.
const STEPS_PER_UNKNOWN: usize = 30;
/// Steps between two chances to stop.
const STEPS_PER_EPOCH: usize = 32;
/// The targets are moved by up to this share of the largest residual, so that no two kinks coincide.
const PERTURBATION: f64 = 1e-10;
/// An edge is followed if its slope is steeper than this share of what bounds it.
const LEAST_SLOPE: f64 = 1e-10;

/// The basis, which is kept from one λ to the next.
#[derive(Debug, Default)]
pub(super) struct Simplex {
    /// The basic slots, or nothing for the intercept.
    basic: Vec<Option<usize>>,
    elbow: Vec<usize>,
    /// The inverse of X on those: a column for each row of the elbow.
    inverse: Square,
    /// The bytes that it may hold.
    pub(super) memory: usize,
}

/// What may be freed, or come to rest.
#[derive(Clone, Copy, PartialEq)]
enum Item {
    Row(usize),
    Unknown(Option<usize>),
}

/// One solve.
struct Vertex<'a> {
    sub: &'a Subproblem<'a>,
    basis: &'a mut Simplex,
    tau: f64,
    /// For each slot, and then for the intercept.
    coef: Vec<f64>,
    thresholds: Vec<f64>,
    lengths: Vec<f64>,
    /// y − z, perturbed.
    misses: Vec<f64>,
    theta: Vec<f64>,
}

impl Simplex {
    /// Whether `sub` is a linear programme of a size that suits it.
    pub(super) fn suits(&self, sub: &Subproblem) -> bool {
        let size = sub.n_samples().min(sub.columns.n_columns() + 1);
        let is_linear =
            |member| sub.terms(member).is_some_and(|it| it.l2 == 0.0 && it.ridge == 0.0);
        !sub.has_norms()
            && sub.columns.entries() <= MOST_ENTRIES
            && Square::BYTES_PER_ENTRY * size * size <= self.memory
            && size * size <= MOST_ENTRIES
            && sub.objective.penalty.coef_bounds().is_none()
            && sub.members.iter().all(is_linear)
    }

    /// Whether it has a basis, which belongs to the iterate as it is.
    pub(super) fn is_at_vertex(&self) -> bool {
        !self.basic.is_empty()
    }

    fn clear(&mut self) {
        *self = Self { memory: self.memory, ..Self::default() };
    }
}

impl InnerSolver for Simplex {
    fn improve(&mut self, sub: &Subproblem, iterate: &mut Iterate, on_epoch: OnEpoch) {
        let kinks = sub.objective.datafit.nonsmooth().map(|loss| loss.kinks());
        let Some(Kinks::Pinball { tau, targets }) = kinks else { return };
        let mut vertex = Vertex::new(sub, self, tau, iterate);
        vertex.fit_elbow(targets, &iterate.predictor, PERTURBATION);
        let most = STEPS_PER_UNKNOWN * sub.n_samples().min(vertex.coef.len() + 10);
        let (mut is_optimal, mut is_stopped) = (false, false);
        for count in 1..=most {
            let Some((item, sign, slope)) = vertex.steepest_edge() else {
                is_optimal = true;
                break;
            };
            is_stopped = count % STEPS_PER_EPOCH == 0 && !on_epoch(iterate);
            if is_stopped || vertex.follow(item, sign, slope).is_none() {
                break;
            }
        }

        // The same basis, on the true targets.
        vertex.write(iterate);
        vertex.fit_elbow(targets, &iterate.predictor, 0.0);
        vertex.write(iterate);
        iterate.model_residual = vertex.theta;
        if !is_stopped {
            on_epoch(iterate);
        }
        if !is_optimal {
            self.clear();
        }
    }

    fn notify(&mut self, _: &Subproblem, change: Change) {
        let Change::Dropped { slots, .. } = change else { return };
        if self.basic.iter().flatten().any(|&slot| !slots[slot]) {
            return self.clear();
        }
        let new = crate::exact::new_positions(slots);
        self.basic.iter_mut().for_each(|unknown| *unknown = unknown.and_then(|slot| new[slot]));
    }
}

impl<'a> Vertex<'a> {
    fn new(sub: &'a Subproblem, basis: &'a mut Simplex, tau: f64, iterate: &Iterate) -> Self {
        let thresholds = sub.members.iter().filter_map(|it| sub.terms(it)).map(|terms| terms.l1);
        let squares = (0..iterate.coef.len()).map(|slot| sub.columns.column(slot).moments(None).1);
        Self {
            sub,
            basis,
            tau,
            coef: [&iterate.coef[..], &iterate.intercept].concat(),
            thresholds: thresholds.chain([0.0]).collect(),
            lengths: squares.chain([sub.n_samples() as f64]).map(f64::sqrt).collect(),
            misses: vec![],
            theta: vec![0.0; sub.n_samples()],
        }
    }

    fn write(&self, iterate: &mut Iterate) {
        let (coef, intercept) = self.coef.split_at(self.coef.len() - 1);
        iterate.coef.copy_from_slice(coef);
        iterate.intercept.copy_from_slice(intercept);
        iterate.refresh(self.sub);
    }

    fn place(&self, unknown: Option<usize>) -> usize {
        unknown.unwrap_or(self.coef.len() - 1)
    }

    fn weight(&self, row: usize) -> f64 {
        self.sub.objective.datafit.weights().map_or(1.0, |weights| weights[row])
    }

    /// The change of the predictor that a `change` of each unknown makes.
    fn image(&self, change: &[f64]) -> Vec<f64> {
        let mut image = vec![change[change.len() - 1]; self.theta.len()];
        self.sub.columns.multiply_into(change, &mut image, self.sub.threads);
        image
    }

    /// The change of the unknowns by which the basic ones add these `amounts` to the elbow's predictors.
    fn solve(&self, amounts: &[f64]) -> Vec<f64> {
        let (mut basic, mut change) = (vec![0.0; amounts.len()], vec![0.0; self.coef.len()]);
        let moved = amounts.iter().enumerate().filter(|(_, amount)| **amount != 0.0);
        moved.for_each(|(at, &amount)| axpy(amount, self.basis.inverse.column(at), &mut basic));
        self.basis.basic.iter().zip(basic).for_each(|(&it, d)| change[self.place(it)] = d);
        change
    }

    /// Makes the elbow fit the `targets`, moved by this `perturbation`, from a point with this `predictor`.
    fn fit_elbow(&mut self, targets: &[f64], predictor: &[f64], perturbation: f64) {
        self.misses = celer_linalg::internal::difference(targets, predictor);
        let size = perturbation * largest_size(&self.misses).max(largest_size(predictor));
        for (row, miss) in self.misses.iter_mut().enumerate() {
            // The squares' multiples of the golden ratio have no linear pattern.
            *miss += size * (((row * row) as f64 * 0.618_033_988_749_895).fract() - 0.49);
        }
        let change =
            self.solve(&Vec::from_iter(self.basis.elbow.iter().map(|&row| self.misses[row])));
        axpy(1.0, &change, &mut self.coef);
        axpy(-1.0, &self.image(&change), &mut self.misses);
        self.basis.elbow.iter().for_each(|&row| self.misses[row] = 0.0);
    }

    /// The products of θ with the columns of these `unknowns`.
    fn correlations(&self, unknowns: &[Option<usize>]) -> Vec<f64> {
        let slots = Vec::from_iter(unknowns.iter().flatten().copied());
        let mut products = vec![0.0; slots.len()];
        self.sub.columns.correlate(&slots, &self.theta, &mut products, self.sub.threads);
        if let Some(at) = unknowns.iter().position(Option::is_none) {
            products.insert(at, sum(&self.theta));
        }
        products
    }

    /// Brings θ up to date. Returns what is best freed, in which direction, and how fast the objective then falls.
    fn steepest_edge(&mut self) -> Option<(Item, f64, f64)> {
        // Off the elbow, θ is the loss's slope. On it, θ is what the basic coefficients need to be stationary.
        for row in (0..self.theta.len()).filter(|&row| self.misses[row] != 0.0) {
            self.theta[row] = self.weight(row) * (self.tau - f64::from(self.misses[row] < 0.0));
        }
        let mut errors = self.correlations(&self.basis.basic);
        let mut is_basic = vec![false; self.coef.len()];
        for (error, at) in errors.iter_mut().zip(self.basis.basic.iter().map(|&it| self.place(it)))
        {
            *error = self.thresholds[at].copysign(self.coef[at]) - *error;
            is_basic[at] = true;
        }
        let mut best = (0.0, None);
        let units = Vec::from_iter(self.basis.basic.iter().map(|&it| self.lengths[self.place(it)]));
        for (at, &row) in self.basis.elbow.iter().enumerate() {
            let column = self.basis.inverse.column(at);
            self.theta[row] += dot(column, &errors);
            let (theta, weight) = (self.theta[row], self.weight(row));
            let (above, below) = (theta - weight * self.tau, weight * (self.tau - 1.0) - theta);
            let slope = above.max(below);
            if slope > LEAST_SLOPE * weight {
                let squares: f64 =
                    column.iter().zip(&units).map(|(b, unit)| (b * unit).powi(2)).sum();
                if slope / squares.sqrt() > best.0 {
                    best = (
                        slope / squares.sqrt(),
                        Some((Item::Row(row), (below - above).signum(), slope)),
                    );
                }
            }
        }

        let slots = (0..self.coef.len() - 1).map(Some);
        let unknowns = slots.chain(self.sub.objective.intercept.then_some(None));
        let others = Vec::from_iter(unknowns.filter(|&it| !is_basic[self.place(it)]));
        // The basic coefficients move with one that enters, which lengthens its edge.
        let stretch = (1.0 + self.basis.basic.len() as f64).sqrt();
        for (&unknown, product) in others.iter().zip(self.correlations(&others)) {
            let at = self.place(unknown);
            let (b, threshold) = (self.coef[at], self.thresholds[at]);
            let pull = product - threshold.copysign(if b == 0.0 { product } else { b });
            let slope = if b == 0.0 { product.abs() - threshold } else { pull.abs() };
            let score = slope / (self.lengths[at] * stretch);
            if slope > LEAST_SLOPE * (threshold + 1e-3 * self.lengths[at]) && score > best.0 {
                best = (score, Some((Item::Unknown(unknown), pull.signum(), slope)));
            }
        }
        best.1
    }

    /// Frees `item` towards `sign`, where the objective falls at this `slope`, and goes to the lowest point of that
    /// edge. Returns nothing if rounding hides it.
    fn follow(&mut self, item: Item, sign: f64, mut slope: f64) -> Option<()> {
        let elbow = &self.basis.elbow;
        let amounts = match item {
            Item::Row(row) => Vec::from_iter(elbow.iter().map(|&it| sign * f64::from(it == row))),
            Item::Unknown(None) => vec![-sign; elbow.len()],
            Item::Unknown(Some(slot)) => {
                let mut column = vec![0.0; self.theta.len()];
                self.sub.columns.column(slot).add_to(-sign, &mut column);
                elbow.iter().map(|&row| column[row]).collect()
            }
        };
        let mut change = self.solve(&amounts);
        if let Item::Unknown(unknown) = item {
            change[self.place(unknown)] = sign;
        }
        let mut fit = self.image(&change);
        elbow.iter().filter(|&&row| item != Item::Row(row)).for_each(|&row| fit[row] = 0.0);

        // Each kink on the way takes some of the slope.
        let rows = (0..fit.len()).filter(|&row| self.misses[row] * fit[row] > 0.0);
        let rows = rows.map(|row| {
            (self.misses[row] / fit[row], self.weight(row) * fit[row].abs(), Item::Row(row))
        });
        let slots = (0..change.len() - 1).filter(|&slot| self.coef[slot] * change[slot] < 0.0);
        let slots = slots.map(|slot| {
            let bend = 2.0 * self.thresholds[slot] * change[slot].abs();
            (-self.coef[slot] / change[slot], bend, Item::Unknown(Some(slot)))
        });
        let mut kinks = Vec::from_iter(rows.chain(slots));
        let (time, end) = first_minimum(&mut kinks, &mut slope)?;
        axpy(time, &change, &mut self.coef);
        axpy(-time, &fit, &mut self.misses);
        match end {
            Item::Row(row) => self.misses[row] = 0.0,
            Item::Unknown(unknown) => {
                let at = self.place(unknown);
                self.coef[at] = 0.0;
            }
        }
        if end != item {
            self.exchange(item, end, &change, &fit);
        }
        time.is_finite().then_some(())
    }

    /// Updates the inverse after an edge with this `change` and `fit`, on which `freed` left its rest and `end` came
    /// to one. Each column of the inverse is an edge too, and takes the multiple of this one that keeps `end` at rest.
    fn exchange(&mut self, freed: Item, end: Item, change: &[f64], fit: &[f64]) {
        let Simplex { basic, elbow, inverse, .. } = &mut *self.basis;
        let place = |unknown: Option<usize>| unknown.unwrap_or(change.len() - 1);
        let size = elbow.len();
        let (mut pivot, mut effects) = (0.0, vec![]);
        match end {
            Item::Row(row) => {
                let entry = |it: &Option<usize>| {
                    it.map_or(1.0, |slot| self.sub.columns.column(slot).entry(row))
                };
                let entries = Vec::from_iter(basic.iter().map(entry));
                effects.extend((0..size).map(|at| dot(inverse.column(at), &entries)));
                pivot = fit[row];
            }
            Item::Unknown(unknown) => {
                if let Some(position) = basic.iter().position(|&it| it == unknown) {
                    effects.extend((0..size).map(|at| inverse.column(at)[position]));
                    pivot = change[place(unknown)];
                }
            }
        }
        if let Item::Unknown(unknown) = freed {
            basic.push(unknown);
            inverse.resize(size + 1);
            (0..size).for_each(|at| inverse.column_mut(at)[size] = 0.0);
        }
        let edge = Vec::from_iter(basic.iter().map(|&it| change[place(it)] / pivot));
        effects
            .iter()
            .enumerate()
            .for_each(|(at, effect)| axpy(-effect, &edge, inverse.column_mut(at)));

        // The edge itself becomes the column of a row that has come to rest. Otherwise its column goes.
        let column = match freed {
            Item::Row(row) => elbow.iter().position(|&it| it == row).unwrap_or(size),
            Item::Unknown(_) => {
                elbow.push(0);
                size
            }
        };
        match end {
            Item::Row(row) => {
                elbow[column] = row;
                inverse.column_mut(column).copy_from_slice(&edge);
            }
            Item::Unknown(unknown) => {
                let (last, position) =
                    (basic.len() - 1, basic.iter().position(|&it| it == unknown).unwrap_or(0));
                let moved = inverse.column(last).to_vec();
                inverse.column_mut(column).copy_from_slice(&moved);
                (0..last).for_each(|at| inverse.column_mut(at).swap(position, last));
                inverse.resize(last);
                basic.swap_remove(position);
                elbow.swap_remove(column);
            }
        }
    }
}

/// The time and the item of the first of the `kinks` after which nothing is left of the `slope`. Most edges pass few,
/// so they are sorted in growing batches.
fn first_minimum(mut kinks: &mut [(f64, f64, Item)], slope: &mut f64) -> Option<(f64, Item)> {
    let mut count = 4;
    while !kinks.is_empty() {
        count = kinks.len().min(4 * count);
        kinks.select_nth_unstable_by(count - 1, |a, b| a.0.total_cmp(&b.0));
        let nearest;
        (nearest, kinks) = kinks.split_at_mut(count);
        nearest.sort_unstable_by(|a, b| a.0.total_cmp(&b.0));
        for &(time, bend, item) in &*nearest {
            *slope -= bend;
            if *slope <= 0.0 {
                return Some((time, item));
            }
        }
    }
    None
}
