//! Refuses a spreadsheet's closing row of totals, which would pass for a sample.

use celer_coding::internal::{Kind, fold, numbers_in};

use crate::data::{Data, Features};
use crate::draft::{Declared, Table};
use crate::error::{Error, Result, quoted};
use crate::reader::Reader;
use crate::setting::{CATEGORICAL, IGNORE, ROW_NAMES, SKIP_LINES, set};

/// Arbitrary: what rounding each cell to two or three digits does to a sum.
const ROUNDING: f64 = 0.002;
/// Arbitrary: a sum of fewer numbers, such as 1 + 2 + 3, may be the next one by chance.
const FEWEST_TERMS: usize = 4;
/// Arbitrary: a sum of this many is no chance, even if most other columns hold something else.
const MANY_TERMS: usize = 20;
/// Arbitrary: the least share of the columns that must have a total.
const LEAST_SHARE: f64 = 0.1;
/// A first look takes one row in this many, so that an ordinary table costs no second pass.
const STRIDE: usize = 16;

pub(super) fn refuse(table: &Table, data: &Data, settings: &Reader) -> Result<()> {
    let Some(&line) = table.lines.last() else { return Ok(()) };
    refuse_by_name(table, data, settings, line)?;
    if !may_sum_the_others(table, data) || !sums_the_others(&sums(table, data, 1)) {
        return Ok(());
    }
    let message = match table.names.is_transposed {
        true => format!(
            "the last column is the sum of the others; leave it out with {IGNORE}, or move it if it is a sample"
        ),
        false => format!(
            "the last row is the sum of the others; pass {}, or move it up if it is a sample",
            set(SKIP_LINES, line)
        ),
    };
    Err(Error::new(message).on_line(line))
}

/// A row of means, or of totals that are out of date, is known only by its name.
fn refuse_by_name(table: &Table, data: &Data, settings: &Reader, line: usize) -> Result<()> {
    const SUMMARIES: [&str; 6] = ["total", "totals", "grand total", "sum", "mean", "average"];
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
    let mut names = row_name.into_iter().chain(lone_levels);
    let Some((name, setting, col)) = names.find(|(name, ..)| SUMMARIES.contains(&&*fold(name)))
    else {
        return Ok(());
    };
    let name = quoted(name);
    if table.names.is_transposed {
        return Err(Error::new(format!(
            "the last column is called {name}; pass {} if it sums up the others, or rename it",
            set(IGNORE, &name)
        )));
    }
    let message = format!(
        "the last row is called {name}; pass {} if it sums up the others, or {} if it is a sample",
        set(SKIP_LINES, line),
        set(setting, col + 1)
    );
    Err(Error::new(message).on_line(line))
}

/// A column's `last` value, and what is known of those above it.
#[derive(Clone, Copy, Default)]
struct Sum {
    last: f64,
    total: f64,
    largest: f64,
    /// The values that are neither 0 nor missing.
    terms: usize,
}

impl Sum {
    fn of(values: &[f64]) -> Self {
        let mut sum = Self::default();
        values.iter().for_each(|&value| sum.push(value));
        sum
    }

    fn push(&mut self, value: f64) {
        let term = std::mem::replace(&mut self.last, value);
        if !term.is_nan() {
            self.total += term;
            self.largest = self.largest.max(term.abs());
            self.terms += usize::from(term != 0.0);
        }
    }

    fn agrees(&self, tolerance: f64) -> bool {
        (self.last - self.total).abs() <= tolerance * self.total.abs().max(self.largest)
    }

    /// Whether the last value is a sum that no sample would have by chance. In a column that doubles from
    /// row to row, it is nearly the sum too.
    fn stands_out(&self) -> bool {
        self.last.abs() > self.largest
            && self.agrees(if self.last.abs() > 2.1 * self.largest { ROUNDING } else { 1e-12 })
    }
}

/// One for each column of numbers. Of bare features, only every `stride`-th row and the last are taken.
fn sums(table: &Table, data: &Data, stride: usize) -> Vec<Sum> {
    let Features::Dense(x) = &data.x else { return Vec::new() };
    let mut sums = vec![Sum::default(); x.shape.1];
    let mut rows = x.rows().chunks(x.shape.1.max(1));
    let last = rows.next_back();
    for row in rows.step_by(stride).chain(last) {
        sums.iter_mut().zip(row).for_each(|(sum, &value)| sum.push(value));
    }
    for text in &table.texts {
        if let Kind::Number(sign) = text.kind {
            sums.extend(numbers_in(&text.column("", table.mark), sign).as_deref().map(Sum::of));
        }
    }
    let targets = data.targets.iter().filter(|target| target.classes.is_none());
    sums.extend(targets.map(|target| Sum::of(&target.values)));
    sums
}

/// A sum of many rows is larger than its terms, whatever their signs. A sample seldom is.
fn may_sum_the_others(table: &Table, data: &Data) -> bool {
    if table.lines.len() < STRIDE * MANY_TERMS {
        return true;
    }
    let mut sums = sums(table, data, STRIDE);
    sums.retain(|sum| !sum.last.is_nan());
    let n_large = sums.iter().filter(|sum| sum.last.abs() > sum.largest).count();
    n_large as f64 >= LEAST_SHARE * sums.len() as f64
}

/// Totals are often given for only some columns, and each of many columns may agree by chance.
fn sums_the_others(sums: &[Sum]) -> bool {
    let telling = || sums.iter().filter(|sum| sum.terms >= FEWEST_TERMS && !sum.last.is_nan());
    let agreeing = || telling().filter(|sum| sum.agrees(ROUNDING));
    let share = agreeing().count() as f64 / telling().count().max(1) as f64;
    let most_terms = agreeing().filter(|sum| sum.stands_out()).map(|sum| sum.terms).max();
    let fractions = agreeing().filter(|sum| sum.last.fract() != 0.0).count();
    match most_terms {
        Some(terms) => share > 0.5 || (terms >= MANY_TERMS && share >= LEAST_SHARE),
        // Numbers of both signs have a small sum.
        None => share > 0.5 && fractions >= 2,
    }
}
