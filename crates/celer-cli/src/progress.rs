//! One line of progress, on standard error and only if that is a terminal.

use std::io::{self, IsTerminal, Write};
use std::ops::ControlFlow;
use std::sync::Mutex;
use std::time::{Duration, Instant};

use celer::{CrossValidation, Progress, Step};

/// Quick solves show nothing, and slow ones do not flicker.
const PAUSE: Duration = Duration::from_millis(200);
const ERASE_LINE: &str = "\r\x1b[K";

/// The observer of a fit or a path. Its line is erased when the solve ends, and drops it.
pub fn observer() -> impl Fn(&Step) -> ControlFlow<()> + Sync {
    let line = Line::new();
    move |step| {
        line.show(|elapsed| {
            let in_play = format!("{} features in play", step.n_working());
            // Supports grow along a path, so the work so far is taken to grow as the square.
            let share = (step.alpha_index() as f64 / step.n_alphas() as f64).powi(2);
            match step.n_alphas() {
                1 => format!("{in_play}, {} s", elapsed.as_secs()),
                _ => format!("{}, {in_play}", Progress::bar(share, elapsed)),
            }
        })
    }
}

/// The observer of a cross-validation: one bar for all its folds and threads.
pub fn search_observer(plan: &CrossValidation) -> impl Fn(&Step) -> ControlFlow<()> + Sync + use<> {
    let (line, progress) = (Line::new(), Progress::of(plan));
    move |step| {
        progress.observe(step);
        line.show(|_| progress.to_string())
    }
}

struct Line {
    is_watched: bool,
    start: Instant,
    last_shown: Mutex<Option<Instant>>,
}

impl Line {
    fn new() -> Self {
        let is_watched = io::stderr().is_terminal()
            && std::env::var_os("TERM").is_none_or(|name| name != "dumb");
        Self { is_watched, start: Instant::now(), last_shown: Mutex::new(None) }
    }

    fn show(&self, text: impl FnOnce(Duration) -> String) -> ControlFlow<()> {
        if self.is_watched
            && let Ok(mut last_shown) = self.last_shown.try_lock()
            && last_shown.unwrap_or(self.start).elapsed() >= PAUSE
        {
            *last_shown = Some(Instant::now());
            let _ = write!(io::stderr(), "{ERASE_LINE}{}", text(self.start.elapsed()));
        }
        ControlFlow::Continue(())
    }
}

impl Drop for Line {
    fn drop(&mut self) {
        if self.last_shown.get_mut().is_ok_and(|shown| shown.is_some()) {
            let _ = write!(io::stderr(), "{ERASE_LINE}");
        }
    }
}
