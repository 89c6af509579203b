//! Takes in a table's rows, each of which must fit the plan.

use celer_coding::internal::Kind;

use super::number::{Fault, Numbers};
use super::planner::Plan;
use super::remarks::{self, Tally};
use super::row::Row;
use super::times::{self, Form};
use super::totals;
use crate::data::{Data, Features, Layout, Target};
use crate::dense::Dense;
use crate::dictionary::{Dictionary, TextRows};
use crate::draft::{Draft, Table, Text};
use crate::error::{Result, quoted, refuse};
use crate::features;
use crate::groups::Groups;
use crate::labels::Labels;
use crate::limits::{BYTES_PER_COLUMN, BYTES_PER_TEXT, reserve};
use crate::names::Names;
use crate::npy::Order;
use crate::reader::{Decimal, Targets};
use crate::request::{Request, Source};
use crate::setting::{IGNORE, set};

/// What a column that is no feature holds.
enum Use {
    Number,
    Time,
    Classes(Labels),
    Groups(Dictionary),
}

pub(super) struct Body<'a> {
    pub request: Request<'a>,
    source: Source,
    pub names: Names,
    pub plan: Plan,
    numbers: Numbers,
    /// The features that are bare numbers, and their values row after row.
    pub numeric: Vec<usize>,
    x: Vec<f64>,
    /// The other features, in the order of the plan's `texts`.
    texts: Vec<TextRows>,
    /// The sample weights, the offset, the groupings and the targets, as far as the plan has them.
    others: Vec<(usize, Use, Vec<f64>)>,
    row_names: Vec<String>,
    witness: Vec<String>,
    name_bytes: usize,
    lines: Vec<usize>,
    time_form: Option<Form>,
    allows_gaps: bool,
    has_gaps: bool,
    /// Rows that lack a target which the caller can do without.
    unscored: Tally,
    pub notes: Vec<String>,
}

impl<'a> Body<'a> {
    pub fn new(
        request: Request<'a>,
        source: Source,
        names: Names,
        plan: Plan,
        delimiter: u8,
        notes: Vec<String>,
    ) -> Self {
        let settings = request.settings;
        let mut texts = plan.texts.iter().peekable();
        let numeric = plan
            .features
            .iter()
            .copied()
            .filter(|&col| texts.next_if(|text| text.0 == col).is_none())
            .collect();
        let numbers =
            plan.sample_weights.into_iter().chain(plan.offset).map(|col| (col, Use::Number));
        let groupings =
            plan.groupings.iter().map(|&(_, col)| (col, Use::Groups(Dictionary::default())));
        let targets = plan.targets.iter().map(|&col| {
            let usage = if plan.has_labels {
                Use::Classes(Labels::default())
            } else if plan.times.contains(&col) {
                Use::Time
            } else {
                Use::Number
            };
            (col, usage)
        });
        // A joined file is presumed to have the data's decimal mark.
        let is_like_semicolons =
            request.partner.is_some_and(|partner| partner.mark == Some(Decimal::Comma.mark()));
        Self {
            request,
            source,
            names,
            numbers: Numbers::new(
                settings.decimal.map(Decimal::mark),
                if is_like_semicolons { b';' } else { delimiter },
            ),
            numeric,
            x: Vec::new(),
            texts: plan.texts.iter().map(|_| Default::default()).collect(),
            others: numbers
                .chain(groupings)
                .chain(targets)
                .map(|(col, usage)| (col, usage, Vec::new()))
                .collect(),
            plan,
            row_names: Vec::new(),
            witness: Vec::new(),
            name_bytes: 0,
            lines: Vec::new(),
            time_form: None,
            allows_gaps: settings.drop_missing || settings.fills_features(),
            has_gaps: false,
            unscored: Tally::default(),
            notes,
        }
    }

    pub fn push(&mut self, row: &impl Row) -> Result<()> {
        self.make_room()?;
        if let Some(&col) = self.plan.blank.iter().find(|&&col| !row.text(col).is_empty()) {
            let (column, cell) = (self.names.describe(col), quoted(row.text(col)));
            refuse!("{column} has {cell}, but no name; name it, or pass {}", set(IGNORE, col + 1));
        }
        self.push_cells(row).map_err(|(col, fault)| self.explain(row, col, fault))?;
        for (col, cells) in
            [(self.plan.row_names, &mut self.row_names), (self.plan.witness, &mut self.witness)]
        {
            if let Some(text) = col.map(|col| row.text(col)) {
                self.name_bytes += text.len() + BYTES_PER_TEXT;
                reserve(cells, 1)?;
                cells.push(text);
            }
        }
        self.lines.push(row.line());
        Ok(())
    }

    fn make_room(&mut self) -> Result<()> {
        let per_row = 8 * (self.numeric.len() + self.others.len() + 1) + 4 * self.texts.len();
        let mut bytes = (self.lines.len() + 1) * per_row + self.name_bytes;
        for rows in &mut self.texts {
            bytes += rows.bytes();
            rows.make_room()?;
        }
        for (_, usage, values) in &mut self.others {
            bytes += match usage {
                Use::Number | Use::Time => 0,
                Use::Classes(labels) => labels.bytes(),
                Use::Groups(groups) => groups.bytes(),
            };
            reserve(values, 1)?;
        }
        self.request
            .settings
            .limits
            .memory(bytes as u64 + BYTES_PER_COLUMN * self.names.names.len() as u64)?;
        reserve(&mut self.lines, 1)?;
        reserve(&mut self.x, self.numeric.len())
    }

