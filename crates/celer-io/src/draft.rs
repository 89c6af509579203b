//! A file as it was read: before other files are joined to it, rows are dropped, and columns are coded.

use celer_coding::Column;
use celer_coding::internal::{Kind, Mark};

use crate::data::{Data, Features};
use crate::dictionary::NO_TEXT;
use crate::error::{Result, refuse};
use crate::limits::BYTES_PER_TEXT;
use crate::names::Names;
use crate::reader::Reader;
use crate::request::Source;
use crate::setting::{IGNORE, IMPUTE};

pub(crate) struct Draft {
    /// A missing value is NaN here. For a table, `x` holds only the columns of bare numbers.
    pub data: Data,
    pub source: Source,
    pub table: Option<Table>,
    /// A table with a row for each of the data's.
    pub covariates: Option<Box<Draft>>,
}

/// What a table has beside its numbers.
pub(crate) struct Table {
    pub names: Names,
    /// The columns that may become features, in order. Those not in `texts` are in `x`.
    pub features: Vec<usize>,
    /// In the order of `features`.
    pub texts: Vec<Text>,
    /// The column of the row names.
    pub names_column: Option<usize>,
    /// A column that a joined file may have too, by which the join is checked.
    pub witness: Option<(usize, Vec<String>)>,
    /// Where each row is in the file.
    pub lines: Vec<usize>,
    pub mark: Option<Mark>,
    /// Whether any number in `x` is missing.
    pub has_gaps: bool,
    /// The columns that a workbook shows as per cents, rising.
    pub per_cents: Vec<usize>,
}

/// A column that is more than bare numbers.
pub(crate) struct Text {
    pub col: usize,
    pub texts: Vec<String>,
    pub codes: Vec<u32>,
    /// Whether each row has a text of its own, so that `texts` is in the order of the rows.
    pub never_repeats: bool,
    pub declared: Declared,
    pub kind: Kind,
}

/// What the settings or the file's types say about a column of text.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Declared {
    Nothing,
    /// A Parquet column of strings, whose digits are codes.
    #[cfg_attr(not(feature = "parquet"), allow(dead_code))]
    Strings,
    /// A data frame's categorical type.
    #[cfg_attr(not(feature = "parquet"), allow(dead_code))]
    CategoryType,
    Categorical,
}

impl Text {
    pub fn column<'a>(&'a self, name: &'a str, mark: Option<Mark>) -> Column<'a> {
        let column = match self.declared {
            Declared::CategoryType => Column::categories(name, &self.texts, &self.codes),
            _ => Column::text(name, &self.texts, &self.codes),
        };
        column.categorical(self.declared == Declared::Categorical).mark(mark)
    }

    pub fn is_used(&self) -> bool {
        !matches!(self.kind, Kind::Unused(_))
    }

    pub fn cell(&self, row: usize) -> &str {
        self.texts.get(self.codes[row] as usize).map_or("", |text| text.trim())
    }
}

fn retain<T>(items: &mut Vec<T>, keep: &[bool]) {
    let mut keep = keep.iter();
    items.retain(|_| keep.next() == Some(&true));
}

impl Draft {
    pub fn matrix(data: Data, source: Source) -> Self {
        Self { data, source, table: None, covariates: None }
    }

