//! What survival data hold beside their times.

use crate::concordance::concordance;
use crate::error::{LossError, check_each};

/// How Cox's partial likelihood treats events at the same time.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Ties {
    /// They leave the risk set gradually, which is closer to the exact likelihood.
    #[default]
    Efron,
    /// Each meets the whole risk set. Only then does a sample weight equal a repeated row.
    Breslow,
}

impl Ties {
    pub(crate) const ALL: [Self; 2] = [Self::Efron, Self::Breslow];
    pub(crate) const NAMES: &[&str] = &["efron", "breslow"];
}

/// Whether each row's time ends in an event, with optional start times and strata.
///
/// ```
/// # use celer_datafits as celer;
/// use celer::Events;
///
/// // The second row is censored, so only the first can be compared with the others.
/// let (times, events) = ([1.0, 2.0, 3.0], Events::new(&[1.0, 0.0, 1.0]));
/// assert_eq!(events.concordance(&times, &[0.5, 0.9, 0.1], None)?, 0.5);
/// # Ok::<(), celer::LossError>(())
/// ```
#[derive(Clone, Copy, Debug)]
pub struct Events<'a> {
    observed: &'a [f64],
    starts: Option<&'a [f64]>,
    strata: Option<&'a [usize]>,
}

impl<'a> Events<'a> {
    /// `observed` is 1 for an event and 0 for a censored time.
    pub fn new(observed: &'a [f64]) -> Self {
        Self { observed, starts: None, strata: None }
    }

    /// Splits `y`, whose columns of `n_samples` are time and event, or start, stop and event, into the
    /// times and the rest.
    pub fn from_columns(y: &'a [f64], n_samples: usize) -> Result<(&'a [f64], Self), LossError> {
        match Vec::from_iter(y.chunks(n_samples.max(1)).take(4))[..] {
            [times, observed] => Ok((times, Self::new(observed))),
            [starts, stops, observed] => Ok((stops, Self::new(observed).starts(starts))),
            _ => Err(LossError::Shape {
                reason: "the cox loss needs two targets, time and event, or three: start, stop and event",
            }),
        }
    }

    /// Each row is at risk after its start, up to and including its time. Without starts, it is at
    /// risk from the first, even at time 0.
    #[must_use]
    pub fn starts(self, starts: &'a [f64]) -> Self {
        Self { starts: Some(starts), ..self }
    }

    /// Rows with the same label share a baseline hazard, and are compared only with each other.
    #[must_use]
    pub fn strata(self, strata: &'a [usize]) -> Self {
        Self { strata: Some(strata), ..self }
    }

    /// Harrell's concordance: the chance that a row with an event has a larger `predictor` than one of its
    /// stratum that is at risk then and survives. A tie counts half, and a pair weighs the product of its
    /// `weights`. It is NaN if there is no such pair.
    pub fn concordance(
        &self,
        times: &[f64],
        predictor: &[f64],
        weights: Option<&[f64]>,
    ) -> Result<f64, LossError> {
        self.check(times)?;
        let weights = weights.map_or_else(|| vec![1.0; times.len()], <[f64]>::to_vec);
        if predictor.len() != times.len() || weights.len() != times.len() {
            let reason = "there must be one linear predictor and one weight for each time";
            return Err(LossError::Shape { reason });
        }
        check_times("weights", &weights)?;
        let is_number = |z: f64| if z.is_nan() { Err("a number") } else { Ok(()) };
        check_each("the linear predictor", predictor, is_number)?;
        let follow_up = self.of_rows(&Vec::from_iter(0..times.len()));
        let FollowUp { events, starts, strata } = &follow_up;
        Ok(concordance((starts, times, events), strata, predictor, &weights))
    }

    /// Checks these events, and the `times` that they belong to.
    #[doc(hidden)]
    pub fn check(&self, times: &[f64]) -> Result<(), LossError> {
        let lengths =
            [Some(self.observed.len()), self.starts.map(<[_]>::len), self.strata.map(<[_]>::len)];
        if lengths.into_iter().flatten().any(|length| length != times.len()) {
            let reason = "the events, and any starts and strata, need one entry for each time";
            return Err(LossError::Shape { reason });
        }
        check_times("the time", times)?;
        let expected = "1 for an event or 0 for a censored time";
        let is_flag = |flag: f64| if flag == 0.0 || flag == 1.0 { Ok(()) } else { Err(expected) };
        check_each("the event", self.observed, is_flag)?;
        let starts = self.starts.unwrap_or_default();
        check_times("the start", starts)?;
        let expected = "a time before the row's stop";
        match starts.iter().zip(times).position(|(start, stop)| start >= stop) {
            Some(position) => Err(LossError::Value {
                what: "the start",
                position,
                value: starts[position],
                expected,
            }),
            None => Ok(()),
        }
    }

    /// Whether this `row` has an event.
    #[doc(hidden)]
    pub fn is_observed(&self, row: usize) -> bool {
        self.observed[row] == 1.0
    }

    /// A copy of these `rows`.
    #[doc(hidden)]
    pub fn of_rows(&self, rows: &[usize]) -> FollowUp {
        let start = |&row: &usize| self.starts.map_or(f64::NEG_INFINITY, |starts| starts[row]);
        FollowUp {
            events: rows.iter().map(|&row| self.is_observed(row)).collect(),
            starts: rows.iter().map(start).collect(),
            strata: rows.iter().map(|&row| self.strata.map_or(0, |strata| strata[row])).collect(),
        }
    }
}

/// Checked [`Events`] with every column filled in. It is empty for other kinds of data.
#[derive(Clone, Debug, Default)]
pub struct FollowUp {
    pub(crate) events: Vec<bool>,
    pub(crate) starts: Vec<f64>,
    pub(crate) strata: Vec<usize>,
}

pub(crate) fn check_times(what: &'static str, times: &[f64]) -> Result<(), LossError> {
    let expected = "a finite number from 0 up";
    check_each(what, times, |t| if t >= 0.0 && t.is_finite() { Ok(()) } else { Err(expected) })
}
