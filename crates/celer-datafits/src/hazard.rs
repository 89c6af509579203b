//! The baseline hazard of a Cox model, and the survival curves that follow from it.

use crate::error::{LossError, check_each};
use crate::events::check_times;

/// The cumulative hazard of one stratum, for a linear predictor of 0. It is a step function.
#[derive(Clone, Debug, PartialEq)]
pub struct HazardCurve {
    /// The stratum's label, which is 0 if there are no strata.
    pub stratum: usize,
    /// The times of its events, rising.
    pub times: Vec<f64>,
    /// The logarithm of the cumulative hazard from each of those on. The hazard itself could overflow,
    /// as the data may lie far from a predictor of 0.
    pub log_cumulative: Vec<f64>,
}

/// Breslow's estimate of the baseline hazard, or Efron's for his ties.
#[derive(Clone, Debug, PartialEq)]
pub struct Hazard {
    curves: Vec<HazardCurve>,
}

impl Hazard {
    /// From a curve for each stratum, in rising order.
    pub fn new(curves: Vec<HazardCurve>) -> Result<Self, LossError> {
        let is_sound = |HazardCurve { times, log_cumulative, .. }: &HazardCurve| {
            times.len() == log_cumulative.len()
                && times.iter().chain(log_cumulative).all(|value| value.is_finite())
                && times.is_sorted_by(|a, b| a < b)
        };
        let rise = !curves.is_empty() && curves.is_sorted_by(|a, b| a.stratum < b.stratum);
        let reason =
            "a hazard needs rising strata, each with rising times and a finite value for each";
        if rise && curves.iter().all(is_sound) {
            Ok(Self { curves })
        } else {
            Err(LossError::Shape { reason })
        }
    }

    /// The curve of each stratum.
    pub fn curves(&self) -> &[HazardCurve] {
        &self.curves
    }

    /// The hazard whose logarithm is `share` of the way to that of `other`, if both have the same times.
    #[doc(hidden)]
    pub fn towards(&self, other: &Self, share: f64) -> Option<Self> {
        let mut curves = self.curves.clone();
        for (curve, other) in curves.iter_mut().zip(&other.curves) {
            (curve.stratum == other.stratum && curve.times == other.times).then_some(())?;
            let pairs = curve.log_cumulative.iter_mut().zip(&other.log_cumulative);
            pairs.for_each(|(log, other)| *log += share * (other - *log));
        }
        (curves.len() == other.curves.len()).then_some(Self { curves })
    }

    /// The chance of no event up to and including each of `times`, for rows with this linear `predictor`:
    /// all rows for the first time, then all for the next. If there are several strata, each row needs one.
    pub fn survival(
        &self,
        predictor: &[f64],
        strata: Option<&[usize]>,
        times: &[f64],
    ) -> Result<Vec<f64>, LossError> {
        check_times("times", times)?;
        let is_number = |z: f64| if z.is_nan() { Err("a number") } else { Ok(()) };
        check_each("the linear predictor", predictor, is_number)?;
        if strata.map_or(self.curves.len() > 1, |strata| strata.len() != predictor.len()) {
            return Err(LossError::Shape { reason: "the model has strata, so each row needs one" });
        }
        let curve_of = |position: usize| {
            let stratum = strata.map_or(self.curves[0].stratum, |strata| strata[position]);
            let (value, expected) = (stratum as f64, "a stratum that the model was fitted to");
            let found = self.curves.binary_search_by_key(&stratum, |curve| curve.stratum);
            found.map_err(|_| LossError::Value { what: "strata", position, value, expected })
        };
        let curves = (0..predictor.len()).map(curve_of).collect::<Result<Vec<_>, _>>()?;
        let mut survival = Vec::with_capacity(predictor.len() * times.len());
        for &time in times {
            let reached = |curve: &HazardCurve| {
                curve.log_cumulative[..curve.times.partition_point(|&t| t <= time)].last().copied()
            };
            let logs: Vec<Option<f64>> = self.curves.iter().map(reached).collect();
            let rows = predictor.iter().zip(&curves);
            survival
                .extend(rows.map(|(z, &k)| logs[k].map_or(1.0, |log| (-(log + z).exp()).exp())));
        }
        Ok(survival)
    }
}
