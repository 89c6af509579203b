//! Products among some of the packed columns, kept as columns join.

use crate::Threads;
use crate::by_rows::ByRows;
use crate::kernels::{Right, axpy, sum};
use crate::packed::Packed;
use crate::square::Square;

/// Joining columns that are weighted at a time. A third as many are, if their entries would be more
/// than the second number: 4 MB.
const BATCH: usize = 24;
const LARGEST_BATCH: usize = 1 << 19;
/// Stored entries for each sample that are laid out by rows at a time.
const ROW_ENTRIES: usize = 4;
/// Columns laid out by rows at a time, at most.
const MOST_BY_ROWS: usize = 256;
/// A pass against columns laid out by rows costs this many against a vector (measured).
const ROW_PASS: f64 = 5.0;
/// What two entries in the same row cost, allowing for some rows being much fuller than others.
const OVERLAP: f64 = 8.0;
/// A product of matrices does this many multiply-adds while a pass reads one entry (measured).
pub const PRODUCT_SPEED: f64 = 3.5;
/// Multiply-adds between two chances to stop: about a tenth of a second.
const UNINTERRUPTED: usize = 1 << 30;
const ABSENT: usize = usize::MAX;

/// X̃ᵀDX̃ for the member columns, with D diagonal and X̃ centred under D where that is asked.
#[derive(Debug, Default)]
pub struct Gram {
    matrix: Square,
    members: Vec<usize>,
    /// The position among the members of each slot.
    positions: Vec<usize>,
    weighted: Vec<f64>,
    by_rows: ByRows,
    products: Vec<f64>,
    /// The multiply-adds since the last chance to stop.
    work: usize,
}

impl Gram {
    /// The products, in the order of [`members`](Self::members).
    pub fn matrix(&self) -> &Square {
        &self.matrix
    }

    /// The slots of the member columns.
    pub fn members(&self) -> &[usize] {
        &self.members
    }

    /// Where `slot` stands among the members.
    #[inline]
    pub fn position(&self, slot: usize) -> Option<usize> {
        self.positions.get(slot).copied().filter(|&position| position != ABSENT)
    }

    /// Forgets all members, as is needed when D changes.
    pub fn clear(&mut self) {
        self.members.clear();
        self.positions.clear();
        self.matrix.resize(0);
    }

    /// The work of adding `new` typical ones of `columns`, in the units of `Column::cost`.
    pub fn cost(&self, columns: &Packed, new: f64) -> f64 {
        let (n, count) = (columns.n_samples() as f64, columns.n_columns() as f64);
        let others = self.members.len() as f64 + new / 2.0;
        let pass = others * columns.cost() as f64 / count;
        if columns.is_dense() {
            return new * (pass / PRODUCT_SPEED + n);
        }
        let density = columns.entries() as f64 / count / n;
        let batches = (new * density / ROW_ENTRIES as f64).ceil();
        let by_rows =
            batches * (ROW_PASS * pass + n) + OVERLAP * new * others * density * density * n;
        by_rows.min(new * (pass + n))
    }

    /// Adds the columns in `slots`. `means` has every slot's mean under `weights`, or is empty.
    /// Long work asks `proceed` now and then. If that says no, all members are forgotten and the
    /// result is false.
    pub fn extend(
        &mut self,
        columns: &Packed,
        mut slots: &[usize],
        weights: Option<&[f64]>,
        means: &[f64],
        threads: &Threads,
        proceed: &mut dyn FnMut() -> bool,
    ) -> bool {
        let (n, old) = (columns.n_samples(), self.members.len());
        self.positions.resize(columns.n_columns(), ABSENT);
        self.matrix.resize(old + slots.len());
        while !slots.is_empty() {
            if self.work > UNINTERRUPTED {
                self.work = 0;
                if !proceed() {
                    self.clear();
                    return false;
                }
            }
            let mut entries = 0;
            let sparse = slots.iter().take(MOST_BY_ROWS).take_while(|&&slot| {
                entries += columns.column(slot).n_stored();
                entries <= ROW_ENTRIES * n && !columns.is_dense()
            });
            let by_rows = Some(sparse.count()).filter(|&count| count as f64 > ROW_PASS);
            // Small batches waste little on the upper half of their own block.
            let count =
                by_rows.unwrap_or(if n * BATCH <= LARGEST_BATCH { BATCH } else { BATCH / 3 });
            let (first, batch);
            (first, (batch, slots)) = (self.members.len(), slots.split_at(count.min(slots.len())));
            for &slot in batch {
                self.positions[slot] = self.members.len();
                self.members.push(slot);
            }
            self.products.resize(self.members.len() * batch.len(), 0.0);
            self.work += self.products.len() * (columns.entries() / columns.n_columns());
            if by_rows.is_some() {
                self.multiply_by_rows(columns, batch, weights, means, threads);
            } else {
                self.multiply_as_vectors(columns, batch, weights, means, threads);
            }
            for (i, products) in self.products.chunks_exact(batch.len()).enumerate() {
                self.matrix.column_mut(i)[first..][..batch.len()].copy_from_slice(products);
            }
        }
        self.matrix.mirror_lower(old);
        true
    }

