//! Numbered lines of text, whatever the encoding and the line ends, through one small buffer.

use std::fs::File;
use std::io::Read;
use std::path::Path;

use encoding_rs::{Encoding, UTF_8};
use encoding_rs_io::DecodeReaderBytesBuilder;

use crate::error::{Error, Result, quoted, refuse};
use crate::limits::{Limits, reserve};
use crate::setting::{ENCODING, UTF_16, set};
use crate::stream::Stream;

/// Bytes read at a time: few system calls, and still within the second-level cache.
const BLOCK: usize = 256 * 1024;
const UTF8_MARK: &[u8] = b"\xef\xbb\xbf";
/// What DOS programs put after the last line.
const END_OF_FILE_MARK: &[u8] = b"\x1a";

pub(crate) struct Lines<'a> {
    source: Box<dyn Read + 'a>,
    buffer: Vec<u8>,
    at: Position,
    /// While set, nothing is dropped from the buffer, so that reading can return here.
    mark: Option<Position>,
    exhausted: bool,
    /// Whether the reading has ended at bytes that are not text.
    pub is_undecodable: bool,
    /// Whether a cell `NONE` is a missing value, as it is in PLINK's tables.
    pub none_is_missing: bool,
    pub limits: Limits,
    /// Says so if a byte-order mark overruled the encoding that was asked for.
    pub note: Option<String>,
}

#[derive(Clone, Copy, Default)]
struct Position {
    offset: usize,
    lines_read: usize,
}

impl<'a> Lines<'a> {
    /// The text is in the encoding of its byte-order mark, or else of the `label`, or else in UTF-8.
    pub fn new(stream: Stream<'a>, label: Option<&str>, limits: Limits) -> Result<Self> {
        let head = stream.head();
        if head.starts_with(b"\xff\xfe\0\0") || head.starts_with(b"\0\0\xfe\xff") {
            refuse!("the text is UTF-32, which is not read; save it as UTF-8");
        }
        let named = |label: &str| {
            Encoding::for_label_no_replacement(label.as_bytes()).ok_or_else(|| {
                Error::new(format!(
                    "{ENCODING} {} is unknown; try utf-8, utf-16le, windows-1252, windows-1251, shift_jis or gbk",
                    quoted(label)
                ))
            })
        };
        let encoding = label.map(named).transpose()?;
        let marked = Encoding::for_bom(head).map(|(marked, _)| marked);
        let note = marked.filter(|_| label.is_some() && marked != encoding).map(|marked| {
            format!(
                "{ENCODING} has no effect, as a byte-order mark shows the text to be {}",
                marked.name()
            )
        });
        // UTF-8 passes through as it is, and is checked line by line.
        let other = encoding.filter(|&named| marked.is_none() && named != UTF_8);
        let source =
            DecodeReaderBytesBuilder::new().encoding(other).utf8_passthru(true).build(stream);
        Ok(Self {
            source: Box::new(source),
            buffer: Vec::new(),
            at: Position::default(),
            mark: None,
            exhausted: false,
            is_undecodable: false,
            none_is_missing: false,
            limits,
            note,
        })
    }

    /// The next line without its end, and its number from 1.
    pub fn next(&mut self) -> Result<Option<(usize, &[u8])>> {
        let mut searched = 0;
        let (length, skipped) = loop {
            let rest = &self.buffer[self.at.offset..];
            match memchr::memchr3(b'\n', b'\r', 0, &rest[searched..]).map(|at| at + searched) {
                Some(end) if rest[end] == 0 => {
                    self.is_undecodable = true;
                    let message = format!("a zero byte: this is not text, or it needs {UTF_16}");
                    return Err(Error::new(message).on_line(self.at.lines_read + 1));
                }
                // A line feed may follow in the next block.
                Some(end) if rest[end..] == *b"\r" && !self.exhausted => searched = end,
                Some(end) => break (end, 1 + usize::from(rest[end..].starts_with(b"\r\n"))),
                None if !self.exhausted => searched = rest.len(),
                None if rest.is_empty() || rest == END_OF_FILE_MARK => return Ok(None),
                None => break (rest.len(), 0),
            }
            self.fill()?;
        };
        let line = &self.buffer[self.at.offset..][..length];
        self.at.offset += length + skipped;
        self.at.lines_read += 1;
        if str::from_utf8(line).is_err() {
            self.is_undecodable = true;
            let message = format!(
                "the text is not UTF-8; save it as that, or name its encoding, as in {}",
                set(ENCODING, "windows-1252")
            );
            return Err(Error::new(message).on_line(self.at.lines_read));
        }
        // Files joined with `cat` have a mark at the start of each part.
        Ok(Some((self.at.lines_read, line.strip_prefix(UTF8_MARK).unwrap_or(line))))
    }

    /// The lines read so far.
    pub fn count(&self) -> usize {
        self.at.lines_read
    }

    /// Runs `look` on the coming lines, then puts them back.
    pub fn peek<T>(&mut self, look: impl FnOnce(&mut Self) -> T) -> T {
        let (start, outer) = (self.at, self.mark);
        self.mark = Some(start);
        let seen = look(self);
        (self.at, self.mark) = (start, outer);
        seen
    }

    fn fill(&mut self) -> Result<()> {
        if self.mark.is_none() {
            self.buffer.drain(..self.at.offset);
            self.at.offset = 0;
        }
        // Only a very long line makes the buffer grow, and it is copied once more when it is split.
        self.limits.memory(2 * self.buffer.len().saturating_sub(BLOCK) as u64)?;
        reserve(&mut self.buffer, BLOCK)?;
        let count = self.source.by_ref().take(BLOCK as u64).read_to_end(&mut self.buffer)?;
        self.exhausted = count < BLOCK;
        Ok(())
    }
}

/// Reads a text file, which may be compressed, with every line ended by `\n`.
///
/// A byte-order mark decides its encoding, or else a label such as `windows-1252`, and otherwise it must be UTF-8.
pub fn read_text(
    path: impl AsRef<Path>,
    encoding: Option<&str>,
) -> std::result::Result<String, Error> {
    let read = || -> Result<String> {
        let limits = Limits::default();
        let stream = Stream::new(File::open(&path)?)?.decompressed(limits)?;
        let mut lines = Lines::new(stream, encoding, limits)?;
        let mut text = String::new();
        while let Some((_, line)) = lines.next()? {
            text.extend([&String::from_utf8_lossy(line), "\n"]);
        }
        Ok(text)
    };
    read().map_err(|error| error.in_file(path.as_ref().display()))
}
