//! A design with other values in a few of its cells, which costs no copy of it.

use std::collections::BTreeMap;

use crate::column::Column;
use crate::design::gather_each;
use crate::summary::from_entries;
use crate::{ColumnSink, Design, DesignError, Summary, Threads};

/// The new cells of one column.
struct Patch<'a> {
    rows: &'a [u32],
    /// What they all hold.
    fill: f64,
    /// That, less what each held before.
    changes: Vec<f64>,
}

impl Patch<'_> {
    /// All entries of the patched `column`.
    fn apply(&self, column: Column) -> Vec<f64> {
        let mut values = column.values().into_owned();
        self.rows.iter().for_each(|&row| values[row as usize] = self.fill);
        values
    }
}

pub(super) struct Patched<'a> {
    base: &'a dyn Design,
    patches: BTreeMap<usize, Patch<'a>>,
}

impl<'a> Patched<'a> {
    /// Gives the `cells` of each column the mean of its other rows under the `weights`, or 0 if those have none.
    pub(super) fn new(
        base: &'a dyn Design,
        cells: &'a [(usize, Vec<u32>)],
        weights: &[f64],
    ) -> Result<Self, DesignError> {
        let cells = BTreeMap::from_iter(cells.iter().map(|(feature, rows)| (*feature, &rows[..])));
        let mut patches = BTreeMap::new();
        let mut others = weights.to_vec();
        gather_each(base, &Vec::from_iter(cells.keys().copied()), &mut |feature, column| {
            let (rows, values) = (cells[&feature], column.values());
            others.copy_from_slice(weights);
            rows.iter().for_each(|&row| others[row as usize] = 0.0);
            let (fill, _) = from_entries(others.iter().copied().zip(values.iter().copied()));
            let changes = rows.iter().map(|&row| fill - values[row as usize]).collect();
            patches.insert(feature, Patch { rows, fill, changes });
        })?;
        Ok(Self { base, patches })
    }

    /// Turns the base's products with the `vectors` into those of this design.
    fn correct(&self, vectors: &[f64], out: &mut [f64]) {
        let n = self.n_samples();
        for (feature, patch) in &self.patches {
            let change = Column::sparse(patch.rows, &patch.changes, n);
            let products = &mut out[feature * (vectors.len() / n)..];
            vectors
                .chunks_exact(n)
                .zip(products)
                .for_each(|(v, product)| *product += change.dot(v));
        }
    }
}

impl Design for Patched<'_> {
    fn n_samples(&self) -> usize {
        self.base.n_samples()
    }

    fn n_features(&self) -> usize {
        self.base.n_features()
    }

    fn summarise(
        &self,
        weights: Option<&[f64]>,
        vectors: &[f64],
        out: &mut [f64],
        threads: &Threads,
    ) -> Result<Summary, DesignError> {
        let mut summary = self.base.summarise(weights, vectors, out, threads)?;
        summary.check(self.n_features())?;
        self.correct(vectors, out);
        gather_each(self.base, &Vec::from_iter(self.patches.keys().copied()), &mut |j, column| {
            let values = self.patches[&j].apply(column);
            let entries =
                values.iter().enumerate().map(|(i, &x)| (weights.map_or(1.0, |w| w[i]), x));
            (summary.means[j], summary.scatters[j]) = from_entries(entries);
        })?;
        Ok(summary)
    }

    fn correlate(
        &self,
        vectors: &[f64],
        out: &mut [f64],
        threads: &Threads,
    ) -> Result<(), DesignError> {
        self.base.correlate(vectors, out, threads)?;
        self.correct(vectors, out);
        Ok(())
    }

    fn gather(&self, features: &[usize], sink: &mut ColumnSink<'_>) -> Result<(), DesignError> {
        let mut deliver = |feature: usize, column: Column| {
            let Some(patch) = self.patches.get(&feature) else { return sink.column(column) };
            let mut values = patch.apply(column);
            if column.rows().is_none() {
                return sink.dense(&values);
            }
            let rows =
                Vec::from_iter((0..values.len() as u32).filter(|&row| values[row as usize] != 0.0));
            values.retain(|&value| value != 0.0);
            sink.sparse(&rows, &values)
        };
        let mut outcome = Ok(());
        gather_each(self.base, features, &mut |feature, column| {
            if outcome.is_ok() {
                outcome = deliver(feature, column);
            }
        })?;
        outcome
    }
}
