//! CPU time, which other work on the machine disturbs far less than it does the wall clock.

use std::time::{Duration, Instant};

use cpu_time::ThreadTime;

/// Times a run on the calling thread, which is the only one that the solvers are given.
pub struct Clock {
    cpu: ThreadTime,
    wall: Instant,
    limit: Duration,
}

impl Clock {
    pub fn start(limit: Duration) -> Self {
        Self { cpu: ThreadTime::now(), wall: Instant::now(), limit }
    }

    pub fn seconds(&self) -> f64 {
        self.cpu.elapsed().as_secs_f64()
    }

    /// Cheap enough for every epoch: the CPU clock needs a system call, but cannot be past the
    /// limit before the wall clock is.
    pub fn is_out(&self) -> bool {
        self.wall.elapsed() >= self.limit && self.cpu.elapsed() >= self.limit
    }
}
