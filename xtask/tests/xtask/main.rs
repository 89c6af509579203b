//! Tests of the workspace's structure and of the listing of its public surface.

mod circles;
mod layers;
mod public_api;
mod released;
