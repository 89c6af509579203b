//! The input is the archive's members, as `name^contents` between tildes, so that no checksum hides them.
#![no_main]

use std::io::{Cursor, Write};

use celer_io_fuzz::{allow_foreign_panics, check, reader};

libfuzzer_sys::fuzz_target!(init: allow_foreign_panics(), |input: &[u8]| {
    let mut zip = zip::ZipWriter::new(Cursor::new(Vec::new()));
    let stored = zip::write::SimpleFileOptions::default().compression_method(zip::CompressionMethod::Stored);
    for member in input.split(|&byte| byte == b'~') {
        let mut parts = member.splitn(2, |&byte| byte == b'^');
        let name = String::from_utf8_lossy(parts.next().unwrap_or_default());
        if zip.start_file(name, stored).is_ok() {
            zip.write_all(parts.next().unwrap_or_default()).unwrap();
        }
    }
    let file = zip.finish().unwrap().into_inner();
    check(reader().impute(true).read_from(&file[..], "input"));
});
