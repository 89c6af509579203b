//! Adds up what a Parquet file's pages claim to expand to.
//!
//! The decoder takes the memory that a page's header asks for, and its interface does not show that
//! figure. So the headers are walked here first. They are in Thrift's compact protocol.

use std::io::{self, Read};

use parquet::file::metadata::ColumnChunkMetaData;
use parquet::file::reader::ChunkReader;

/// Real headers are three structures deep.
const MOST_NESTED: usize = 8;
/// The decoder's size of a string, which a dictionary has for each of its entries.
const BYTES_PER_ENTRY: u64 = 32;

/// The bytes of all the pages of a column chunk, and of those that are held at one time.
pub(super) fn expanded(
    file: &impl ChunkReader,
    chunk: &ColumnChunkMetaData,
) -> io::Result<(u64, u64)> {
    let (mut start, length) = chunk.byte_range();
    let end = start.checked_add(length).filter(|&end| end <= file.len()).ok_or_else(malformed)?;
    let (mut total, mut dictionary, mut largest) = (0, 0, 0);
    while start < end {
        let mut header = Header { source: file.get_read(start)?.take(end - start), claims: [0; 4] };
        header.structure(0, 0)?;
        let [size, compressed, entries, values] = header.claims;
        // Some encodings keep a length for each of a page's values.
        if entries > 8 * size || values > chunk.num_values() as u64 {
            return Err(malformed());
        }
        total += size;
        match entries {
            0 => largest = size.max(largest),
            _ => dictionary += size + BYTES_PER_ENTRY * entries,
        }
        start = (end - header.source.limit()).saturating_add(compressed);
    }
    Ok((total, dictionary + largest))
}

fn malformed() -> io::Error {
    io::Error::other("a page's header is malformed")
}

struct Header<R> {
    source: io::Take<R>,
    /// The page's expanded and compressed size, a dictionary's entries, and a data page's values.
    claims: [u64; 4],
}

impl<R: Read> Header<R> {
    fn byte(&mut self) -> io::Result<u8> {
        let mut byte = [0];
        self.source.read_exact(&mut byte).map(|()| byte[0])
    }

    /// Seven bits to a byte, the lowest first.
    fn varint(&mut self) -> io::Result<u64> {
        let mut value = 0;
        for shift in (0..64).step_by(7) {
            let byte = self.byte()?;
            value |= u64::from(byte & 0x7f) << shift;
            if byte < 0x80 {
                return Ok(value);
            }
        }
        Err(malformed())
    }

    fn skip(&mut self, count: u64) -> io::Result<()> {
        io::copy(&mut self.source.by_ref().take(count), &mut io::sink()).map(drop)
    }

    /// Reads the structure that is field `parent` of the one above, noting the claims in it.
    fn structure(&mut self, depth: usize, parent: u64) -> io::Result<()> {
        let mut field = 0;
        loop {
            let (step, kind) = self.byte().map(|byte| (byte >> 4, byte & 0xf))?;
            if kind == 0 {
                return Ok(());
            }
            // Signed numbers have their sign in the lowest bit.
            field = if step == 0 { self.varint()? >> 1 } else { field + u64::from(step) };
            let claim = match (depth, parent, field) {
                (0, _, 2) => Some(0),
                (0, _, 3) => Some(1),
                (1, 7, 1) => Some(2),
                (1, 5 | 8, 1) => Some(3),
                _ => None,
            };
            match (kind, claim) {
                (5, Some(claim)) => match self.varint()? {
                    value if value & 1 == 0 && value >> 32 == 0 => self.claims[claim] = value >> 1,
                    _ => return Err(malformed()),
                },
                (_, Some(_)) => return Err(malformed()),
                // True, false; a byte; three sizes of integer; a double; bytes; a structure.
                (1 | 2, _) => {}
                (3, _) => self.skip(1)?,
                (4..=6, _) => self.varint().map(drop)?,
                (7, _) => self.skip(8)?,
                (8, _) => self.varint().and_then(|length| self.skip(length))?,
                (12, _) if depth < MOST_NESTED => self.structure(depth + 1, field)?,
                _ => return Err(malformed()),
            }
        }
    }
}
