//! The columns of a table by which another file's rows may be matched to its own.

use std::borrow::Cow;
use std::collections::HashSet;

use celer_coding::internal::{Kind, Unused};

use crate::data::Features;
use crate::draft::Draft;
use crate::names::is_count;

/// Arbitrary: in fewer rows, two columns of numbers may hold the same ones by chance.
pub(crate) const FEWEST_TO_TELL: usize = 10;
/// Arbitrary: each costs a copy as text.
const MOST_GUESSES: usize = 3;

/// What is known of a column's purpose, from the best to join by to the worst.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum Standing {
    /// It is there to identify the rows.
    Certain,
    /// It hardly repeats, but may be a measurement, or was to be ignored.
    Possible,
    /// It only counts the rows, and has no header.
    RowNumbers,
}

pub(crate) struct Identifiers<'a> {
    pub names: Cow<'a, [String]>,
    pub standing: Standing,
    /// Whether it has a header, as the index of R or pandas has not.
    pub is_titled: bool,
}

impl<'a> Identifiers<'a> {
    /// The row names of a file.
    pub fn of_rows(draft: &'a Draft) -> Option<Self> {
        let col = draft.table.as_ref().and_then(|table| table.names_column);
        Some(Self::new(draft, col, draft.data.row_names()?.into(), Standing::Certain))
    }

    /// All that a file has, the best first.
    pub fn all(draft: &'a Draft) -> Vec<Self> {
        let mut all = Vec::from_iter(Self::of_rows(draft));
        let (Some(table), Features::Dense(x)) = (&draft.table, &draft.data.x) else { return all };
        for text in table.texts.iter().filter(|text| Some(text.col) != table.names_column) {
            let standing = match text.kind {
                Kind::Unused(Unused::Identifiers { .. } | Unused::Numbered) => Standing::Certain,
                Kind::Unused(Unused::Sparse) => Standing::Possible,
                _ => continue,
            };
            let names = (0..text.codes.len()).map(|row| text.cell(row).to_owned()).collect();
            all.push(Self::new(draft, Some(text.col), names, standing));
        }
        if let Some((col, cells)) = &table.witness
            && cells.iter().collect::<HashSet<_>>().len() == cells.len()
        {
            all.push(Self::new(draft, Some(*col), cells.into(), Standing::Possible));
        }
        let never_repeats = |&(at, _): &(usize, usize)| {
            let mut seen = HashSet::new();
            x.shape.0 >= FEWEST_TO_TELL
                && x.column(at).all(|value| value.fract() == 0.0 && seen.insert(value.to_bits()))
        };
        for (at, col) in
            table.numeric_columns().enumerate().filter(never_repeats).take(MOST_GUESSES)
        {
            let names = x.column(at).map(|value| value.to_string()).collect();
            all.push(Self::new(draft, Some(col), names, Standing::Possible));
        }
        all.sort_by_key(|identifiers| identifiers.standing);
        all
    }

    fn new(
        draft: &Draft,
        col: Option<usize>,
        names: Cow<'a, [String]>,
        standing: Standing,
    ) -> Self {
        let is_titled =
            draft.table.as_ref().zip(col).is_some_and(|(table, col)| !table.names.is_untitled(col));
        let standing = if !is_titled && is_count(&names) { Standing::RowNumbers } else { standing };
        Self { names, standing, is_titled }
    }
}
