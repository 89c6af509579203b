//! Every reader, through the public interface.

mod arrays;
mod limits;
mod properties;
mod sparse_text;
mod support;
mod tables;

/// The listing of the public surface cannot see these traits. A break here fails to compile.
const _: () = {
    const fn crosses_threads<T: Send + Sync>() {}
    crosses_threads::<(celer_io::Reader, celer_io::Data, celer_io::Error)>();
};
