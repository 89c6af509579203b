//! Vector kernels. Each picks AVX-512, AVX2 or a portable form at run time.

mod bytes;
mod dense;
mod elementary;
mod products;
#[cfg(test)]
mod tests;

pub(crate) use bytes::{BYTE_STEP, byte_products, quantize};
pub use dense::{add_product, axpy, dot, sum};
pub(crate) use dense::{axpy_in, dot_in, moments};
pub use elementary::{exp, ln, ln_1p};
pub(crate) use products::add_products;

/// The widest instruction set of this processor.
#[cfg(not(test))]
#[inline]
pub(crate) fn arch() -> pulp::Arch {
    pulp::Arch::new()
}

#[cfg(test)]
pub(crate) use tests::arch;

/// Runs `body` compiled for the widest instruction set. It must be `#[inline(always)]`.
#[inline]
pub fn vectorized<R>(body: impl FnOnce() -> R) -> R {
    arch().dispatch(body)
}
