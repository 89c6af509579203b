//! The first byte chooses the settings; the rest is the data, a tilde, and the file that is joined to it.
#![no_main]

use celer_io_fuzz::{check, reader};

libfuzzer_sys::fuzz_target!(|input: &[u8]| {
    let [mode, rest @ ..] = input else { return };
    let Some(at) = rest.iter().position(|&byte| byte == b'~') else { return };
    let path = std::env::temp_dir().join(format!("celer-fuzz-{}", std::process::id()));
    std::fs::write(&path, &rest[at + 1..]).unwrap();
    let reader =
        reader().labels(mode & 1 != 0).drop_missing(mode & 2 != 0).transpose(mode & 4 != 0);
    let reader = match mode >> 3 & 7 {
        0 => reader.target_file(&path),
        1 => reader.target_file(&path).targets(["y"]).sample_weights("a"),
        2 => reader.target_file(&path).row_names("1"),
        3 => reader.target_file(&path).ignore(["a"]).skip_lines([3]),
        4 => reader.target_file(&path).targets_if_present(["y"]).features(["a"]),
        5 => reader.target_file(&path).header_line(0),
        _ => reader.sample_weights_file(&path).offset_file(&path),
    };
    check(reader.read_from(&rest[..at], "input"));
    std::fs::remove_file(path).unwrap();
});