    /// Has `amend` change the product of each member from `first` on with itself and each earlier one. It is given
    /// the slots of the later and the earlier.
    pub fn amend(&mut self, first: usize, mut amend: impl FnMut(usize, usize, &mut f64)) {
        for (i, &earlier) in self.members.iter().enumerate() {
            let products = self.matrix.column_mut(i).iter_mut().zip(&self.members);
            products
                .skip(first.max(i))
                .for_each(|(product, &later)| amend(later, earlier, product));
        }
        self.matrix.mirror_lower(first);
    }

    /// Frees the room that joining columns took.
    pub(crate) fn release(&mut self) {
        (self.weighted, self.by_rows, self.products) = Default::default();
    }

    /// Takes the products of some vectors, one for each slot, off those of the members from `first` on.
    pub fn subtract_products(&mut self, first: usize, vectors: &[Vec<f64>]) {
        let all = Vec::from_iter(self.members.iter().map(|&slot| &vectors[slot][..]));
        for start in (first..all.len()).step_by(BATCH) {
            let end = all.len().min(start + BATCH);
            self.products.clear();
            self.products.resize(end * (end - start), 0.0);
            Right::new(all[start..end].iter().copied())
                .add_products(&all[..end], &mut self.products);
            for (i, products) in self.products.chunks_exact(end - start).enumerate() {
                axpy(-1.0, products, &mut self.matrix.column_mut(i)[start..end]);
            }
        }
        self.matrix.mirror_lower(first);
    }

    /// Writes the products of each member with the `batch`, whose columns are first made dense.
    fn multiply_as_vectors(
        &mut self,
        columns: &Packed,
        batch: &[usize],
        weights: Option<&[f64]>,
        means: &[f64],
        threads: &Threads,
    ) {
        self.weighted.clear();
        self.weighted.resize(columns.n_samples() * batch.len(), 0.0);
        for (&slot, out) in batch.iter().zip(self.weighted.chunks_exact_mut(columns.n_samples())) {
            // Centring one side of a product centres both.
            match (means.get(slot), weights) {
                (Some(mean), Some(weights)) => axpy(-mean, weights, out),
                (Some(mean), None) => out.fill(-mean),
                (None, _) => {}
            }
            columns.column(slot).add_weighted_to(1.0, weights, out);
        }
        columns.correlate(&self.members, &self.weighted, &mut self.products, threads);
    }

    /// The same for a `batch` that is first laid out by rows.
    fn multiply_by_rows(
        &mut self,
        columns: &Packed,
        batch: &[usize],
        weights: Option<&[f64]>,
        means: &[f64],
        threads: &Threads,
    ) {
        let n = columns.n_samples();
        self.by_rows.fill(n, batch.iter().map(|&slot| columns.column(slot)), weights);
        let (total, mean) =
            (weights.map_or(n as f64, sum), |slot: usize| *means.get(slot).unwrap_or(&0.0));
        let tasks = self.members.iter().zip(self.products.chunks_exact_mut(batch.len()));
        threads.for_each(columns.cost(), tasks, |(): &mut (), (&member, out)| {
            out.iter_mut()
                .zip(batch)
                .for_each(|(out, &slot)| *out = -total * mean(member) * mean(slot));
            self.by_rows.add_products(columns.column(member), out);
        });
    }

    /// Follows a renumbering of the slots, in which some are gone. Returns each old member's new
    /// position.
    pub fn renumber(&mut self, new_slots: &[Option<usize>]) -> Vec<Option<usize>> {
        let old = std::mem::take(&mut self.members);
        let kept: Vec<usize> = (0..old.len()).filter(|&i| new_slots[old[i]].is_some()).collect();
        if kept.len() < old.len() {
            self.matrix.retain(&kept);
        }
        self.members.extend(old.iter().filter_map(|&slot| new_slots[slot]));
        self.positions.fill(ABSENT);
        for (position, &slot) in self.members.iter().enumerate() {
            self.positions[slot] = position;
        }
        old.iter().map(|&slot| self.position(new_slots[slot]?)).collect()
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::column::Column;

    #[test]
    fn sparse_batches_of_any_size_give_the_weighted_centred_products() {
        let (n, count) = (60, 90);
        let entry = |i: usize, j: usize| {
            if (i * 7 + j * j) % 11 < 1 + j % 3 { (i + j) as f64 } else { 0.0 }
        };
        let weights: Vec<f64> = (0..n).map(|i| 1.0 + (i % 4) as f64).collect();
        let mut columns = Packed::new(n);
        for j in 0..count {
            let rows: Vec<u32> = (0..n as u32).filter(|&i| entry(i as usize, j) != 0.0).collect();
            let values: Vec<f64> = rows.iter().map(|&i| entry(i as usize, j)).collect();
            columns.push_copy(Column::sparse(&rows, &values, n), 0.0, 1.0);
        }
        let mean = |j| columns.column(j).dot(&weights) / sum(&weights);
        let (means, mut gram) = (Vec::from_iter((0..count).map(mean)), Gram::default());
        for slots in [0..2, 2..9, 9..count] {
            let (slots, threads) = (Vec::from_iter(slots), Threads::new(1));
            assert!(gram.extend(&columns, &slots, Some(&weights), &means, &threads, &mut || true));
        }
        for (a, b) in (0..count).flat_map(|a| (0..count).map(move |b| (a, b))) {
            let term = |i: usize| weights[i] * (entry(i, a) - means[a]) * (entry(i, b) - means[b]);
            assert!((gram.matrix().column(a)[b] - (0..n).map(term).sum::<f64>()).abs() < 1e-8);
        }
    }
}
