//! Checks that two files which are joined row by row speak of the same rows.

use std::collections::HashSet;

use crate::data::Data;
use crate::error::{Error, quoted, refuse};

impl Data {
    /// Refuses an `other` file that names some of these rows, but in other places. Where the names
    /// cannot be compared, gives a note that says so.
    #[doc(hidden)]
    pub fn check_rows(&self, other: &Self) -> Result<Option<String>, Error> {
        let (Some(ours), Some(theirs)) = (self.row_names(), other.row_names()) else {
            return Ok(None);
        };
        let Some(row) = ours.iter().zip(theirs).position(|(a, b)| a != b) else { return Ok(None) };
        let known: HashSet<&String> = ours.iter().collect();
        let shared = theirs.iter().filter(|name| known.contains(name)).count();
        // R counts rows from 1 and pandas from 0.
        if shared == 0 || (shared < theirs.len() && (is_count(ours) || is_count(theirs))) {
            return Ok(Some(
                "the row names are not the data's, so rows are matched by position".into(),
            ));
        }
        refuse!(
            "row {} is called {} here and {} in the data; give both files the same rows in the same order",
            row + 1,
            quoted(&theirs[row]),
            quoted(&ours[row])
        )
    }
}

fn is_count(names: &[String]) -> bool {
    let counts_from = |first| (first..).zip(names).all(|(row, name)| name.parse() == Ok(row));
    counts_from(0usize) || counts_from(1)
}
