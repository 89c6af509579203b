//! Assembles tidy compressed columns from entries in any order.
//!
//! Indices take 32 bits and nothing is held three times, so 100 million entries peak at 2.4 GB.

use crate::error::{Result, refuse};
use crate::limits::{Limits, reserve, zeros};

/// Compressed sparse columns whose row indices are sorted and unique.
#[derive(Debug)]
pub(crate) struct Csc {
    pub n_rows: usize,
    pub col_ptr: Vec<u32>,
    pub row_idx: Vec<u32>,
    pub values: Vec<f64>,
}

/// An index and a value, as read and again as sorted.
pub(crate) const PEAK_BYTES_PER_ENTRY: u64 = 24;

/// A count of stored entries as a pointer.
pub(crate) fn pointer(entries: usize) -> Result<u32> {
    match u32::try_from(entries) {
        Ok(pointer) => Ok(pointer),
        Err(_) => refuse!("a sparse file may hold at most {} entries", u32::MAX),
    }
}

impl Csc {
    /// Adds dense `columns`, which follow one another.
    pub fn append(&mut self, columns: &[f64]) -> Result<()> {
        if u32::try_from(self.values.len() + columns.len()).is_err() {
            refuse!("with its covariates, the matrix has more than {} entries", u32::MAX);
        }
        reserve(&mut self.row_idx, columns.len())?;
        reserve(&mut self.values, columns.len())?;
        for column in columns.chunks_exact(self.n_rows) {
            for (row, &value) in (0..).zip(column).filter(|(_, value)| **value != 0.0) {
                self.row_idx.push(row);
                self.values.push(value);
            }
            self.col_ptr.push(self.values.len() as u32);
        }
        Ok(())
    }

    /// From compressed rows whose pointers and indices are in range.
    pub fn from_rows(
        n_cols: usize,
        row_ptr: &[u32],
        col_idx: &[u32],
        values: &[f64],
        limits: Limits,
    ) -> Result<Self> {
        let rows = row_ptr
            .windows(2)
            .zip(0..)
            .flat_map(|(ends, row)| std::iter::repeat_n(row, (ends[1] - ends[0]) as usize));
        Self::from_entries(
            (row_ptr.len() - 1, n_cols),
            rows,
            col_idx,
            values,
            limits.holding(size_of_val(row_ptr)),
        )
    }

    /// From entries whose indices are in range, by a counting sort on the column.
    pub fn from_entries(
        (n_rows, n_cols): (usize, usize),
        rows: impl Iterator<Item = u32>,
        cols: &[u32],
        entries: &[f64],
        limits: Limits,
    ) -> Result<Self> {
        pointer(cols.len())?;
        limits.memory(PEAK_BYTES_PER_ENTRY * cols.len() as u64 + 4 * n_cols as u64)?;
        // Shifted by one, so that each column's cursor ends as the start of the next column.
        let mut col_ptr: Vec<u32> = zeros(n_cols + 2)?;
        for &col in cols {
            col_ptr[col as usize + 2] += 1;
        }
        for col in 2..col_ptr.len() {
            col_ptr[col] += col_ptr[col - 1];
        }
        let (mut row_idx, mut values) = (zeros(cols.len())?, zeros(cols.len())?);
        rows.enumerate().for_each(|(entry, row)| {
            let cursor = &mut col_ptr[cols[entry] as usize + 1];
            row_idx[*cursor as usize] = row;
            values[*cursor as usize] = entries[entry];
            *cursor += 1;
        });
        col_ptr.pop();
        Self { n_rows, col_ptr, row_idx, values }.tidied()
    }

    /// Sorts each column and adds up its duplicates, in place.
    pub fn tidied(mut self) -> Result<Self> {
        let is_tidy = |ends: &[u32]| {
            self.row_idx[ends[0] as usize..ends[1] as usize].is_sorted_by(|a, b| a < b)
        };
        if self.col_ptr.windows(2).all(is_tidy) {
            return Ok(self);
        }
        let mut column: Vec<(u32, f64)> = Vec::new();
        let (mut start, mut kept) = (0, 0);
        for end in &mut self.col_ptr[1..] {
            let stored = start..*end as usize;
            start = stored.end;
            column.clear();
            reserve(&mut column, stored.len())?;
            column.extend(stored.map(|entry| (self.row_idx[entry], self.values[entry])));
            column.sort_by_key(|&(row, _)| row);
            for same_row in column.chunk_by(|a, b| a.0 == b.0) {
                self.row_idx[kept] = same_row[0].0;
                self.values[kept] = same_row.iter().map(|&(_, value)| value).sum();
                kept += 1;
            }
            *end = kept as u32;
        }
        self.row_idx.truncate(kept);
        self.values.truncate(kept);
        Ok(self)
    }

    /// The same entries with rows and columns swapped.
    pub fn transposed(&self, limits: Limits) -> Result<Self> {
        Self::from_rows(self.n_rows, &self.col_ptr, &self.row_idx, &self.values, limits)
    }

    /// Keeps the marked rows, in place.
    pub fn keep_rows(&mut self, keep: &[bool]) {
        let count = |count: &mut u32, &keep: &bool| {
            Some(std::mem::replace(count, *count + u32::from(keep)))
        };
        let new_rows: Vec<u32> = keep.iter().scan(0, count).collect();
        let (mut start, mut kept) = (0, 0);
        for end in &mut self.col_ptr[1..] {
            for entry in std::mem::replace(&mut start, *end as usize)..*end as usize {
                let row = self.row_idx[entry] as usize;
                (self.row_idx[kept], self.values[kept]) = (new_rows[row], self.values[entry]);
                kept += usize::from(keep[row]);
            }
            *end = kept as u32;
        }
        self.row_idx.truncate(kept);
        self.values.truncate(kept);
        self.n_rows = keep.iter().filter(|&&keep| keep).count();
    }

    pub fn n_cols(&self) -> usize {
        self.col_ptr.len() - 1
    }
}
