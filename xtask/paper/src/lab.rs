//! The surroundings of an experiment.

use anyhow::Result;

use crate::{
    Settings, data::Source, journal::Journal, output::Output, processor, solvers::packages::Package,
};

/// What every experiment works with.
pub(crate) struct Lab<'a> {
    pub(crate) settings: &'a Settings,
    pub(crate) source: Source,
    pub(crate) output: Output,
    pub(crate) journal: Journal,
    pub(crate) processor: String,
    /// The packages that Python has, with their versions.
    installed: Vec<(Package, String)>,
}

impl<'a> Lab<'a> {
    pub(crate) fn new(settings: &'a Settings) -> Result<Self> {
        let installed = |package: Package| Some((package, package.version(&settings.python)?));
        Ok(Self {
            settings,
            source: Source::new(settings.data.as_deref(), settings.scale())?,
            output: Output::new(&settings.out)?,
            journal: Journal::open(settings)?,
            processor: processor::name(),
            installed: Package::ALL.into_iter().filter_map(installed).collect(),
        })
    }

    pub(crate) fn version(&self, package: Package) -> Option<&str> {
        self.installed.iter().find(|(own, _)| *own == package).map(|(_, version)| &version[..])
    }

    /// All that an experiment's results depend on, but for the code.
    pub(crate) fn conditions(&self) -> String {
        let Self { settings, source, processor, installed, .. } = self;
        let options = (settings.scale(), settings.time_limit(), &settings.methods);
        format!("{options:?}\n{:?}\n{processor}\n{installed:?}\n", source.origins())
    }
}
