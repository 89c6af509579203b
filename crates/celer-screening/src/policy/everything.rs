//! Plain descent, on all features.

use super::{Plan, Policy, Situation};

/// Takes every block at once.
pub(crate) struct Everything;

impl Policy for Everything {
    fn plan(&self, situation: &Situation) -> Plan {
        situation.everything()
    }
}
