//! One line of progress, on standard error and only if that is a terminal.

use std::io::{self, IsTerminal, Write};
use std::ops::ControlFlow;
use std::sync::Mutex;
use std::time::{Duration, Instant};

use celer::Step;

/// Quick solves show nothing, and slow ones do not flicker.
const PAUSE: Duration = Duration::from_millis(200);
const ERASE_LINE: &str = "\r\x1b[K";

/// The observer of a solve. Its line is erased when the solve ends, and drops it.
pub fn observer() -> impl Fn(&Step) -> ControlFlow<()> + Sync {
    let is_watched =
        io::stderr().is_terminal() && std::env::var_os("TERM").is_none_or(|name| name != "dumb");
    let progress = Progress { start: Instant::now(), last_shown: Mutex::new(None) };
    move |step| {
        if is_watched {
            progress.show(step);
        }
        ControlFlow::Continue(())
    }
}

struct Progress {
    start: Instant,
    last_shown: Mutex<Option<Instant>>,
}

impl Progress {
    fn show(&self, step: &Step) {
        if let Ok(mut last_shown) = self.last_shown.try_lock()
            && last_shown.unwrap_or(self.start).elapsed() >= PAUSE
        {
            *last_shown = Some(Instant::now());
            let _ = write!(
                io::stderr(),
                "{ERASE_LINE}alpha {} of {}, {} features in play, {} s",
                step.alpha_index() + 1,
                step.n_alphas(),
                step.n_working(),
                self.start.elapsed().as_secs()
            );
        }
    }
}

impl Drop for Progress {
    fn drop(&mut self) {
        if self.last_shown.get_mut().is_ok_and(|shown| shown.is_some()) {
            let _ = write!(io::stderr(), "{ERASE_LINE}");
        }
    }
}