    pub fn unit(&self) -> &'static str {
        self.source.unit(self.table.as_ref().is_some_and(|table| table.names.is_transposed))
    }

    pub fn bytes(&self) -> usize {
        let text = |text: &Text| {
            4 * text.codes.len()
                + text.texts.iter().map(|text| text.len() + BYTES_PER_TEXT).sum::<usize>()
        };
        let table =
            |table: &Table| 8 * table.lines.len() + table.texts.iter().map(text).sum::<usize>();
        self.data.loaded_bytes()
            + self.table.as_ref().map_or(0, table)
            + self.covariates.as_ref().map_or(0, |other| other.bytes())
    }

    /// Leaves out the rows with a missing value that is not to be filled in, if the settings ask for
    /// that. Says whether there were any.
    pub fn drop_incomplete(&mut self, settings: &Reader) -> Result<bool> {
        if !settings.drop_missing {
            return Ok(false);
        }
        let keep = self.complete_rows(settings);
        let Some(first) = keep.iter().position(|keep| !keep) else { return Ok(false) };
        let dropped = keep.iter().filter(|&&keep| !keep).count();
        if dropped == keep.len() {
            refuse!(
                "every row has a missing value{}; leave out the columns at fault with {IGNORE}, or fill them in with {IMPUTE}",
                self.emptiest().map_or(String::new(), |column| format!(", most often in {column}"))
            );
        }
        let place = match (&self.table, &self.data.x) {
            (_, Features::Genotypes(bed)) => bed.samples.describe(bed.sample(first)),
            (Some(table), _) => format!("on {} {}", self.unit(), table.lines[first]),
            (None, _) => format!("on {} {}", self.unit(), first + 1),
        };
        let note = format!("rows left out for a missing value: {dropped}, the first {place}");
        self.data.notes.push(note);
        self.keep_rows(&keep, settings)?;
        Ok(true)
    }

    pub fn keep_rows(&mut self, keep: &[bool], settings: &Reader) -> Result<()> {
        match &mut self.data.x {
            Features::Dense(x) => x.keep_rows(keep, settings.limits)?,
            Features::Sparse(x) => x.keep_rows(keep),
            Features::Genotypes(x) => x.keep_rows(keep),
        }
        retain(self.data.kept_rows.get_or_insert_with(|| (0..keep.len()).collect()), keep);
        self.data.vectors().for_each(|values| retain(values, keep));
        self.data.row_names.iter_mut().for_each(|names| retain(names, keep));
        if let Some(table) = &mut self.table {
            retain(&mut table.lines, keep);
            table.witness.iter_mut().for_each(|(_, cells)| retain(cells, keep));
            table.texts.iter_mut().for_each(|text| retain(&mut text.codes, keep));
        }
        self.covariates.iter_mut().try_for_each(|other| other.keep_rows(keep, settings))
    }

    /// Whether each row has no missing value that is left as it is.
    pub fn complete_rows(&mut self, settings: &Reader) -> Vec<bool> {
        let mut keep = match &mut self.covariates {
            Some(other) => other.complete_rows(&settings.for_covariates()),
            None => vec![true; self.data.n_samples()],
        };
        for values in self.data.needed_vectors(settings.targets_apart) {
            keep.iter_mut().zip(values).for_each(|(keep, value)| *keep &= !value.is_nan());
        }
        if let (Some(table), Features::Dense(x), false) =
            (&self.table, &self.data.x, settings.fills_features())
        {
            if table.has_gaps {
                let rows = keep.iter_mut().zip(x.rows().chunks(x.shape.1.max(1)));
                rows.for_each(|(keep, row)| *keep &= !row.iter().any(|value| value.is_nan()));
            }
            for text in table.texts.iter().filter(|text| text.is_used()) {
                keep.iter_mut().zip(&text.codes).for_each(|(keep, &code)| *keep &= code != NO_TEXT);
            }
        }
        keep
    }

    /// The feature with most missing values, for a message.
    fn emptiest(&self) -> Option<String> {
        let (Some(table), Features::Dense(x)) = (&self.table, &self.data.x) else { return None };
        let numbers = table
            .numeric_columns()
            .enumerate()
            .map(|(at, col)| (x.column(at).filter(|value| value.is_nan()).count(), col));
        let used = table.texts.iter().filter(|text| text.is_used());
        let texts =
            used.map(|text| (text.codes.iter().filter(|&&code| code == NO_TEXT).count(), text.col));
        numbers
            .chain(texts)
            .max()
            .filter(|&(gaps, _)| gaps > 0)
            .map(|(_, col)| table.names.describe(col))
    }
}

impl Table {
    /// Each possible feature, with its texts if it has any.
    pub fn columns(&self) -> impl Iterator<Item = (usize, Option<&Text>)> {
        let mut texts = self.texts.iter().peekable();
        self.features.iter().map(move |&col| (col, texts.next_if(|text| text.col == col)))
    }

    /// The table's column for each column of `x`.
    pub fn numeric_columns(&self) -> impl Iterator<Item = usize> {
        self.columns().filter_map(|(col, text)| text.is_none().then_some(col))
    }
}
