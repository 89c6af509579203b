//! Dual points that are feasible for the working set.

mod divergence;

use std::borrow::Cow;

use celer_extrapolation::internal::{DualPoint, Projection, Unpenalised};
use celer_linalg::internal::Square;
use celer_penalties::internal::Interval;
use celer_solvers::{Iterate, Subproblem};

use crate::blocks::is_unpenalised;
use crate::objectives::Objectives;
use crate::steering::{Kkt, subgradient};

/// The bytes for each entry of a projection's system and its factor.
const BYTES_PER_ENTRY: usize = 2 * Square::BYTES_PER_ENTRY;
/// The gap is stuck if a check leaves this share of it, and the objective has fallen by less than
/// the second share of it: the dual point is then more to blame than the coefficients.
const STUCK_GAP: f64 = 0.5;
const STUCK_OBJECTIVE: f64 = 0.01;
/// With more than a few unknowns, steering is dear, and waits while the objective falls by this share at each check.
const FEW_UNKNOWNS: usize = 48;
const UNSETTLED: f64 = 1e-7;
/// Steering may push other columns over their thresholds. They then join it, this often at most.
const STEERING_ROUNDS: usize = 4;

/// A dual point, and the dual norm of its direction on each member of the working set.
#[derive(Clone, Debug)]
pub struct Candidate {
    /// The point.
    pub point: DualPoint,
    pub(crate) norms: Vec<f64>,
}

/// The objectives and gap between `primal` and a `dual` value of `sub`.
pub fn objectives(sub: &Subproblem, primal: f64, dual: f64) -> Objectives {
    Objectives::new(primal, dual, sub.objective.datafit.saturated_value())
}

/// Is asked now and then, during a long projection, whether it may go on.
type Proceed<'a> = &'a mut dyn FnMut(&Iterate) -> bool;

/// Turns residuals into dual points.
#[derive(Debug)]
pub struct Duals {
    projection: Projection,
    most_unknowns: usize,
    /// Steering has its own projection, so that each keeps its factor.
    steering: Projection,
    /// The slots that the last check tried to steer, the worst scaled first.
    badly_scaled: Vec<usize>,
    /// Whether steering gave the better point at the last check.
    steers: bool,
    /// λ, the objective and the gap at the last check.
    last_check: Option<(f64, f64, f64)>,
    /// The features along which the loss has been seen to fall for ever, as it then does at every smaller λ.
    diverging: Option<Vec<usize>>,
}

impl Default for Duals {
    fn default() -> Self {
        Self {
            projection: Projection::default(),
            most_unknowns: Projection::MOST_UNKNOWNS,
            steering: Projection::default(),
            badly_scaled: vec![],
            steers: false,
            last_check: None,
            diverging: None,
        }
    }
}

fn unpenalised_slots(sub: &Subproblem) -> Vec<usize> {
    if sub.lambda > 0.0 && !sub.objective.penalty.has_block_weights() {
        return vec![];
    }
    let members = sub.members.iter().filter(|m| is_unpenalised(sub.objective, m.block, sub.lambda));
    members.flat_map(|member| member.slots.clone()).collect()
}

/// The bounds of each slot, or nothing if none of the `unpenalised` slots has any.
fn bounds_by_slot(sub: &Subproblem, unpenalised: &[usize]) -> Option<Vec<Interval>> {
    (!unpenalised.is_empty() && !sub.objective.penalty.coef_bounds().is_none()).then_some(())?;
    let intervals: Vec<Interval> = sub.intervals().collect();
    unpenalised.iter().any(|&slot| intervals[slot] != Interval::ALL).then_some(intervals)
}

/// The products of `direction` with all columns of `sub`.
fn correlate(sub: &Subproblem, direction: &[f64]) -> Vec<f64> {
    let slots: Vec<usize> = (0..sub.columns.n_columns()).collect();
    let mut correlations = vec![0.0; slots.len() * sub.n_outputs()];
    sub.columns.correlate(&slots, direction, &mut correlations, sub.threads);
    correlations
}

