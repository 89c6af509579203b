//! Running a solve so that the calling thread can still answer its user.

use std::ops::ControlFlow;
use std::panic::resume_unwind;
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};
use std::sync::mpsc::{self, RecvTimeoutError};
use std::thread;
use std::time::Duration;

use celer::{Progress, Step};

use crate::after::Observer;

/// Time between two looks. Python's takes a lock that a busy thread keeps for 5 ms, so this bounds the loss at 5 %, and
/// still answers a person at once.
pub const LOOK_PERIOD: Duration = Duration::from_millis(100);

/// Runs `work` on a thread of its own, and shows its steps to `progress`. Meanwhile, and at the end, this thread takes a
/// `look`, whose error cancels the work. Interpreters take signals only on their own thread.
pub fn watched<R: Send, E: From<std::io::Error>>(
    progress: &Progress,
    mut look: impl FnMut() -> Result<(), E>,
    work: impl FnOnce(Observer) -> R + Send,
) -> Result<R, E> {
    let is_cancelled = AtomicBool::new(false);
    let observer = |step: &Step| {
        progress.observe(step);
        if is_cancelled.load(Relaxed) { ControlFlow::Break(()) } else { ControlFlow::Continue(()) }
    };
    thread::scope(|scope| {
        let (running, ended) = mpsc::channel::<()>();
        let worker = thread::Builder::new().spawn_scoped(scope, || {
            let _closes_on_exit = running;
            work(&observer)
        })?;
        let mut outcome = Ok(());
        while outcome.is_ok() && ended.recv_timeout(LOOK_PERIOD) == Err(RecvTimeoutError::Timeout) {
            outcome = look();
        }
        is_cancelled.store(outcome.is_err(), Relaxed);
        let result = worker.join().unwrap_or_else(|panic| resume_unwind(panic));
        outcome.and_then(|()| look()).map(|()| result)
    })
}
