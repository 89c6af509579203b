//! Products among packed columns under a Hessian that has a q × q block for each sample.

use crate::Threads;
use crate::gram::Gram;
use crate::packed::Packed;
use crate::square::Square;

/// XᵀHX on some slots, kept as an ordinary Gram matrix for each pair of outputs.
#[derive(Debug, Default)]
pub struct CoupledGram {
    pairs: Vec<Gram>,
}

fn pairs(q: usize) -> impl Iterator<Item = (usize, usize)> {
    (0..q).flat_map(|b| (0..=b).map(move |a| (a, b)))
}

impl CoupledGram {
    /// The slots that it holds.
    pub fn size(&self) -> usize {
        self.pairs.first().map_or(0, |gram| gram.members().len())
    }

    /// Whether `slot` is one of them.
    pub fn holds(&self, slot: usize) -> bool {
        self.pairs.first().is_some_and(|gram| gram.position(slot).is_some())
    }

    /// Forgets them, as is needed when H changes.
    pub fn clear(&mut self) {
        self.pairs.clear();
    }

    /// Follows a renumbering of the slots, in which some are gone.
    pub fn renumber(&mut self, new_slots: &[Option<usize>]) {
        self.pairs.iter_mut().for_each(|gram| drop(gram.renumber(new_slots)));
    }

    /// The matrix on `slots`, each with q adjacent rows, unless `proceed` stops it. `entries(a, b, out)` writes entry
    /// (a, b) of every sample's block. Only slots that it lacks are multiplied.
    pub fn on(
        &mut self,
        columns: &Packed,
        slots: &[usize],
        q: usize,
        entries: impl Fn(usize, usize, &mut [f64]),
        threads: &Threads,
        proceed: &mut dyn FnMut() -> bool,
    ) -> Option<Square> {
        let missing = Vec::from_iter(slots.iter().copied().filter(|&slot| !self.holds(slot)));
        if !missing.is_empty() {
            self.pairs.resize_with(q * (q + 1) / 2, Gram::default);
            let mut weights = vec![0.0; columns.n_samples()];
            for (at, (a, b)) in pairs(q).enumerate() {
                entries(a, b, &mut weights);
                if !self.pairs[at].extend(columns, &missing, Some(&weights), &[], threads, proceed)
                {
                    self.clear();
                    return None;
                }
                self.pairs[at].release();
            }
        }
        let mut matrix = Square::zeros(slots.len() * q);
        for ((a, b), gram) in pairs(q).zip(&self.pairs) {
            let positions = Vec::from_iter(slots.iter().filter_map(|&slot| gram.position(slot)));
            for (j, &position) in positions.iter().enumerate() {
                let products = gram.matrix().column(position);
                for (row, column) in [(a, b), (b, a)] {
                    let out = matrix.column_mut(j * q + column)[row..].iter_mut().step_by(q);
                    out.zip(&positions).for_each(|(out, &i)| *out = products[i]);
                }
            }
        }
        Some(matrix)
    }
}
