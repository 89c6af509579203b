//! A dense matrix, in memory or mapped from a `.npy` file.

use std::fs::File;

use bytemuck::cast_slice;
use celer_linalg::{DesignError, Element, Matrix};
use memmap2::Mmap;

use crate::error::{Error, Result};
use crate::limits::Limits;
use crate::npy::{Header, Kind};

#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Order {
    Rows,
    Columns,
}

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
            return header.load(&mut file, limits);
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
        Ok(if matches!(self.storage, Storage::Mapped(..)) { matrix.mapped() } else { matrix })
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

    pub fn column(&self, col: usize) -> impl Iterator<Item = f64> {
        let (values, (n_rows, n_cols)) = (self.values(), self.shape);
        let (start, step) = match self.order {
            Order::Rows => (col, n_cols),
            Order::Columns => (col * n_rows, 1),
        };
        (0..n_rows).map(move |row| match values {
            Values::F64(values) => values[start + row * step],
            Values::F32(values) => values[start + row * step].into(),
            Values::I8(values) => values[start + row * step].into(),
            Values::U8(values) => values[start + row * step].into(),
        })
    }
}
