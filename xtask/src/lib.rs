//! What `cargo xtask` knows about the workspace.

#[cfg(doctest)]
mod manual;
pub mod workspace;
