//! The built program, run as a user runs it.

mod after;
mod help;
mod models;
mod plink;
mod predict;
mod real_data;
mod reports;
mod safety;
mod shell;
mod survival;
mod tables;
mod workflow;
