//! The competitors.

pub(crate) mod packages;
pub(crate) mod qp;
pub mod stingy;

mod clock;
mod library;

use anyhow::{Context, Result};
use celer::{Paper, Solver, WarmStartSet};
use clap::ValueEnum;
use serde::{Deserialize, Serialize};

pub(crate) use clock::Clock;

use crate::data::{Problem, Task};

/// A way to solve a path.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize, ValueEnum)]
#[serde(rename_all = "kebab-case")]
pub enum Method {
    /// Cyclic coordinate descent on all features.
    PlainCd,
    /// The same iterates, stopped by the extrapolated gap.
    PlainCdExtrapolated,
    /// Coordinate descent with Gap Safe screening and the strong warm start.
    GapSafe,
    /// The same, with extrapolated dual points.
    GapSafeExtrapolated,
    /// The paper's working sets with rescaled dual points.
    CelerRescaled,
    /// The paper's method.
    Celer,
    /// Prox-Newton on working sets, with rescaled dual points.
    ProxNewton,
    /// The same, with extrapolated dual points.
    NewtonCeler,
    /// Our re-implementation of StingyCD.
    StingyCd,
    /// The `blitzl1` package.
    Blitz,
    /// The authors' `celer` package, with coordinate descent.
    CelerPackage,
    /// The same package, with prox-Newton.
    NewtonCelerPackage,
    /// What the library does when no method is chosen.
    Default,
}

impl Method {
    pub(crate) fn label(self) -> &'static str {
        match self {
            Self::PlainCd => "plain CD",
            Self::PlainCdExtrapolated => "plain CD + extr.",
            Self::GapSafe => "Gap Safe",
            Self::GapSafeExtrapolated => "Gap Safe + extr.",
            Self::CelerRescaled => "Celer w/o extr.",
            Self::Celer => "Celer",
            Self::ProxNewton => "prox-Newton working sets",
            Self::NewtonCeler => "Newton-Celer",
            Self::StingyCd => "StingyCD (re-implementation)",
            Self::Blitz => "Blitz",
            Self::CelerPackage => "authors' celer",
            Self::NewtonCelerPackage => "authors' Newton-Celer",
            Self::Default => "our default solver",
        }
    }

    /// The library's name for it, if it is the library's.
    pub fn in_library(self) -> Option<celer::Method> {
        let cd = Solver::CoordinateDescent;
        let paper = match self {
            Self::PlainCd | Self::PlainCdExtrapolated => Paper::plain(cd),
            Self::GapSafe | Self::GapSafeExtrapolated => Paper::gap_safe(cd, WarmStartSet::Strong),
            Self::CelerRescaled | Self::Celer => Paper::working_set(cd),
            Self::ProxNewton | Self::NewtonCeler => Paper::working_set(Solver::ProxNewton),
            Self::Default => return Some(celer::Method::Auto),
            Self::StingyCd | Self::Blitz | Self::CelerPackage | Self::NewtonCelerPackage => {
                return None;
            }
        };
        let extrapolates = matches!(
            self,
            Self::PlainCdExtrapolated | Self::GapSafeExtrapolated | Self::Celer | Self::NewtonCeler
        );
        Some(celer::Method::Paper(paper.extrapolation(extrapolates)))
    }
}

/// A path to solve, with warm starts, each λ until gap ≤ `tol` F(0).
#[derive(Clone, Copy)]
pub(crate) struct Job<'a> {
    pub problem: &'a Problem,
    pub task: Task,
    pub lambdas: &'a [f64],
    pub tol: f64,
    pub limit: std::time::Duration,
}

/// One λ, as a solver left it.
#[derive(Clone, Copy, Deserialize)]
pub(crate) struct Solved {
    /// CPU time since the start of the path.
    pub seconds: f64,
    pub objective: f64,
    pub gap: f64,
    pub nonzeros: usize,
}

/// What a solver made of a [`Job`].
#[derive(Default)]
pub(crate) struct Attempt {
    /// Shorter than the grid if time ran out.
    pub solved: Vec<Solved>,
    pub seconds: f64,
    pub epochs: Option<usize>,
}

/// Solves a job with any method but those of packages, which run in another process.
pub(crate) fn solve(method: Method, job: Job) -> Result<Attempt> {
    match method {
        Method::StingyCd => Ok(stingy::path(job)),
        _ => library::path(method.in_library().context("not a method of the library")?, job),
    }
}
