//! The coding, through the public interface.

mod apply;
mod kinds;
mod support;