/// The best multiple of `point`, whose direction has these `correlations`, for the members of `sub`.
/// It was projected at `iterate`.
fn constrain(
    (sub, iterate): (&Subproblem, &Iterate),
    mut point: DualPoint,
    correlations: &[f64],
) -> Candidate {
    let (q, objective) = (sub.n_outputs(), sub.objective);
    // The projection has left only those products of unpenalised columns that press against a bound.
    if objective.penalty.coef_bounds().limits_size() {
        let intervals: Vec<Interval> = sub.intervals().collect();
        for at in unpenalised_slots(sub).into_iter().flat_map(|slot| slot * q..(slot + 1) * q) {
            if intervals[at / q].blocks(iterate.coef[at], correlations[at]) {
                point.charge(iterate.coef[at] * correlations[at]);
            }
        }
    }
    let (mut norms, uniform) = (vec![0.0; sub.members.len()], sub.uniform_terms());
    match uniform {
        // At λ = 0 every constraint is one that the projection has dealt with.
        _ if sub.lambda == 0.0 => {}
        // A ridge's conjugate depends on the length of the correlations alone.
        Some(terms) if terms.l1 == 0.0 => {
            let length = [celer_penalties::internal::norm(correlations)];
            let norm = if length[0] == 0.0 { 0.0 } else { f64::INFINITY };
            point.constrain(objective.penalty, sub.lambda, 0, norm, &length);
            norms.fill(norm);
        }
        _ => {
            for (member, norm) in sub.members.iter().zip(&mut norms) {
                let correlations = &correlations[member.span(q)];
                *norm = match uniform {
                    Some(terms) => terms.dual_norm(correlations),
                    None => objective.penalty.dual_norm(member.block, correlations),
                };
                point.constrain(objective.penalty, sub.lambda, member.block, *norm, correlations);
            }
        }
    }
    point.evaluate(objective.datafit, objective.offset, sub.lambda);
    Candidate { point, norms }
}

impl Duals {
    pub(crate) fn forget_slots(&mut self) {
        self.projection.clear();
        self.steering.clear();
        self.badly_scaled.clear();
    }

    /// Forgets what was learnt under other weights of the penalty.
    pub(crate) fn forget_penalty(&mut self) {
        self.diverging = None;
        self.last_check = None;
        self.steers = false;
    }

    /// Limits the bytes that a projection may hold.
    pub(crate) fn limit_memory(&mut self, bytes: usize) {
        const ALWAYS_AFFORDABLE: usize = 64;
        self.most_unknowns =
            (bytes / BYTES_PER_ENTRY).isqrt().clamp(ALWAYS_AFFORDABLE, Projection::MOST_UNKNOWNS);
    }

    /// The dual point of the iterate's own residual, or of the one that its last step predicted.
    pub(crate) fn rescaled(
        &mut self,
        sub: &Subproblem,
        iterate: &mut Iterate,
        proceed: Proceed,
    ) -> Candidate {
        let is_true = iterate.model_residual.is_empty();
        let mut direction = match is_true {
            true => iterate.residual.clone(),
            false => std::mem::take(&mut iterate.model_residual),
        };
        let orthogonal = self.project(sub, iterate, (&[], &[]), &mut direction, proceed);
        if !orthogonal {
            // It certifies nothing, but the residual still says which features matter.
            direction.clone_from(&iterate.residual);
        }
        let correlations = match orthogonal && (self.projection.moved() || !is_true) {
            true => correlate(sub, &direction),
            false => iterate.correlations(sub).to_vec(),
        };
        let mut shift = vec![];
        self.projection.add_shift(&mut shift);
        let point = DualPoint::new(direction, orthogonal).made_at(
            sub.objective.datafit,
            &iterate.predictor,
            &shift,
        );
        let plain = constrain((sub, iterate), point, &correlations);

        // Badly scaled columns are looked for only once the gap is stuck.
        let primal = iterate.objective(sub);
        let gap = primal - plain.point.value();
        let last =
            self.last_check.replace((sub.lambda, primal, gap)).filter(|it| it.0 == sub.lambda);
        let stuck = last.is_some_and(|last| {
            last.1 - primal < STUCK_OBJECTIVE * gap && gap > STUCK_GAP * last.2
        });
        let is_early = iterate.coef.len() > FEW_UNKNOWNS
            && last.is_some_and(|last| last.1 - primal > UNSETTLED * primal);
        self.badly_scaled.clear();
        let wanted = (stuck || self.steers) && !is_early && sub.lambda > 0.0;
        let steered =
            wanted.then(|| self.steered(sub, iterate, (&plain, shift), correlations, proceed));
        let better = steered.flatten().filter(|it| it.point.value() > plain.point.value());
        self.steers = better.is_some();
        better.unwrap_or(plain)
    }

