//! The settings of a reading.

use std::path::PathBuf;

use celer_coding::Coding;
use celer_coding::internal::Mark;

use crate::data::Layout;
use crate::groups::Grouping;
use crate::limits::Limits;
use crate::plink::variants::Variants;

/// Reads data sets. Everything is detected by default; the settings settle what a file leaves open.
///
/// Where a setting names a column of a table, it takes the column's name in any letter case, its
/// number from 1, or `last`.
#[derive(Clone, Debug, Default)]
#[must_use]
pub struct Reader {
    pub(crate) format: Option<Format>,
    pub(crate) encoding: Option<String>,
    pub(crate) limits: Limits,
    pub(crate) first_index: Option<usize>,
    pub(crate) targets: Targets,
    pub(crate) target_file: Option<PathBuf>,
    pub(crate) labels: bool,
    pub(crate) labels_if_text: bool,
    pub(crate) features: Option<Vec<String>>,
    pub(crate) layout: Option<Layout>,
    pub(crate) ignored: Vec<String>,
    pub(crate) row_names: Option<String>,
    pub(crate) sample_weights: Option<String>,
    pub(crate) offset: Option<String>,
    pub(crate) delimiter: Option<u8>,
    pub(crate) decimal: Option<Decimal>,
    pub(crate) header_line: Option<usize>,
    pub(crate) skipped_lines: Vec<usize>,
    pub(crate) drop_missing: bool,
    /// Whether a blank line in a table of one column is a missing value.
    pub(crate) keeps_gaps: bool,
    pub(crate) impute: bool,
    pub(crate) categorical: Vec<String>,
    pub(crate) references: Vec<(String, String)>,
    /// Whether a row needs only one of its targets.
    pub(crate) targets_apart: bool,
    pub(crate) coding: Option<Coding>,
    pub(crate) keeps_label_text: bool,
    pub(crate) groupings: Vec<Grouping>,
    pub(crate) sample_weights_file: Option<PathBuf>,
    pub(crate) offset_file: Option<PathBuf>,
    pub(crate) sheet: Option<String>,
    pub(crate) transpose: bool,
    pub(crate) covariates: Option<PathBuf>,
    pub(crate) covariate_coding: Option<Coding>,
    pub(crate) variants: Option<Variants>,
    pub(crate) times: bool,
    /// Whether even bare numbers get a coding, which then is all that a model keeps of them.
    pub(crate) always_codes: bool,
}

/// The text formats that cannot always be told apart by their contents.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Format {
    /// CSV, TSV and other delimited text.
    Table,
    /// `label index:value ...`
    Libsvm,
}

/// The mark between a number's whole part and its fraction.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Decimal {
    /// `1,234.5`
    Point,
    /// `1.234,5`
    Comma,
}

impl Decimal {
    pub(crate) fn mark(self) -> Mark {
        match self {
            Self::Point => Mark::Point,
            Self::Comma => Mark::Comma,
        }
    }
}

#[derive(Clone, Debug, Default)]
pub(crate) enum Targets {
    #[default]
    None,
    Named(Vec<String>),
    IfPresent(Vec<String>),
    /// As in a target file: these columns if it has them all, or else every column without another use.
    Rest(Vec<String>),
}

fn owned(names: impl IntoIterator<Item = impl Into<String>>) -> Vec<String> {
    names.into_iter().map(Into::into).collect()
}

impl Reader {
    /// A reader that detects everything, with the default limits.
    pub fn new() -> Self {
        Self::default()
    }

    /// Demands a target: these columns of a table, or with no names, the one that the format holds.
    pub fn targets(self, columns: impl IntoIterator<Item = impl Into<String>>) -> Self {
        Self { targets: Targets::Named(owned(columns)), ..self }
    }

    /// Takes the columns with these names as the target if a table has them all, and all filled in.
    #[doc(hidden)]
    pub fn targets_if_present(self, names: impl IntoIterator<Item = impl Into<String>>) -> Self {
        Self { targets: Targets::IfPresent(owned(names)), ..self }
    }

    /// Reads the target from another file: all its columns, or those named by [`targets`](Self::targets).
    /// Rows are joined by their identifiers, and by position only where a file has none.
    pub fn target_file(self, path: impl Into<PathBuf>) -> Self {
        Self { target_file: Some(path.into()), ..self }
    }

    /// Lets a table's one target hold the names of classes. They are numbered in sorted order, as numbers if
    /// they all are, so a logistic model predicts the second of [`Target::labels`](crate::Target::labels).
    pub fn labels(self, labels: bool) -> Self {
        Self { labels, ..self }
    }

    /// Takes a table's one target as [`labels`](Self::labels) if it holds words, and otherwise as numbers.
    /// A stray word among numbers stays an error.
    pub fn labels_if_text(self) -> Self {
        Self { labels_if_text: true, ..self }
    }

