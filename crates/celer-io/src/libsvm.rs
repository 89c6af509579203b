//! LIBSVM's text format: `label [qid:N] index:value ... [# comment]`.

use crate::data::{Data, Features, Target};
use crate::error::{Error, Result, quoted, refuse};
use crate::labels::Labels;
use crate::limits::reserve;
use crate::lines::Lines;
use crate::reader::Reader;
use crate::setting::{FIRST_INDEX, FORMAT_TABLE, FROM_ONE, FROM_ZERO};
use crate::sparse::{Csc, PEAK_BYTES_PER_ENTRY, pointer};

/// Compressed rows, with the indices as the file writes them.
struct Rows<'a> {
    settings: &'a Reader,
    labels: Vec<f64>,
    /// The labels as they are written, where they name classes.
    classes: Labels,
    row_ptr: Vec<u32>,
    indices: Vec<u32>,
    values: Vec<f64>,
    largest_index: u64,
    has_index_zero: bool,
}

pub(crate) fn read(mut lines: Lines, settings: &Reader) -> Result<Data> {
    if let Some(index @ 2..) = settings.first_index {
        refuse!("{FIRST_INDEX} is {index}, but must be 0 or 1");
    }
    let mut rows = Rows {
        settings,
        labels: Vec::new(),
        classes: Labels::default(),
        row_ptr: vec![0],
        indices: Vec::new(),
        values: Vec::new(),
        largest_index: 0,
        has_index_zero: false,
    };
    while let Some((number, line)) = lines.next()? {
        let line = content(line);
        let pushed = if line.is_ascii() {
            rows.push(line)
        } else {
            rows.push(plain(line).as_bytes().trim_ascii())
        };
        pushed.map_err(|error| error.on_line(number))?;
    }
    rows.finish()
}

/// Whether the coming lines are mostly a label and `index:value` pairs.
pub(crate) fn is_next(lines: &mut Lines) -> Result<bool> {
    const VOTES: usize = 9;
    const MOST_LINES: usize = 100_000;
    let is_pair = |word: &str| word.starts_with("qid:") || index(word.as_bytes()).is_some();
    let is_entry =
        |word: &str| index(word.as_bytes()).is_some_and(|(_, value)| number(value).is_some());
    let (mut ayes, mut votes) = (0, 0);
    while let Some((line_number, line)) = lines.next()? {
        let line = plain(&content(line)[..content(line).len().min(1000)]);
        let words: Vec<&str> = line.split_ascii_whitespace().take(3).collect();
        let is_libsvm = match words[..] {
            // A label alone says nothing: it may as well be a table of one column.
            [] => None,
            [label] if number(label.as_bytes()).is_some() => None,
            [first, ..] if is_entry(first) => Some(words.iter().all(|word| is_entry(word))),
            [label, pair, ..] if number(label.as_bytes()).is_some() => Some(is_pair(pair)),
            [_, first, second] => Some(is_entry(first) && is_entry(second)),
            _ => Some(false),
        };
        ayes += usize::from(is_libsvm == Some(true));
        votes += usize::from(is_libsvm.is_some());
        if votes == VOTES || line_number == MOST_LINES {
            break;
        }
    }
    Ok(ayes > 0 && 2 * ayes >= votes)
}

/// A line without its comment and outer spaces.
fn content(line: &[u8]) -> &[u8] {
    line[..memchr::memchr(b'#', line).unwrap_or(line.len())].trim_ascii()
}

/// Undoes a word processor's spaces and minus signs.
fn plain(line: &[u8]) -> String {
    String::from_utf8_lossy(line).replace(char::is_whitespace, " ").replace('\u{2212}', "-")
}

fn first_word(text: &[u8]) -> &[u8] {
    &text[..text.iter().position(u8::is_ascii_whitespace).unwrap_or(text.len())]
}

/// A finite number that ends at a space or with the text, and what follows it.
#[inline]
fn number(text: &[u8]) -> Option<(f64, &[u8])> {
    let (value, used) = fast_float2::parse_partial::<f64, _>(text).ok()?;
    let rest = &text[used..];
    (value.is_finite() && rest.first().is_none_or(u8::is_ascii_whitespace))
        .then(|| (value, rest.trim_ascii_start()))
}

/// The digits before a colon, and what follows the colon.
#[inline]
fn index(text: &[u8]) -> Option<(u64, &[u8])> {
    let mut index = 0u64;
    for (at, &byte) in text.iter().enumerate() {
        match byte {
            b'0'..=b'9' => index = index.checked_mul(10)?.checked_add(u64::from(byte - b'0'))?,
            b':' if at > 0 => return Some((index, &text[at + 1..])),
            _ => break,
        }
    }
    None
}

