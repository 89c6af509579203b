//! Finds columns by name or by number, and says which row names are the same.

use std::collections::HashMap;

use celer_coding::Setting;
use celer_coding::internal::{fold, plain_spelling};

use crate::error::{Error, Result, quoted, refuse};
use crate::setting::{IGNORE, set};

pub(crate) struct Names {
    /// `x1`, `x2`, ... in a table without a header.
    pub names: Vec<String>,
    pub header_line: Option<usize>,
    /// Whether the columns were the file's rows.
    pub is_transposed: bool,
    by_folded_name: HashMap<String, Vec<usize>>,
}

impl Names {
    /// `names` has one for each column, and an empty one where the header gives none.
    pub fn new(mut names: Vec<String>, header_line: Option<usize>) -> Self {
        if header_line.is_none() {
            names.iter_mut().zip(1..).for_each(|(name, number)| *name = format!("x{number}"));
        }
        let mut by_folded_name = HashMap::<_, Vec<_>>::new();
        for (col, name) in names.iter().enumerate().filter(|(_, name)| !name.is_empty()) {
            by_folded_name.entry(fold(name)).or_default().push(col);
        }
        Self { names, header_line, is_transposed: false, by_folded_name }
    }

    /// The column with this name among those `open` to choose. An exact match wins over a loose one.
    pub fn by_name(&self, name: &str, open: impl Fn(usize) -> bool) -> Result<Option<usize>> {
        let loose = self
            .by_folded_name
            .get(&fold(name))
            .into_iter()
            .flatten()
            .copied()
            .filter(|&col| open(col));
        let (exact, loose): (Vec<usize>, Vec<usize>) =
            loose.partition(|&col| self.names[col] == name);
        match if exact.is_empty() { &loose[..] } else { &exact[..] } {
            [] => Ok(None),
            [col] => Ok(Some(*col)),
            [first, second, ..] => Err(self.repeated(*first, *second)),
        }
    }

    /// The column that `setting` means by a name, a number from 1, or `last`.
    pub fn find(
        &self,
        setting: Setting,
        name: &str,
        open: impl Fn(usize) -> bool,
    ) -> Result<usize> {
        let number = if name == "last" { Ok(self.names.len()) } else { name.parse() };
        match (self.by_name(name, open)?, number) {
            (Some(col), _) => Ok(col),
            (None, Ok(number)) if (1..=self.names.len()).contains(&number) => Ok(number - 1),
            _ => {
                refuse!(
                    "{setting} names {}, which is not a column; {}",
                    quoted(name),
                    self.listing()
                )
            }
        }
    }

    pub fn repeated(&self, first: usize, second: usize) -> Error {
        let (name, first, second) = (quoted(&self.names[first]), first + 1, second + 1);
        if self.is_transposed {
            return Error::new(format!(
                "two rows are called {name}; rename one, or pass {}",
                set(IGNORE, second)
            ));
        }
        Error::new(format!(
            "columns {first} and {second} are both called {name}; rename one, or pass {}",
            set(IGNORE, second)
        ))
        .on_line(self.header_line.unwrap_or(1))
    }

    /// The columns, for a message.
    pub fn listing(&self) -> String {
        const SHOWN: usize = 12;
        let count = self.names.len();
        if self.header_line.is_none() {
            return format!("there is no header, so the columns go by number, from 1 to {count}");
        }
        let mut shown: Vec<String> = self.names[..count.min(SHOWN)].iter().map(quoted).collect();
        if count > SHOWN + 1 {
            shown.push("...".into());
        }
        shown.extend(self.names.last().filter(|_| count > SHOWN).map(quoted));
        format!(
            "the {} are {}",
            if self.is_transposed { "rows" } else { "columns" },
            shown.join(", ")
        )
    }

    /// Whether a column has no header, or the one that pandas or readr make up for an index.
    pub fn is_untitled(&self, col: usize) -> bool {
        let name = &self.names[col];
        name.is_empty() || name == "...1" || name.starts_with("Unnamed: 0")
    }

    /// A column, for a message.
    pub fn describe(&self, col: usize) -> String {
        match self.names.get(col) {
            Some(name) if self.is_transposed => format!("the row {}", quoted(name)),
            Some(name) if self.header_line.is_some() && !name.is_empty() => {
                format!("column {} ({})", col + 1, quoted(name))
            }
            _ => format!("column {}", col + 1),
        }
    }
}

/// A row name without what a round trip through numbers would change: `007`, `7` and `7.0` agree.
pub(crate) fn key(name: &str) -> &str {
    let plain = plain_spelling(name);
    match plain.trim_start_matches('0') {
        _ if plain.is_empty() || !plain.bytes().all(|byte| byte.is_ascii_digit()) => name,
        "" => "0",
        digits => digits,
    }
}

/// Whether names only count the rows, as R does from 1 and pandas from 0.
pub(crate) fn is_count(names: &[String]) -> bool {
    let counts_from = |first| (first..).zip(names).all(|(row, name)| name.parse() == Ok(row));
    counts_from(0usize) || counts_from(1)
}
