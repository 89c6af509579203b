//! What comes after a fit: how good it is, and which of its features can be trusted. Each is many solves on one X.

mod debias;
mod freedom;
mod nested;
mod parts;
mod stability;
mod weighted;

pub use debias::Debiased;
pub use nested::Validation;
#[doc(hidden)]
pub use parts::Part;
pub use stability::{Stability, Stable};
