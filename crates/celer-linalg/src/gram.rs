//! Products among some of the packed columns, kept as columns join.

use crate::Threads;
use crate::kernels::axpy;
use crate::packed::Packed;
use crate::square::Square;

/// Joining columns that are weighted at a time. A third as many are, if their entries would be more
/// than the second number: 4 MB.
const BATCH: usize = 24;
const LARGEST_BATCH: usize = 1 << 19;
const ABSENT: usize = usize::MAX;

/// X̃ᵀDX̃ for the member columns, with D diagonal and X̃ centred under D where that is asked.
#[derive(Debug, Default)]
pub struct Gram {
    matrix: Square,
    members: Vec<usize>,
    /// The position among the members of each slot.
    positions: Vec<usize>,
    weighted: Vec<f64>,
    products: Vec<f64>,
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

    /// Adds the columns in `slots`. `means` has every slot's mean under `weights`, or is empty.
    pub fn extend(
        &mut self,
        columns: &Packed,
        slots: &[usize],
        weights: Option<&[f64]>,
        means: &[f64],
        threads: &Threads,
    ) {
        let (n, old) = (columns.n_samples(), self.members.len());
        self.positions.resize(columns.n_columns(), ABSENT);
        self.matrix.resize(old + slots.len());
        // Small batches waste little on the upper half of their own block.
        for batch in slots.chunks(if n * BATCH <= LARGEST_BATCH { BATCH } else { BATCH / 3 }) {
            let first = self.members.len();
            self.weighted.clear();
            self.weighted.resize(n * batch.len(), 0.0);
            for (&slot, out) in batch.iter().zip(self.weighted.chunks_exact_mut(n)) {
                self.positions[slot] = self.members.len();
                self.members.push(slot);
                // Centring one side of a product centres both.
                match (means.get(slot), weights) {
                    (Some(mean), Some(weights)) => axpy(-mean, weights, out),
                    (Some(mean), None) => out.fill(-mean),
                    (None, _) => {}
                }
                columns.column(slot).add_weighted_to(1.0, weights, out);
            }
            self.products.resize(self.members.len() * batch.len(), 0.0);
            columns.correlate(&self.members, &self.weighted, &mut self.products, threads);
            for (i, products) in self.products.chunks_exact(batch.len()).enumerate() {
                self.matrix.column_mut(i)[first..][..batch.len()].copy_from_slice(products);
            }
        }
        self.matrix.mirror_lower(old);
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
