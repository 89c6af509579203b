//! Checksums would stop nearly every mutation, so the input is also cut into the members of a sound archive.
#![no_main]

use std::io::{Cursor, Write};

use celer_io_fuzz::{check, reader};
use zip::write::SimpleFileOptions;

const MEMBERS: [&str; 9] = ["format", "shape", "data", "indices", "indptr", "row", "col", "X", "y"];

libfuzzer_sys::fuzz_target!(|input: &[u8]| {
    if input.starts_with(b"PK") {
        return check(reader().read_from(input, "input"));
    }
    let mut zip = zip::ZipWriter::new(Cursor::new(Vec::new()));
    let stored = SimpleFileOptions::default().compression_method(zip::CompressionMethod::Stored);
    for (name, bytes) in MEMBERS.iter().zip(input.split(|&byte| byte == b'~')) {
        if !bytes.is_empty() {
            zip.start_file(format!("{name}.npy"), stored).unwrap();
            zip.write_all(bytes).unwrap();
        }
    }
    check(reader().read_from(&zip.finish().unwrap().into_inner()[..], "input"));
});
