//! Leaving out the rows of weight 0.

use std::borrow::Cow;

use crate::coded::pick_codes;
use crate::column::{Column, Scratch};

/// Marks a row that is left out.
const DROPPED: u32 = u32::MAX;

/// The rows of a design that have weight.
#[derive(Debug)]
pub(crate) struct KeptRows {
    n: usize,
    /// The new position of each row of the design, if some are left out.
    positions: Option<Vec<u32>>,
    /// The rows that are kept, if so.
    kept: Vec<u32>,
}

impl KeptRows {
    pub(crate) fn new(mut n: usize, weights: Option<&[f64]>) -> Self {
        let positions = weights.filter(|weights| weights.contains(&0.0)).map(|weights| {
            n = 0;
            let position = |&weight: &f64| {
                n += usize::from(weight > 0.0);
                if weight > 0.0 { n as u32 - 1 } else { DROPPED }
            };
            weights.iter().map(position).collect()
        });
        let rows = (0..).zip(positions.iter().flatten());
        let kept = rows.filter_map(|(row, &at)| (at != DROPPED).then_some(row)).collect();
        Self { n, positions, kept }
    }

    #[inline]
    pub(crate) fn count(&self) -> usize {
        self.n
    }

    pub(crate) fn are_all(&self) -> bool {
        self.positions.is_none()
    }

    /// `vectors` with zeros in the rows that are left out.
    pub(crate) fn spread<'v>(&self, vectors: &'v [f64]) -> Cow<'v, [f64]> {
        let Some(positions) = &self.positions else { return vectors.into() };
        let spread = |v: &'v [f64]| positions.iter().map(|&i| *v.get(i as usize).unwrap_or(&0.0));
        vectors.chunks_exact(self.n).flat_map(spread).collect()
    }

    /// The kept rows of a `column` of the design.
    pub(crate) fn of<'s>(&self, column: Column<'s>, scratch: &'s mut Scratch) -> Column<'s> {
        let Some(positions) = &self.positions else { return column };
        let Scratch { rows, values, codes, levels } = scratch;
        if let Some(coded) = column.as_coded() {
            pick_codes(coded.codes, &self.kept, codes);
            *levels = coded.levels;
            return Column::coded(codes, levels, self.n);
        } else if let Some(all) = column.as_dense() {
            values.clear();
            values.extend(self.kept.iter().map(|&row| all[row as usize]));
            return Column::dense(values);
        }
        rows.resize(column.n_stored(), 0);
        values.resize(column.n_stored(), 0.0);
        let mut kept = 0;
        column.for_each(|row, x| {
            (rows[kept], values[kept]) = (positions[row], x);
            kept += usize::from(positions[row] != DROPPED);
        });
        Column::sparse(&rows[..kept], &values[..kept], self.n)
    }
}
