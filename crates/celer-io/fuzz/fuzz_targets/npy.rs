//! Each input is read as a stream, and as a file that may be mapped.
#![no_main]

use celer_io_fuzz::{check, reader};

libfuzzer_sys::fuzz_target!(|file: &[u8]| {
    check(reader().read_from(file, "input"));
    let path = std::env::temp_dir().join(format!("celer-fuzz-{}.npy", std::process::id()));
    std::fs::write(&path, file).unwrap();
    check(reader().read(&path));
    std::fs::remove_file(&path).unwrap();
});
