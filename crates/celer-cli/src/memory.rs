//! Holds what the command itself keeps for each feature or row to `--max-memory`.

use crate::exit::{Result, refuse};

/// The limit, and how much of it is taken.
#[derive(Clone, Copy)]
pub struct Budget {
    pub limit: Option<usize>,
    pub held: usize,
}

impl Budget {
    /// Sets aside `bytes` for `what`, or says that the limit or the system has no room for them.
    pub fn take(&mut self, bytes: usize, what: &str) -> Result<()> {
        self.held = self.held.saturating_add(bytes);
        let megabytes = self.held.div_ceil(1_000_000);
        if self.limit.is_some_and(|limit| self.held > limit) {
            refuse!("there is no room for {what}; that needs --max-memory {megabytes}MB or more");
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
}
