//! The input follows the fixed start of the banner.
#![no_main]

use celer_io_fuzz::{check, reader};

libfuzzer_sys::fuzz_target!(|rest: &[u8]| {
    check(reader().read_from(&[b"%%MatrixMarket matrix ", rest].concat()[..], "input"));
});
