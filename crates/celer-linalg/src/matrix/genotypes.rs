//! Genotypes as a PLINK `.bed` file stores them: a variant after another, at two bits a call.
//!
//! A choice of samples costs no copy. The vectors are spread over the stored samples instead.

use std::borrow::Cow;

use crate::coded::{Coded, count_codes, pick_codes};
use crate::column::{Column, Scratch};
use crate::error::{DesignError, check_argument, check_shape};
use crate::kernels::sum;
use crate::summary::{from_entries, from_sums};
use crate::unpacking::{TILE_COLUMNS, Unpacking};
use crate::{Summary, Threads};

/// How a column counts the calls of a stored variant.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct AlleleCount {
    /// The variant's place among the stored ones. Without one, every call is missing.
    pub position: Option<u32>,
    /// Whether the second allele is counted, and not the first.
    pub swapped: bool,
    /// What a missing call counts as.
    pub fill: f64,
}

impl AlleleCount {
    /// The codes stand for two copies of the first allele, a missing call, one copy and none.
    fn levels(&self) -> [f64; 4] {
        match self.position {
            None => [self.fill; 4],
            Some(_) if self.swapped => [0.0, self.fill, 1.0, 2.0],
            Some(_) => [2.0, self.fill, 1.0, 0.0],
        }
    }
}

#[derive(Clone, Copy, Debug)]
pub(super) struct Genotypes<'a> {
    codes: &'a [u8],
    n_stored: usize,
    /// The stored sample of each row, unless they are all used in their order.
    samples: Option<&'a [u32]>,
    columns: &'a [AlleleCount],
}

impl<'a> Genotypes<'a> {
    pub(super) fn new(
        codes: &'a [u8],
        n_stored: usize,
        samples: Option<&'a [u32]>,
        columns: &'a [AlleleCount],
    ) -> Result<Self, DesignError> {
        let genotypes = Self { codes, n_stored, samples, columns };
        check_shape(genotypes.shape().0.max(n_stored), columns.len())?;
        let n_variants = codes.len().checked_div(n_stored.div_ceil(4)).unwrap_or(0);
        for AlleleCount { position, fill, .. } in columns {
            let at = position.unwrap_or(0);
            check_argument("a variant", at, (at as usize) < n_variants, "one that is stored")?;
            check_argument("a mean call", fill, (0.0..=2.0).contains(fill), "from 0 to 2")?;
        }
        for &sample in samples.unwrap_or_default() {
            check_argument("a sample", sample, (sample as usize) < n_stored, "one that is stored")?;
        }
        Ok(genotypes)
    }

    pub(super) fn shape(&self) -> (usize, usize) {
        (self.samples.map_or(self.n_stored, <[u32]>::len), self.columns.len())
    }

