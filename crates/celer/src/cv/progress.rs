//! How far a cross-validation has got, and how long the rest may take.

use std::fmt;
use std::sync::{Mutex, MutexGuard, PoisonError};
use std::time::{Duration, Instant};

use super::settings::CrossValidation;
use crate::{Step, StepKind};

/// Characters between the brackets. Arbitrary: the whole line fits 80 columns.
const BAR_WIDTH: usize = 20;
/// Before this share, the first and cheapest fits say too little about the rest. Arbitrary.
const TOO_EARLY: f64 = 0.02;
/// The most that a search which goes on shows, since it may go further than planned.
const NEARLY_DONE: f64 = 0.99;

/// The progress of a whole cross-validation, over all its folds and threads. It prints as a bar with
/// the time left.
///
/// ```
/// use std::ops::ControlFlow;
///
/// use celer::{CrossValidation, Dataset, Glm, Matrix, Progress};
///
/// let x: Vec<f64> = (0..20).map(f64::from).collect();
/// let data = Dataset::new(Matrix::col_major(&x, 20, 1)?, &x)?;
/// let cv = CrossValidation::default();
/// let progress = Progress::of(&cv);
/// Glm::default().cross_validate_observed(&data, &cv, |step| {
///     progress.observe(step);
///     ControlFlow::Continue(())
/// })?;
/// assert_eq!(progress.share(), 1.0);
/// assert!(progress.to_string().contains("100%"));
/// # Ok::<(), celer::Error>(())
/// ```
#[derive(Debug)]
pub struct Progress {
    start: Instant,
    /// One for each l1 ratio, whose relaxations are drawn together.
    n_curves: usize,
    /// The paths of each curve. One that is kept counts as a share of each.
    n_paths: f64,
    n_alphas: usize,
    /// Whether a curve may end at any alpha.
    is_auto: bool,
    counts: Mutex<Counts>,
}

#[derive(Debug, Default)]
struct Counts {
    fits: usize,
    curves: usize,
    /// The work on the curve that is being drawn, as a share of what was planned.
    work: f64,
    is_done: bool,
}

impl Progress {
    /// Starts the clock.
    pub fn of(cv: &CrossValidation) -> Self {
        let n_curves = cv.l1_ratios.as_ref().map_or(1, Vec::len).max(1);
        Self {
            start: Instant::now(),
            n_curves,
            n_paths: cv.n_folds() as f64 + f64::from(cv.keep_path) / n_curves as f64,
            n_alphas: cv.grid.n_alphas(),
            is_auto: cv.grid.is_auto(),
            counts: Mutex::default(),
        }
    }

    /// The same for a method that repeats a solve on so many parts, such as the halves of a stability selection.
    pub fn of_parts(n_parts: usize) -> Self {
        let whole = Self::of(&CrossValidation::default());
        Self { n_curves: n_parts.max(1), n_paths: 1.0, n_alphas: 1, ..whole }
    }

    fn counts(&self) -> MutexGuard<'_, Counts> {
        self.counts.lock().unwrap_or_else(PoisonError::into_inner)
    }

    /// Counts a step of [`cross_validate_observed`](crate::Glm::cross_validate_observed).
    pub fn observe(&self, step: &Step) {
        match step.kind() {
            StepKind::Solved => {
                // Supports grow along a path, so its k-th fit counts k times. The late ones of an automatic
                // grid may never come, which makes up for that.
                let n_alphas = self.n_alphas as f64;
                let growth = 2.0 * (step.alpha_index() + 1) as f64 / (n_alphas + 1.0);
                let mut counts = self.counts();
                counts.fits += 1;
                counts.work += if self.is_auto { 1.0 } else { growth } / (self.n_paths * n_alphas);
            }
            StepKind::CurveDone => {
                let mut counts = self.counts();
                counts.curves += 1;
                // The solves within a part are not shown, so it counts as one fit.
                counts.fits = counts.fits.max(counts.curves);
                counts.work = 0.0;
            }
            StepKind::SearchDone => self.counts().is_done = true,
            _ => {}
        }
    }

    /// The fits that are done, and how many there are. Until the search ends, the latter is an estimate.
    pub fn fits(&self) -> (usize, usize) {
        let counts = self.counts();
        let planned = (self.n_paths * self.n_curves as f64 * self.n_alphas as f64).round() as usize;
        (counts.fits, if counts.is_done { counts.fits } else { planned.max(counts.fits + 1) })
    }

    /// An estimate of the share of the work that is done. It never falls, and is 1 once the search has ended.
    pub fn share(&self) -> f64 {
        let counts = self.counts();
        let share = (counts.curves as f64 + counts.work.min(1.0)) / self.n_curves as f64;
        if counts.is_done { 1.0 } else { share.min(NEARLY_DONE) }
    }

    /// An estimate of the time left, once there is enough to go by.
    pub fn time_left(&self) -> Option<Duration> {
        time_left(self.share(), self.start.elapsed())
    }

    /// The line for work of which this `share` took `elapsed`.
    #[doc(hidden)]
    pub fn bar(share: f64, elapsed: Duration) -> String {
        let share = share.clamp(0.0, 1.0);
        let filled = "#".repeat((share * BAR_WIDTH as f64) as usize);
        let time = match time_left(share, elapsed) {
            _ if share == 1.0 => format!(" in {}", in_words(elapsed)),
            Some(left) => format!(", {} left", in_words(left)),
            None => String::new(),
        };
        format!("[{filled:BAR_WIDTH$}] {:3}%{time}", (100.0 * share) as u32)
    }
}

fn time_left(share: f64, elapsed: Duration) -> Option<Duration> {
    let seconds = elapsed.as_secs_f64() * (1.0 - share) / share;
    Duration::try_from_secs_f64(seconds).ok().filter(|_| share >= TOO_EARLY)
}

fn in_words(time: Duration) -> String {
    match time.as_secs_f64().ceil() as u64 {
        seconds @ ..120 => format!("{seconds} s"),
        seconds @ ..7200 => format!("{} min", seconds.div_ceil(60)),
        seconds => format!("{} h {} min", seconds / 3600, seconds % 3600 / 60),
    }
}

impl fmt::Display for Progress {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&Self::bar(self.share(), self.start.elapsed()))
    }
}
