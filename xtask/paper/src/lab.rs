//! The surroundings of an experiment.

use crate::{Settings, data::Source, output::Output};

/// What every experiment works with.
pub(crate) struct Lab<'a> {
    pub(crate) settings: &'a Settings,
    pub(crate) source: Source,
    pub(crate) output: Output,
}
