//! NumPy's `.npy` format: a Python dictionary that describes an array, then its bytes.
//!
//! The header is read here because the crate `npyz` allocates whatever length a file claims, and parses nested
//! brackets by recursion, so it would not keep our limits.

use std::io::Read;

use half::f16;

use crate::error::{Error, Result, quoted, refuse};
use crate::limits::{Limits, reserve};

pub(crate) const MAGIC: &[u8] = b"\x93NUMPY";
/// NumPy's own limit. A plain array's header takes about 120 bytes.
const LONGEST_HEADER: usize = 10_000;
/// Bytes converted at a time; a multiple of every item size.
const BLOCK: usize = 64 * 1024;

#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Kind {
    Float,
    Signed,
    Unsigned,
    Text,
}

/// Which values are adjacent: those of a row, or those of a column.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Order {
    Rows,
    Columns,
}

#[derive(Debug)]
pub(crate) struct Header {
    pub kind: Kind,
    pub item_size: usize,
    pub big_endian: bool,
    pub order: Order,
    pub shape: Vec<u64>,
    /// Where the array's bytes start.
    pub offset: usize,
}

impl Header {
    pub fn read(source: &mut impl Read) -> Result<Self> {
        let mut start = [0; 8];
        source.read_exact(&mut start)?;
        let width = match start.strip_prefix(MAGIC) {
            Some([1, _]) => 2,
            Some([2 | 3, _]) => 4,
            Some([major, minor]) => {
                refuse!("version {major}.{minor} of the .npy format is not known")
            }
            _ => refuse!("this is not a .npy file"),
        };
        let mut length = [0; 4];
        source.read_exact(&mut length[..width])?;
        let length = u32::from_le_bytes(length) as usize;
        if length > LONGEST_HEADER {
            refuse!("the .npy header claims {length} bytes, which no array of numbers needs");
        }
        let mut text = vec![0; length];
        source.read_exact(&mut text)?;
        Self::parse(&String::from_utf8_lossy(&text), start.len() + width + length)
    }

    fn parse(text: &str, offset: usize) -> Result<Self> {
        let damaged = || Error::new(format!("the .npy header is damaged: {}", quoted(text.trim())));
        let compact = text.replace('"', "'").replace(char::is_whitespace, "");
        let after = |key: &str| compact.split_once(key).map(|(_, rest)| rest);
        let between = |key: &str, end: char| Some(after(key)?.split_once(end)?.0);
        if after("'descr':[").is_some() {
            refuse!("the array holds records; save a plain array of numbers");
        }
        let descr = between("'descr':'", '\'').ok_or_else(damaged)?;
        let (kind, item_size) = match descr.trim_start_matches(['<', '>', '|', '=']).as_bytes() {
            [b'f', size @ (b'2' | b'4' | b'8')] => (Kind::Float, size - b'0'),
            [b'i', size @ (b'1' | b'2' | b'4' | b'8')] => (Kind::Signed, size - b'0'),
            [b'u', size @ (b'1' | b'2' | b'4' | b'8')] => (Kind::Unsigned, size - b'0'),
            b"b1" => (Kind::Unsigned, 1),
            [b'S' | b'U', ..] => (Kind::Text, 1),
            _ => refuse!(
                "the array's type {} is not a real number; save it with astype(float)",
                quoted(descr)
            ),
        };
        let order = match after("'fortran_order':") {
            Some(rest) if rest.starts_with("True") => Order::Columns,
            Some(rest) if rest.starts_with("False") => Order::Rows,
            _ => return Err(damaged()),
        };
        let shape = between("'shape':(", ')').ok_or_else(damaged)?.split_terminator(',');
        // Python 2 wrote an L after a long integer.
        let shape = shape
            .map(|size| size.trim_end_matches('L').parse().map_err(|_| damaged()))
            .collect::<Result<_>>()?;
        Ok(Self {
            kind,
            item_size: item_size.into(),
            big_endian: descr.starts_with('>'),
            order,
            shape,
            offset,
        })
    }

    /// The size of the array that the header claims.
    pub fn bytes(&self) -> Result<u64> {
        if self.kind == Kind::Text {
            refuse!("the array holds text; save numbers, or put the labels in a table");
        }
        let bytes = self
            .shape
            .iter()
            .try_fold(self.item_size as u64, |bytes, &size| bytes.checked_mul(size));
        bytes.ok_or_else(|| {
            Error::new(format!("the header claims an impossible shape, {:?}", self.shape))
        })
    }

