//! Gives each column of a table its role.

mod known;

use std::collections::{HashMap, HashSet};

use super::names::Names;
use super::number::{is_date, is_missing, resembles_number};
use super::records::Record;
use crate::error::{Result, refuse};
use crate::reader::{Reader, Targets};

/// A column that is left out without being asked, and so must stay what the first rows showed.
pub(super) enum Unused {
    /// It has no name and no values.
    Empty,
    /// The same text in every row.
    Constant(Vec<u8>),
    /// Another text in every row.
    Identifiers,
}

#[derive(Default)]
pub(super) struct Plan {
    pub features: Vec<usize>,
    pub targets: Vec<usize>,
    pub sample_weights: Option<usize>,
    pub offset: Option<usize>,
    pub row_names: Option<usize>,
    pub unused: Vec<(usize, Unused)>,
}

struct Planner<'a> {
    names: &'a Names,
    rows: &'a [&'a Record],
    notes: &'a mut Vec<String>,
    taken: Vec<bool>,
    plan: Plan,
}

pub(super) fn make(
    names: &Names,
    rows: &[&Record],
    settings: &Reader,
    notes: &mut Vec<String>,
) -> Result<Plan> {
    let mut planner = Planner {
        names,
        rows,
        notes,
        taken: vec![false; names.names.len()],
        plan: Plan::default(),
    };
    planner.take_named(settings)?;
    planner.take_unnamed();
    match (&settings.targets, &settings.layout, &settings.features) {
        (Targets::Rest, ..) => planner.take_targets(),
        (targets, Some(layout), _) => planner.take_layout(layout, targets)?,
        (_, None, Some(wanted)) if names.header_line.is_some() => planner.take_features(wanted)?,
        (_, None, Some(wanted)) => planner.take_in_order(wanted.len())?,
        (_, None, None) => planner.take_the_rest()?,
    }
    if settings.picks_features() {
        planner.pass_over_the_rest();
    }
    Ok(planner.plan)
}

impl Planner<'_> {
    fn open(&self) -> impl Iterator<Item = usize> {
        (0..self.taken.len()).filter(|&col| !self.taken[col])
    }

    fn by_name(&self, name: &str) -> Result<Option<usize>> {
        self.names.by_name(name, |col| !self.taken[col])
    }

    fn take(&mut self, flag: &str, name: &str) -> Result<usize> {
        let col = match self.by_name(name)? {
            Some(col) => col,
            None => self.names.find(flag, name, |_| true)?,
        };
        if std::mem::replace(&mut self.taken[col], true) {
            refuse!("{flag} names {}, which already has another use", self.names.describe(col));
        }
        Ok(col)
    }

    fn claim(&mut self, cols: Vec<usize>) -> Vec<usize> {
        cols.iter().for_each(|&col| self.taken[col] = true);
        cols
    }

    fn take_named(&mut self, settings: &Reader) -> Result<()> {
        for name in &settings.ignored {
            self.take("--ignore", name)?;
        }
        let mut take = |flag, name: &Option<String>| {
            name.as_ref().map(|name| self.take(flag, name)).transpose()
        };
        (self.plan.row_names, self.plan.sample_weights, self.plan.offset) = (
            take("--row-names", &settings.row_names)?,
            take("--sample-weights", &settings.sample_weights)?,
            take("--offset", &settings.offset)?,
        );
        match &settings.targets {
            Targets::Named(names) if names.is_empty() => {
                refuse!("name the column to predict with --target; {}", self.names.listing())
            }
            Targets::Named(names) => {
                self.plan.targets =
                    names.iter().map(|name| self.take("--target", name)).collect::<Result<_>>()?;
            }
            // Made-up names match nothing.
            Targets::IfPresent(names)
                if self.names.header_line.is_some() && settings.layout.is_none() =>
            {
                let found: Option<Vec<usize>> =
                    names.iter().map(|name| self.by_name(name)).collect::<Result<_>>()?;
                self.plan.targets = self.claim(found.unwrap_or_default());
            }
            _ => {}
        }
        Ok(())
    }

    /// A first column without a name holds the row names of R or pandas. Other unnamed ones must be empty.
    fn take_unnamed(&mut self) {
        for col in self.open().collect::<Vec<_>>() {
            let name = &self.names.names[col];
            let is_empty = self.rows.iter().all(|row| row.cell(col).is_empty());
            // What pandas and readr call that column when they write a table they have read.
            let is_index =
                (col == 0 && (name.is_empty() || name == "...1")) || name.starts_with("Unnamed: 0");
            if is_index && !is_empty {
                self.notes.push(format!("{} is taken as row names", self.names.describe(col)));
                self.plan.row_names.get_or_insert(col);
            } else if name.is_empty() {
                self.plan.unused.push((col, Unused::Empty));
            } else {
                continue;
            }
            self.taken[col] = true;
        }
    }

    /// The columns of a target file, after any first one that names the rows.
    fn take_targets(&mut self) {
        let mut open: Vec<usize> = self.open().collect();
        if open.len() > 1 && matches!(self.idle_text(open[0]), Some(Unused::Identifiers)) {
            let col = open.remove(0);
            self.notes.push(format!("{} is taken as row names", self.names.describe(col)));
            self.plan.row_names.get_or_insert(col);
            self.plan.unused.push((col, Unused::Identifiers));
        }
        self.plan.targets = open;
    }

    fn take_the_rest(&mut self) -> Result<()> {
        let mut seen = HashMap::new();
        for col in self.open().collect::<Vec<_>>() {
            if let Some(unused) = self.idle_text(col) {
                let reason = if matches!(unused, Unused::Identifiers) {
                    self.plan.row_names.get_or_insert(col);
                    "another text"
                } else {
                    "the same text"
                };
                self.notes.push(format!(
                    "{} has {reason} in every row, and is not a feature",
                    self.names.describe(col)
                ));
                self.plan.unused.push((col, unused));
            } else if let Some(first) = seen.insert(&self.names.names[col], col) {
                return Err(self.names.repeated(first, col));
            } else {
                self.plan.features.push(col);
            }
        }
        Ok(())
    }

    /// Text that no model could use. Text that repeats may be a category, which only the user may drop.
    fn idle_text(&self, col: usize) -> Option<Unused> {
        let cells = || self.rows.iter().map(|row| row.cell(col));
        if cells().any(|cell| (resembles_number(cell) && !is_date(cell)) || is_missing(cell)) {
            return None;
        }
        match cells().collect::<HashSet<_>>().len() {
            0 => None,
            distinct if distinct == self.rows.len() => Some(Unused::Identifiers),
            1 => Some(Unused::Constant(self.rows[0].cell(col).to_vec())),
            _ => None,
        }
    }
}
