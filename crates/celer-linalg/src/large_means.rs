//! Correlations with columns whose mean dwarfs their spread, such as time stamps.
//!
//! Taking the mean's part out of a finished product would leave mostly rounding. These columns are
//! read again, and centred first.

use crate::column::Column;
use crate::column::Scratch;
use crate::design::gather_each;
use crate::error::DesignError;
use crate::packed::Packed;
use crate::prepared::Prepared;

impl Prepared<'_> {
    /// Sets `out` to the products of the prepared column j, given as stored, with the `vectors`.
    pub(crate) fn correlate_centred(
        &self,
        j: usize,
        column: Column,
        vectors: &[f64],
        out: &mut [f64],
    ) {
        let (mut centred, mut kept) = (Packed::new(self.n_samples()), Scratch::default());
        centred.push_copy(self.rows.of(column, &mut kept), self.mean(j), self.scale(j));
        for (out, vector) in out.iter_mut().zip(vectors.chunks_exact(self.n_samples())) {
            *out = centred.column(0).dot(vector);
        }
    }

    /// Recomputes those columns' entries of `out`, which has the correlations of all.
    pub(crate) fn mend(&self, vectors: &[f64], out: &mut [f64]) -> Result<(), DesignError> {
        let k = vectors.len() / self.n_samples();
        gather_each(self.design, self.large_means(), &mut |j, column| {
            self.correlate_centred(j, column, vectors, &mut out[j * k..][..k]);
        })
    }
}
