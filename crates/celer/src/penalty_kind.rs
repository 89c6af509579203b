//! The penalties that shrink large coefficients less than ℓ1 does, and what a gap proves of each.

use std::str::FromStr;

use crate::Error;

/// How the penalty grows with the size of a coefficient, or of a group's norm. Any ridge part stays.
///
/// ```
/// use celer::{Dataset, Glm, Matrix, PenaltyKind, Proof};
///
/// let data = Dataset::new(Matrix::col_major(&[-1.0, 1.0], 2, 1)?, &[-2.0, 2.0])?;
/// assert!((Glm::default().fit(&data, 0.5)?.coef()[0] - 1.5).abs() < 1e-6);
/// let fit = Glm::default().penalty_kind(PenaltyKind::Mcp).fit(&data, 0.5)?;
/// assert!((fit.coef()[0] - 2.0).abs() < 1e-6);
/// assert_eq!(fit.proof(), Proof::StationaryPoint);
/// # Ok::<(), celer::Error>(())
/// ```
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum PenaltyKind {
    /// In proportion: the Lasso.
    #[default]
    L1,
    /// In proportion, divided by its size in a first Lasso fit at the same alpha. What that fit leaves
    /// out stays out.
    Adaptive,
    /// The minimax concave penalty, which is flat from [`concavity`](crate::Glm::concavity) times the
    /// Lasso's threshold on.
    Mcp,
    /// The smoothly clipped absolute deviation, which is the Lasso up to its threshold and flat from
    /// [`concavity`](crate::Glm::concavity) times that on.
    Scad,
}

impl PenaltyKind {
    /// The names in Python and the command, which [`parse`](str::parse) takes.
    pub const NAMES: &[&str] = &["l1", "adaptive", "mcp", "scad"];

    /// The concavity that its authors recommend, if it has one.
    pub fn default_concavity(self) -> Option<f64> {
        match self {
            Self::Mcp => Some(3.0),
            Self::Scad => Some(3.7),
            Self::L1 | Self::Adaptive => None,
        }
    }
}

impl FromStr for PenaltyKind {
    type Err = Error;

    fn from_str(name: &str) -> Result<Self, Error> {
        match name {
            "l1" => Ok(Self::L1),
            "adaptive" => Ok(Self::Adaptive),
            "mcp" => Ok(Self::Mcp),
            "scad" => Ok(Self::Scad),
            _ => Err(Error::Setting {
                name: "penalty",
                value: format!("{name:?}"),
                expected: "l1, adaptive, mcp or scad",
            }),
        }
    }
}

/// What the [gap](crate::Fit::gap) of a fit proves.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Proof {
    /// No coefficients have an objective that is lower by more than the gap.
    Minimum,
    /// The same, for the weights that the adaptive Lasso took from its first fit. That fit met the
    /// tolerance too, if this one has converged.
    MinimumGivenWeights,
    /// The coefficients are within the gap of solving the Lasso whose weights are the slopes of MCP or
    /// SCAD at these very coefficients. They are near a stationary point, which need **not** be the
    /// global minimum. The dual objective bounds only that tangent problem.
    StationaryPoint,
    /// The coefficients mix a penalised fit and its unpenalised refit, and the gap is the larger of
    /// their two gaps. The objectives and the dual point are the penalised fit's.
    RelaxedParts,
}

impl Proof {
    /// That of a fit with this `penalty`, which has the share `relax` of its refit.
    pub(crate) fn of(penalty: PenaltyKind, relax: f64) -> Self {
        match penalty {
            _ if relax > 0.0 => Self::RelaxedParts,
            PenaltyKind::L1 => Self::Minimum,
            PenaltyKind::Adaptive => Self::MinimumGivenWeights,
            PenaltyKind::Mcp | PenaltyKind::Scad => Self::StationaryPoint,
        }
    }

    /// Its name in Python and in the command's JSON.
    pub fn name(self) -> &'static str {
        match self {
            Self::Minimum => "minimum",
            Self::MinimumGivenWeights => "minimum_given_weights",
            Self::StationaryPoint => "stationary_point",
            Self::RelaxedParts => "relaxed_parts",
        }
    }
}