impl Rows<'_> {
    fn push(&mut self, line: &[u8]) -> Result<()> {
        if line.is_empty() {
            return Ok(());
        }
        let mut rest = self.push_label(line)?;
        if rest.starts_with(b"qid:") {
            rest = rest[first_word(rest).len()..].trim_ascii_start();
        }
        // An entry takes at least four bytes with its space.
        reserve(&mut self.indices, rest.len() / 4 + 1)?;
        reserve(&mut self.values, rest.len() / 4 + 1)?;
        let start = self.indices.len();
        while !rest.is_empty() {
            let Some((index, after_colon)) = index(rest) else {
                refuse!(
                    "{} is not index:value; if this is a table, pass {FORMAT_TABLE}",
                    quoted(first_word(rest))
                );
            };
            let Some((value, after)) = number(after_colon) else {
                refuse!(
                    "feature {index} has {}, which is not a finite number",
                    quoted(first_word(after_colon))
                );
            };
            if index > self.largest_index || index == 0 {
                self.admit(index)?;
            }
            self.indices.push(index as u32);
            self.values.push(value);
            rest = after;
        }
        refuse_repeats(&self.indices[start..])?;
        let per_row =
            size_of_val(&self.row_ptr[..]) + size_of_val(&self.labels[..]) + self.classes.bytes();
        self.settings
            .limits
            .memory(PEAK_BYTES_PER_ENTRY * self.indices.len() as u64 + per_row as u64)?;
        reserve(&mut self.row_ptr, 1)?;
        self.row_ptr.push(pointer(self.indices.len())?);
        Ok(())
    }

    /// Data to predict on may have no labels, but then no row has one.
    fn push_label<'l>(&mut self, line: &'l [u8]) -> Result<&'l [u8]> {
        let word = first_word(line);
        let (n_rows, labelled) = (self.row_ptr.len() - 1, !word.contains(&b':'));
        if n_rows > 0 && labelled == self.labels.is_empty() {
            let (this, others) = if labelled { ("a", "none") } else { ("no", "one") };
            refuse!("this row has {this} label, and the rows above have {others}");
        }
        if !labelled {
            return Ok(line);
        }
        let Some((label, rest)) = number(line) else {
            refuse!(
                "the label {} is not one finite number; a comment starts with #, and a table needs {FORMAT_TABLE}",
                quoted(word)
            );
        };
        reserve(&mut self.labels, 1)?;
        self.labels.push(match self.settings.labels {
            true => self.classes.position(word, Some(label)),
            false => label,
        });
        Ok(rest)
    }

    fn admit(&mut self, index: u64) -> Result<()> {
        if index == 0 && self.settings.first_index == Some(1) {
            refuse!(
                "there is a feature 0, but {FROM_ONE} says that there is none; pass {FROM_ZERO} if the file counts from 0"
            );
        }
        self.settings.limits.dimension(index, "columns")?;
        self.has_index_zero |= index == 0;
        self.largest_index = self.largest_index.max(index);
        Ok(())
    }

    fn finish(mut self) -> Result<Data> {
        let first_index = self.settings.first_index.unwrap_or(usize::from(!self.has_index_zero));
        if first_index == 1 {
            self.indices.iter_mut().for_each(|index| *index -= 1);
        }
        self.indices.shrink_to_fit();
        self.values.shrink_to_fit();
        let n_cols = self.largest_index as usize + 1 - first_index;
        let limits = self.settings.limits.holding(size_of_val(&self.labels[..]));
        let x = Csc::from_rows(n_cols, &self.row_ptr, &self.indices, &self.values, limits)?;
        let mut data = Data::new(Features::Sparse(x));
        (data.first_index, data.open_ended) = (first_index, Some(self.settings.limits));
        if !self.labels.is_empty() {
            let classes = self.settings.labels.then_some(self.classes);
            data.targets.push(Target { classes, ..Target::numeric("label", self.labels) });
        }
        Ok(data)
    }
}

/// Programs disagree on whether a repeated index adds or replaces, so neither is assumed.
fn refuse_repeats(indices: &[u32]) -> Result<()> {
    if indices.is_sorted_by(|a, b| a < b) {
        return Ok(());
    }
    let mut sorted = indices.to_vec();
    sorted.sort_unstable();
    match sorted.windows(2).find(|pair| pair[0] == pair[1]) {
        Some(pair) => Err(Error::new(format!("feature {} appears twice", pair[0]))),
        None => Ok(()),
    }
}
