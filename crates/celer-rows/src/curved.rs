//! The survey of a loss other than least squares: its null model, and then one pass over the columns.

use celer_datafits::internal::Targets;
use celer_linalg::internal::Square;
use celer_screening::Declined;
use celer_solvers::internal::{InterceptSums, minimise_intercepts};

use crate::answer::Answer;
use crate::census::Census;
use crate::classes::pairs;
use crate::newton::NullFit;
use crate::question::{Pass, Topic};
use crate::sums::{RowSums, deviations};
use crate::survey::{Findings, Outlook, SMALLEST_NORM, Survey, Task};
use crate::variables::Columns;

/// Questions about the intercept. Halving a bracket reaches any digit in fewer.
const MOST_QUESTIONS: usize = 100;
/// The mean, in standard deviations, up to which a product with an unshifted column keeps thirteen digits.
const LARGE_MEAN: f64 = 1e3;

impl<'a> Survey<'a> {
    pub(crate) fn of_curved_loss(
        mut sums: RowSums<'a>,
        outlook: Outlook,
    ) -> Result<Self, Declined> {
        // The weights and the targets.
        let family = sums.all.loss.family();
        let census = sums.all.census(&sums.factors, sums.threads).ok_or(Declined::NoSums)?;
        let lacks_class = census.class_weights.len() == 1
            || census.class_weights.iter().any(|it| !it.is_normal());
        if lacks_class || family.self_concordance().is_none() {
            return Err(Declined::NoSums);
        }
        sums.normalise(census.n_rows as usize, census.total_weight());
        sums.n_classes = census.class_weights.len().max(1);
        if outlook.intercept && family.is_translation_invariant() {
            sums.centre = census.mean;
        }

        // The null model.
        let guess = guess_intercepts(&sums, &census).ok_or(Declined::NothingToExplain)?;
        let (intercept, null_loss, saturated) = fit_intercepts(&sums, guess, outlook.intercept)?;

        // The columns.
        let (summary, mut correlations) = sums.columns(intercept.clone())?;
        let (means, deviations) = (summary.means(), deviations(&summary));
        let size = |j: usize| {
            if outlook.intercept { deviations[j] } else { deviations[j].hypot(means[j]) }
        };
        if (0..means.len())
            .map(size)
            .any(|size| size != 0.0 && !(SMALLEST_NORM..f64::INFINITY).contains(&size))
        {
            return Err(Declined::OutOfRange);
        }
        let scale = |j: usize| match outlook.standardize {
            true if deviations[j] > 0.0 => 1.0 / deviations[j],
            false if size(j) > 0.0 => 1.0,
            _ => 0.0,
        };
        let can_shift = outlook.intercept && census.unshiftable_shards == 0.0;
        let columns = Columns {
            shifts: if can_shift { means.to_vec() } else { vec![0.0; means.len()] },
            scales: (0..means.len()).map(scale).collect(),
        };

        // Their products with the null residual, which a large mean makes worth a pass on shifted columns.
        let q = sums.n_classes;
        if can_shift
            && (0..means.len()).any(|j| size(j) > 0.0 && means[j].abs() > LARGE_MEAN * size(j))
        {
            let coefs = vec![0.0; q * means.len()];
            let pass = Pass {
                shifts: columns.shifts.clone(),
                coefs,
                ..Pass::of_intercepts(intercept.clone())
            };
            let shifted = sums.gradients(pass, false)?.correlations;
            correlations = (0..means.len())
                .flat_map(|j| shifted[j..].iter().step_by(means.len()))
                .copied()
                .collect();
        }
        for (row, scale) in correlations.chunks_exact_mut(q).zip(&columns.scales) {
            row.iter_mut().for_each(|product| *product *= scale);
        }

        let variance = census.scatter / census.total_weight();
        let tasks =
            vec![Task { centre: sums.centre, mean: census.mean, variance, null_loss, saturated }];
        let is_dense = 2.0 * census.entries >= census.n_rows * means.len() as f64;
        let findings =
            Findings::NullFit(NullFit { intercept, loss: null_loss, correlations, is_dense });
        Ok(Self { sums, has_intercept: outlook.intercept, columns, findings, deviations, tasks })
    }
}

/// Two samples, one for each sign of y, have the best intercept of all the rows under most losses.
fn guess_intercepts(sums: &RowSums, census: &Census) -> Option<Vec<f64>> {
    if sums.n_classes > 1 {
        return Some(
            census
                .class_weights
                .iter()
                .map(|weight| (weight / census.total_weight()).ln())
                .collect(),
        );
    }
    let sides = Vec::from_iter(
        [census.positive, census.other].into_iter().filter(|side| side.weight > 0.0),
    );
    let values = sides.iter().map(|side| side.sum / side.weight - sums.centre).collect();
    let weights =
        sides.iter().map(|side| side.weight / census.total_weight() * sides.len() as f64).collect();
    let offsets = vec![census.offsets / census.total_weight(); sides.len()];
    let targets = Targets::new(values, Some(weights), sides.len(), 1);
    sums.all.loss.family().starting_intercept(&targets, Some(&offsets)).ok()
}

/// The best intercepts if they are `wanted`, and zeros otherwise, with their loss and the saturated model's.
fn fit_intercepts(
    sums: &RowSums,
    guess: Vec<f64>,
    wanted: bool,
) -> Result<(Vec<f64>, f64, f64), Declined> {
    let mut saturated = 0.0;
    let mut questions = 0..MOST_QUESTIONS;
    let mut evaluate = |intercepts: &[f64]| {
        questions.next()?;
        let answer =
            sums.ask(Topic::Intercept, Pass::of_intercepts(intercepts.to_vec()), false).ok()?;
        let Answer::Totals(totals) = answer else { return None };
        let (&[of_saturated, loss], rest) = totals.split_first_chunk()?;
        let (residuals, curvatures) = rest.split_at_checked(sums.n_classes)?;
        saturated = of_saturated;
        Some(InterceptSums {
            loss,
            residuals: residuals.to_vec(),
            hessian: hessian_of(curvatures, sums.n_classes),
        })
    };
    let zeros = vec![0.0; guess.len()];
    let found = match wanted {
        true => minimise_intercepts(guess, sums.self_concordance().reach, evaluate),
        false => evaluate(&zeros).map(|found| (zeros, found)),
    };
    let (intercepts, found) =
        found.filter(|(_, found)| found.loss.is_finite()).ok_or(Declined::OutOfRange)?;
    Ok((intercepts, found.loss, saturated))
}

/// The Hessian in the intercepts, from the one sum of `curvatures` or from that of each pair of classes.
fn hessian_of(curvatures: &[f64], n_classes: usize) -> Square {
    let mut hessian = Square::zeros(n_classes);
    if n_classes == 1 {
        hessian.column_mut(0)[0] = curvatures[0];
    }
    for ((a, b), &weight) in pairs(n_classes).zip(curvatures) {
        for (own, other) in [(a, b), (b, a)] {
            hessian.column_mut(own)[own] += weight;
            hessian.column_mut(own)[other] = -weight;
        }
    }
    hessian
}
