//! Every reader, through the public interface.

mod arrays;
mod limits;
mod properties;
mod sparse_text;
mod support;
mod tables;
