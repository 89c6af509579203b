//! Zip archives: SciPy's sparse `.npz`, NumPy's `.npz` of `X` and `y`, or one zipped text file.

use std::io::{Read, Seek};

use zip::ZipArchive;

use crate::data::{Data, Features, Target};
use crate::dense::Dense;
use crate::error::{Error, Result, quoted, refuse};
use crate::limits::Limits;
use crate::npy::Header;
use crate::reader::Reader;
use crate::sparse::{Csc, PEAK_BYTES_PER_ENTRY};
use crate::stream::Stream;

pub(crate) const MAGIC: &[u8] = b"PK\x03\x04";

struct Archive<R> {
    zip: ZipArchive<R>,
    limits: Limits,
}

pub(crate) fn read(mut source: impl Read + Seek, settings: &Reader) -> Result<Data> {
    let compressed = source.seek(std::io::SeekFrom::End(0))?;
    let mut zip = ZipArchive::new(source).map_err(damaged)?;
    let mut expanded = 0u64;
    for member in 0..zip.len() {
        expanded = expanded.saturating_add(zip.by_index_raw(member).map_err(damaged)?.size());
    }
    settings.limits.expansion(compressed, expanded)?;

    // The Finder adds a folder of its own to every archive.
    let is_file = |name: &&str| !name.ends_with('/') && !name.starts_with("__MACOSX/");
    let names: Vec<String> = zip.file_names().filter(is_file).map(String::from).collect();
    let find = |wanted: &str| names.iter().find(|name| name.eq_ignore_ascii_case(wanted));
    let mut archive = Archive { zip, limits: settings.limits };
    if find("format.npy").is_some() {
        Ok(Data::new(Features::Sparse(archive.sparse()?)))
    } else if let Some(x) = find("X.npy") {
        let mut data = Data::new(Features::Dense(archive.dense(x)?));
        if let Some(y) = find("y.npy") {
            data.set_targets(Target::columns_of(&archive.dense(y)?)?)?;
        }
        Ok(data)
    } else if find("xl/workbook.xml").or(find("content.xml")).is_some() {
        refuse!("this is a workbook; save the sheet as CSV")
    } else if let [only] = &names[..] {
        settings.read_plain(Stream::new(archive.member(only)?.0)?)
    } else {
        refuse!(
            "the archive holds {} files; expected a SciPy sparse matrix, arrays named X and y, or one file",
            names.len()
        )
    }
}

fn damaged(error: zip::result::ZipError) -> Error {
    Error::new(format!("the archive is damaged or of an unknown kind ({error})"))
}

impl<R: Read + Seek> Archive<R> {
    /// A member and its stated size, which was checked against the limit and so also ends the reading.
    fn member(&mut self, name: &str) -> Result<(impl Read, u64)> {
        let member = self.zip.by_name(name).map_err(damaged)?;
        let size = member.size();
        Ok((Bounded { member, left: size }, size))
    }

    fn array<T>(
        &mut self,
        name: &str,
        load: impl FnOnce(&Header, &mut &mut dyn Read) -> Result<T>,
    ) -> Result<T> {
        let loaded = self.member(name).and_then(|(mut member, size)| {
            let header = Header::read(&mut member)?;
            header.check_length(size)?;
            load(&header, &mut (&mut member as &mut dyn Read))
        });
        loaded.map_err(|error| Error::new(format!("in {name}, {error}")))
    }

    fn dense(&mut self, name: &str) -> Result<Dense> {
        let limits = self.limits;
        self.array(name, |header, bytes| header.load(bytes, limits))
    }

    fn indices(&mut self, name: &str, bound: usize, count: usize) -> Result<Vec<u32>> {
        self.array(name, |header, bytes| {
            if header.shape != [count as u64] {
                refuse!("the shape is {:?} where {count} values are needed", header.shape);
            }
            header.indices(bytes, bound)
        })
    }

    fn pointers(&mut self, count: usize, entries: usize) -> Result<Vec<u32>> {
        let pointers = self.indices("indptr.npy", entries + 1, count + 1)?;
        if pointers[0] != 0 || pointers[count] as usize != entries || !pointers.is_sorted() {
            refuse!(
                "in indptr.npy, the pointers do not rise from 0 to the {entries} stored entries"
            );
        }
        Ok(pointers)
    }

    /// The format's name, stored as bytes or as UTF-32.
    fn sparse_format(&mut self) -> Result<Vec<u8>> {
        let (mut member, mut name) = (self.member("format.npy")?.0, Vec::new());
        Header::read(&mut member)?;
        member.take(64).read_to_end(&mut name)?;
        name.retain(|&byte| byte != 0);
        Ok(name)
    }

    fn sparse(&mut self) -> Result<Csc> {
        let shape = self.array("shape.npy", |header, bytes| match header.shape[..] {
            [2] => header.floats(bytes),
            _ => Ok(Vec::new()),
        })?;
        let (n_rows, n_cols) = match shape[..] {
            [rows, cols] if rows >= 0.0 && cols >= 0.0 => (
                self.limits.dimension(rows as u64, "rows")?,
                self.limits.dimension(cols as u64, "columns")?,
            ),
            _ => refuse!("shape.npy does not hold a number of rows and a number of columns"),
        };
        let format = self.sparse_format()?;
        // Compressed columns are used as they come, without a second copy.
        let (limits, bytes_per_entry) =
            (self.limits, PEAK_BYTES_PER_ENTRY / if format == b"csc" { 2 } else { 1 });
        let values = self.array("data.npy", |header, bytes| {
            limits.memory(header.count()?.saturating_mul(bytes_per_entry))?;
            header.floats(bytes)
        })?;
        let entries = values.len();
        match &format[..] {
            b"csc" => {
                let col_ptr = self.pointers(n_cols, entries)?;
                let row_idx = self.indices("indices.npy", n_rows, entries)?;
                Csc { n_rows, col_ptr, row_idx, values }.tidied()
            }
            b"csr" => {
                let row_ptr = self.pointers(n_rows, entries)?;
                Csc::from_rows(
                    n_cols,
                    &row_ptr,
                    &self.indices("indices.npy", n_cols, entries)?,
                    &values,
                )
            }
            b"coo" => {
                let rows = self.indices("row.npy", n_rows, entries)?;
                let cols = self.indices("col.npy", n_cols, entries)?;
                Csc::from_entries((n_rows, n_cols), rows.into_iter(), &cols, &values)
            }
            other => refuse!(
                "the sparse format {} is not read; save the matrix after tocsc()",
                quoted(other)
            ),
        }
    }
}

/// Fails, where `Read::take` would fall silent, on a member longer than it says.
struct Bounded<R> {
    member: R,
    left: u64,
}

impl<R: Read> Read for Bounded<R> {
    fn read(&mut self, buffer: &mut [u8]) -> std::io::Result<usize> {
        let count = self.member.read(buffer)?;
        let overrun =
            || std::io::Error::other("the archive is damaged: a file in it is longer than stated");
        self.left = self.left.checked_sub(count as u64).ok_or_else(overrun)?;
        Ok(count)
    }
}
