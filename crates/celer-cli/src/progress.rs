//! One line of progress, on standard error and only if that is a terminal.

use std::ops::ControlFlow;
use std::time::Duration;

use celer::{Progress, Step};
use indicatif::{ProgressBar, ProgressFinish, ProgressStyle};

/// Quick solves show nothing.
const PAUSE: Duration = Duration::from_millis(200);
/// The steps of a bar.
const LENGTH: f64 = 1000.0;
const BAR: &str = "[{bar:20}] {percent:>3}%, {eta} left{msg}";
const CLOCK: &str = "{elapsed}{msg}";

/// It is erased when it is dropped.
fn bar() -> ProgressBar {
    ProgressBar::new(LENGTH as u64).with_finish(ProgressFinish::AndClear)
}

fn style(template: &str) -> ProgressStyle {
    ProgressStyle::with_template(template)
        .expect("the templates are constants")
        .progress_chars("# ")
}

fn is_shown(bar: &ProgressBar) -> bool {
    !bar.is_hidden() && bar.elapsed() >= PAUSE
}

/// The observer of a fit or a path.
pub fn observer() -> impl FnMut(&Step) -> ControlFlow<()> {
    let bar = bar();
    let mut has_style = false;
    move |step| {
        if is_shown(&bar) {
            if !std::mem::replace(&mut has_style, true) {
                bar.set_style(style(if step.n_alphas() == 1 { CLOCK } else { BAR }));
            }
            // Supports grow along a path, so the work so far is taken to grow as the square.
            let share = (step.alpha_index() as f64 / step.n_alphas() as f64).powi(2);
            bar.set_position((LENGTH * share) as u64);
            bar.set_message(format!(", {} features in play", step.n_working()));
        }
        ControlFlow::Continue(())
    }
}

/// The observer of a cross-validation: one bar for all its folds and threads.
pub fn search_observer(progress: Progress) -> impl Fn(&Step) -> ControlFlow<()> + Sync {
    let bar = bar().with_style(style(BAR));
    let is_hidden = bar.is_hidden();
    move |step| {
        progress.observe(step);
        if !is_hidden && is_shown(&bar) {
            bar.set_position((LENGTH * progress.share()) as u64);
        }
        ControlFlow::Continue(())
    }
}
