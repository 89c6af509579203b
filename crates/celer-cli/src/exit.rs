//! The ways a command can fail, each with its exit code.

pub type Result<T> = std::result::Result<T, Failure>;

#[derive(Debug)]
pub enum Failure {
    Output(String),
    Input(String),
    /// Raised last, once the result has been printed and saved.
    NotConverged(String),
}

impl From<celer::Error> for Failure {
    fn from(error: celer::Error) -> Self {
        Self::Input(error.to_string())
    }
}

impl From<celer::DesignError> for Failure {
    fn from(error: celer::DesignError) -> Self {
        Self::Input(error.to_string())
    }
}

impl From<celer_io::Error> for Failure {
    fn from(error: celer_io::Error) -> Self {
        Self::Input(error.message().spelt(flag))
    }
}

/// A setting as the command spells it.
pub fn flag(setting: celer_io::Setting) -> String {
    let name = match (setting.name, setting.value) {
        ("header_line", Some("0")) => return "--no-header".into(),
        ("targets", _) => "target",
        ("skip_lines", _) => "skip-line",
        (name, _) => name,
    };
    let value = setting.value.map_or(String::new(), |value| format!(" {value}"));
    format!("--{}{value}", name.replace('_', "-"))
}

/// Returns [`Failure::Input`] with a formatted message.
macro_rules! refuse {
    ($($message:tt)*) => {
        return Err($crate::exit::Failure::Input(format!($($message)*)))
    };
}
pub(crate) use refuse;
