//! What a file holds once it is read.

use crate::dense::Dense;
use crate::error::{Result, refuse};
use crate::sparse::Csc;

/// A design matrix with whatever its file says about it: targets, names, weights.
#[derive(Debug)]
pub struct Data {
    pub(crate) x: Features,
    pub(crate) targets: Vec<Target>,
    pub(crate) first_index: Option<usize>,
}

#[derive(Debug)]
pub(crate) enum Features {
    Dense(Dense),
    Sparse(Csc),
}

/// One column to be predicted.
#[derive(Debug)]
pub struct Target {
    pub(crate) name: String,
    pub(crate) values: Vec<f64>,
}

/// An owned design matrix in `f64`, stored column after column, for callers who change it.
#[derive(Debug, PartialEq)]
pub enum Columns {
    /// Every value.
    Dense(Vec<f64>),
    /// Compressed sparse columns.
    Sparse {
        /// Where each column starts in the other two vectors, and where the last ends.
        col_ptr: Vec<u32>,
        /// The row of each entry: sorted and unique within a column.
        row_idx: Vec<u32>,
        /// The value of each entry.
        values: Vec<f64>,
    },
}

impl Data {
    pub(crate) fn new(x: Features) -> Self {
        Self {
            x,
            targets: Vec::new(),
            first_index: None,
        }
    }

    pub(crate) fn set_targets(&mut self, targets: Vec<Target>) -> Result<()> {
        if let Some(target) = targets
            .iter()
            .find(|target| target.values.len() != self.n_samples())
        {
            refuse!(
                "X has {} rows, but the target has {}",
                self.n_samples(),
                target.values.len()
            );
        }
        self.targets = targets;
        Ok(())
    }

    /// The number of rows.
    pub fn n_samples(&self) -> usize {
        match &self.x {
            Features::Dense(x) => x.shape.0,
            Features::Sparse(x) => x.n_rows,
        }
    }

    /// The number of columns of the design matrix.
    pub fn n_features(&self) -> usize {
        match &self.x {
            Features::Dense(x) => x.shape.1,
            Features::Sparse(x) => x.n_cols(),
        }
    }

    /// The columns to be predicted: none, one, or one for each task.
    pub fn targets(&self) -> &[Target] {
        &self.targets
    }

    /// The targets' values, one target after another.
    pub fn y(&self) -> Vec<f64> {
        self.targets
            .iter()
            .flat_map(|target| &target.values)
            .copied()
            .collect()
    }

    /// The index that a LIBSVM file gives its first column, 0 or 1; `None` for other formats.
    pub fn first_index(&self) -> Option<usize> {
        self.first_index
    }

    /// Takes the design matrix. A sparse one is moved; a dense one is copied.
    pub fn into_columns(self) -> Columns {
        match self.x {
            Features::Dense(x) => {
                Columns::Dense((0..x.shape.1).flat_map(|col| x.column(col)).collect())
            }
            Features::Sparse(Csc {
                col_ptr,
                row_idx,
                values,
                ..
            }) => Columns::Sparse {
                col_ptr,
                row_idx,
                values,
            },
        }
    }
}

impl Target {
    pub(crate) fn numeric(name: impl Into<String>, values: Vec<f64>) -> Self {
        Self {
            name: name.into(),
            values,
        }
    }

    /// Names a matrix's columns `y`, or `y1`, `y2` and so on.
    pub(crate) fn columns_of(y: &Dense) -> Vec<Self> {
        let name = |col: usize| {
            if y.shape.1 == 1 {
                "y".to_owned()
            } else {
                format!("y{}", col + 1)
            }
        };
        // A matrix without rows may claim any number of columns at no cost.
        let n_cols = if y.shape.0 == 0 {
            y.shape.1.min(1)
        } else {
            y.shape.1
        };
        (0..n_cols)
            .map(|col| Self::numeric(name(col), y.column(col).collect()))
            .collect()
    }

    /// The column's name in a table, `label` in a LIBSVM file, and otherwise `y` or `y1`, `y2`, ...
    pub fn name(&self) -> &str {
        &self.name
    }

    /// One value for each row.
    pub fn values(&self) -> &[f64] {
        &self.values
    }
}
