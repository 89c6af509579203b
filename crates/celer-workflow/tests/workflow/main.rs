//! The workflow, from the text of a table to predictions and files.

mod after;
mod defaults;
mod figures;
mod model_file;
mod support;
