//! Floats in JSON, which has no number for infinity or NaN. Those are `"inf"`, `"-inf"` and `null`.

use serde::{Deserialize, Deserializer, Serialize, Serializer};

#[derive(Serialize, Deserialize)]
#[serde(untagged)]
enum Stored {
    Number(Option<f64>),
    Infinite(Infinite),
}

#[derive(Serialize, Deserialize)]
enum Infinite {
    #[serde(rename = "inf")]
    Above,
    #[serde(rename = "-inf")]
    Below,
}

/// A float, or any nest of lists of them.
pub(crate) trait Floats: Sized {
    type Stored: Serialize + for<'de> Deserialize<'de>;

    fn store(&self) -> Self::Stored;
    fn restore(stored: Self::Stored) -> Self;
}

#[derive(Serialize, Deserialize)]
#[serde(transparent)]
pub(crate) struct Float(Stored);

impl Floats for f64 {
    type Stored = Float;

    fn store(&self) -> Float {
        Float(match *self {
            f64::INFINITY => Stored::Infinite(Infinite::Above),
            f64::NEG_INFINITY => Stored::Infinite(Infinite::Below),
            value => Stored::Number(Some(value)),
        })
    }

    fn restore(Float(stored): Float) -> Self {
        match stored {
            Stored::Number(value) => value.unwrap_or(f64::NAN),
            Stored::Infinite(Infinite::Above) => f64::INFINITY,
            Stored::Infinite(Infinite::Below) => f64::NEG_INFINITY,
        }
    }
}

impl<T: Floats> Floats for Vec<T> {
    type Stored = Vec<T::Stored>;

    fn store(&self) -> Self::Stored {
        self.iter().map(T::store).collect()
    }

    fn restore(stored: Self::Stored) -> Self {
        stored.into_iter().map(T::restore).collect()
    }
}

pub(crate) fn serialize<T: Floats, S: Serializer>(
    value: &T,
    serializer: S,
) -> Result<S::Ok, S::Error> {
    value.store().serialize(serializer)
}

pub(crate) fn deserialize<'de, T: Floats, D: Deserializer<'de>>(
    deserializer: D,
) -> Result<T, D::Error> {
    T::Stored::deserialize(deserializer).map(T::restore)
}

/// The value of a figure that an older file lacks.
pub(crate) fn unknown() -> f64 {
    f64::NAN
}