    /// A missing value that is allowed becomes NaN, and is dealt with once all files are joined.
    fn push_cells(&mut self, row: &impl Row) -> std::result::Result<(), (usize, Fault)> {
        let settings = self.request.settings;
        // Once a row is sure to be left out, its other faults do not matter.
        let mut is_dropped = false;
        for &col in &self.numeric {
            self.x.push(match row.number(col, &mut self.numbers) {
                Ok(value) => value,
                Err(fault) if is_dropped || (fault == Fault::Missing && self.allows_gaps) => {
                    (self.has_gaps, is_dropped) = (true, !settings.fills_features());
                    f64::NAN
                }
                Err(fault) => return Err((col, fault)),
            });
        }
        for ((col, _), rows) in self.plan.texts.iter().zip(&mut self.texts) {
            rows.push(row.level(*col).as_deref());
        }
        let (first_target, mut is_scored) = (self.others.len() - self.plan.targets.len(), true);
        for (at, (col, usage, values)) in self.others.iter_mut().enumerate() {
            let level = || row.level(*col).ok_or(Fault::Missing);
            let value = match usage {
                Use::Number => row.number(*col, &mut self.numbers),
                Use::Time => times::read(row, *col, &mut self.numbers, &mut self.time_form),
                Use::Classes(labels) => level()
                    .map(|text| labels.position(&text, row.number(*col, &mut self.numbers).ok())),
                Use::Groups(groups) => level().map(|text| groups.code(text.trim_ascii()).into()),
            };
            let is_optional =
                at >= first_target && matches!(settings.targets, Targets::IfPresent(_));
            match value {
                Ok(_) => {}
                Err(_) if is_dropped => {}
                Err(Fault::Missing) if at >= first_target && settings.targets_apart => {}
                Err(Fault::Missing) if is_optional => is_scored = false,
                Err(Fault::Missing) if settings.drop_missing => is_dropped = true,
                Err(fault) => return Err((*col, fault)),
            }
            values.push(value.unwrap_or(f64::NAN));
        }
        if !is_scored {
            self.unscored.add(row.line());
        }
        Ok(())
    }

    pub fn finish(self) -> Result<Draft> {
        let Self { request, source, names, plan, mut x, lines, mut notes, .. } = self;
        let (settings, unit) = (request.settings, source.unit(names.is_transposed));
        notes.extend(self.numbers.finish(|col| names.describe(col))?);
        x.shrink_to_fit();
        let mut data = Data::new(Features::Dense(Dense::owned(
            (lines.len(), self.numeric.len()),
            Order::Rows,
            x,
        )));

        // Hand out the columns that are no features.
        let mut others = self.others.into_iter();
        let mut next = || others.next().map(|(.., values)| values);
        data.sample_weights = plan.sample_weights.and_then(|_| next());
        data.offset = plan.offset.and_then(|_| next());
        for (&(at, _), (_, usage, numbers)) in plan.groupings.iter().zip(&mut others) {
            if let Use::Groups(texts) = usage {
                let grouping = settings.groupings[at].clone();
                data.groups.push(Groups { grouping, numbers, texts: texts.texts() });
            }
        }
        let target = |(col, usage, values): (usize, Use, _)| {
            let classes = if let Use::Classes(labels) = usage { Some(labels) } else { None };
            Target {
                classes,
                has_own_name: names.header_line.is_some(),
                ..Target::numeric(&names.names[col], values)
            }
        };
        let unscored = self.unscored.note("the target is not used, as some rows lack it", unit);
        data.targets = others.filter(|_| unscored.is_none()).map(target).collect();
        data.row_names = plan.row_names.map(|_| self.row_names);
        data.layout = names.header_line.is_none().then(|| Layout {
            width: names.names.len(),
            features: Vec::new(),
            targets: plan.targets.iter().map(|col| col + 1).collect(),
        });
        notes.extend(match self.time_form {
            Some(Form::Duration) => Some("the target's durations are counted in days".into()),
            Some(Form::Date) => {
                Some("the target's dates are counted in days from the start of 1970".into())
            }
            _ => None,
        });
        data.notes = notes;
        if let ([target], false) = (&data.targets[..], settings.labels) {
            remarks::refuse_numbers_as_classes(target, &names.describe(plan.targets[0]), &lines)?;
        }

        let text = |(&(col, declared), rows): (_, TextRows)| {
            let (texts, codes, never_repeats) = rows.finish();
            Text { col, texts, codes, never_repeats, declared, kind: Kind::Category }
        };
        let mut table = Table {
            names,
            texts: plan.texts.iter().zip(self.texts).map(text).collect(),
            features: plan.features,
            names_column: plan.row_names,
            witness: plan.witness.map(|col| (col, self.witness)),
            lines,
            mark: self.numbers.mark(),
            has_gaps: self.has_gaps,
            per_cents: Vec::new(),
        };
        features::judge(&mut table, &mut data, settings)?;
        totals::refuse(&table, &data, settings)?;
        let counter = remarks::note_a_counter(&table, &data, settings);
        data.notes.extend(counter.into_iter().chain(unscored));
        Ok(Draft { table: Some(table), ..Draft::matrix(data, source) })
    }
}