    /// The dual point of the residual at another `predictor`.
    pub(crate) fn at_predictor(
        &mut self,
        sub: &Subproblem,
        iterate: &Iterate,
        predictor: &[f64],
        proceed: Proceed,
    ) -> Candidate {
        let mut direction = vec![0.0; predictor.len()];
        sub.objective.datafit.residual(predictor, &mut direction);
        let orthogonal = self.project(sub, iterate, (&[], &[]), &mut direction, proceed);
        let correlations = correlate(sub, &direction);
        let point =
            DualPoint::new(direction, orthogonal).made_at(sub.objective.datafit, predictor, &[]);
        constrain((sub, iterate), point, &correlations)
    }

    /// The dual point of a `direction` whose `correlations` may be known. They serve unless a projection moves it.
    pub(crate) fn of_direction(
        &mut self,
        sub: &Subproblem,
        iterate: &Iterate,
        mut direction: Vec<f64>,
        correlations: Option<&[f64]>,
    ) -> Candidate {
        let orthogonal = self.project(sub, iterate, (&[], &[]), &mut direction, &mut |_| true);
        let correlations = match correlations.filter(|_| !self.projection.moved()) {
            Some(known) => Cow::Borrowed(known),
            None => correlate(sub, &direction).into(),
        };
        constrain((sub, iterate), DualPoint::new(direction, orthogonal), &correlations)
    }

    /// The `plain` point, which has this `shift` and these `correlations`, steered into the constraints of the badly
    /// scaled columns, if there are any.
    fn steered(
        &mut self,
        sub: &Subproblem,
        iterate: &Iterate,
        (plain, mut shift): (&Candidate, Vec<f64>),
        mut correlations: Vec<f64>,
        proceed: Proceed,
    ) -> Option<Candidate> {
        let (q, coef) = (sub.n_outputs(), &iterate.coef[..]);
        let (mut direction, mut targets) = (plain.point.direction().to_vec(), vec![]);
        let mut is_free = vec![true; sub.columns.n_columns()];
        unpenalised_slots(sub).into_iter().for_each(|slot| is_free[slot] = false);
        for _ in 0..STEERING_ROUNDS {
            let subgradient = &subgradient(sub, coef, &correlations);
            let kkt =
                Kkt { sub, coef, direction: &direction, correlations: &correlations, subgradient };
            let joining = kkt.slots_to_steer(&is_free, !targets.is_empty());
            if joining.is_empty() {
                break;
            }
            for &slot in &joining {
                targets.extend(kkt.targets(slot));
                is_free[slot] = false;
            }
            self.badly_scaled.extend(joining);
            let slots = self.badly_scaled.clone();
            self.project(sub, iterate, (&slots, &targets), &mut direction, proceed).then_some(())?;
            self.steering.add_shift(&mut shift);
            correlations = correlate(sub, &direction);
            // A product that was checked to be rounding counts as 0, as for an unpenalised column.
            for (at, _) in targets.iter().enumerate().filter(|(_, target)| **target == 0.0) {
                correlations[slots[at / q] * q + at % q] = 0.0;
            }
        }
        (!targets.is_empty()).then_some(())?;
        let point = DualPoint::new(direction, true).made_at(
            sub.objective.datafit,
            &iterate.predictor,
            &shift,
        );
        Some(constrain((sub, iterate), point, &correlations))
    }

