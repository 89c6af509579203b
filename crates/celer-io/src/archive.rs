//! Zip archives, held to the limit on expansion.

use std::io::{self, Read, Seek};

use zip::ZipArchive;

use crate::error::{Error, Result, cause};
use crate::limits::Limits;

pub(crate) const MAGIC: &[u8] = b"PK\x03\x04";

pub(crate) struct Archive<R> {
    zip: ZipArchive<R>,
    /// The files, without folders.
    pub names: Vec<String>,
}

fn damaged(error: zip::result::ZipError) -> Error {
    Error::new(format!("the archive is damaged or of an unknown kind ({})", cause(error)))
}

/// Whether a member is more than what the Finder adds to every archive.
pub(crate) fn is_data(name: &str) -> bool {
    let file = name.rsplit('/').next().unwrap_or(name);
    !(file.is_empty()
        || name.starts_with("__MACOSX/")
        || file.starts_with("._")
        || file == ".DS_Store")
}

impl<R: Read + Seek> Archive<R> {
    pub fn open(mut source: R, limits: Limits) -> Result<Self> {
        let compressed = source.seek(io::SeekFrom::End(0))?;
        let mut zip = ZipArchive::new(source).map_err(damaged)?;
        let mut expanded = 0u64;
        for member in 0..zip.len() {
            expanded = expanded.saturating_add(zip.by_index_raw(member).map_err(damaged)?.size());
        }
        limits.expansion(compressed, expanded)?;
        let names = zip.file_names().map(|name| name.map(String::from).map_err(damaged));
        let mut names = names.collect::<Result<Vec<_>>>()?;
        names.retain(|name| is_data(name));
        Ok(Self { zip, names })
    }

    /// The member with this name in any letter case, and with either kind of slash.
    pub fn find(&self, wanted: &str) -> Option<String> {
        let is_wanted = |name: &&String| {
            name.replace('\\', "/").trim_start_matches('/').eq_ignore_ascii_case(wanted)
        };
        self.names.iter().find(is_wanted).cloned()
    }

    /// A member and its stated size, which was checked against the limit and so also ends the reading.
    pub fn member(&mut self, name: &str) -> Result<(impl Read, u64)> {
        let member = self.zip.by_name(name).map_err(damaged)?;
        let size = member.size();
        Ok((Bounded { member, left: size }, size))
    }

    #[cfg(feature = "workbooks")]
    pub fn into_inner(self) -> R {
        self.zip.into_inner()
    }
}

/// Fails, where `Read::take` would fall silent, on a member longer than it says.
struct Bounded<R> {
    member: R,
    left: u64,
}

impl<R: Read> Read for Bounded<R> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let count = self.member.read(buffer)?;
        let overrun =
            || io::Error::other("the archive is damaged: a file in it is longer than stated");
        self.left = self.left.checked_sub(count as u64).ok_or_else(overrun)?;
        Ok(count)
    }
}
