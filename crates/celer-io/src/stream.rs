//! A stream of bytes whose start can be looked at, with any compression taken off.

use std::cell::Cell;
use std::fs::File;
use std::io::{self, Cursor, Read, Seek};
use std::rc::Rc;

use crate::error::{Result, refuse};
use crate::limits::{Limits, is_suspect};

/// Enough to tell every format and encoding apart.
const HEAD: u64 = 4096;
/// `xz -9` needs 65 MB to decode; a header may ask for 4 GB.
const XZ_MEMORY: u64 = 300_000_000;

pub(crate) struct Stream<'a> {
    head: Cursor<Vec<u8>>,
    rest: Box<dyn Read + 'a>,
}

impl<'a> Stream<'a> {
    pub fn new(mut source: impl Read + 'a) -> Result<Self> {
        let mut head = Vec::new();
        source.by_ref().take(HEAD).read_to_end(&mut head)?;
        Ok(Self { head: Cursor::new(head), rest: Box::new(source) })
    }

    /// The first bytes, which reading still yields.
    pub fn head(&self) -> &[u8] {
        self.head.get_ref()
    }

    /// Goes by the first bytes, not the name, so standard input and misnamed files work too.
    pub fn decompressed(self, limits: Limits) -> Result<Self> {
        let consumed = Rc::new(Cell::new(0));
        let counted = |source| Counted { source, count: Rc::clone(&consumed) };
        let (name, decoder): (_, Box<dyn Read + 'a>) = match self.head() {
            [0x1f, 0x8b, ..] => {
                ("gzip", Box::new(flate2::read::MultiGzDecoder::new(counted(self))))
            }
            [b'B', b'Z', b'h', b'1'..=b'9', 0x31 | 0x17, 0x41 | 0x72, ..] => {
                ("bzip2", Box::new(bzip2::read::MultiBzDecoder::new(counted(self))))
            }
            [0xfd, b'7', b'z', b'X', b'Z', 0, ..] => {
                let state = liblzma::stream::Stream::new_stream_decoder(
                    XZ_MEMORY,
                    liblzma::stream::CONCATENATED,
                )
                .map_err(io::Error::from)?;
                ("xz", Box::new(liblzma::read::XzDecoder::new_stream(counted(self), state)))
            }
            [0x28, 0xb5, 0x2f, 0xfd, ..] => {
                refuse!("Zstandard is not read; pipe it in, as `zstd -dc FILE | celer path -`")
            }
            _ => return Ok(self),
        };
        Self::new(Expanding { name, decoder, consumed, expanded: 0, limits })
    }
}

/// Expands a suspect file once without keeping anything, so that it is refused before any memory is
/// taken. An ordinary file is let go after its first block. Leaves the file at its start.
pub(crate) fn rehearse(mut file: &File, limits: Limits) -> Result<()> {
    const STEP: u64 = 256 * 1024;
    let (mut stream, mut expanded) = (Stream::new(file)?.decompressed(limits)?, 0);
    while is_suspect(file.stream_position()?, expanded)
        && io::copy(&mut stream.by_ref().take(STEP), &mut io::sink())? > 0
    {
        expanded += STEP;
    }
    Ok(file.rewind()?)
}

impl Read for Stream<'_> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        match self.head.read(buffer)? {
            0 => self.rest.read(buffer),
            count => Ok(count),
        }
    }
}

struct Counted<'a> {
    source: Stream<'a>,
    count: Rc<Cell<u64>>,
}

impl Read for Counted<'_> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let count = self.source.read(buffer)?;
        self.count.set(self.count.get() + count as u64);
        Ok(count)
    }
}

/// A decoder that stops as soon as its output is out of proportion to its input.
struct Expanding<'a> {
    name: &'static str,
    decoder: Box<dyn Read + 'a>,
    consumed: Rc<Cell<u64>>,
    expanded: u64,
    limits: Limits,
}

impl Read for Expanding<'_> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let count = self.decoder.read(buffer).map_err(|error| match error.kind() {
            io::ErrorKind::Interrupted => error,
            _ => io::Error::other(format!(
                "the {} data is cut short or damaged ({error})",
                self.name
            )),
        })?;
        self.expanded += count as u64;
        self.limits.expansion(self.consumed.get(), self.expanded).map_err(io::Error::other)?;
        Ok(count)
    }
}
