//! How far a cross-validation has got, and how long the rest may take.

use std::fmt;
use std::sync::atomic::{AtomicU64, AtomicUsize, Ordering::Relaxed};
use std::time::{Duration, Instant};

use super::settings::CrossValidation;
use crate::{Step, StepKind};

/// Characters between the brackets. Arbitrary: the whole line fits 80 columns.
const BAR_WIDTH: usize = 20;
/// Before this share, the first and cheapest fits say too little about the rest. Arbitrary.
const TOO_EARLY: f64 = 0.02;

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
/// assert_eq!(progress.fits(), (500, 500));
/// assert!(progress.to_string().contains("100%"));
/// # Ok::<(), celer::Error>(())
/// ```
#[derive(Debug)]
pub struct Progress {
    start: Instant,
    n_paths: usize,
    n_alphas: usize,
    solved: AtomicUsize,
    /// Supports grow along a path, so its k-th fit is counted as k units of work.
    work: AtomicU64,
}

impl Progress {
    /// Starts the clock.
    pub fn of(cv: &CrossValidation) -> Self {
        let (n_paths, n_alphas) = (cv.n_paths(), cv.grid.n_alphas());
        Self { start: Instant::now(), n_paths, n_alphas, solved: 0.into(), work: 0.into() }
    }

    /// Counts a step of [`cross_validate_observed`](crate::Glm::cross_validate_observed).
    pub fn observe(&self, step: &Step) {
        if step.kind() == StepKind::Solved {
            self.solved.fetch_add(1, Relaxed);
            self.work.fetch_add(step.alpha_index() as u64 + 1, Relaxed);
        }
    }

    /// The fits that are done, and how many there are.
    pub fn fits(&self) -> (usize, usize) {
        let total = self.n_paths.saturating_mul(self.n_alphas);
        (self.solved.load(Relaxed).min(total), total)
    }

    /// An estimate of the share of the work that is done, from 0 to 1.
    pub fn share(&self) -> f64 {
        let (paths, alphas) = (self.n_paths as f64, self.n_alphas as f64);
        let total = paths * alphas * (alphas + 1.0) / 2.0;
        (self.work.load(Relaxed) as f64 / total.max(1.0)).min(1.0)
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
