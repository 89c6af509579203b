//! Armijo's backtracking line search along a proximal Newton step.

use celer_datafits::internal::Curvature;
use celer_linalg::internal::{difference, dot};

use crate::iterate::Iterate;
use crate::subproblem::Subproblem;

/// Armijo's constant: the share of the promised decrease that a step must deliver. It is a textbook
/// value, like the next.
const SUFFICIENT: f64 = 0.1;
/// Steps shrink by this factor, at most this often: down to 1e-30.
const SHRINK: f64 = 0.25;
const BACKTRACKS: usize = 50;
/// A decrease below this share of the objective is lost in its rounding.
const INVISIBLE: f64 = 1e-11;
/// How far the true curvature may exceed the model's before an invisible step is shortened.
const CURVATURE_SLACK: f64 = 1.5;

/// Moves `trial` towards `from` until only `share` of the way between them is left.
pub(crate) fn shorten(sub: &Subproblem, from: &Iterate, trial: &mut Iterate, share: f64) {
    let blend = |from: &[f64], to: &mut [f64]| {
        to.iter_mut().zip(from).for_each(|(to, from)| *to = from + share * (*to - from));
    };
    blend(&from.coef, &mut trial.coef);
    blend(&from.intercept, &mut trial.intercept);
    blend(&from.predictor, &mut trial.predictor);
    trial.evaluate(sub);
}

/// Shortens the step to `trial` until it lowers the objective, and returns the share that is left.
/// That is 0, and `trial` is to be dropped, if no step does.
pub fn line_search(
    sub: &Subproblem,
    model: &Curvature,
    from: &Iterate,
    trial: &mut Iterate,
) -> f64 {
    // The decrease that the linearised loss plus the penalty promise for the full step.
    let direction = difference(&trial.predictor, &from.predictor);
    let slope = dot(&from.residual, &direction);
    let mut gain = sub.penalty_gain(&from.coef, &trial.coef);
    let promised = slope + gain;
    let size = from.objective(sub).abs() + sub.objective.datafit.saturated_value().abs();
    let mut share = 1.0;
    if promised.abs() <= INVISIBLE * size && trial.loss - gain <= from.loss + INVISIBLE * size {
        // Values can no longer judge the step, but gradients can.
        let mut hessian_times_step = vec![0.0; direction.len()];
        model.apply(1.0, &direction, &mut hessian_times_step);
        let (assumed, actual) =
            (dot(&hessian_times_step, &direction), slope - dot(&trial.residual, &direction));
        if actual > CURVATURE_SLACK * assumed {
            share = assumed / actual;
            shorten(sub, from, trial, share);
            trial.refresh(sub);
        }
        return share;
    }

    // Backtrack until the decrease is sufficient.
    for _ in 0..BACKTRACKS {
        if promised > 0.0 && from.loss - trial.loss + gain >= SUFFICIENT * share * promised {
            if share < 1.0 {
                trial.refresh(sub);
            }
            return share;
        }
        share *= SHRINK;
        shorten(sub, from, trial, SHRINK);
        gain = sub.penalty_gain(&from.coef, &trial.coef);
    }
    0.0
}
