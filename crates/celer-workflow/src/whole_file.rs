//! Files that appear whole or not at all.

use std::fs;
use std::io::{self, BufWriter, Write};
use std::path::{Path, PathBuf};

use atomic_write_file::AtomicWriteFile;

/// Linux follows no more links than this either.
const MOST_LINKS: usize = 40;

/// Has `fill` write a file that has no name until it is whole, so that an interruption leaves any old file as it
/// was, and nothing beside it. Through a link, it is written where the link points.
pub fn write_whole(
    path: &Path,
    fill: impl FnOnce(&mut dyn Write) -> io::Result<()>,
) -> io::Result<()> {
    // A rename would destroy a device or a pipe.
    if fs::metadata(path).is_ok_and(|metadata| !metadata.is_file()) {
        let mut stream = BufWriter::new(fs::File::options().append(true).open(path)?);
        return fill(&mut stream).and_then(|()| stream.flush());
    }
    let mut draft = BufWriter::new(AtomicWriteFile::open(resolved(path))?);
    fill(&mut draft)?;
    draft.into_inner()?.commit()
}

/// Fails now if [`write_whole`] could not even start.
pub fn check_writable(path: &Path) -> io::Result<()> {
    AtomicWriteFile::open(resolved(path))?.discard()
}

/// Follows links, whether or not the file at their end exists yet.
pub fn resolved(path: &Path) -> PathBuf {
    let mut path = std::path::absolute(path).unwrap_or_else(|_| path.to_owned());
    for _ in 0..MOST_LINKS {
        let Some((folder, link)) = path.parent().zip(fs::read_link(&path).ok()) else { break };
        path = folder.join(link);
    }
    let in_real_folder = || Some(path.parent()?.canonicalize().ok()?.join(path.file_name()?));
    path.canonicalize().ok().or_else(in_real_folder).unwrap_or(path)
}
