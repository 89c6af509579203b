//! Guards against files that claim, or expand to, far more than they hold.

use crate::error::{Error, Result, refuse};
use crate::setting::{MAX_DIMENSION, MAX_EXPANDED, MAX_MEMORY};

/// Above the 4.3 million columns of the finance set and the 11 million rows of HIGGS.
const MOST_ROWS_OR_COLUMNS: usize = 20_000_000;
/// Above the text of the finance set, which has about 100 million entries of 25 bytes.
const MOST_EXPANDED: u64 = 8_000_000_000;
/// Numeric text shrinks 3 to 30 times; a crafted file shrinks 1,000 times or more.
const MAX_RATIO: u64 = 200;
/// What a column of a table costs beside its values: its name in a list and in an index, and its cell in
/// the rows that detection looks at.
pub(crate) const BYTES_PER_COLUMN: u64 = 400;
/// What a short text costs beside its bytes: a `String`, and the allocator's least block.
pub(crate) const BYTES_PER_TEXT: usize = 48;
/// Any file may expand this far, so that small repetitive ones pass whatever their ratio.
const ALWAYS_ALLOWED: u64 = 100_000_000;

#[derive(Clone, Copy, Debug)]
pub(crate) struct Limits {
    pub max_dimension: usize,
    pub max_expanded: Option<u64>,
    pub max_memory: Option<usize>,
    /// The part of `max_memory` that is taken already.
    pub held: u64,
}

impl Default for Limits {
    fn default() -> Self {
        Self { max_dimension: MOST_ROWS_OR_COLUMNS, max_expanded: None, max_memory: None, held: 0 }
    }
}

impl Limits {
    /// Checks a number of rows or columns that a header or an index claims.
    pub fn dimension(&self, claimed: u64, of: &str) -> Result<usize> {
        if claimed > u64::from(u32::MAX) {
            refuse!(
                "the file claims {claimed} {of}; no {MAX_DIMENSION} allows more than {}",
                u32::MAX
            );
        }
        if claimed > self.max_dimension as u64 {
            refuse!(
                "the file claims {claimed} {of}, above the limit of {}; if that is right, raise it with {MAX_DIMENSION}",
                self.max_dimension
            );
        }
        Ok(claimed as usize)
    }

    /// Checks the bytes that reading takes at its peak.
    #[inline]
    pub fn memory(&self, bytes: u64) -> Result<()> {
        match self.max_memory {
            Some(limit) if bytes.saturating_add(self.held) > limit as u64 => refuse!(
                "reading takes more than the {limit} bytes of {MAX_MEMORY}; raise it, or save the \
                 matrix as a plain .npy file of float64, float32, int8 or uint8, which is mapped instead of loaded"
            ),
            _ => Ok(()),
        }
    }

    /// Checks bytes that will be taken in many small pieces, whose failure would abort the process,
    /// by asking the system for them all at once.
    pub fn afford(&self, bytes: u64) -> Result<()> {
        self.memory(bytes)?;
        let mut probe = Vec::<u8>::new();
        reserve(&mut probe, usize::try_from(bytes).unwrap_or(usize::MAX))?;
        std::hint::black_box(probe);
        Ok(())
    }

    /// These limits, once `bytes` more are held.
    pub fn holding(self, bytes: usize) -> Self {
        Self { held: self.held.saturating_add(bytes as u64), ..self }
    }

    /// The memory that is still free.
    pub fn room(&self) -> Option<usize> {
        self.max_memory.map(|limit| (limit as u64).saturating_sub(self.held) as usize)
    }

    /// Checks the bytes that `compressed` bytes have become, or claim that they will.
    pub fn expansion(&self, compressed: u64, expanded: u64) -> Result<()> {
        let by_ratio = compressed.saturating_mul(MAX_RATIO).clamp(ALWAYS_ALLOWED, MOST_EXPANDED);
        let limit = self.max_expanded.unwrap_or(by_ratio);
        if expanded > limit {
            refuse!(
                "the compressed data expands past the limit of {limit} bytes; if that is right, raise it with {MAX_EXPANDED}"
            );
        }
        Ok(())
    }
}

/// Whether the start of a compressed file suggests that it will pass the default limit.
pub(crate) fn is_suspect(compressed: u64, expanded: u64) -> bool {
    // Decoders read ahead, so the first 100 kB or so show no ratio yet.
    compressed.saturating_mul(MAX_RATIO) < expanded + ALWAYS_ALLOWED / 5
}

/// Makes room for more items; running out of memory is an error, not an abort.
#[inline]
pub(crate) fn reserve<T>(items: &mut Vec<T>, more: usize) -> Result<()> {
    items.try_reserve(more).map_err(|_| {
        let bytes = items.len().saturating_add(more).saturating_mul(size_of::<T>());
        Error::new(format!(
            "out of memory for {bytes} more bytes; a dense .npy file would be mapped instead of loaded"
        ))
    })
}

pub(crate) fn zeros<T: Clone + Default>(len: usize) -> Result<Vec<T>> {
    let mut items = Vec::new();
    reserve(&mut items, len)?;
    items.resize(len, T::default());
    Ok(items)
}
