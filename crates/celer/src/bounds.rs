//! The bounds on the coefficients, as the caller gives them.

use celer_penalties::internal::{Bounds, Interval};

use crate::error::{Error, Places, check_setting, check_size, check_values};

/// The lower or the upper bounds.
#[derive(Clone, Debug)]
pub(crate) enum Side {
    Common(f64),
    Each(Vec<f64>),
}

impl Side {
    fn of(&self, feature: usize) -> f64 {
        // Adding 0 turns −0 into 0, which a coefficient at the bound would show.
        0.0 + match self {
            Self::Common(bound) => *bound,
            Self::Each(bounds) => bounds[feature],
        }
    }

    /// Requires one bound, or one for each of `p` features, and each to pass `check`.
    fn check(
        &self,
        (name, count): (&'static str, &'static str),
        p: usize,
        check: impl Fn(f64) -> Result<(), &'static str>,
    ) -> Result<(), Error> {
        match self {
            Self::Common(bound) => {
                check(*bound).or_else(|expected| check_setting(name, bound, false, expected))
            }
            Self::Each(bounds) => {
                check_size(count, p, bounds.len())?;
                check_values(name, bounds, Places::Positions, check)
            }
        }
    }

    /// Keeps the bounds of `features` alone.
    pub(crate) fn restrict(&mut self, features: &[usize]) {
        if let Self::Each(bounds) = self {
            *bounds = features.iter().map(|&feature| bounds[feature]).collect();
        }
    }
}

/// The checked bounds of `p` features, which must also be `positive`.
pub(crate) fn checked(
    lower: &Side,
    upper: &Side,
    positive: bool,
    p: usize,
) -> Result<Bounds, Error> {
    lower.check(
        ("lower", "the number of lower bounds (one for each feature)"),
        p,
        |b| match b {
            _ if b > 0.0 || b.is_nan() => Err("0 or below, so that a feature can be left out"),
            _ if positive && b < 0.0 && b.is_finite() => Err("0 or left out, as positive is set"),
            _ => Ok(()),
        },
    )?;
    upper.check(("upper", "the number of upper bounds (one for each feature)"), p, |b| {
        if b >= 0.0 { Ok(()) } else { Err("0 or above, so that a feature can be left out") }
    })?;
    let interval =
        |j: usize| Interval { lower: if positive { 0.0 } else { lower.of(j) }, upper: upper.of(j) };
    Ok(match (lower, upper) {
        (Side::Common(_), Side::Common(_)) => Bounds::common(interval(0)),
        _ => Bounds::each((0..p).map(interval).collect()),
    })
}
