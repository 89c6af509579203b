//! The input is the file.
#![no_main]

use celer_io_fuzz::{allow_foreign_panics, check, reader};

libfuzzer_sys::fuzz_target!(init: allow_foreign_panics(), |file: &[u8]| {
    check(reader().impute(true).transpose(file.len() % 4 == 0).read_from(file, "input"));
});
