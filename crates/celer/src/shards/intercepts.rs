//! The model without features, from questions that read no column.

use celer_linalg::internal::{Cholesky, Square, dot, largest_size};
use celer_screening::internal::{NullFit, Pass, pairs};

use super::answer::Answer;
use super::caller::RemoteRows;
use super::message::Topic;

/// Steps of the search. Halving a bracket reaches any digit in fewer.
const MOST_STEPS: usize = 100;
/// It ends with a step that would gain this share of the loss, which leaves twelve digits of the correlations.
const ACCURACY: f64 = 1e-24;
/// A relative rise of the loss that is put down to the rounding of its long sum.
const ROUNDING: f64 = 1e-12;

/// The sums over all rows at some intercepts.
struct Totals {
    /// It has no correlations yet.
    fit: NullFit,
    /// For each output.
    residuals: Vec<f64>,
    /// One, or one for each pair of classes.
    curvatures: Vec<f64>,
}

fn ask(rows: &RemoteRows, intercept: Vec<f64>) -> Option<Totals> {
    let pass = Pass { intercepts: intercept, stride: 1, ..Pass::default() };
    let Answer::Totals(totals) = rows.ask(Topic::Intercept, &pass)? else { return None };
    let (&[saturated, loss], rest) = totals.split_first_chunk()?;
    let (residuals, curvatures) = rest.split_at_checked(rows.n_classes)?;
    let fit = NullFit { intercept: pass.intercepts, loss, saturated, correlations: vec![] };
    loss.is_finite().then(|| Totals {
        fit,
        residuals: residuals.into(),
        curvatures: curvatures.into(),
    })
}

/// The fit of the intercepts from a `guess`, or of nothing unless they are `wanted`.
pub(super) fn fit(rows: &RemoteRows, guess: Vec<f64>, wanted: bool) -> Option<NullFit> {
    match guess[..] {
        _ if !wanted => Some(ask(rows, vec![0.0; guess.len()])?.fit),
        [guess] => of_one_output(rows, guess),
        _ => of_classes(rows, guess),
    }
}

/// Newton's method within a bracket, and within a radius that doubles while there is none.
fn of_one_output(rows: &RemoteRows, mut intercept: f64) -> Option<NullFit> {
    let (mut low, mut high, mut radius) = (f64::NEG_INFINITY, f64::INFINITY, rows.bending.reach);
    for _ in 0..MOST_STEPS {
        let Totals { fit, residuals, curvatures } = ask(rows, vec![intercept])?;
        let (residual, curvature) = (residuals[0], *curvatures.first()?);
        if residual * residual <= ACCURACY * fit.loss * curvature {
            return Some(fit);
        }
        *(if residual > 0.0 { &mut low } else { &mut high }) = intercept;
        let next = intercept + (residual / curvature).clamp(-radius, radius);
        (intercept, radius) =
            (if low < next && next < high { next } else { low.midpoint(high) }, 2.0 * radius);
    }
    None
}

/// Newton's method within a trust region. The last class keeps its intercept.
fn of_classes(rows: &RemoteRows, guess: Vec<f64>) -> Option<NullFit> {
    let (n_classes, mut best, mut radius) = (guess.len(), ask(rows, guess)?, rows.bending.reach);
    for _ in 0..MOST_STEPS {
        let (mut hessian, mut factor) = (Square::zeros(n_classes), Cholesky::default());
        for ((a, b), &weight) in pairs(n_classes).zip(&best.curvatures) {
            hessian.column_mut(a)[a] += weight;
            hessian.column_mut(b)[b] += weight;
            hessian.column_mut(b)[a] = -weight;
        }
        factor.append(n_classes - 1, |a, b| hessian.column(b)[a]).then_some(())?;
        let mut step = best.residuals[..n_classes - 1].to_vec();
        factor.solve(&mut step);
        step.push(0.0);
        if dot(&step, &best.residuals) <= ACCURACY * best.fit.loss {
            return Some(best.fit);
        }
        let share = (radius / largest_size(&step)).min(1.0);
        let trial =
            ask(rows, best.fit.intercept.iter().zip(&step).map(|(b, d)| b + share * d).collect())?;
        if trial.fit.loss <= (1.0 + ROUNDING) * best.fit.loss {
            (best, radius) = (trial, 2.0 * radius);
        } else {
            radius = share * largest_size(&step) / 4.0;
        }
    }
    None
}
