//! A dense matrix, in memory or mapped from a `.npy` file.

use std::fs::File;
use std::io::Read;

use bytemuck::cast_slice;
use celer_linalg::{DesignError, Element, Matrix};
use memmap2::Mmap;

use crate::error::{Error, Result};
use crate::limits::{Limits, reserve};
use crate::npy::{Header, Kind, Order};

#[derive(Debug)]
pub(crate) struct Dense {
    pub shape: (usize, usize),
    order: Order,
    storage: Storage,
}

#[derive(Debug)]
enum Storage {
    Owned(Vec<f64>),
    Mapped(Mmap, Header),
}

enum Values<'a> {
    F64(&'a [f64]),
    F32(&'a [f32]),
    I8(&'a [i8]),
    U8(&'a [u8]),
}

impl Dense {
    pub fn owned(shape: (usize, usize), order: Order, values: Vec<f64>) -> Self {
        Self { shape, order, storage: Storage::Owned(values) }
    }

    /// Loads the array that follows a `.npy` header.
    pub fn load(header: &Header, source: &mut impl Read, limits: Limits) -> Result<Self> {
        let shape = header.matrix_shape(limits)?;
        limits.memory(header.count()?.saturating_mul(8))?;
        Ok(Self::owned(shape, header.order, header.floats(source)?))
    }

    /// Maps a `.npy` file if the solver can use its bytes as they are, and otherwise loads it.
    pub fn open(mut file: &File, limits: Limits) -> Result<Self> {
        let header = Header::read(&mut file)?;
        header.check_length(file.metadata()?.len())?;
        let shape = header.matrix_shape(limits)?;
        let native = header.big_endian == cfg!(target_endian = "big")
            && header.offset % header.item_size == 0;
        if !matches!(
            (header.kind, header.item_size, native),
            (Kind::Float, 4 | 8, true) | (_, 1, _)
        ) {
            return Self::load(&header, &mut file, limits);
        }
        // SAFETY: the map is read-only, and every bit pattern is a valid number. As with any map, the
        // file must not be changed or cut while it is in use, which `Reader::read` documents.
        #[allow(unsafe_code)]
        let map = unsafe { Mmap::map(file) };
        let map = map.map_err(|error| {
            Error::new(format!("the file cannot be mapped into memory: {error}"))
        })?;
        header.check_length(map.len() as u64)?;
        Ok(Self { shape, order: header.order, storage: Storage::Mapped(map, header) })
    }

    pub fn loaded_bytes(&self) -> usize {
        match &self.storage {
            Storage::Owned(values) => size_of_val(&values[..]),
            Storage::Mapped(..) => 0,
        }
    }

    pub fn is_mapped(&self) -> bool {
        matches!(self.storage, Storage::Mapped(..))
    }

    /// Adds `columns`, which follow one another, in a copy.
    pub fn append(&mut self, columns: &[f64], limits: Limits) -> Result<()> {
        let (n_rows, n_cols) = self.shape;
        let (mut values, count) = (Vec::new(), n_rows * n_cols + columns.len());
        limits.memory(8 * count as u64)?;
        reserve(&mut values, count)?;
        values.extend((0..n_cols).flat_map(|col| self.column(col)));
        values.extend_from_slice(columns);
        *self = Self::owned((n_rows, count / n_rows), Order::Columns, values);
        Ok(())
    }

    /// Swaps rows and columns, which moves no value.
    pub fn transpose(&mut self) {
        self.shape = (self.shape.1, self.shape.0);
        self.order = if self.order == Order::Rows { Order::Columns } else { Order::Rows };
    }

    /// The values of a table, row after row; none for any other matrix.
    pub fn rows(&self) -> &[f64] {
        match (&self.storage, self.order) {
            (Storage::Owned(values), Order::Rows) => values,
            _ => &[],
        }
    }

    /// Keeps the marked rows: in place for a table, and otherwise in a copy.
    pub fn keep_rows(&mut self, keep: &[bool], limits: Limits) -> Result<()> {
        let kept = || (0..keep.len()).filter(|&row| keep[row]);
        let shape @ (n_rows, n_cols) = (kept().count(), self.shape.1);
        if let (Storage::Owned(values), Order::Rows) = (&mut self.storage, self.order) {
            for (to, from) in kept().enumerate() {
                values.copy_within(from * n_cols..(from + 1) * n_cols, to * n_cols);
            }
            values.truncate(n_rows * n_cols);
            values.shrink_to_fit();
            self.shape = shape;
            return Ok(());
        }
        limits.holding(self.loaded_bytes()).memory(8 * (n_rows * n_cols) as u64)?;
        let mut values = Vec::new();
        reserve(&mut values, n_rows * n_cols)?;
        for col in 0..n_cols {
            values.extend(
                self.column(col).zip(keep).filter_map(|(value, keep)| keep.then_some(value)),
            );
        }
        *self = Self::owned(shape, Order::Columns, values);
        Ok(())
    }

    /// Keeps the marked columns of a table, in place.
    pub fn keep_columns(&mut self, keep: &[bool]) {
        if let (Storage::Owned(values), Order::Rows) = (&mut self.storage, self.order) {
            let mut marks = keep.iter().cycle();
            values.retain(|_| marks.next() == Some(&true));
            self.shape.1 = keep.iter().filter(|&&keep| keep).count();
        }
    }

    fn values(&self) -> Values<'_> {
        match &self.storage {
            Storage::Owned(values) => Values::F64(values),
            Storage::Mapped(map, header) => {
                let bytes = &map[header.offset..];
                match (header.kind, header.item_size) {
                    (Kind::Float, 8) => Values::F64(cast_slice(bytes)),
                    (Kind::Float, _) => Values::F32(cast_slice(bytes)),
                    (Kind::Signed, _) => Values::I8(cast_slice(bytes)),
                    _ => Values::U8(bytes),
                }
            }
        }
    }

    pub fn matrix(&self) -> std::result::Result<Matrix<'_>, DesignError> {
        let matrix = match self.values() {
            Values::F64(values) => self.view(values),
            Values::F32(values) => self.view(values),
            Values::I8(values) => self.view(values),
            Values::U8(values) => self.view(values),
        }?;
        Ok(if self.is_mapped() { matrix.mapped() } else { matrix })
    }

    fn view<'a, T: Element>(
        &self,
        values: &'a [T],
    ) -> std::result::Result<Matrix<'a>, DesignError> {
        match self.order {
            Order::Rows => Matrix::row_major(values, self.shape.0, self.shape.1),
            Order::Columns => Matrix::col_major(values, self.shape.0, self.shape.1),
        }
    }

    pub fn get(&self, row: usize, col: usize) -> f64 {
        self.column_from(row, col).next().unwrap_or(f64::NAN)
    }

    pub fn column(&self, col: usize) -> impl Iterator<Item = f64> {
        self.column_from(0, col)
    }

    fn column_from(&self, first_row: usize, col: usize) -> impl Iterator<Item = f64> {
        let (values, (n_rows, n_cols)) = (self.values(), self.shape);
        let (start, step) = match self.order {
            Order::Rows => (col, n_cols),
            Order::Columns => (col * n_rows, 1),
        };
        (first_row..n_rows).map(move |row| match values {
            Values::F64(values) => values[start + row * step],
            Values::F32(values) => values[start + row * step].into(),
            Values::I8(values) => values[start + row * step].into(),
            Values::U8(values) => values[start + row * step].into(),
        })
    }
}