    /// Column j for all stored samples.
    fn stored(&self, j: usize) -> Coded<'a> {
        let (column, stride) = (self.columns[j], self.n_stored.div_ceil(4));
        let codes = &self.codes[column.position.unwrap_or(0) as usize * stride..][..stride];
        Coded { codes, levels: column.levels(), n: self.n_stored }
    }

    pub(super) fn column<'s>(&self, j: usize, scratch: &'s mut Scratch) -> Column<'s>
    where
        'a: 's,
    {
        let Coded { mut codes, levels, .. } = self.stored(j);
        if let Some(samples) = self.samples {
            pick_codes(codes, samples, &mut scratch.codes);
            codes = &scratch.codes;
        }
        scratch.levels = levels;
        Column::coded(codes, &scratch.levels, self.shape().0)
    }

    /// The columns that have a missing call among some that are not.
    pub(super) fn incomplete_columns(&self) -> Vec<usize> {
        /// The code of a missing call.
        const MISSING: usize = 1;
        let is_incomplete = |&j: &usize| {
            self.columns[j].position.is_some()
                && count_codes(self.stored(j).codes, self.n_stored)[MISSING] > 0
        };
        (0..self.columns.len()).filter(is_incomplete).collect()
    }

    /// The columns, with the `incomplete` ones filled by the mean of their calls under these `weights`.
    pub(super) fn refilled(&self, incomplete: &[usize], weights: &[f64]) -> Vec<AlleleCount> {
        let weights = self.spread(weights);
        let mut columns = self.columns.to_vec();
        for &j in incomplete {
            let total = |levels| Coded { levels, ..self.stored(j) }.dot(&weights);
            let copies = total(AlleleCount { fill: 0.0, ..columns[j] }.levels());
            let called = total([1.0, 0.0, 1.0, 1.0]);
            columns[j].fill = if called > 0.0 { (copies / called).min(2.0) } else { 0.0 };
        }
        columns
    }

    /// The same calls, counted by other `columns` at the same positions.
    pub(super) fn with_columns(self, columns: &'a [AlleleCount]) -> Self {
        Self { columns, ..self }
    }

    /// `vectors` for the stored samples. The entries of a sample that is used twice add up.
    fn spread<'v>(&self, vectors: &'v [f64]) -> Cow<'v, [f64]> {
        let Some(samples) = self.samples.filter(|_| !vectors.is_empty()) else {
            return vectors.into();
        };
        let mut spread = vec![0.0; vectors.len() / samples.len() * self.n_stored];
        for (v, out) in vectors.chunks(samples.len()).zip(spread.chunks_mut(self.n_stored)) {
            samples.iter().zip(v).for_each(|(&sample, v)| out[sample as usize] += v);
        }
        spread.into()
    }

    /// The products with a tile of `features`.
    fn products(
        &self,
        features: impl Iterator<Item = usize>,
        vectors: &Unpacking,
        scratch: &mut Vec<f64>,
        out: &mut [f64],
    ) {
        let stored: Vec<Coded> = features.map(|j| self.stored(j)).collect();
        let columns = stored.iter().map(|x| Column::coded(x.codes, &x.levels, x.n));
        vectors.products(&columns.collect::<Vec<_>>(), scratch, out);
    }

    pub(super) fn correlate_some(
        &self,
        features: &[usize],
        vectors: &[f64],
        out: &mut [f64],
        scratch: &mut Scratch,
    ) {
        let (k, spread) = (out.len() / features.len().max(1), self.spread(vectors));
        let vectors = Unpacking::new(&spread, self.n_stored);
        let tiles = features.chunks(TILE_COLUMNS).zip(out.chunks_mut(TILE_COLUMNS * k.max(1)));
        for (features, out) in tiles {
            self.products(features.iter().copied(), &vectors, &mut scratch.values, out);
        }
    }

    pub(super) fn correlate(&self, vectors: &[f64], k: usize, out: &mut [f64], threads: &Threads) {
        let (p, spread) = (self.columns.len(), self.spread(vectors));
        let vectors = Unpacking::new(&spread, self.n_stored);
        let tasks = (0..p).step_by(TILE_COLUMNS).zip(out.chunks_mut(TILE_COLUMNS * k));
        threads.for_each(self.n_stored * p * k.div_ceil(4), tasks, |scratch, (first, out)| {
            self.products(first..p.min(first + TILE_COLUMNS), &vectors, scratch, out);
        });
    }

    pub(super) fn summarise(
        &self,
        weights: Option<&[f64]>,
        vectors: &[f64],
        k: usize,
        out: &mut [f64],
        threads: &Threads,
    ) -> Summary {
        let ((n, p), spread) = (self.shape(), self.spread(vectors));
        let vectors = Unpacking::new(&spread, self.n_stored);
        let total = weights.map_or(n as f64, sum);
        let ones = vec![1.0; self.samples.map_or(0, <[u32]>::len)];
        let weights = weights.or(self.samples.map(|_| &ones[..])).map(|w| self.spread(w));
        let weights = weights.as_deref();
        let mean_and_scatter = |x: Coded| {
            let (sum, squares) = x.moments(weights);
            from_sums(total, sum, squares).unwrap_or_else(|| {
                from_entries((0..x.n).map(|i| (weights.map_or(1.0, |w| w[i]), x.get(i))))
            })
        };

        let mut summary = Summary::new(total, vec![0.0; p], vec![0.0; p]);
        let outs =
            out.chunks_mut(TILE_COLUMNS * k.max(1)).chain(std::iter::repeat_with(Default::default));
        let moments =
            summary.means.chunks_mut(TILE_COLUMNS).zip(summary.scatters.chunks_mut(TILE_COLUMNS));
        let tasks = (0..p).step_by(TILE_COLUMNS).zip(moments).zip(outs);
        threads.for_each(self.n_stored * p, tasks, |scratch, ((first, (means, scatters)), out)| {
            self.products(first..first + means.len(), &vectors, scratch, out);
            for ((j, mean), scatter) in (first..).zip(means).zip(scatters) {
                (*mean, *scatter) = mean_and_scatter(self.stored(j));
            }
        });
        summary
    }

    /// Copies `rows`, less each column's shift, to `out`, column after column.
    pub(super) fn copy_rows(&self, rows: &[usize], shifts: &[f64], out: &mut [f64]) {
        let stored = |&row: &usize| self.samples.map_or(row, |samples| samples[row] as usize);
        let samples: Vec<usize> = rows.iter().map(stored).collect();
        for (j, (out, shift)) in out.chunks_exact_mut(rows.len().max(1)).zip(shifts).enumerate() {
            let x = self.stored(j);
            let x = Coded { levels: x.levels.map(|level| level - shift), ..x };
            out.iter_mut().zip(&samples).for_each(|(out, &sample)| *out = x.get(sample));
        }
    }
}
