//! A data set in memory, and the paper's preprocessing.

use std::ops::Range;
use std::path::PathBuf;

use celer::{Dataset, Matrix};
use celer_io::{Columns, Reader};

/// The paper drops sparse columns with fewer entries than this.
const FEWEST_ENTRIES: usize = 4;

/// X, stored column after column, and y, task after task.
#[derive(Clone)]
pub struct Sample {
    pub(crate) n: usize,
    pub(crate) values: Vec<f64>,
    /// Where each column starts, and each value's row; absent if X is dense.
    pub(crate) indices: Option<(Vec<u32>, Vec<u32>)>,
    pub(crate) y: Vec<f64>,
}

impl Sample {
    /// Reads the folder `name` under `CELER_DATA`, if that variable is set.
    pub fn read(name: &str) -> Option<Self> {
        let folder = PathBuf::from(std::env::var_os("CELER_DATA")?).join(name);
        let data = Reader::new().read(folder).unwrap_or_else(|error| panic!("{error}"));
        let (n, y) = (data.n_samples(), data.y());
        let (values, indices) = match data.into_columns() {
            Columns::Dense(values) => (values, None),
            Columns::Sparse { col_ptr, row_idx, values } => (values, Some((col_ptr, row_idx))),
        };
        Some(Self { n, values, indices, y })
    }

    /// The number of rows.
    pub fn n_samples(&self) -> usize {
        self.n
    }

    /// The number of columns.
    pub fn n_features(&self) -> usize {
        self.indices.as_ref().map_or(self.values.len() / self.n, |(starts, _)| starts.len() - 1)
    }

    /// The targets.
    pub fn y(&self) -> &[f64] {
        &self.y
    }

    /// The memory that X takes.
    pub fn bytes(&self) -> usize {
        let indices = self.indices.as_ref().map_or(0, |(starts, rows)| starts.len() + rows.len());
        8 * self.values.len() + 4 * indices
    }

    fn span(&self, j: usize) -> Range<usize> {
        match &self.indices {
            Some((starts, _)) => starts[j] as usize..starts[j + 1] as usize,
            None => j * self.n..(j + 1) * self.n,
        }
    }

    /// The stored (row, value) pairs of column j.
    pub fn column(&self, j: usize) -> impl Iterator<Item = (usize, f64)> {
        let row =
            |at: usize| self.indices.as_ref().map_or(at % self.n, |(_, rows)| rows[at] as usize);
        self.span(j).map(move |at| (row(at), self.values[at]))
    }

    /// Borrows X.
    pub fn matrix(&self) -> Matrix<'_> {
        let matrix = match &self.indices {
            Some((starts, rows)) => {
                Matrix::csc(self.n, self.n_features(), starts, rows, &self.values)
            }
            None => Matrix::col_major(&self.values, self.n, self.n_features()),
        };
        matrix.expect("the arrays are tidy")
    }

    /// Borrows X and y.
    pub fn dataset(&self) -> Dataset<'_> {
        Dataset::multitask(self.matrix(), &self.y, self.y.len() / self.n).expect("y fits X")
    }

    /// Takes the mean out of each column of a dense X.
    pub fn centred(mut self) -> Self {
        assert!(self.indices.is_none(), "centring would fill a sparse X");
        for column in self.values.chunks_mut(self.n) {
            let mean = column.iter().sum::<f64>() / self.n as f64;
            column.iter_mut().for_each(|x| *x -= mean);
        }
        self
    }

    /// Drops very rare sparse columns and gives the others unit norm.
    pub fn normalised(mut self) -> Self {
        if self.indices.is_some() {
            let (mut starts, mut entries) = (vec![0], (Vec::new(), Vec::new()));
            for j in (0..self.n_features()).filter(|&j| self.span(j).len() >= FEWEST_ENTRIES) {
                entries.extend(self.column(j).map(|(row, x)| (row as u32, x)));
                starts.push(entries.0.len() as u32);
            }
            (self.indices, self.values) = (Some((starts, entries.0)), entries.1);
        }
        for j in 0..self.n_features() {
            let span = self.span(j);
            let column = &mut self.values[span];
            let norm = column.iter().map(|x| x * x).sum::<f64>().sqrt();
            column.iter_mut().for_each(|x| *x /= norm);
        }
        self
    }
}
