//! Why a path or a search ended.

use std::fmt;

/// Why a [path](crate::Path::ending) or a [search](crate::CvResult::ending) has no smaller alpha.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Ending {
    /// Every alpha of the grid was solved.
    LastAlpha,
    /// The model explains all that it can of its own rows.
    Saturated,
    /// The next alpha has no finite solution, as when MCP separates the classes.
    NoFiniteSolution,
    /// The next alpha selects more than [`max_features`](crate::Glm::max_features).
    MaxFeatures,
    /// The held-out score is past its best.
    ScoreTurned,
    /// The held-out score no longer changes.
    ScoreFlattened,
    /// Time or memory ran out, or the observer cancelled. The [`Status`](crate::Status) says which.
    Limit,
}

impl Ending {
    /// Its name in Python and in the command's JSON.
    pub fn name(self) -> &'static str {
        match self {
            Self::LastAlpha => "last_alpha",
            Self::Saturated => "saturated",
            Self::NoFiniteSolution => "no_finite_solution",
            Self::MaxFeatures => "max_features",
            Self::ScoreTurned => "score_turned",
            Self::ScoreFlattened => "score_flattened",
            Self::Limit => "limit",
        }
    }
}

impl fmt::Display for Ending {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(match self {
            Self::LastAlpha => "every alpha of the grid was solved",
            Self::Saturated => "a smaller alpha would explain no more",
            Self::NoFiniteSolution => "a smaller alpha has no finite solution",
            Self::MaxFeatures => "a smaller alpha selects more features than are allowed",
            Self::ScoreTurned => "the held-out score is past its best",
            Self::ScoreFlattened => "the held-out score no longer changes",
            Self::Limit => "it was cancelled, or ran out of time or memory",
        })
    }
}
