//! Turns times into speed-ups, and speed-ups into verdicts.

use std::fmt;

use crate::{
    report::{Finding, Verdict, rounded},
    run::{Outcome, Run},
    solvers::Method,
};

/// A ratio of times closer to 1 than this is within the noise of a shared machine.
const MARGIN: f64 = 1.1;
/// An unfinished path is compared only from this many tenths of its grid on.
const FEWEST_TENTHS: usize = 5;

/// How many times faster one method is than another, in each setting where that is known.
#[derive(Default)]
pub struct Speedup {
    ratios: Vec<f64>,
    /// How many of the ratios rest on a run that hit the time limit.
    cut_short: usize,
}

impl Speedup {
    /// Compares `fast` with `slow` in the settings that `keep` accepts.
    pub fn of(runs: &[Run], fast: Method, slow: Method, keep: impl Fn(&Run) -> bool) -> Self {
        let mut speedup = Self::default();
        for a in runs.iter().filter(|run| run.method == fast && keep(run)) {
            let b = runs.iter().find(|run| run.method == slow && run.has_setting_of(a));
            if let Some((b, ratio)) = b.and_then(|b| Some((b, ratio(a, b)?))) {
                speedup.ratios.push(ratio);
                speedup.cut_short += usize::from(a.is_out_of_time() || b.is_out_of_time());
            }
        }
        speedup
    }

    /// The same in epochs, which no other work on the machine disturbs, where both converged.
    pub fn in_epochs(
        runs: &[Run],
        fast: Method,
        slow: Method,
        keep: impl Fn(&Run) -> bool,
    ) -> Self {
        let converged = |method| {
            runs.iter().filter(move |run| run.method == method && run.outcome == Outcome::Converged)
        };
        let ratio = |a: &Run| {
            let b = converged(slow).find(|run| run.has_setting_of(a))?;
            Some(b.epochs? as f64 / a.epochs.filter(|&epochs| epochs > 0)? as f64)
        };
        let ratios = converged(fast).filter(|run| keep(run)).filter_map(ratio).collect();
        Self { ratios, cut_short: 0 }
    }

    /// Compares our Celer with the authors' package, each with the same inner solver.
    pub fn over_authors(runs: &[Run]) -> Self {
        let mut speedup = Self::of(runs, Method::Celer, Method::CelerPackage, |_| true);
        speedup.extend(Self::of(runs, Method::NewtonCeler, Method::NewtonCelerPackage, |_| true));
        speedup
    }

    /// Takes in the settings of `other`.
    pub fn extend(&mut self, other: Self) {
        self.ratios.extend(other.ratios);
        self.cut_short += other.cut_short;
    }

    /// The geometric mean.
    pub fn mean(&self) -> Option<f64> {
        let logs: f64 = self.ratios.iter().map(|ratio| ratio.ln()).sum();
        (!self.ratios.is_empty()).then(|| (logs / self.ratios.len() as f64).exp())
    }

    pub fn largest(&self) -> f64 {
        self.ratios.iter().copied().fold(0.0, f64::max)
    }

    /// "Faster" holds if the mean is clear of the noise, and in full if three settings in four agree.
    pub fn verdict(&self) -> Verdict {
        let Some(mean) = self.mean() else { return Verdict::Undecided };
        let wins = self.ratios.iter().filter(|&&ratio| ratio > 1.0).count();
        Verdict::of(mean >= MARGIN && 4 * wins >= 3 * self.ratios.len(), mean >= MARGIN)
    }

    /// The verdict on "at least `factor` times faster".
    pub fn verdict_at(&self, factor: f64) -> Verdict {
        match (self.verdict(), self.mean()) {
            (Verdict::Reproduced, Some(mean)) if mean < factor => Verdict::Partly,
            (verdict, _) => verdict,
        }
    }

    /// The verdict on "this speed-up is larger than `other`".
    pub fn exceeds(&self, other: &Self) -> Verdict {
        match self.mean().zip(other.mean()) {
            Some((own, other)) => Verdict::of(own >= MARGIN * other, false),
            None => Verdict::Undecided,
        }
    }

    /// The verdict on "not clearly faster".
    pub fn is_absent(&self) -> Verdict {
        self.mean().map_or(Verdict::Undecided, |mean| Verdict::of(mean < MARGIN, false))
    }
}

/// The time of `b` over that of `a`. If either hit the limit, the ratio on the part of the path
/// that both solved or, failing that, the bound that the limit gives.
fn ratio(a: &Run, b: &Run) -> Option<f64> {
    let is_done = |run: &Run| run.outcome == Outcome::Converged;
    if ![a, b].iter().all(|run| is_done(run) || run.is_out_of_time()) {
        return None;
    }
    let time = |run: &Run| if is_done(run) { run.seconds } else { Some(run.time_limit) };
    let shared = a.splits().into_iter().zip(b.splits()).skip(FEWEST_TENTHS - 1).last();
    match shared {
        Some((first, second)) if !(is_done(a) && is_done(b)) => Some(second / first),
        _ if is_done(a) || is_done(b) => Some(time(b)? / time(a)?),
        _ => None,
    }
}

impl fmt::Display for Speedup {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let Some(mean) = self.mean() else { return f.write_str("not measured") };
        write!(f, "{}× (", rounded(mean))?;
        match self.ratios.len() {
            1 => f.write_str("1 setting")?,
            count => {
                let least = self.ratios.iter().copied().fold(f64::INFINITY, f64::min);
                write!(f, "{} to {} in {count} settings", rounded(least), rounded(self.largest()))?;
            }
        }
        if self.cut_short > 0 {
            write!(f, ", {} cut short by the time limit", self.cut_short)?;
        }
        f.write_str(")")
    }
}

/// Tests the claim that `fast` is `factor` times faster than `slow`, or with 1 simply faster.
pub fn faster(claim: &str, runs: &[Run], fast: Method, slow: Method, factor: f64) -> Finding {
    let speedup = Speedup::of(runs, fast, slow, |_| true);
    let measured = format!("Speed-up of {} over {}: {speedup}.", fast.label(), slow.label());
    Finding::new(claim, measured, speedup.verdict_at(factor))
}