    /// Says that the targets are `time, event` or `start, stop, event`. Times may then be durations or
    /// dates, and are given in days: for dates, since the start of 1970. Events are given as numbers.
    pub fn times(self, times: bool) -> Self {
        Self { times, ..self }
    }

    /// Keeps [`labels`](Self::labels) as they are written, even if they are all numbers.
    #[doc(hidden)]
    pub fn label_text(self) -> Self {
        Self { keeps_label_text: true, ..self }
    }

    /// Takes these columns of a table as categories, even if they hold numbers or hardly repeat.
    pub fn categorical(self, columns: impl IntoIterator<Item = impl Into<String>>) -> Self {
        Self { categorical: owned(columns), ..self }
    }

    /// Gives this `level` of a `column` of categories no feature, so that the others are compared with it.
    pub fn reference(mut self, column: impl Into<String>, level: impl Into<String>) -> Self {
        self.references.push((column.into(), level.into()));
        self
    }

    /// Keeps a row that lacks some of its targets, with NaN for those, so that each can be fitted alone.
    pub fn targets_apart(self, targets_apart: bool) -> Self {
        Self { targets_apart, ..self }
    }

    /// Takes a table's features as an earlier one's [`Data::coding`](crate::Data::coding) made them:
    /// the same columns, levels and fills.
    pub fn coding(self, coding: Coding) -> Self {
        let features = Some(owned(coding.columns().map(|(name, _)| name)));
        Self { features, coding: Some(coding), ..self }
    }

    /// Takes the columns with these names, in this order, as a table's features, and no others.
    /// A table without a header, and any other format, is taken in its own order. If the earlier table
    /// had categories, use [`coding`](Self::coding).
    pub fn features(self, names: impl IntoIterator<Item = impl Into<String>>) -> Self {
        Self { features: Some(owned(names)), ..self }
    }

    /// Takes a table's columns by their places in an earlier one that had no header, never by name.
    #[doc(hidden)]
    pub fn layout(self, layout: Layout) -> Self {
        Self { layout: Some(layout), ..self }
    }

    /// Whether the features are picked out, and other columns passed over.
    pub(crate) fn picks_features(&self) -> bool {
        self.features.is_some() || self.layout.is_some()
    }

    /// Whether the rows are new ones for a model, as far as the settings show.
    pub(crate) fn is_for_prediction(&self) -> bool {
        self.variants.is_some() || matches!(self.targets, Targets::IfPresent(_))
    }

    /// Leaves out these columns of a table.
    pub fn ignore(self, columns: impl IntoIterator<Item = impl Into<String>>) -> Self {
        Self { ignored: owned(columns), ..self }
    }

    /// The column of a table that names its rows.
    pub fn row_names(self, column: impl Into<String>) -> Self {
        Self { row_names: Some(column.into()), ..self }
    }

    /// The column of a table that weighs its rows.
    pub fn sample_weights(self, column: impl Into<String>) -> Self {
        Self { sample_weights: Some(column.into()), ..self }
    }

    /// The column of a table that is added to the linear predictor.
    pub fn offset(self, column: impl Into<String>) -> Self {
        Self { offset: Some(column.into()), ..self }
    }

    /// Reads the rows' weights from the one column of a file, joined as a [target file](Self::target_file) is.
    pub fn sample_weights_file(self, path: impl Into<PathBuf>) -> Self {
        Self { sample_weights_file: Some(path.into()), ..self }
    }

    /// Reads the offset from the one column of a file, joined as a [target file](Self::target_file) is.
    pub fn offset_file(self, path: impl Into<PathBuf>) -> Self {
        Self { offset_file: Some(path.into()), ..self }
    }

    /// Adds the columns of another file after the data's own. It is joined as a
    /// [target file](Self::target_file) is, and coded as a table is.
    /// [`Data::penalty_weights`](crate::Data::penalty_weights) leaves them unpenalised.
    pub fn covariates(self, path: impl Into<PathBuf>) -> Self {
        Self { covariates: Some(path.into()), ..self }
    }

    /// Takes the covariates as an earlier [`Data::covariate_coding`](crate::Data::covariate_coding) made them.
    pub fn covariate_coding(self, coding: Coding) -> Self {
        Self { covariate_coding: Some(coding), ..self }
    }

    /// Lines up PLINK files as those of an earlier [`Data::variants`](crate::Data::variants): each is found
    /// by name, counts the same allele and has the same mean for a missing call. Other columns are 0.
    /// With [`impute`](Self::impute), a variant that the files lack is missing in every sample.
    pub fn variants(self, variants: Variants) -> Self {
        Self { variants: Some(variants), ..self }
    }

