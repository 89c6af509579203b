//! The ways a command can fail, each with its exit code.

pub type Result<T> = std::result::Result<T, Failure>;

#[derive(Debug)]
pub enum Failure {
    Output(String),
    Input(String),
    /// Raised last, once the result has been printed and saved.
    NotConverged(String),
}

impl From<celer_workflow::Error> for Failure {
    fn from(error: celer_workflow::Error) -> Self {
        let message = error.message().spelt(flag);
        match error {
            celer_workflow::Error::Memory(_) => Self::NotConverged(message),
            celer_workflow::Error::Output(_) => Self::Output(message),
            _ => Self::Input(message),
        }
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
    let name = name.replace('_', "-");
    match setting.value {
        None | Some("true") => format!("--{name}"),
        Some("false") => format!("--no-{name}"),
        Some(value) => format!("--{name} {value}"),
    }
}

/// Returns [`Failure::Input`] with a formatted message.
macro_rules! refuse {
    ($($message:tt)*) => {
        return Err($crate::exit::Failure::Input(format!($($message)*)))
    };
}
pub(crate) use refuse;
