//! Assembles features into a matrix, dense or sparse, whichever suits their number of entries.

use std::ops::Range;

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

    /// Adds an indicator for each of the `coded` levels, given each row's level.
    pub(crate) fn push_levels(&mut self, levels: &[u32], coded: Range<usize>) {
        let ones = || {
            let all = levels.iter().map(|&level| level as usize).enumerate();
            all.filter(|(_, level)| coded.contains(level))
                .map(|(row, level)| (row, level - coded.start))
        };
        match self {
            Self::Dense(values) => {
                let start = values.len();
                values.resize(start + levels.len() * coded.len(), 0.0);
                ones()
                    .for_each(|(row, feature)| values[start + feature * levels.len() + row] = 1.0);
            }
            // A counting sort by level, so that the cost follows the rows and not the levels.
            Self::Sparse { col_ptr, row_idx, values } => {
                let (mut cursors, mut end) = (vec![0; coded.len()], values.len());
                ones().for_each(|(_, feature)| cursors[feature] += 1);
                for cursor in &mut cursors {
                    (*cursor, end) = (end, end + *cursor);
                    col_ptr.push(end as u32);
                }
                row_idx.resize(end, 0);
                values.resize(end, 1.0);
                for (row, feature) in ones() {
                    row_idx[cursors[feature]] = row as u32;
                    cursors[feature] += 1;
                }
            }
        }
    }
}
