//! What the columns of the data are called.

use celer_io::{Data, Layout};
use serde::{Deserialize, Serialize};

/// The columns that a model's features come from, apart from any covariates. Part of the model file.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
#[non_exhaustive]
pub enum FeatureNames {
    /// A table's own names.
    Named(Vec<String>),
    /// `x` and the column's number, in a table that had no header. Columns count from 1.
    Headerless {
        /// The number of columns, whatever their use.
        width: usize,
        /// Those of the features.
        columns: Vec<usize>,
        /// Those of the targets.
        target_columns: Vec<usize>,
    },
    /// `x` and the column's number, as the matrix's format counts.
    Numbered {
        /// The number of the first.
        first_index: usize,
        /// How many there are.
        count: usize,
    },
    /// `x` and the index in a LIBSVM file, where columns that never occur are zero.
    Libsvm {
        /// The index of the first.
        first_index: usize,
        /// How many there are.
        count: usize,
    },
    /// The variants of a saved model. Only those that it uses have kept their names, in its
    /// [`variants`](crate::Schema::variants).
    Variants {
        /// How many there were.
        count: usize,
    },
}

impl FeatureNames {
    pub(crate) fn of(data: &Data) -> Self {
        let first_index = data.first_index();
        let count = data.n_features() - data.n_covariates();
        if let Some(Layout { width, features, targets }) = data.layout().cloned() {
            return Self::Headerless { width, columns: features, target_columns: targets };
        }
        if let Some(coding) = data.coding() {
            return Self::Named(coding.columns().map(|(name, _)| name.to_owned()).collect());
        }
        match data.feature_names() {
            Some(names) => Self::Named(names[..count].to_vec()),
            None if data.is_open_ended() => Self::Libsvm { first_index, count },
            None => Self::Numbered { first_index, count },
        }
    }

    /// The number of columns.
    pub fn count(&self) -> usize {
        match self {
            Self::Named(names) => names.len(),
            Self::Headerless { columns, .. } => columns.len(),
            Self::Numbered { count, .. }
            | Self::Libsvm { count, .. }
            | Self::Variants { count } => *count,
        }
    }

    pub(crate) fn get(&self, column: usize) -> String {
        match self {
            Self::Named(names) => names[column].clone(),
            Self::Headerless { columns, .. } => format!("x{}", columns[column]),
            Self::Numbered { first_index, .. } | Self::Libsvm { first_index, .. } => {
                format!("x{}", first_index.saturating_add(column))
            }
            Self::Variants { .. } => format!("x{column}"),
        }
    }
}
