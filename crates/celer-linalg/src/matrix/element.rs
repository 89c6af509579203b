//! The number and index types that a matrix can borrow.

use bytemuck::cast_slice;

/// Stored numbers. This and [`Indices`] are out of reach of other crates, which seals the traits.
#[derive(Clone, Copy, Debug)]
pub enum Values<'a> {
    F64(&'a [f64]),
    F32(&'a [f32]),
    I8(&'a [i8]),
    U8(&'a [u8]),
}

/// Stored indices. Signed ones are read as unsigned, so a negative one is out of every range.
#[derive(Clone, Copy, Debug)]
pub enum Indices<'a> {
    Narrow(&'a [u32]),
    Wide(&'a [u64]),
}

impl Indices<'_> {
    #[inline(always)]
    pub(super) fn get(&self, position: usize) -> usize {
        match self {
            Self::Narrow(indices) => indices[position] as usize,
            Self::Wide(indices) => indices[position] as usize,
        }
    }
}

/// A number that a dense matrix can hold: `f64`, `f32`, `i8` or `u8`. Sums are always in `f64`.
///
/// Other crates cannot implement it.
pub trait Element: Copy + Into<f64> + Sync + 'static {
    #[doc(hidden)]
    fn erase(values: &[Self]) -> Values<'_>;
}

/// A number that a sparse matrix can hold: `f64` or `f32`.
pub trait SparseElement: Element + num_traits::Float {}

/// An index of a sparse matrix: `i32`, `u32`, `i64`, `u64` or `usize`.
///
/// Other crates cannot implement it.
pub trait SparseIndex: num_traits::PrimInt + bytemuck::Pod {
    #[doc(hidden)]
    fn erase(indices: &[Self]) -> Indices<'_>;
}

impl Element for f64 {
    fn erase(values: &[Self]) -> Values<'_> {
        Values::F64(values)
    }
}

impl Element for f32 {
    fn erase(values: &[Self]) -> Values<'_> {
        Values::F32(values)
    }
}

impl Element for i8 {
    fn erase(values: &[Self]) -> Values<'_> {
        Values::I8(values)
    }
}

impl Element for u8 {
    fn erase(values: &[Self]) -> Values<'_> {
        Values::U8(values)
    }
}

impl SparseElement for f64 {}
impl SparseElement for f32 {}

macro_rules! sparse_index {
    ($($index:ty),*) => {$(
        impl SparseIndex for $index {
            fn erase(indices: &[Self]) -> Indices<'_> {
                match size_of::<Self>() {
                    4 => Indices::Narrow(cast_slice(indices)),
                    _ => Indices::Wide(cast_slice(indices)),
                }
            }
        }
    )*};
}
sparse_index!(i32, u32, i64, u64, usize);

/// The index as the caller wrote it, for messages.
pub(super) fn signed<I: SparseIndex>(index: I) -> i128 {
    index.to_i128().unwrap_or(i128::MAX)
}
