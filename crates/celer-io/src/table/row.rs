//! What is asked of a table's row, whether it is a line of text or typed values.

use std::borrow::Cow;

use super::number::{Fault, Numbers};

pub(super) trait Row {
    /// Where the row is in its file, from 1.
    fn line(&self) -> usize;

    fn number(&self, col: usize, numbers: &mut Numbers) -> Result<f64, Fault>;

    /// A cell as a level or a label, with any stray spaces; `None` if it is missing.
    fn level(&self, col: usize) -> Option<Cow<'_, [u8]>>;

    /// A cell as a name, or for a message.
    fn text(&self, col: usize) -> String;
}
