//! Turns a table's rows into numbers, and says what is wrong with any that will not turn.

use super::labels::Labels;
use super::names::{Names, fold};
use super::number::{Fault, Numbers, is_missing, is_number};
use super::plan::{Plan, Unused};
use super::records::{Record, SPACES};
use super::sample::is_comment;
use crate::data::{Data, Features, Layout, Target};
use crate::dense::{Dense, Order};
use crate::error::{Error, Result, quoted, refuse};
use crate::limits::reserve;
use crate::reader::{Reader, Targets};

pub(super) struct Body<'a> {
    settings: &'a Reader,
    names: Names,
    plan: Plan,
    delimiter: u8,
    numbers: Numbers,
    n_rows: usize,
    x: Vec<f64>,
    /// Row after row: the sample weight, the offset and the targets, as far as the plan has them.
    others: Vec<f64>,
    labels: Labels,
    row_names: Vec<String>,
    last_line: usize,
    comments: Tally,
    dropped: Tally,
    multiline: Tally,
    gaps: Tally,
    /// Rows that lack a target which the caller can do without.
    unscored: Tally,
    notes: Vec<String>,
}

/// How often something happened, and on which line it first did.
#[derive(Default)]
struct Tally(usize, usize);

impl Tally {
    fn add(&mut self, line: usize) {
        *self = Self(self.0 + 1, if self.0 == 0 { line } else { self.1 });
    }

    fn note(&self, what: &str) -> Option<String> {
        (self.0 > 0).then(|| format!("{what}: {}, the first on line {}", self.0, self.1))
    }
}

impl<'a> Body<'a> {
    pub fn new(
        settings: &'a Reader,
        names: Names,
        plan: Plan,
        delimiter: u8,
        notes: Vec<String>,
    ) -> Self {
        Self {
            settings,
            names,
            plan,
            delimiter,
            numbers: Numbers::new(settings.decimal, delimiter),
            n_rows: 0,
            x: Vec::new(),
            others: Vec::new(),
            labels: Labels::default(),
            row_names: Vec::new(),
            last_line: 0,
            comments: Tally::default(),
            dropped: Tally::default(),
            multiline: Tally::default(),
            gaps: Tally::default(),
            unscored: Tally::default(),
            notes,
        }
    }

    pub fn push(&mut self, row: &Record) -> Result<()> {
        if is_comment(row) {
            self.comments.add(row.line);
            return Ok(());
        }
        self.check_shape(row)?;
        self.settings.limits.memory(8 * (self.x.len() + self.plan.features.len()) as u64)?;
        reserve(&mut self.x, self.plan.features.len())?;
        reserve(&mut self.others, self.plan.targets.len() + 2)?;
        let lengths = (self.x.len(), self.others.len());
        match self.push_numbers(row) {
            Ok(()) => {}
            Err((_, Fault::Missing)) if self.settings.drop_missing => {
                self.x.truncate(lengths.0);
                self.others.truncate(lengths.1);
                self.dropped.add(row.line);
                return Ok(());
            }
            Err((col, fault)) => return Err(self.explain(row, col, fault)),
        }
        // With one column, a blank line may be a missing value.
        if self.names.names.len() == 1 && self.n_rows > 0 && row.line > self.last_line + 1 {
            self.gaps.add(self.last_line + 1);
        }
        if row.last_line > row.line {
            self.multiline.add(row.line);
        }
        self.row_names.extend(self.plan.row_names.map(|col| row.text(col)));
        (self.n_rows, self.last_line) = (self.n_rows + 1, row.line);
        Ok(())
    }

    fn check_shape(&self, row: &Record) -> Result<()> {
        let (line, expected) = (row.line, self.names.names.len());
        // A short row has lost a cell somewhere, and the later ones may have moved up.
        let cells = if self.delimiter == SPACES {
            row.width()
        } else {
            row.len().min(expected).max(row.width())
        };
        if cells != expected {
            refuse!(
                "this row has {cells} cells where the table has {expected} columns; \
                 mend it, or pass --skip-line {line} or another --delimiter"
            );
        }
        for (col, unused) in &self.plan.unused {
            let (cell, number) = (row.cell(*col), col + 1);
            let trouble = match unused {
                Unused::Empty if !cell.is_empty() => "but no name; name it",
                Unused::Constant(text) if cell != text => {
                    "so it may be a category; code it as numbers"
                }
                Unused::Identifiers if is_number(cell) => "and text in the rows above; mend those",
                _ => continue,
            };
            refuse!(
                "{} has {}, {trouble}, or pass --ignore {number}",
                self.names.describe(*col),
                quoted(row.text(*col))
            );
        }
        Ok(())
    }

    fn push_numbers(&mut self, row: &Record) -> std::result::Result<(), (usize, Fault)> {
        let has_labels = self.has_labels();
        let mut number =
            |col| self.numbers.parse(row.cell(col), row.line, col).map_err(|fault| (col, fault));
        for &col in &self.plan.features {
            self.x.push(number(col)?);
        }
        for col in self.plan.sample_weights.into_iter().chain(self.plan.offset) {
            self.others.push(number(col)?);
        }
        let mut complete = true;
        for &col in &self.plan.targets {
            let value = match number(col) {
                value if has_labels && !is_missing(row.cell(col)) => {
                    Ok(self.labels.position(row.text(col), value.ok()))
                }
                value => value,
            };
            match value {
                Err((_, Fault::Missing))
                    if matches!(self.settings.targets, Targets::IfPresent(_)) =>
                {
                    complete = false
                }
                value => self.others.push(value?),
            }
        }
        if !complete {
            self.others.resize((self.n_rows + 1) * self.stride(), f64::NAN);
            self.unscored.add(row.line);
        }
        Ok(())
    }

