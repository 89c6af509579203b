//! An active-set Newton method for columns that are nearly collinear, as raw powers are.
//!
//! A Gram matrix squares the condition number, so steps on it creep along directions in which the
//! columns cancel to within 1e-6. Here the columns are orthogonalised themselves, by Gram and
//! Schmidt in the Hessian's inner product, which resolves those down to 1e-11. A step costs several
//! Gram matrices and keeps nothing, so this is a last resort.

mod face;
mod moves;

use face::Face;

use celer_solvers::Subproblem;
use celer_solvers::{InnerSolver, Iterate, OnEpoch};

/// Newton steps and changes of the face, in all. Twelve powers need about thirty.
const MOST_STEPS: usize = 200;
/// Multiply-adds of one orthogonalisation, about a second's worth, which bound the unknowns...
const MOST_WORK: usize = 1 << 30;
/// ...but not below this many, whatever the number of rows.
const FEWEST_UNKNOWNS: usize = 32;
/// The relative rise of the objective that is put down to rounding.
const ROUNDING: f64 = 1e-9;
/// A face is solved once a step promises less than this share of the objective.
const SOLVED: f64 = 1e-13;
/// Newton's method converges while each step promises less than this share of what the last did.
const CONVERGING: f64 = 0.25;

/// Lowers the objective over the coefficients of `slots`, or of as many leading ones as time and `bytes` allow.
pub(crate) struct Polish {
    pub(crate) slots: Vec<usize>,
    pub(crate) bytes: usize,
}

impl InnerSolver for Polish {
    fn improve(&mut self, sub: &Subproblem, iterate: &mut Iterate, on_epoch: OnEpoch) {
        polish(sub, iterate, &self.slots, self.bytes, on_epoch);
    }
}

fn polish(sub: &Subproblem, iterate: &mut Iterate, slots: &[usize], bytes: usize, tick: OnEpoch) {
    let (q, length) = (sub.n_outputs(), iterate.residual.len());
    let most = (MOST_WORK / length).isqrt().max(FEWEST_UNKNOWNS).min(bytes / (8 * length));
    let Some(terms) = sub.members.iter().map(|m| sub.terms(m)).collect::<Option<Vec<_>>>() else {
        return;
    };
    // Coefficients of the support that are not among the chosen stay as they are.
    let mut movable: Vec<bool> = iterate.coef.iter().map(|&b| b == 0.0).collect();
    slots.iter().take(most / q).for_each(|slot| movable[slot * q..][..q].fill(true));
    let (mut point, mut tried) = (iterate.clone(), vec![false; sub.members.len()]);
    let mut last_gain = f64::INFINITY;
    for _ in 0..MOST_STEPS {
        let face = Face::at(sub, &terms, &point, &movable);
        if face.unknowns.len() > most {
            break;
        }
        let (step, size) = (face.newton_step(None), point.objective(sub).abs());
        // Turning a short block gains too little for the objective to tell, yet decides its subgradient.
        // Such steps are taken whole, for as long as they converge.
        let is_faint = step.gain < ROUNDING * size;
        let converges = step.gain < CONVERGING * std::mem::replace(&mut last_gain, step.gain);
        let trusted = (is_faint && converges).then(|| face.search(&step, 1)).flatten();
        let slack = if trusted.is_some() { ROUNDING * size } else { 0.0 };
        match trusted.or_else(|| (step.gain > SOLVED * size).then(|| face.follow(&step))?) {
            Some(next) => point = next,
            None => match face.enter_violator(&step, &mut tried) {
                Some(next) => point = next,
                None => break,
            },
        }
        let fall = iterate.objective(sub) - point.objective(sub);
        if fall > SOLVED.sqrt() * size {
            tried.fill(false);
        }
        if fall > -slack {
            iterate.clone_from(&point);
        }
        if !tick(iterate) {
            break;
        }
    }
}
