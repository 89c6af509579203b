//! Everything that leaves the program: standard output, remarks, and files that appear whole or not at all.

use std::fs;
use std::io::{self, Write};
use std::path::{Path, PathBuf};

use serde::Serialize;
use tempfile::NamedTempFile;

use crate::exit::{Failure, Result, refuse};
use crate::text::printable;

/// Writes to standard output. A reader that has left, as `head` does, is no error.
pub fn print(text: &str) -> Result<()> {
    let mut stdout = io::stdout().lock();
    match stdout.write_all(text.as_bytes()).and_then(|()| stdout.flush()) {
        Err(error) if error.kind() != io::ErrorKind::BrokenPipe => {
            Err(Failure::Output(format!("cannot write to standard output: {error}")))
        }
        _ => Ok(()),
    }
}

/// One line of JSON, in which every float reads back exactly.
pub fn json(value: &impl Serialize) -> Result<String> {
    let text = serde_json::to_string(value).map_err(|error| Failure::Output(error.to_string()))?;
    Ok(text + "\n")
}

/// Writes one line to standard error.
pub fn remark(heading: &str, message: &str) {
    // There is nowhere left to report a failure of standard error.
    let _ = writeln!(io::stderr(), "{heading}: {}", printable(message));
}

pub fn note(message: &str) {
    remark("note", message);
}

/// Fails before a long solve, not after it, on an output that cannot be written or would replace another file in use.
pub fn check(outputs: &[Option<&Path>], inputs: &[&Path]) -> Result<()> {
    let mut in_use: Vec<PathBuf> = inputs.iter().map(|path| resolved(path)).collect();
    for &path in outputs.iter().flatten().filter(|path| !is_stream(path)) {
        let target = resolved(path);
        if path.is_dir() {
            refuse!("{} is a folder; name a file to write", path.display());
        }
        let is_part_of = |folder: &PathBuf| {
            target.parent() == Some(folder)
                && target.file_stem().is_some_and(|stem| stem == "X" || stem == "y")
        };
        if in_use.contains(&target) || in_use.iter().any(is_part_of) {
            refuse!(
                "{} is also an input or another output; name a different file to write",
                path.display()
            );
        }
        draft(&target).map_err(|error| unwritable(path, &error))?;
        in_use.push(target);
    }
    Ok(())
}

/// Writes beside `path`, then renames, so that an interruption leaves any old file as it was.
pub fn save(path: &Path, contents: &str) -> Result<()> {
    if is_standard_output(path) {
        return print(contents);
    }
    let write = || {
        if is_stream(path) {
            return fs::File::options().append(true).open(path)?.write_all(contents.as_bytes());
        }
        let target = resolved(path);
        let mut file = draft(&target)?;
        if let Ok(old) = fs::metadata(&target) {
            file.as_file().set_permissions(old.permissions())?;
        }
        file.as_file_mut().write_all(contents.as_bytes())?;
        file.as_file().sync_all()?;
        file.persist(&target)?;
        Ok(())
    };
    write().or_else(|error| {
        if error.kind() == io::ErrorKind::BrokenPipe {
            Ok(())
        } else {
            Err(unwritable(path, &error))
        }
    })
}

fn is_standard_output(path: &Path) -> bool {
    ["-", "/dev/stdout", "/dev/fd/1"].iter().any(|name| path == Path::new(name))
}

/// A device, a pipe or a file that the shell holds open, which a rename would destroy.
pub fn is_stream(path: &Path) -> bool {
    is_standard_output(path)
        || ["/dev/stderr", "/dev/fd"].iter().any(|name| path.starts_with(name))
        || fs::metadata(path).is_ok_and(|metadata| !metadata.is_file() && !metadata.is_dir())
}

/// Follows links, whether or not the file itself exists yet.
fn resolved(path: &Path) -> PathBuf {
    let absolute = std::path::absolute(path).unwrap_or_else(|_| path.to_owned());
    let in_real_folder =
        || Some(absolute.parent()?.canonicalize().ok()?.join(absolute.file_name()?));
    absolute.canonicalize().ok().or_else(in_real_folder).unwrap_or(absolute)
}

fn draft(target: &Path) -> io::Result<NamedTempFile> {
    // Opened here, since `tempfile` would make the file private to its owner.
    let create = |path: &Path| fs::File::create_new(path);
    tempfile::Builder::new().prefix(".celer-").make_in(target.parent().unwrap_or(target), create)
}

fn unwritable(path: &Path, error: &io::Error) -> Failure {
    Failure::Output(format!("cannot write {}: {error}", path.display()))
}
