//! Looks at a whole table for rows and columns that may not be what they seem.

use celer_coding::internal::fold;

use crate::data::{Data, Features};
use crate::draft::{Declared, Table};
use crate::error::{Error, Result, quoted};
use crate::reader::Reader;
use crate::setting::{CATEGORICAL, IGNORE, ROW_NAMES, SKIP_LINES, set};

/// How often something happened, and where it first did.
#[derive(Default)]
pub(super) struct Tally(usize, usize);

impl Tally {
    pub fn add(&mut self, line: usize) {
        *self = Self(self.0 + 1, if self.0 == 0 { line } else { self.1 });
    }

    pub fn note(&self, what: &str, unit: &str) -> Option<String> {
        (self.0 > 0).then(|| format!("{what}: {}, the first on {unit} {}", self.0, self.1))
    }
}

/// Under row names or categories, a spreadsheet's closing row of totals would pass for a sample.
pub(super) fn refuse_totals(table: &Table, data: &Data, settings: &Reader) -> Result<()> {
    const SUMMARIES: [&str; 6] = ["total", "totals", "grand total", "sum", "mean", "average"];
    let Some(&line) = table.lines.last() else { return Ok(()) };
    let last = table.lines.len() - 1;
    let row_name =
        table.names_column.zip(data.row_names()).filter(|_| settings.row_names.is_none());
    let row_name = row_name.map(|(col, names)| (&*names[last], ROW_NAMES, col));
    let guessed = table
        .texts
        .iter()
        .filter(|text| text.declared == Declared::Nothing && settings.coding.is_none());
    let lone_levels = guessed
        .filter(|text| !text.codes[..last].contains(&text.codes[last]))
        .map(|text| (text.cell(last), if text.is_used() { CATEGORICAL } else { IGNORE }, text.col));
    match row_name
        .into_iter()
        .chain(lone_levels)
        .find(|(name, ..)| SUMMARIES.contains(&&*fold(name)))
    {
        Some((name, ..)) if table.names.is_transposed => Err(Error::new(format!(
            "the last column is called {}; pass {} if it sums up the others, or rename it",
            quoted(name),
            set(IGNORE, quoted(name))
        ))),
        Some((name, flag, col)) => Err(Error::new(format!(
            "the last row is called {}; pass {} if it sums up the others, or {} if it is a sample",
            quoted(name),
            set(SKIP_LINES, line),
            set(flag, col + 1)
        ))
        .on_line(line)),
        None => Ok(()),
    }
}

/// An index that has a name cannot be told from a feature, but it can be pointed out.
pub(super) fn note_a_counter(table: &Table, data: &Data, settings: &Reader) -> Option<String> {
    /// Arbitrary: a shorter run of whole numbers may be chance.
    const FEWEST_ROWS: usize = 10;
    let Features::Dense(x) = &data.x else { return None };
    let col = table.numeric_columns().next().filter(|col| table.features.first() == Some(col))?;
    let leads = table.names.names[..col].iter().all(String::is_empty);
    if !leads || settings.picks_features() || table.lines.len() < FEWEST_ROWS {
        return None;
    }
    // A line that was skipped may have had its number too.
    let steps = x.column(0).zip(x.column(0).skip(1)).map(|(before, after)| after - before);
    let counts = steps
        .zip(table.lines.windows(2))
        .all(|(step, lines)| step == 1.0 || step == (lines[1] - lines[0]) as f64);
    counts.then(|| {
        format!(
            "{} counts the rows, and is used as a feature; if it is none, pass {}",
            table.names.describe(col),
            set(ROW_NAMES, col + 1)
        )
    })
}
