//! Sharing a job among threads without changing its result.

use std::sync::atomic::{AtomicUsize, Ordering};
use std::sync::{Mutex, OnceLock, PoisonError};
use std::time::{Duration, Instant};

use rayon::{ThreadPool, ThreadPoolBuilder, Yield};

/// Entries read below which a job stays on the calling thread. Waking a worker takes about 50 µs,
/// and this many entries take about three times that.
const SMALL_JOB: usize = 500_000;
/// The same once the workers have been started, as they are then likely to be awake.
const TINY_JOB: usize = 100_000;
/// How long a thread looks out for its next event before it sleeps. A solve is many jobs of under a
/// millisecond, with as little between them.
const WAKEFUL: Duration = Duration::from_millis(1);

/// The calling thread alone.
pub static SERIAL: Threads = Threads::new(1);

/// A number of threads, started only when a job is large enough to gain from them.
///
/// Work is cut into the same tasks whatever the count, so results do not depend on it. The workers
/// belong to this value and not to a global pool, which keeps forked processes safe.
#[derive(Debug)]
pub struct Threads {
    requested: usize,
    /// The workers beside the calling thread, if there are any.
    pool: OnceLock<Option<ThreadPool>>,
}

impl Threads {
    /// At most `count` threads, the caller's included, and never more than there are cores.
    /// 0 means all cores.
    pub const fn new(count: usize) -> Self {
        Self { requested: count, pool: OnceLock::new() }
    }

    fn pool(&self) -> Option<&ThreadPool> {
        let start = || {
            let cores = std::thread::available_parallelism().map_or(1, usize::from);
            let count = if self.requested == 0 { cores } else { self.requested.min(cores) };
            // Where the system refuses more threads, the caller's does the work.
            (count > 1).then(|| ThreadPoolBuilder::new().num_threads(count - 1).build().ok())?
        };
        (self.requested != 1).then(|| self.pool.get_or_init(start).as_ref())?
    }

    /// How many threads may work at once, the caller's included.
    pub fn count(&self) -> usize {
        self.pool().map_or(1, |pool| pool.current_num_threads() + 1)
    }

    /// Runs `task` on each of `items`, with a scratch value per thread. `work` is about the number
    /// of entries that the whole job reads.
    #[doc(hidden)]
    pub fn for_each<I, S>(&self, work: usize, items: I, task: impl Fn(&mut S, I::Item) + Sync)
    where
        I: Iterator + Send,
        S: Default,
    {
        let least = if self.pool.get().is_some() { TINY_JOB } else { SMALL_JOB };
        let Some(pool) = (work >= least).then(|| self.pool()).flatten() else {
            let mut scratch = S::default();
            return items.for_each(|item| task(&mut scratch, item));
        };
        let items = Mutex::new(items);
        let next = || items.lock().unwrap_or_else(PoisonError::into_inner).next();
        let drain = || {
            let mut scratch = S::default();
            while let Some(item) = next() {
                task(&mut scratch, item);
            }
        };
        let busy = AtomicUsize::new(pool.current_num_threads());
        pool.in_place_scope(|scope| {
            for _ in 0..pool.current_num_threads() {
                scope.spawn(|_| {
                    drain();
                    pool.spawn(|| stay_awake_until(|| rayon::yield_now() == Some(Yield::Executed)));
                    busy.fetch_sub(1, Ordering::Relaxed);
                });
            }
            drain();
            stay_awake_until(|| busy.load(Ordering::Relaxed) == 0);
        });
    }
}

/// Polls for an `event` for a short while, letting any other thread go first.
fn stay_awake_until(event: impl Fn() -> bool) {
    let start = Instant::now();
    while !event() && start.elapsed() < WAKEFUL {
        std::thread::yield_now();
    }
}
