//! Gives each column of a table its role.

use std::collections::{HashMap, HashSet};

use super::names::Names;
use super::number::{is_missing, resembles_number};
use super::records::Record;
use crate::error::{Result, quoted, refuse};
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
    match (&settings.features, &settings.targets) {
        (_, Targets::Rest) => planner.plan.targets = planner.open().collect(),
        (Some(wanted), _) => planner.take_features(wanted)?,
        (None, _) => planner.take_the_rest()?,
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
            Targets::IfPresent(names) => {
                // Without a header, a table just as wide as the features has no room for a target.
                let is_features_only =
                    settings.features.as_ref().is_some_and(|all| all.len() == self.open().count());
                let found: Option<Vec<usize>> =
                    names.iter().map(|name| self.by_name(name)).collect::<Result<_>>()?;
                if let Some(found) =
                    found.filter(|_| self.names.header_line.is_some() || !is_features_only)
                {
                    found.iter().for_each(|&col| self.taken[col] = true);
                    self.plan.targets = found;
                }
            }
            Targets::None | Targets::Rest => {}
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

    fn take_features(&mut self, wanted: &[String]) -> Result<()> {
        let open = self.open().count();
        if self.names.header_line.is_none() && open == wanted.len() {
            self.plan.features = self.open().collect();
            return Ok(());
        }
        // Exact names first, so that a loose match cannot take a column that another name spells out.
        let mut found = vec![None; wanted.len()];
        for exact in [true, false] {
            for (name, found) in wanted.iter().zip(&mut found).filter(|(_, found)| found.is_none())
            {
                *found = self.names.by_name(name, |col| {
                    !self.taken[col] && (!exact || self.names.names[col] == *name)
                })?;
                found.inspect(|&col| self.taken[col] = true);
            }
        }
        let absent: Vec<&String> = wanted
            .iter()
            .zip(&found)
            .filter(|(_, col)| col.is_none())
            .map(|(name, _)| name)
            .collect();
        match absent[..] {
            [] => self.plan.features = found.into_iter().flatten().collect(),
            _ if self.names.header_line.is_none() => refuse!(
                "there is no header, and {open} columns for {} features; name the others with --target or --ignore",
                wanted.len()
            ),
            [name, ..] if matches!(self.names.by_name(name, |_| true), Ok(Some(_))) => {
                refuse!("the feature {} is needed, but its column has another use", quoted(name))
            }
            [name] => {
                refuse!("the feature {} is not a column; {}", quoted(name), self.names.listing())
            }
            [name, ..] => {
                refuse!(
                    "the feature {} and {} more are not columns; {}",
                    quoted(name),
                    absent.len() - 1,
                    self.names.listing()
                )
            }
        }
        if self.plan.row_names.is_none() {
            let identifiers =
                self.open().find(|&col| matches!(self.idle_text(col), Some(Unused::Identifiers)));
            self.plan.row_names = identifiers;
        }
        self.plan.unused.clear();
        Ok(())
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
        if cells().any(|cell| resembles_number(cell) || is_missing(cell)) {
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
