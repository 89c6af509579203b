//! Tests of the workspace's structure.

mod circles;
mod layers;
mod manual;
