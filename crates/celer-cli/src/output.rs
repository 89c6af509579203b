//! Standard output, and remarks on standard error.

use std::io::{self, BufWriter, Write};

use celer_workflow::internal::printable;
use celer_workflow::{Fitted, Note, Severity};
use serde::Serialize;

use crate::exit::{Failure, Result, flag};

/// Something to print or save. It is written as it is made, so that a long output takes no memory.
pub trait Contents {
    fn write_to(&self, out: &mut dyn Write) -> io::Result<()>;
}

impl Contents for String {
    fn write_to(&self, out: &mut dyn Write) -> io::Result<()> {
        out.write_all(self.as_bytes())
    }
}

/// The model file.
impl Contents for &Fitted {
    fn write_to(&self, out: &mut dyn Write) -> io::Result<()> {
        Fitted::write_to(self, out)
    }
}

/// One line of JSON, in which every float reads back exactly.
pub struct Json<T>(pub T);

impl<T: Serialize> Contents for Json<T> {
    fn write_to(&self, out: &mut dyn Write) -> io::Result<()> {
        serde_json::to_writer(&mut *out, &self.0)?;
        out.write_all(b"\n")
    }
}

/// Writes to standard output. A reader that has left, as `head` does, is no error.
pub fn print(contents: impl Contents) -> Result<()> {
    let mut stdout = BufWriter::new(io::stdout().lock());
    match contents.write_to(&mut stdout).and_then(|()| stdout.flush()) {
        Err(error) if error.kind() != io::ErrorKind::BrokenPipe => {
            Err(Failure::Output(format!("cannot write to standard output: {error}")))
        }
        _ => Ok(()),
    }
}

/// Writes one line to standard error.
pub fn remark(heading: &str, message: &str) {
    // There is nowhere left to report a failure of standard error.
    let _ = writeln!(io::stderr(), "{heading}: {}", printable(message));
}

pub fn note(message: &str) {
    remark("note", message);
}

/// Shows `notes`. Any on a solve that did not converge make the command fail, so they come last.
pub fn notes(notes: &[Note]) -> Result<()> {
    let mut stops = Vec::new();
    for Note { severity, message } in notes {
        match severity {
            Severity::NotConverged => stops.push(message.spelt(flag)),
            _ => note(&message.spelt(flag)),
        }
    }
    if stops.is_empty() { Ok(()) } else { Err(Failure::NotConverged(stops.join(". Also "))) }
}
