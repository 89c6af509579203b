//! What the columns of the design matrix are called.

use celer_io::{Coding, Data, Layout};
use serde::{Deserialize, Serialize};

/// Part of the model file.
#[derive(Clone, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum FeatureNames {
    /// A table's own names.
    Named(Vec<String>),
    /// `x` and the column's number, from 1, in a table of this `width` that had no header.
    Headerless { width: usize, columns: Vec<usize>, target_columns: Vec<usize> },
    /// `x` and the column's number, as the matrix's format counts.
    Numbered { first_index: usize, count: usize },
    /// `x` and the index in a LIBSVM file, where columns that never occur are zero.
    Libsvm { first_index: usize, count: usize },
}

impl FeatureNames {
    /// The features themselves: for a table with categories, one for each level. Covariates come last.
    pub fn of(data: &Data) -> Self {
        match (data.feature_names(), data.coding(), data.covariate_coding()) {
            (_, None, None) => Self::of_columns(data),
            (Some(names), ..) => Self::Named(names.to_vec()),
            (None, _, covariates) => {
                let own = Self::of_columns(data);
                let own = (0..own.len()).map(|feature| own.get(feature));
                Self::Named(
                    own.chain(covariates.into_iter().flat_map(Coding::feature_names)).collect(),
                )
            }
        }
    }

    /// The data file's columns that the features come from, which new data must have.
    pub fn of_columns(data: &Data) -> Self {
        let (first_index, count) = (data.first_index(), data.n_features() - data.n_covariates());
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

    pub fn len(&self) -> usize {
        match self {
            Self::Named(names) => names.len(),
            Self::Headerless { columns, .. } => columns.len(),
            Self::Numbered { count, .. } | Self::Libsvm { count, .. } => *count,
        }
    }

    pub fn get(&self, feature: usize) -> String {
        match self {
            Self::Named(names) => names[feature].clone(),
            Self::Headerless { columns, .. } => format!("x{}", columns[feature]),
            Self::Numbered { first_index, .. } | Self::Libsvm { first_index, .. } => {
                format!("x{}", first_index + feature)
            }
        }
    }
}
