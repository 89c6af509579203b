//! Looks at a whole table for what may not be what it seems.

use celer_coding::Column;
use celer_coding::internal::Kind;

use crate::data::{Data, Features, Target};
use crate::draft::Table;
use crate::error::{Error, Result};
use crate::reader::Reader;
use crate::setting::{LOGISTIC, MULTINOMIAL, ROW_NAMES, set};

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

/// An index under a name such as `year` cannot be told from a feature, but it can be pointed out.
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

/// Measurements that are mostly `ND`, or that carry their unit, are words and yet no classes.
pub(super) fn refuse_numbers_as_classes(
    target: &Target,
    column: &str,
    lines: &[usize],
) -> Result<()> {
    let Some((texts, codes)) = target.texts_and_codes() else { return Ok(()) };
    let Err(error) = Kind::of(&Column::text("", &texts, &codes)) else { return Ok(()) };
    let message = format!(
        "{column} {}; mend it, or for classes pass {LOGISTIC} or {MULTINOMIAL}",
        error.fault()
    );
    Err(error.row().map(|row| lines[row]).into_iter().fold(Error::new(message), Error::on_line))
}
