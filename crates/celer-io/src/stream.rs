//! A stream of bytes whose start can be looked at, with any compression taken off.

use std::cell::Cell;
use std::fs::File;
use std::io::{self, BufReader, Cursor, Read, Seek};
use std::rc::Rc;

use bzip2::bufread::MultiBzDecoder;
use flate2::bufread::MultiGzDecoder;
use liblzma::bufread::XzDecoder;
use liblzma::stream::CONCATENATED;

use crate::error::{Result, refuse};
use crate::limits::{Limits, is_suspect, reserve};

/// Enough to tell every format and encoding apart.
const HEAD: u64 = 4096;
/// Bytes read at a time, as in `flate2`.
const BUFFER: usize = 32 * 1024;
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
        let codec = match self.head() {
            [0x1f, 0x8b, ..] => Codec::Gzip,
            [b'B', b'Z', b'h', b'1'..=b'9', 0x31 | 0x17, 0x41 | 0x72, ..] => Codec::Bzip2,
            [0xfd, b'7', b'z', b'X', b'Z', 0, ..] => Codec::Xz,
            [0x28, 0xb5, 0x2f, 0xfd, ..] => {
                refuse!("Zstandard is not read; unpack it first, with `zstd -d`")
            }
            _ => return Ok(self),
        };
        let source =
            BufReader::with_capacity(BUFFER, Counted { source: self, count: Rc::clone(&consumed) });
        let decoder: Box<dyn Read + 'a> = match codec {
            Codec::Gzip => Box::new(MultiGzDecoder::new(source)),
            Codec::Bzip2 => Box::new(MultiBzDecoder::new(source)),
            Codec::Xz => {
                let state = liblzma::stream::Stream::new_stream_decoder(XZ_MEMORY, CONCATENATED);
                Box::new(XzDecoder::new_stream(source, state.map_err(io::Error::from)?))
            }
        };
        Self::new(Expanding { codec, decoder, consumed, expanded: 0, limits })
    }

    /// All the bytes, for a format whose directory is at its end.
    pub fn into_bytes(mut self, limits: Limits) -> Result<Vec<u8>> {
        let mut bytes = Vec::new();
        loop {
            reserve(&mut bytes, BUFFER)?;
            if self.by_ref().take(BUFFER as u64).read_to_end(&mut bytes)? == 0 {
                return Ok(bytes);
            }
            limits.memory(bytes.len() as u64)?;
        }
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

#[derive(Clone, Copy)]
enum Codec {
    Gzip,
    Bzip2,
    Xz,
}

/// A decoder that stops as soon as its output is out of proportion to its input.
struct Expanding<'a> {
    codec: Codec,
    decoder: Box<dyn Read + 'a>,
    consumed: Rc<Cell<u64>>,
    expanded: u64,
    limits: Limits,
}

impl Read for Expanding<'_> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let name = match self.codec {
            Codec::Gzip => "gzip",
            Codec::Bzip2 => "bzip2",
            Codec::Xz => "xz",
        };
        let count = self.decoder.read(buffer).map_err(|error| match error.kind() {
            io::ErrorKind::Interrupted => error,
            _ => io::Error::other(format!("the {name} data is cut short or damaged ({error})")),
        })?;
        self.expanded += count as u64;
        self.limits.expansion(self.consumed.get(), self.expanded).map_err(io::Error::other)?;
        Ok(count)
    }
}
