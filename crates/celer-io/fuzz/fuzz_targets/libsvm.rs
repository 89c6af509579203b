//! The input's length chooses the first index.
#![no_main]

use celer_io::Format;
use celer_io_fuzz::{check, reader};

libfuzzer_sys::fuzz_target!(|file: &[u8]| {
    let reader = match file.len() % 4 {
        2 => reader(),
        3 => reader().format(Format::Libsvm),
        index => reader().format(Format::Libsvm).first_index(index),
    };
    check(reader.read_from(file, "input"));
});
