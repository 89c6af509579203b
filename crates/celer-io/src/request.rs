//! What the reader of one file is told: the settings, and for a joined file, what it is joined to.

use std::collections::HashSet;

use celer_coding::internal::Mark;

use crate::reader::Reader;

#[derive(Clone, Copy)]
pub(crate) struct Request<'a> {
    pub settings: &'a Reader,
    /// The data, if this file holds its targets, weights or offsets.
    pub partner: Option<&'a Partner<'a>>,
}

/// What is known of the data, by which a joined file's dialect and row names are recognised.
#[derive(Default)]
pub(crate) struct Partner<'a> {
    /// The [`key`](crate::names::key) of each row name.
    pub keys: HashSet<&'a str>,
    /// Each column of the data that may identify its rows.
    pub identifiers: Vec<Known<'a>>,
    /// For PLINK files, the keys of each sample's family and of itself.
    pub families: HashSet<(&'a str, &'a str)>,
    /// The header of the row names, or the column that the settings name for them.
    pub titles: Vec<&'a str>,
    pub columns: &'a [String],
    pub mark: Option<Mark>,
    /// Whether the joined file holds targets or covariates, and not weights or an offset.
    pub wants_targets: bool,
}

impl Partner<'_> {
    pub fn is_plink(&self) -> bool {
        !self.families.is_empty()
    }
}

/// The keys of one of the data's [`Identifiers`](crate::identifiers::Identifiers).
pub(crate) struct Known<'a> {
    pub keys: HashSet<&'a str>,
    pub are_certain: bool,
}

/// The kind of file that was found.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Source {
    Delimited,
    Workbook,
    Parquet,
    Libsvm,
    MatrixMarket,
    Array,
    Plink,
}

impl Source {
    pub fn is_table(self) -> bool {
        matches!(self, Self::Delimited | Self::Workbook | Self::Parquet)
    }

    /// What a sample's place is counted in.
    pub fn unit(self, is_transposed: bool) -> &'static str {
        match self {
            _ if is_transposed => "column",
            Self::Delimited => "line",
            _ => "row",
        }
    }
}
