//! What a solver may ask about reaching the columns of a design, in place of asking where they live.

use crate::column::Scratch;
use crate::prepared::Prepared;
use crate::sketch::Sketch;

/// Picking an entry out of a row-major matrix reads a whole cache line, of this many entries.
const STRIDED_COST: f64 = 8.0;

impl Prepared<'_> {
    /// Whether a pass reads a file or a network, so that it should serve many penalties at once.
    pub fn passes_are_dear(&self) -> bool {
        self.resident().is_none()
    }

    /// The entries that a pass reads, as far as is known.
    pub fn stored_entries(&self) -> usize {
        let all = self.design.n_samples().saturating_mul(self.n_features());
        self.design.as_matrix().map_or(all, |matrix| matrix.stored_entries())
    }

    /// What an entry costs in [`correlate_some`](Self::correlate_some), beside one in a whole pass.
    /// There is nothing if single columns are out of reach.
    pub fn picking_cost(&self) -> Option<f64> {
        self.resident().map(|matrix| if matrix.is_strided() { STRIDED_COST } else { 1.0 })
    }

    /// [`correlate`](Self::correlate) for some `features`, where there is a
    /// [`picking_cost`](Self::picking_cost).
    pub fn correlate_some(&self, features: &[usize], vectors: &[f64], out: &mut [f64]) {
        /// Columns per task: enough to make up for handing one out.
        const TASK: usize = 64;
        let Some(matrix) = self.resident() else { return };
        let (spread, k) = (self.spread(vectors), vectors.len() / self.rows.count());
        let work = matrix.stored_entries() / matrix.n_features().max(1) * features.len() * k;
        let tasks = features.chunks(TASK).zip(out.chunks_mut(TASK * k));
        self.threads().for_each(4 * work, tasks, |scratch, (features, out)| {
            matrix.correlate_some(features, &spread, out, scratch);
        });
        self.adjust(features.iter().copied(), vectors, out);
        if !self.large_means().is_empty() {
            let (mut raw, rows) =
                (Scratch::default(), features.iter().zip(out.chunks_exact_mut(k)));
            for (&j, out) in rows.filter(|(j, _)| self.large_means().binary_search(j).is_ok()) {
                self.correlate_centred(j, matrix.column(j, &mut raw), vectors, out);
            }
        }
    }

    /// The stored entries of each column, if they are sparse and within reach.
    pub fn entries_by_column(&self) -> Option<impl Iterator<Item = usize>> {
        let matrix = self.resident().filter(|matrix| matrix.is_sparse())?;
        Some((0..matrix.n_features()).map(move |j| matrix.column_entries(j)))
    }

    /// Whether there is an 8-bit copy of X.
    pub fn has_sketch(&self) -> bool {
        self.sketch.is_some()
    }

    /// The memory that it takes.
    pub fn sketch_bytes(&self) -> usize {
        self.design.as_matrix().and_then(Sketch::bytes).filter(|_| self.has_sketch()).unwrap_or(0)
    }

    /// What that copy gives for [`correlate_some`](Self::correlate_some), and bounds on how far off it is.
    pub fn estimate(
        &self,
        features: &[usize],
        vectors: &[f64],
        out: &mut [f64],
        bounds: &mut [f64],
    ) {
        let sketch = self.sketch.as_ref().expect("the caller has asked whether there is one");
        let mean_and_scale = |j| self.mean_and_scale(j);
        sketch.correlate(
            features,
            mean_and_scale,
            &self.spread(vectors),
            out,
            bounds,
            self.threads(),
        );
    }

    /// A number that equal columns share, from a few entries of column j.
    pub fn fingerprint(&self, j: usize) -> u64 {
        let Some(matrix) = self.resident() else { return j as u64 };
        let mut scratch = Scratch::default();
        let column = matrix.column(j, &mut scratch);
        let (rows, values) = (column.rows().unwrap_or_default(), column.values());
        let rows = rows.iter().take(4).chain(rows.last()).map(|&row| u64::from(row));
        let parts = rows.chain(values.first().map(|x| x.to_bits()));
        parts.fold(values.len() as u64, |mixed, part| {
            (mixed.rotate_left(23) ^ part).wrapping_mul(0x9e37_79b9_7f4a_7c15)
        })
    }

    /// Whether columns i and j are known to store the same entries.
    pub fn are_equal(&self, i: usize, j: usize) -> bool {
        let Some(matrix) = self.resident() else { return false };
        let mut scratch: (Scratch, Scratch) = Default::default();
        let (a, b) = (matrix.column(i, &mut scratch.0), matrix.column(j, &mut scratch.1));
        a.rows() == b.rows() && a.values() == b.values()
    }
}
