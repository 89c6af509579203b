//! Reads the list that R sends. Its vectors are borrowed, not copied.

use savvy::ffi::SEXP;
use savvy::{IntegerSexp, ListSexp, RawSexp, RealSexp, Sexp, StringSexp};

use crate::failure::{Failure, Result};

// Unlike their namesakes without the suffix, these never make R copy a vector that is shared.
#[allow(unsafe_code)]
unsafe extern "C" {
    fn REAL_RO(vector: SEXP) -> *const f64;
    fn INTEGER_RO(vector: SEXP) -> *const i32;
}

/// A named list, in which `NULL` stands for a field that is absent.
pub struct Fields(ListSexp);

#[allow(unsafe_code)]
impl Fields {
    pub fn of(list: Sexp) -> Result<Self> {
        Ok(Self(list.try_into()?))
    }

    fn get<T: TryFrom<Sexp, Error = savvy::Error>>(&self, name: &str) -> Result<Option<T>> {
        let field = self.0.get(name).filter(|field| !field.is_null());
        field.map(T::try_from).transpose().map_err(|error| error.with_arg_name(name).into())
    }

    pub fn numbers(&self, name: &str) -> Result<Option<&[f64]>> {
        Ok(self.get::<RealSexp>(name)?.map(|vector| match vector.len() {
            0 => &[][..],
            // SAFETY: it is a vector of so many doubles, which the list keeps alive.
            len => unsafe { std::slice::from_raw_parts(REAL_RO(vector.inner()), len) },
        }))
    }

    pub fn integers(&self, name: &str) -> Result<Option<&[i32]>> {
        Ok(self.get::<IntegerSexp>(name)?.map(|vector| match vector.len() {
            0 => &[][..],
            // SAFETY: it is a vector of so many integers, which the list keeps alive.
            len => unsafe { std::slice::from_raw_parts(INTEGER_RO(vector.inner()), len) },
        }))
    }

    pub fn bytes(&self, name: &str) -> Result<Vec<u8>> {
        Ok(self.get::<RawSexp>(name)?.map_or(Vec::new(), |vector| vector.to_vec()))
    }

    pub fn texts(&self, name: &str) -> Result<Vec<String>> {
        let texts = self.get::<StringSexp>(name)?;
        Ok(texts.iter().flat_map(StringSexp::iter).map(String::from).collect())
    }

    pub fn lists(&self, name: &str) -> Result<Vec<Self>> {
        self.get::<ListSexp>(name)?.iter().flat_map(ListSexp::values_iter).map(Self::of).collect()
    }

    /// Whole numbers from 1, as positions from 0.
    pub fn positions(&self, name: &str) -> Result<Option<Vec<usize>>> {
        let position = |&number: &i32| {
            usize::try_from(i64::from(number) - 1)
                .map_err(|_| Failure::new(format!("{name} has a missing value, or one below 1")))
        };
        self.integers(name)?.map(|numbers| numbers.iter().map(position).collect()).transpose()
    }

    pub fn number(&self, name: &str) -> Result<Option<f64>> {
        Ok(self.numbers(name)?.and_then(|numbers| numbers.first().copied()))
    }

    pub fn count(&self, name: &str) -> Result<Option<usize>> {
        Ok(self.number(name)?.map(|number| number as usize))
    }

    /// Whether the field is the number 1.
    pub fn flag(&self, name: &str) -> Result<bool> {
        Ok(self.number(name)? == Some(1.0))
    }

    pub fn text(&self, name: &str) -> Result<Option<String>> {
        Ok(self.texts(name)?.pop())
    }
}
