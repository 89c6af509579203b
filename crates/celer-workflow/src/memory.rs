//! Holds what is kept beside the solver, for each feature or row, to `max_memory`.

use std::fs::read_to_string;

use celer_io::Setting;

use crate::error::{Result, refuse};

/// The share of what `ulimit -d` leaves that the solver may count on. The rest is for threads' stacks, results and
/// the allocator's waste.
const SAFE_SHARE: f64 = 0.75;

/// The limit, and how much of it is taken.
#[derive(Clone, Copy)]
pub struct Budget {
    /// `max_memory`.
    pub limit: Option<usize>,
    /// The bytes that are taken.
    pub held: usize,
}

impl Budget {
    /// Sets aside `bytes` for `what`, or says that the limit or the system has no room for them.
    pub fn take(&mut self, bytes: usize, what: &str) -> Result<()> {
        self.held = self.held.saturating_add(bytes);
        let megabytes = self.held.div_ceil(1_000_000);
        if self.limit.is_some_and(|limit| self.held > limit) {
            refuse!("there is no room for {what}; that needs {}", self.advice(0));
        }
        // Asking for it all at once fails with an error, where the small requests to come would abort.
        let mut probe = Vec::<u8>::new();
        if probe.try_reserve_exact(bytes).is_err() {
            refuse!(
                "there is no room for {what}: the system does not give the {megabytes} MB that are needed"
            );
        }
        std::hint::black_box(probe);
        Ok(())
    }

    /// What is left of the limit.
    pub fn room(self) -> Option<usize> {
        self.limit.map(|limit| limit.saturating_sub(self.held).max(1))
    }

    /// The same or, without a limit, what Linux's `ulimit -d` leaves. Past that, an allocation would abort the process.
    pub fn room_for_solver(self) -> Option<usize> {
        let read = |name| read_to_string(format!("/proc/self/{name}")).ok();
        self.room().or_else(|| room_under_ulimit(&read("limits")?, || read("status")))
    }

    /// What to ask for so that the solver has `needed` bytes.
    pub fn advice(self, needed: usize) -> String {
        let megabytes = needed.saturating_add(self.held).div_ceil(1_000_000);
        match self.limit {
            Some(_) => {
                format!("{} or more", Setting::with("max_memory", &format!("{megabytes}MB")))
            }
            None => format!("{megabytes} MB of memory, which is more than the system allows"),
        }
    }
}

/// From the texts of the process's `limits` and `status`. There is nothing if data is unlimited.
fn room_under_ulimit(limits: &str, status: impl FnOnce() -> Option<String>) -> Option<usize> {
    let number = |text: &str, label: &str| -> Option<usize> {
        text.lines()
            .find_map(|line| line.strip_prefix(label))?
            .split_whitespace()
            .next()?
            .parse()
            .ok()
    };
    let limit = number(limits, "Max data size")?;
    let used = 1024 * number(&status()?, "VmData:")?;
    Some(((SAFE_SHARE * limit.saturating_sub(used) as f64) as usize).max(1))
}

#[cfg(test)]
mod tests {
    use super::room_under_ulimit;

    #[test]
    fn only_a_finite_soft_limit_on_data_bounds_the_solver() {
        let room = |soft: &str| {
            let limits =
                format!("Max file size  9  9  bytes\nMax data size  {soft}  unlimited  bytes\n");
            room_under_ulimit(&limits, || Some("VmRSS:\t 7 kB\nVmData:\t    1000 kB\n".into()))
        };
        assert_eq!(["5024000", "1000", "unlimited"].map(room), [Some(3_000_000), Some(1), None]);
    }
}