    /// The badly scaled or nearly collinear columns that the last check found, if it found any, and the bytes that
    /// work on them may take.
    pub fn ill_conditioned_slots(&self, sub: &Subproblem) -> Option<(Vec<usize>, usize)> {
        let has_any = !self.badly_scaled.is_empty() || self.projection.is_ill_conditioned();
        if !has_any || self.diverging.is_some() {
            return None;
        }
        let slots = [&self.badly_scaled[..], &unpenalised_slots(sub)].concat();
        Some((slots, BYTES_PER_ENTRY * self.most_unknowns.pow(2)))
    }

    fn unpenalised<'a>(&self, sub: &'a Subproblem, slots: &'a [usize]) -> Unpenalised<'a> {
        let (columns, intercept, threads) = (&sub.columns, sub.objective.intercept, sub.threads);
        let most_unknowns = self.most_unknowns;
        Unpenalised { columns, slots, targets: &[], intercept, most_unknowns, threads }
    }

    /// Meets the constraints of the unpenalised columns, gives the `steered` slots their `targets`,
    /// and returns whether that worked. An unpenalised column at a bound only needs projecting
    /// out if its correlation would move it off that.
    fn project(
        &mut self,
        sub: &Subproblem,
        iterate: &Iterate,
        (steered, targets): (&[usize], &[f64]),
        direction: &mut Vec<f64>,
        proceed: Proceed,
    ) -> bool {
        let (n, q) = (sub.n_samples(), sub.n_outputs());
        let unpenalised = unpenalised_slots(sub);
        let intervals = bounds_by_slot(sub, &unpenalised);
        let interval = |slot: usize| intervals.as_ref().map_or(Interval::ALL, |all| all[slot]);
        let row = |slot: usize| &iterate.coef[slot * q..][..q];
        let (mut resting, free): (Vec<_>, Vec<_>) = unpenalised
            .into_iter()
            .partition(|&slot| row(slot).iter().all(|&b| interval(slot).is_at_end(b)));
        let (mut slots, mut targets) = ([steered, &free].concat(), targets.to_vec());
        let original = (!resting.is_empty()).then(|| direction.clone());
        loop {
            if intervals.is_some() && q > 1 {
                // An output whose coefficient is at a bound keeps a product that presses against it.
                targets.truncate(steered.len() * q);
                for &slot in &slots[steered.len()..] {
                    let kept = |(&b, output)| match sub.columns.column(slot).dot(output) {
                        product if interval(slot).blocks(b, product) => product,
                        _ => 0.0,
                    };
                    targets.extend(row(slot).iter().zip(direction.chunks_exact(n)).map(kept));
                }
            } else {
                targets.resize(if steered.is_empty() { 0 } else { slots.len() * q }, 0.0);
            }
            let z = Unpenalised { targets: &targets, ..self.unpenalised(sub, &slots) };
            let projection =
                if steered.is_empty() { &mut self.projection } else { &mut self.steering };
            let (datafit, proceed) = (sub.objective.datafit, &mut || proceed(iterate));
            if !projection.apply(datafit, z, &iterate.predictor, direction, proceed) {
                return false;
            }
            let before = slots.len();
            slots.extend(resting.extract_if(.., |&mut slot| {
                row(slot).iter().zip(direction.chunks_exact(n)).any(|(&b, output)| {
                    let product = Projection::product(sub.columns.column(slot), output);
                    product != 0.0 && !interval(slot).blocks(b, product)
                })
            }));
            match &original {
                Some(original) if slots.len() > before => direction.clone_from(original),
                _ => return true,
            }
        }
    }
}
