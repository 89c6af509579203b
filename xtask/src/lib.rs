//! What `cargo xtask` knows about the workspace.

pub mod public_api;
pub mod workspace;
