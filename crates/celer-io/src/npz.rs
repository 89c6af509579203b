//! SciPy's sparse `.npz`, and NumPy's `.npz` of `X` and `y`.

use std::io::{Read, Seek};

use crate::archive::Archive;
use crate::data::{Data, Features, Target};
use crate::dense::Dense;
use crate::error::{Error, Result, quoted, refuse};
use crate::limits::Limits;
use crate::npy::{Header, Order};
use crate::sparse::{Csc, PEAK_BYTES_PER_ENTRY};

struct Arrays<'a, R> {
    archive: &'a mut Archive<R>,
    limits: Limits,
}

/// The matrix in an archive, or `None` if it holds other things.
pub(crate) fn read(
    archive: &mut Archive<impl Read + Seek>,
    limits: Limits,
) -> Result<Option<Data>> {
    let [format, x, y] = ["format.npy", "X.npy", "y.npy"].map(|name| archive.find(name));
    let mut arrays = Arrays { archive, limits };
    if format.is_some() {
        return Ok(Some(Data::new(Features::Sparse(arrays.sparse()?))));
    }
    let Some(x) = x else { return Ok(None) };
    let mut data = Data::new(Features::Dense(arrays.dense(&x)?));
    if let Some(y) = y {
        arrays.limits = limits.holding(data.loaded_bytes());
        data.targets = Target::columns_of(&arrays.dense(&y)?, arrays.limits)?;
    }
    Ok(Some(data))
}

impl<R: Read + Seek> Arrays<'_, R> {
    fn array<T>(
        &mut self,
        name: &str,
        load: impl FnOnce(&Header, &mut &mut dyn Read) -> Result<T>,
    ) -> Result<T> {
        let loaded = self.archive.member(name).and_then(|(mut member, size)| {
            let header = Header::read(&mut member)?;
            header.check_length(size)?;
            load(&header, &mut (&mut member as &mut dyn Read))
        });
        loaded.map_err(|error| Error::new(format!("in {name}, {error}")))
    }

    fn dense(&mut self, name: &str) -> Result<Dense> {
        let limits = self.limits;
        self.array(name, |header, bytes| Dense::load(header, bytes, limits))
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
        self.limits.memory(4 * count as u64 + 12 * entries as u64)?;
        let pointers = self.indices("indptr.npy", entries + 1, count + 1)?;
        if pointers[0] != 0 || pointers[count] as usize != entries || !pointers.is_sorted() {
            refuse!(
                "in indptr.npy, the pointers do not rise from 0 to the {entries} stored entries"
            );
        }
        Ok(pointers)
    }

    /// The row and the column of each entry, which SciPy stores as two arrays or as the rows of one.
    fn coordinates(&mut self, shape: (usize, usize), entries: usize) -> Result<[Vec<u32>; 2]> {
        if self.archive.find("coords.npy").is_none() {
            return Ok([
                self.indices("row.npy", shape.0, entries)?,
                self.indices("col.npy", shape.1, entries)?,
            ]);
        }
        self.array("coords.npy", |header, bytes| {
            if header.shape != [2, entries as u64] {
                refuse!("the shape is {:?} where 2 by {entries} values are needed", header.shape);
            }
            let mut both = header.indices(bytes, shape.0.max(shape.1))?;
            let (cols, rows) = match header.order {
                Order::Rows => (both.split_off(entries), both),
                Order::Columns => both.chunks(2).map(|pair| (pair[1], pair[0])).unzip(),
            };
            let is_outside =
                |at: &usize| rows[*at] as usize >= shape.0 || cols[*at] as usize >= shape.1;
            match (0..entries).find(is_outside) {
                Some(at) => refuse!("the entry at position {at} is outside the matrix"),
                None => Ok([rows, cols]),
            }
        })
    }

    /// The format's name, stored as bytes or as UTF-32.
    fn sparse_format(&mut self) -> Result<Vec<u8>> {
        let (mut member, mut name) = (self.archive.member("format.npy")?.0, Vec::new());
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
                    limits,
                )
            }
            b"coo" => {
                let [rows, cols] = self.coordinates((n_rows, n_cols), entries)?;
                Csc::from_entries(
                    (n_rows, n_cols),
                    rows.into_iter(),
                    &cols,
                    &values,
                    limits.holding(4 * entries),
                )
            }
            other => refuse!(
                "the sparse format {} is not read; save the matrix after tocsc()",
                quoted(other)
            ),
        }
    }
}
