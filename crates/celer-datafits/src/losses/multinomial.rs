//! The loss of softmax regression.

use std::ops::RangeInclusive;

use celer_linalg::internal::{axpy, dot, exp, ln, sum, vectorized};

use crate::conjugates::{DOMAIN_SLACK, x_ln_x};
use crate::datafit::{Datafit, RECESSION_SLACK, SampleLosses};
use crate::error::{LossError, check_each};
use crate::family::{Family, Response, one_task};
use crate::self_concordance::SelfConcordance;
use crate::targets::Targets;

/// How far from 1 the probabilities of a dual point may add up: rounding, for up to 1,000 classes.
const SUM_SLACK: f64 = 1e-13;

/// Labels 0, 1, …, K − 1, with an output for each.
pub(crate) struct Multinomial;

impl Family for Multinomial {
    fn name(&self) -> &'static str {
        "multinomial"
    }

    fn purpose(&self) -> &'static str {
        "more than two classes"
    }

    fn response(&self) -> Response {
        Response::Class
    }

    fn check_targets(&self, y: &[f64]) -> Result<(), LossError> {
        let is_label = |label: f64| label >= 0.0 && label.fract() == 0.0 && label <= y.len() as f64;
        let expected = "the labels 0, 1, 2 and so on, with none left out";
        check_each("y", y, |y| if is_label(y) { Ok(()) } else { Err(expected) })
    }

    fn self_concordance(&self) -> Option<SelfConcordance> {
        Some(SelfConcordance::smooth(1.0))
    }

    fn datafit(&self, targets: Targets) -> Box<dyn Datafit> {
        Box::new(Softmax::new(targets))
    }

    fn starting_intercept(
        &self,
        targets: &Targets,
        _offset: Option<&[f64]>,
    ) -> Result<Vec<f64>, LossError> {
        targets.log_class_weights(targets.n_outputs)
    }

    fn inverse_link(&self, predictor: &mut [f64], n: usize) {
        softmax(predictor, n);
    }

    fn output_range(&self) -> RangeInclusive<usize> {
        2..=usize::MAX
    }

    fn n_outputs(&self, y: &[f64], n_tasks: usize) -> Result<usize, LossError> {
        one_task(n_tasks)?;
        Ok(y.iter().fold(1.0_f64, |most, &y| most.max(y)) as usize + 1)
    }

    fn ignores_common_shift(&self) -> bool {
        true
    }
}

/// Σᵢ sᵢ (log Σₖ exp zᵢₖ − z of the class of i).
#[derive(Clone, Debug)]
struct Softmax {
    classes: Vec<usize>,
    n_classes: usize,
    weights: Vec<f64>,
    weighted: bool,
}

/// Replaces `scores`, which holds each class's n values in turn, by probabilities. Returns each
/// sample's log Σ exp.
fn softmax(scores: &mut [f64], n: usize) -> Vec<f64> {
    let (mut largest, mut sums) = (scores[..n].to_vec(), vec![0.0; n]);
    vectorized(
        #[inline(always)]
        || {
            for class in scores.chunks_exact(n.max(1)) {
                for (largest, &z) in largest.iter_mut().zip(class) {
                    *largest = if z > *largest { z } else { *largest };
                }
            }
            for class in scores.chunks_exact_mut(n.max(1)) {
                for ((z, largest), sum) in class.iter_mut().zip(&largest).zip(&mut sums) {
                    *z = exp(*z - largest);
                    *sum += *z;
                }
            }
            for (largest, sum) in largest.iter_mut().zip(&mut sums) {
                *largest += ln(*sum);
                *sum = 1.0 / *sum;
            }
            for class in scores.chunks_exact_mut(n.max(1)) {
                for (z, inverse) in class.iter_mut().zip(&sums) {
                    *z *= inverse;
                }
            }
        },
    );
    largest
}

/// Replaces the `probabilities` of some samples, one class after another, by their weighted residuals.
fn to_residuals(classes: &[usize], weights: &[f64], probabilities: &mut [f64]) {
    let own_entries = || classes.iter().enumerate().map(|(i, class)| class * classes.len() + i);
    // 1 − p is taken as the sum of the other probabilities, which keeps its digits when small.
    let mut others = vec![0.0; classes.len()];
    own_entries().for_each(|own| probabilities[own] = 0.0);
    for class in probabilities.chunks_exact_mut(classes.len()) {
        class.iter_mut().zip(weights).for_each(|(p, s)| *p *= -s);
        axpy(-1.0, class, &mut others);
    }
    own_entries().zip(others).for_each(|(own, others)| probabilities[own] = others);
}

impl Softmax {
    fn new(Targets { values, weights, n_samples, n_outputs: n_classes, .. }: Targets) -> Self {
        let (classes, weighted) = (values.iter().map(|&y| y as usize).collect(), weights.is_some());
        Self {
            classes,
            n_classes,
            weights: weights.unwrap_or_else(|| vec![1.0; n_samples]),
            weighted,
        }
    }

