//! Output files, which never take the place of an input.

use std::fs;
use std::io::{self, BufWriter, Write};
use std::path::{Path, PathBuf};

use celer_io::internal::plink_files;
use celer_workflow::internal::{check_writable, resolved, write_whole};
use same_file::Handle;

use crate::exit::{Failure, Result, refuse};
use crate::output::{self, Contents};

/// Fails before a long solve, not after it, on an output that cannot be written or would change another
/// file in use. Files are compared by identity, since one may have many names, or come as standard input.
pub fn check(outputs: &[Option<&Path>], inputs: &[&Path]) -> Result<()> {
    let folders: Vec<PathBuf> =
        inputs.iter().filter(|path| path.is_dir()).map(|path| resolved(path)).collect();
    let members =
        folders.iter().flat_map(fs::read_dir).flatten().flatten().map(|entry| entry.path());
    let mut members: Vec<PathBuf> = members.filter(|path| is_part_of_a_data_set(path)).collect();
    let sets = inputs.iter().map(|path| plink_files(path));
    members.extend(sets.filter(|files| files.iter().all(|file| file.is_file())).flatten());
    let identify =
        |path: &Path| if path == "-" { regular(Handle::stdin()) } else { identity(path) };
    let mut in_use: Vec<Handle> = inputs
        .iter()
        .copied()
        .chain(members.iter().map(PathBuf::as_path))
        .filter_map(identify)
        .collect();
    let stdout = regular(Handle::stdout());
    if stdout.as_ref().is_some_and(|stdout| in_use.contains(stdout)) {
        refuse!(
            "standard output goes to a file that is also an input; send it to a different file"
        );
    }

    let mut planned = Vec::new();
    for &path in outputs.iter().flatten().filter(|path| !is_standard_output(path)) {
        if path.is_dir() {
            refuse!("{} is a folder; name a file to write", path.display());
        }
        let (target, existing) = (resolved(path), identity(path));
        let joins_a_folder = is_part_of_a_data_set(&target)
            && folders.iter().any(|folder| target.parent() == Some(folder));
        let is_in_use = existing.as_ref().is_some_and(|file| in_use.contains(file));
        let replaces_another = planned.contains(&target)
            || (existing.is_some() && existing == stdout && outputs.len() > 1);
        if is_in_use || (!is_stream(path) && (joins_a_folder || replaces_another)) {
            refuse!(
                "{} is also an input or another output; name a different file to write",
                path.display()
            );
        }
        if !is_stream(path) {
            check_writable(&target).map_err(|error| unwritable(path, &error))?;
            in_use.extend(existing);
            planned.push(target);
        }
    }
    Ok(())
}

/// Whether a folder's file is called as its matrix or its target would be.
fn is_part_of_a_data_set(path: &Path) -> bool {
    path.file_prefix().is_some_and(|name| name == "X" || name == "y")
}

/// Only a regular file is opened: a pipe would wait for its other end.
fn identity(path: &Path) -> Option<Handle> {
    path.is_file().then(|| Handle::from_path(path).ok()).flatten()
}

fn regular(handle: io::Result<Handle>) -> Option<Handle> {
    handle
        .ok()
        .filter(|handle| handle.as_file().metadata().is_ok_and(|metadata| metadata.is_file()))
}

/// Writes a whole file, or to a stream.
pub fn save(path: &Path, contents: impl Contents) -> Result<()> {
    if is_standard_output(path) {
        return output::print(contents);
    }
    let append = || {
        let mut stream = BufWriter::new(fs::File::options().append(true).open(path)?);
        contents.write_to(&mut stream).and_then(|()| stream.flush())
    };
    let written =
        if is_stream(path) { append() } else { write_whole(path, |out| contents.write_to(out)) };
    match written {
        Err(error) if error.kind() != io::ErrorKind::BrokenPipe => Err(unwritable(path, &error)),
        _ => Ok(()),
    }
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

fn unwritable(path: &Path, error: &io::Error) -> Failure {
    Failure::Output(format!("cannot write {}: {error}", path.display()))
}