    fn has_labels(&self) -> bool {
        self.settings.labels && self.plan.targets.len() == 1
    }

    fn stride(&self) -> usize {
        self.plan.sample_weights.iter().chain(&self.plan.offset).count() + self.plan.targets.len()
    }

    fn explain(&self, row: &Record, col: usize, fault: Fault) -> Error {
        let (column, cell, line) = (self.names.describe(col), quoted(row.text(col)), row.line);
        let other_way = if self.plan.targets.contains(&col) && fault == Fault::Text {
            "; for classes, pass --loss logistic or --loss multinomial".to_owned()
        } else if self.plan.features.contains(&col) && !self.settings.picks_features() {
            format!(", or the column with --ignore {}", col + 1)
        } else {
            String::new()
        };
        Error::new(match fault {
            Fault::Missing => {
                format!(
                    "{column} has a missing value ({cell}); leave out such rows with --drop-missing{other_way}"
                )
            }
            Fault::Marks => format!(
                "{column} has {cell}, with thousands separators or another decimal mark than the file's; \
                 name the decimal mark with --decimal point or --decimal comma"
            ),
            Fault::Text | Fault::Infinite => format!(
                "{column} has {cell}, which is not a finite number; leave out the line with --skip-line {line}{other_way}"
            ),
        })
    }

    pub fn finish(mut self) -> Result<Data> {
        if self.n_rows == 0 && self.dropped.0 > 0 {
            refuse!("every row has a missing value; leave out the columns at fault with --ignore");
        }
        self.refuse_totals()?;
        self.note_a_counter();
        let (stride, has_labels) = (self.stride(), self.has_labels());
        let name = |&col: &usize| self.names.names[col].clone();
        let mut others = (0..stride)
            .map(|at| self.others.iter().skip(at).step_by(stride).copied().collect::<Vec<_>>());
        self.notes.extend(self.numbers.finish(|col| self.names.describe(col))?);
        self.x.shrink_to_fit();
        let mut data = Data::new(Features::Dense(Dense::owned(
            (self.n_rows, self.plan.features.len()),
            Order::Rows,
            self.x,
        )));
        data.feature_names = Some(self.plan.features.iter().map(name).collect());
        let numbers = |cols: &[usize]| cols.iter().map(|col| col + 1).collect();
        data.layout = self.names.header_line.is_none().then(|| Layout {
            width: self.names.names.len(),
            features: numbers(&self.plan.features),
            targets: numbers(&self.plan.targets),
        });
        data.row_names = self.plan.row_names.map(|_| self.row_names);
        data.sample_weights = self.plan.sample_weights.and_then(|_| others.next());
        data.offset = self.plan.offset.and_then(|_| others.next());
        if self.unscored.0 == 0 {
            data.targets = self
                .plan
                .targets
                .iter()
                .map(name)
                .zip(others)
                .map(|(name, y)| Target::numeric(name, y))
                .collect();
        }
        data.notes = self.notes;
        if let ([target], true) = (&mut data.targets[..], has_labels) {
            self.labels.apply(target, &mut data.notes);
        }
        let tallies = [
            self.comments.note("comment lines skipped"),
            self.dropped.note("rows left out for a missing value"),
            self.gaps.note("gaps skipped in the only column"),
            self.multiline.note("rows with a line break inside quotes"),
            self.unscored.note("the target is not used, as some rows lack it"),
        ];
        data.notes.extend(tallies.into_iter().flatten());
        Ok(data)
    }

    /// Under row names, a spreadsheet's closing row of totals would pass for a sample.
    fn refuse_totals(&self) -> Result<()> {
        const SUMMARIES: [&str; 6] = ["total", "totals", "grand total", "sum", "mean", "average"];
        match (self.row_names.last(), self.plan.row_names) {
            (Some(name), Some(col))
                if self.settings.row_names.is_none() && SUMMARIES.contains(&&*fold(name)) =>
            {
                let (name, line, number) = (quoted(name), self.last_line, col + 1);
                let message = format!(
                    "the last row is called {name}; pass --skip-line {line} if it sums up the others, \
                     or --row-names {number} if it is a sample"
                );
                Err(Error::new(message).on_line(line))
            }
            _ => Ok(()),
        }
    }

    /// An index that has a name cannot be told from a feature, but it can be pointed out.
    fn note_a_counter(&mut self) {
        if self.plan.features.first() != Some(&0)
            || self.settings.picks_features()
            || self.n_rows < 10
        {
            return;
        }
        let mut first_column = self.x.iter().step_by(self.plan.features.len()).enumerate();
        if first_column.all(|(row, &value)| value == self.x[0] + row as f64) {
            let column = self.names.describe(0);
            self.notes.push(format!("{column} counts the rows, and is used as a feature; if it is none, pass --row-names 1"));
        }
    }
}