    /// The loss at `predictor`, from each sample's log Σ exp.
    fn loss(&self, predictor: &[f64], mut logs: Vec<f64>) -> f64 {
        logs.iter_mut().zip(self.own_entries()).for_each(|(log, own)| *log -= predictor[own]);
        dot(&logs, &self.weights)
    }

    /// Where each sample's own class lies in a vector of all outputs.
    fn own_entries(&self) -> impl Iterator<Item = usize> {
        self.classes.iter().enumerate().map(|(i, class)| class * self.classes.len() + i)
    }
}

impl Datafit for Softmax {
    fn n_samples(&self) -> usize {
        self.classes.len()
    }

    fn n_outputs(&self) -> usize {
        self.n_classes
    }

    fn weights(&self) -> Option<&[f64]> {
        self.weighted.then_some(&self.weights)
    }

    fn value(&self, predictor: &[f64]) -> f64 {
        self.loss(predictor, softmax(&mut predictor.to_vec(), self.n_samples()))
    }

    fn value_and_residual(&self, predictor: &[f64], out: &mut [f64]) -> f64 {
        out.copy_from_slice(predictor);
        let logs = softmax(out, self.n_samples());
        to_residuals(&self.classes, &self.weights, out);
        self.loss(predictor, logs)
    }

    fn residual(&self, predictor: &[f64], out: &mut [f64]) {
        self.value_and_residual(predictor, out);
    }

    fn curvature(&self, predictor: &[f64], diagonal: &mut [f64], coupling: &mut [f64]) {
        let n = self.n_samples();
        diagonal.copy_from_slice(predictor);
        let mut roots = softmax(diagonal, n);
        roots.iter_mut().zip(&self.weights).for_each(|(root, s)| *root = s.sqrt());
        for (diagonal, coupling) in diagonal.chunks_exact_mut(n).zip(coupling.chunks_exact_mut(n)) {
            for i in 0..n {
                coupling[i] = roots[i] * diagonal[i];
                diagonal[i] *= self.weights[i];
            }
        }
    }

    fn dual_value(&self, theta: &[f64], scale: f64) -> f64 {
        let n = self.n_samples();
        let (mut probabilities, mut sums) = (Vec::with_capacity(theta.len()), vec![0.0; n]);
        let factors = Vec::from_iter(self.weights.iter().map(|s| -scale / s));
        for class in theta.chunks_exact(n) {
            probabilities.extend(class.iter().zip(&factors).map(|(t, factor)| t * factor));
        }
        self.own_entries().for_each(|own| probabilities[own] += 1.0);
        probabilities.chunks_exact(n).for_each(|class| axpy(1.0, class, &mut sums));
        if !sums.iter().all(|sum| (sum - 1.0).abs() <= SUM_SLACK) {
            return f64::NEG_INFINITY;
        }
        vectorized(
            #[inline(always)]
            || {
                for class in probabilities.chunks_exact_mut(n) {
                    for (p, s) in class.iter_mut().zip(&self.weights) {
                        let term = s * x_ln_x(*p);
                        *p = if *p >= -DOMAIN_SLACK { term } else { f64::INFINITY };
                    }
                }
            },
        );
        -sum(&probabilities)
    }

    fn lipschitz(&self) -> Option<f64> {
        Some(0.5)
    }

    fn by_samples(&self) -> Option<&dyn SampleLosses> {
        Some(self)
    }

    fn recedes(&self, direction: &[f64], sizes: &[f64]) -> bool {
        let n = self.n_samples();
        let leads = || {
            self.own_entries().flat_map(|own| {
                let others = direction[own % n..].iter().step_by(n);
                others.map(move |other| (direction[own] - other, sizes[own % n]))
            })
        };
        let most = leads().fold(0.0_f64, |most, (lead, _)| most.max(lead));
        most > 0.0 && leads().all(|(lead, size)| lead >= -RECESSION_SLACK * size.min(most))
    }
}

impl SampleLosses for Softmax {
    fn self_concordance(&self) -> SelfConcordance {
        SelfConcordance::smooth(1.0)
    }

    fn evaluate(&self, first: usize, run: &mut [f64], losses: &mut [f64], curvatures: &mut [f64]) {
        let count = losses.len();
        let (classes, weights) = (&self.classes[first..][..count], &self.weights[first..][..count]);
        for (i, (own, class)) in losses.iter_mut().zip(classes).enumerate() {
            *own = run[class * count + i];
        }
        for ((loss, log), s) in losses.iter_mut().zip(softmax(run, count)).zip(weights) {
            *loss = s * (log - *loss);
        }
        for (out, class) in curvatures.chunks_exact_mut(count).zip(run.chunks_exact(count)) {
            out.iter_mut().zip(class).zip(weights).for_each(|((out, p), s)| *out = s * p);
        }
        to_residuals(classes, weights, run);
    }
}
