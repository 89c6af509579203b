//! What goes back to R.

use savvy::{OwnedListSexp, Sexp};

use crate::failure::Result;

pub enum Value {
    Numbers(Vec<f64>),
    Integers(Vec<i32>),
    Flags(Vec<bool>),
    Texts(Vec<String>),
    Bytes(Vec<u8>),
    /// A name may be empty.
    List(Vec<(&'static str, Value)>),
}

impl Value {
    pub fn numbers(numbers: impl IntoIterator<Item = f64>) -> Self {
        Self::Numbers(numbers.into_iter().collect())
    }

    /// Counts and positions, which R's own limits keep within its integers.
    pub fn counts(counts: impl IntoIterator<Item = usize>) -> Self {
        Self::Integers(counts.into_iter().map(|it| it.try_into().unwrap_or(i32::MAX)).collect())
    }

    /// Positions from 0, as R numbers them.
    pub fn positions(positions: impl IntoIterator<Item = usize>) -> Self {
        Self::counts(positions.into_iter().map(|position| position + 1))
    }

    pub fn texts(texts: impl IntoIterator<Item = impl Into<String>>) -> Self {
        Self::Texts(texts.into_iter().map(Into::into).collect())
    }

    pub fn unnamed(items: impl IntoIterator<Item = Self>) -> Self {
        Self::List(items.into_iter().map(|item| ("", item)).collect())
    }

    /// The result is not protected from R's collector.
    pub fn into_r(self) -> Result<Sexp> {
        Ok(match self {
            Self::Numbers(numbers) => numbers.try_into()?,
            Self::Integers(integers) => integers.try_into()?,
            Self::Flags(flags) => flags.try_into()?,
            Self::Texts(texts) => texts.try_into()?,
            Self::Bytes(bytes) => bytes.try_into()?,
            Self::List(items) => {
                let is_named = items.iter().any(|(name, _)| !name.is_empty());
                let mut list = OwnedListSexp::new(items.len(), is_named)?;
                for (position, (name, item)) in items.into_iter().enumerate() {
                    list.set_value(position, item.into_r()?)?;
                    if is_named {
                        list.set_name(position, name)?;
                    }
                }
                list.into()
            }
        })
    }
}
