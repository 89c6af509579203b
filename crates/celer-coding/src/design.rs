//! Assembles features into a matrix, dense or sparse, whichever suits their number of entries.

use std::ops::Range;

use crate::values::UNSEEN;

/// A dense matrix is kept up to this many times the size of the sparse one. Arbitrary: dense products
/// are a few times faster for each entry.
const DENSE_ALLOWANCE: usize = 2;

/// A matrix stored column after column.
#[derive(Clone, Debug, PartialEq)]
pub enum Design {
    /// Every value.
    Dense(Vec<f64>),
    /// Compressed sparse columns, where most features are levels.
    Sparse {
        /// Where each column starts in the other two vectors, and where the last ends.
        col_ptr: Vec<u32>,
        /// The row of each entry: sorted and unique within a column.
        row_idx: Vec<u32>,
        /// The value of each entry.
        values: Vec<f64>,
    },
}

fn with_capacity<T>(len: usize) -> Option<Vec<T>> {
    let mut items = Vec::new();
    items.try_reserve_exact(len).ok().map(|()| items)
}

impl Design {
    /// An empty matrix with room for `n_features`, which come from `n_columns` and so have at most that
    /// many entries in a row. Gives the bytes needed if they exceed `max_memory` or cannot be had.
    pub(crate) fn reserve(
        n_rows: usize,
        n_columns: usize,
        n_features: usize,
        max_memory: Option<usize>,
    ) -> Result<Self, usize> {
        let (cells, entries) =
            (n_rows.saturating_mul(n_features), n_rows.saturating_mul(n_columns));
        let (dense, sparse) =
            (cells.saturating_mul(8), entries.saturating_mul(12).saturating_add(4 * n_features));
        let limit = max_memory.unwrap_or(usize::MAX);
        let can_be_sparse = sparse < dense && u32::try_from(entries).is_ok();
        let is_sparse =
            can_be_sparse && (dense > sparse.saturating_mul(DENSE_ALLOWANCE) || dense > limit);
        let bytes = if is_sparse { sparse } else { dense };
        let allocate = || match is_sparse {
            true => Some(Self::Sparse {
                col_ptr: vec![0],
                row_idx: with_capacity(entries)?,
                values: with_capacity(entries)?,
            }),
            false => with_capacity(cells).map(Self::Dense),
        };
        (bytes <= limit).then(allocate).flatten().ok_or(bytes)
    }

    pub(crate) fn push_numbers(&mut self, numbers: impl Iterator<Item = f64>) {
        match self {
            Self::Dense(values) => values.extend(numbers),
            Self::Sparse { col_ptr, row_idx, values } => {
                for (value, row) in numbers.zip(0..).filter(|&(value, _)| value != 0.0) {
                    row_idx.push(row);
                    values.push(value);
                }
                col_ptr.push(values.len() as u32);
            }
        }
    }

    /// Makes room for this many more entries than were reserved, or gives the bytes that they would need.
    pub(crate) fn widen(&mut self, more: usize, max_memory: Option<usize>) -> Result<(), usize> {
        let Self::Sparse { row_idx, values, .. } = self else { return Ok(()) };
        let entries = values.capacity().saturating_add(more);
        let bytes = entries.saturating_mul(12);
        let fits = bytes <= max_memory.unwrap_or(usize::MAX)
            && u32::try_from(entries).is_ok()
            && row_idx.try_reserve_exact(entries - row_idx.len()).is_ok()
            && values.try_reserve_exact(entries - values.len()).is_ok();
        if fits { Ok(()) } else { Err(bytes) }
    }

    /// Adds an indicator for each of the `coded` levels, given each row's level. A row whose level is
    /// [`UNSEEN`] gets their `shares`, if there are any.
    pub(crate) fn push_levels(&mut self, levels: &[u32], coded: Range<usize>, shares: &[f64]) {
        // Row by row, so that the entries of each feature come in order.
        let for_each_entry = |take: &mut dyn FnMut(usize, usize, f64)| {
            for (row, &level) in levels.iter().enumerate() {
                if level == UNSEEN {
                    shares
                        .iter()
                        .enumerate()
                        .for_each(|(feature, &share)| take(row, feature, share));
                } else if coded.contains(&(level as usize)) {
                    take(row, level as usize - coded.start, 1.0);
                }
            }
        };
        match self {
            Self::Dense(values) => {
                let start = values.len();
                values.resize(start + levels.len() * coded.len(), 0.0);
                for_each_entry(&mut |row, feature, value| {
                    values[start + feature * levels.len() + row] = value;
                });
            }
            // A counting sort by level, so that the cost follows the rows and not the levels.
            Self::Sparse { col_ptr, row_idx, values } => {
                let mut cursors = vec![0; coded.len()];
                let mut end = values.len();
                for_each_entry(&mut |_, feature, _| cursors[feature] += 1);
                for cursor in &mut cursors {
                    (*cursor, end) = (end, end + *cursor);
                    col_ptr.push(end as u32);
                }
                row_idx.resize(end, 0);
                values.resize(end, 0.0);
                for_each_entry(&mut |row, feature, value| {
                    row_idx[cursors[feature]] = row as u32;
                    values[cursors[feature]] = value;
                    cursors[feature] += 1;
                });
            }
        }
    }
}