    /// A column whose texts put the rows in groups. Messages and [`Data::grouping`](crate::Data::grouping)
    /// know it by `name`. With several columns under one name, a row's group is their combination.
    pub fn grouping(mut self, name: &'static str, column: impl Into<String>) -> Self {
        self.groupings.push(Grouping { name, column: column.into(), rank: self.groupings.len() });
        self
    }

    /// The sheet of a workbook, by its name or its number from 1. By default it is the first.
    pub fn sheet(self, name: impl Into<String>) -> Self {
        Self { sheet: Some(name.into()), ..self }
    }

    /// Takes the file's rows as features and its columns as samples.
    pub fn transpose(self, transpose: bool) -> Self {
        Self { transpose, ..self }
    }

    /// The format of a text file.
    pub fn format(self, format: Format) -> Self {
        Self { format: Some(format), ..self }
    }

    /// The encoding of a text file, by a label such as `windows-1252` or `shift_jis`. By default it is UTF-8.
    /// A byte-order mark overrules both.
    pub fn encoding(self, label: impl Into<String>) -> Self {
        Self { encoding: Some(label.into()), ..self }
    }

    /// The ASCII character between a table's cells. A space stands for any run of spaces and tabs.
    pub fn delimiter(self, delimiter: u8) -> Self {
        Self { delimiter: Some(delimiter), ..self }
    }

    /// A table's decimal mark. Once it is given, thousands separators are accepted too.
    pub fn decimal(self, decimal: Decimal) -> Self {
        Self { decimal: Some(decimal), ..self }
    }

    /// The line, from 1, that holds a table's column names; 0 if there is none. Lines above are skipped.
    pub fn header_line(self, line: usize) -> Self {
        Self { header_line: Some(line), ..self }
    }

    /// Leaves out these lines of a table, counted from 1.
    pub fn skip_lines(self, lines: impl IntoIterator<Item = usize>) -> Self {
        Self { skipped_lines: lines.into_iter().collect(), ..self }
    }

    /// Leaves out a table's rows that have a missing value, with a note, instead of refusing them.
    pub fn drop_missing(self, drop_missing: bool) -> Self {
        Self { drop_missing, ..self }
    }

    /// Fills in a table's missing features: the column's mean among numbers, and a level of their own
    /// among categories. A missing target is never filled in.
    pub fn impute(self, impute: bool) -> Self {
        Self { impute, ..self }
    }

    /// The index of a LIBSVM file's first column, 0 or 1. By default it is 0 if that index occurs.
    pub fn first_index(self, index: usize) -> Self {
        Self { first_index: Some(index), ..self }
    }

    /// The most rows or columns that a header or an index may claim: 20 million by default.
    pub fn max_dimension(self, count: usize) -> Self {
        Self { limits: Limits { max_dimension: count, ..self.limits }, ..self }
    }

    /// The most bytes that a compressed file may expand to.
    /// By default that is 200 times its size, but at least 100 MB and at most 8 GB.
    pub fn max_expanded(self, bytes: u64) -> Self {
        Self { limits: Limits { max_expanded: Some(bytes), ..self.limits }, ..self }
    }

    /// The most bytes that reading may take, names included. A mapped matrix takes none.
    pub fn max_memory(self, bytes: usize) -> Self {
        Self { limits: Limits { max_memory: Some(bytes), ..self.limits }, ..self }
    }

    /// Every name that the settings expect in a header.
    pub(crate) fn column_names(&self) -> impl Iterator<Item = &str> {
        let targets = match &self.targets {
            Targets::Named(names) | Targets::IfPresent(names) | Targets::Rest(names) => &names[..],
            Targets::None => &[],
        };
        let single = [&self.row_names, &self.sample_weights, &self.offset].into_iter().flatten();
        targets
            .iter()
            .chain(self.features.iter().flatten())
            .chain(&self.ignored)
            .chain(&self.categorical)
            .chain(self.groupings.iter().map(|grouping| &grouping.column))
            .chain(single)
            .map(String::as_str)
    }

    /// Whether a missing feature is filled in. A saved fill gives way to a request to drop such rows.
    pub(crate) fn fills_features(&self) -> bool {
        self.impute
            || (!self.drop_missing && self.coding.as_ref().is_some_and(Coding::fills_missing))
    }

    /// The settings that code the covariates.
    pub(crate) fn for_covariates(&self) -> Self {
        let (impute, drop_missing) = (self.impute, self.drop_missing);
        let reader = Self {
            impute,
            drop_missing,
            references: self.references.clone(),
            always_codes: true,
            ..Self::new()
        };
        self.covariate_coding.clone().into_iter().fold(reader, Self::coding)
    }

    /// The files that are joined to the data.
    pub(crate) fn side_files(&self) -> impl Iterator<Item = &PathBuf> {
        [&self.target_file, &self.sample_weights_file, &self.offset_file, &self.covariates]
            .into_iter()
            .flatten()
    }
}
