//! The products of many sets of rows, with those of their unions.
//!
//! A fold that leaves one set out of thousands then adds up a few dozen products, and subtracts none.

use crate::products::Part;

/// The nodes that one node sums.
const BRANCHES: usize = 4;
/// Sets up to which each fold simply adds its own.
const FEW_SETS: usize = 16;

/// Each set's products, unless it has no row, and then ever larger unions of neighbours.
pub(crate) struct SetTree(Vec<Vec<Option<Part>>>);

impl SetTree {
    pub(crate) fn new(sets: Vec<Option<Part>>) -> Self {
        let mut levels = vec![sets];
        while let Some(level) = levels.last().filter(|level| level.len() > FEW_SETS) {
            let union =
                |parts: &[Option<Part>]| Part::pooled(parts.iter().flatten().map(|it| (it, 1.0)));
            levels.push(level.chunks(BRANCHES).map(union).collect());
        }
        Self(levels)
    }

    /// The sum of the sets' products under these `factors`.
    pub(crate) fn pooled(&self, factors: &[f64]) -> Option<Part> {
        let top = self.0.len() - 1;
        let mut pending = Vec::from_iter((0..self.0[top].len()).rev().map(|node| (top, node)));
        let mut parts = vec![];
        while let Some((level, node)) = pending.pop() {
            let width = BRANCHES.pow(level as u32);
            let own = &factors[node * width..factors.len().min((node + 1) * width)];
            if own.iter().all(|&factor| factor == own[0]) {
                parts.extend(self.0[level][node].as_ref().map(|part| (part, own[0])));
            } else {
                let children = node * BRANCHES..self.0[level - 1].len().min((node + 1) * BRANCHES);
                pending.extend(children.rev().map(|child| (level - 1, child)));
            }
        }
        Part::pooled(parts.into_iter())
    }
}