    /// Checks the claim against the length of the whole file.
    pub fn check_length(&self, length: u64) -> Result<()> {
        let (claimed, held) = (self.bytes()?, length.saturating_sub(self.offset as u64));
        if claimed != held {
            refuse!(
                "the header claims shape {:?}, or {claimed} bytes, but the file holds {held}",
                self.shape
            );
        }
        Ok(())
    }

    /// Rows and columns; a vector is one column.
    pub fn matrix_shape(&self, limits: Limits) -> Result<(usize, usize)> {
        match self.shape[..] {
            [rows] => Ok((limits.dimension(rows, "rows")?, 1)),
            [rows, cols] => {
                Ok((limits.dimension(rows, "rows")?, limits.dimension(cols, "columns")?))
            }
            _ => refuse!("the array has {} dimensions; one or two are needed", self.shape.len()),
        }
    }

    /// The number of values that the header claims.
    pub fn count(&self) -> Result<u64> {
        Ok(self.bytes()? / self.item_size as u64)
    }

    pub fn floats(&self, source: &mut impl Read) -> Result<Vec<f64>> {
        let unused_bits = 64 - 8 * self.item_size;
        match (self.kind, self.item_size) {
            (Kind::Float, 8) => self.convert(source, f64::from_bits),
            (Kind::Float, 4) => self.convert(source, |bits| f32::from_bits(bits as u32).into()),
            (Kind::Float, _) => self.convert(source, |bits| f16::from_bits(bits as u16).into()),
            (Kind::Signed, _) => {
                self.convert(source, |bits| ((bits << unused_bits) as i64 >> unused_bits) as f64)
            }
            _ => self.convert(source, |bits| bits as f64),
        }
    }

    /// Reads integers that must be at least 0 and below `bound`.
    pub fn indices(&self, source: &mut impl Read, bound: usize) -> Result<Vec<u32>> {
        if !matches!(self.kind, Kind::Signed | Kind::Unsigned) {
            refuse!("the indices are not integers");
        }
        let sign_bit = u64::from(self.kind == Kind::Signed) << (8 * self.item_size - 1);
        let clamp = |bits: u64| {
            if bits & sign_bit == 0 { u32::try_from(bits).unwrap_or(u32::MAX) } else { u32::MAX }
        };
        let indices = self.convert(source, clamp)?;
        match indices.iter().position(|&index| index as usize >= bound || index == u32::MAX) {
            Some(at) => refuse!("the index at position {at} is negative or not below {bound}"),
            None => Ok(indices),
        }
    }

    /// Memory grows with the bytes that really arrive, never with the claim.
    fn convert<T>(&self, source: &mut impl Read, from_bits: impl Fn(u64) -> T) -> Result<Vec<T>> {
        let mut left = self.bytes()?;
        let (mut items, mut block) = (Vec::new(), vec![0; left.min(BLOCK as u64) as usize]);
        while left > 0 {
            let block = &mut block[..left.min(BLOCK as u64) as usize];
            source.read_exact(block)?;
            left -= block.len() as u64;
            if self.big_endian {
                block.chunks_exact_mut(self.item_size).for_each(<[u8]>::reverse);
            }
            reserve(&mut items, block.len() / self.item_size)?;
            match self.item_size {
                1 => items.extend(words::<1>(block).map(&from_bits)),
                2 => items.extend(words::<2>(block).map(&from_bits)),
                4 => items.extend(words::<4>(block).map(&from_bits)),
                _ => items.extend(words::<8>(block).map(&from_bits)),
            }
        }
        // Reaching the end is also what makes a decompressor verify its checksum.
        if source.read(&mut [0])? > 0 {
            refuse!("there are more bytes than the header's shape {:?} needs", self.shape);
        }
        items.shrink_to_fit();
        Ok(items)
    }
}

fn words<const SIZE: usize>(bytes: &[u8]) -> impl Iterator<Item = u64> {
    bytes.as_chunks::<SIZE>().0.iter().map(|item| {
        let mut word = [0; 8];
        word[..SIZE].copy_from_slice(item);
        u64::from_le_bytes(word)
    })
}
