//! Sparse columns against several vectors, whose entries for one row lie side by side.
//!
//! A stored entry then costs one access to memory for a few vectors, where it would cost one for each.

use crate::kernels::vectorized;
use crate::packed::Packed;
use crate::threads::Threads;

/// Vectors that are taken together: a register of AVX2.
const LANES: usize = 4;
/// Stored entries for each row from which laying the vectors out pays.
const ENTRIES_PER_ROW: usize = 4;
/// Columns per task of a product.
const TASK: usize = 256;

#[derive(Clone, Copy, Default)]
#[repr(align(32))]
struct Lanes([f64; LANES]);

impl Packed<'_> {
    /// Whether products of `count` of its columns with `k` vectors gain from this.
    pub(crate) fn suits_lanes(&self, count: usize, k: usize) -> bool {
        k >= 3
            && !self.is_dense()
            && !self.has_codes()
            && self.entries() / self.n_columns() * count >= ENTRIES_PER_ROW * self.n_samples()
    }

    /// [`correlate`](Self::correlate), where that [suits](Self::suits_lanes).
    pub(crate) fn correlate_in_lanes(
        &self,
        slots: &[usize],
        vectors: &[f64],
        out: &mut [f64],
        threads: &Threads,
    ) {
        let (n, k) = (self.n_samples(), vectors.len() / self.n_samples());
        let mut rows = vec![Lanes::default(); n];
        for (part, vectors) in vectors.chunks(LANES * n).enumerate() {
            for (lane, vector) in vectors.chunks_exact(n).enumerate() {
                rows.iter_mut().zip(vector).for_each(|(row, &v)| row.0[lane] = v);
            }
            let tasks = slots.chunks(TASK).zip(out.chunks_mut(TASK * k));
            threads.for_each(self.cost(), tasks, |(): &mut (), (slots, out)| {
                vectorized(
                    #[inline(always)]
                    || {
                        for (&slot, out) in slots.iter().zip(out.chunks_exact_mut(k)) {
                            let mut sums = [0.0; LANES];
                            self.column(slot).for_each(
                                #[inline(always)]
                                |row, x| {
                                    let Lanes(entries) = rows[row];
                                    sums =
                                        std::array::from_fn(|lane| sums[lane] + x * entries[lane]);
                                },
                            );
                            out[part * LANES..]
                                .iter_mut()
                                .zip(sums)
                                .for_each(|(out, sum)| *out = sum);
                        }
                    },
                );
            });
        }
    }

    /// Adds the sparse columns' part of X B to `out`, laid out as in [`multiply_into`](Self::multiply_into).
    pub(crate) fn add_sparse_in_lanes(&self, coef: &[f64], out: &mut [f64], threads: &Threads) {
        let (n, q) = (self.n_samples(), out.len() / self.n_samples());
        let tasks = out.chunks_mut(LANES * n).enumerate();
        threads.for_each(self.cost() * q / 2, tasks, |rows: &mut Vec<Lanes>, (part, out)| {
            rows.clear();
            rows.resize(n, Lanes::default());
            vectorized(
                #[inline(always)]
                || {
                    for (slot, coef) in coef.chunks_exact(q).enumerate().take(self.n_columns()) {
                        let factors: [f64; LANES] = std::array::from_fn(|lane| {
                            coef.get(part * LANES + lane).copied().unwrap_or(0.0)
                        });
                        let column = self.column(slot);
                        if factors != [0.0; LANES] && column.rows().is_some() {
                            column.for_each(
                                #[inline(always)]
                                |row, x| {
                                    let Lanes(sums) = &mut rows[row];
                                    *sums =
                                        std::array::from_fn(|lane| sums[lane] + x * factors[lane]);
                                },
                            );
                        }
                    }
                },
            );
            for (lane, out) in out.chunks_exact_mut(n).enumerate() {
                out.iter_mut().zip(&*rows).for_each(|(out, row)| *out += row.0[lane]);
            }
        });
    }
}
