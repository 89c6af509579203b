//! The products among the few columns of one group.

use std::ops::Range;

use crate::packed::Packed;
use crate::threads::SERIAL;

/// Columns that are on average fuller than one row in this many are multiplied as vectors.
const SPARSE: usize = 8;
/// Ends a row's list of entries.
const END: u32 = u32::MAX;

/// Room for multiplying one group after another, in time that does not grow with the rows that it lacks.
#[derive(Debug, Default)]
pub struct BlockProducts {
    weighted: Vec<f64>,
    /// Each row's latest entry. All are `END` between two groups.
    heads: Vec<u32>,
    /// The entry before it in its row, its column, and its weighted value.
    entries: Vec<(u32, u32, f64)>,
}

impl BlockProducts {
    /// XᵀDX for the columns in `slots`, where D has these `weights`.
    pub fn of(
        &mut self,
        columns: &Packed,
        slots: Range<usize>,
        weights: Option<&[f64]>,
    ) -> Vec<f64> {
        let (n, size) = (columns.n_samples(), slots.len());
        let mut products = vec![0.0; size * size];
        let stored: usize = slots.clone().map(|slot| columns.column(slot).n_stored()).sum();
        if SPARSE * stored >= n * size {
            self.weighted.clear();
            self.weighted.resize(n * size, 0.0);
            for (slot, out) in slots.clone().zip(self.weighted.chunks_exact_mut(n)) {
                columns.column(slot).add_weighted_to(1.0, weights, out);
            }
            columns.correlate(&Vec::from_iter(slots), &self.weighted, &mut products, &SERIAL);
            return products;
        }

        // Each entry meets those that came before it in its row.
        let Self { heads, entries, .. } = self;
        heads.resize(n, END);
        entries.clear();
        for (a, slot) in slots.clone().enumerate() {
            let out = &mut products[a * size..][..size];
            columns.column(slot).for_each(|row, x| {
                entries.push((heads[row], a as u32, x * weights.map_or(1.0, |all| all[row])));
                heads[row] = entries.len() as u32 - 1;
                let mut at = heads[row];
                while let Some(&(earlier, b, weighted)) = entries.get(at as usize) {
                    out[b as usize] += x * weighted;
                    at = earlier;
                }
            });
        }
        slots.for_each(|slot| columns.column(slot).for_each(|row, _| heads[row] = END));
        for a in 0..size {
            (0..a).for_each(|b| products[b * size + a] = products[a * size + b]);
        }
        products
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::column::Column;

    #[test]
    fn sparse_and_full_groups_give_their_weighted_products() {
        let (n, mut room) = (200, BlockProducts::default());
        let weights = Vec::from_iter((0..n).map(|i| (1 + i % 3) as f64));
        for period in [1, 3, 20, 30] {
            let entry =
                |i: usize, j: usize| f64::from((i + j / 2).is_multiple_of(period)) * (i + j) as f64;
            let mut columns = Packed::new(n);
            for j in 0..6 {
                let rows = Vec::from_iter((0..n as u32).filter(|&i| entry(i as usize, j) != 0.0));
                let values = Vec::from_iter(rows.iter().map(|&i| entry(i as usize, j)));
                columns.push_copy(Column::sparse(&rows, &values, n), 0.0, 1.0);
            }
            for (at, &found) in room.of(&columns, 1..6, Some(&weights)).iter().enumerate() {
                let term = |i: usize| weights[i] * entry(i, 1 + at / 5) * entry(i, 1 + at % 5);
                assert_eq!(found, (0..n).map(term).sum::<f64>());
            }
        }
    }
}
