//! A private copy of a sparse matrix's indices.
//!
//! The solver checks the indices once and then follows them without bounds checks, while other Python
//! threads run and may write to the array. Nothing in Python can reach this copy. The values need
//! none, since no address is computed from them.

use memmap2::MmapMut;
use pyo3::exceptions::PyMemoryError;
use pyo3::prelude::*;

/// The size of a huge page on x86-64. Faulting in small pages takes longer than the copy itself.
const HUGE_PAGE: usize = 2 << 20;

/// Indices on the heap, or at the start of huge pages.
pub enum PrivateCopy<I> {
    Small(Vec<I>),
    Large { pages: MmapMut, bytes: usize },
}

impl<I: bytemuck::Pod> PrivateCopy<I> {
    pub fn of(indices: &[I]) -> PyResult<Self> {
        let bytes = size_of_val(indices);
        if bytes < HUGE_PAGE {
            return Ok(Self::Small(indices.to_vec()));
        }
        let mut pages = MmapMut::map_anon(bytes.next_multiple_of(HUGE_PAGE)).map_err(|error| {
            PyMemoryError::new_err(format!("no room for {bytes} bytes of indices: {error}"))
        })?;
        // Only a hint: a kernel without huge pages refuses it.
        #[cfg(target_os = "linux")]
        let _ = pages.advise(memmap2::Advice::HugePage);
        pages[..bytes].copy_from_slice(bytemuck::cast_slice(indices));
        Ok(Self::Large { pages, bytes })
    }

    pub fn get(&self) -> &[I] {
        match self {
            Self::Small(indices) => indices,
            Self::Large { pages, bytes } => bytemuck::cast_slice(&pages[..*bytes]),
        }
    }
}
