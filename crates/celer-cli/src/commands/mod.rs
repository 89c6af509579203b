//! One module for each command: its flags, and what it does with them.
//!
//! Each writes its files before it prints, so that a closed pipe loses nothing.

pub mod cv;
pub mod fit;
pub mod path;
pub mod predict;
