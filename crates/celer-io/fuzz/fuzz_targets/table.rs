//! The first two bytes choose the settings; the rest is the file.
#![no_main]

use celer_io::Decimal;
use celer_io_fuzz::{check, reader};

libfuzzer_sys::fuzz_target!(|input: &[u8]| {
    let [columns, dialect, file @ ..] = input else { return };
    let reader = reader().labels(columns & 8 != 0).drop_missing(columns & 16 != 0);
    let reader = reader.impute(columns & 32 != 0).transpose(columns & 64 != 0);
    let reader = if columns & 128 != 0 { reader.categorical(["a"]) } else { reader };
    let reader = match columns & 7 {
        0 => reader,
        1 => reader.targets(["y"]),
        2 => reader.targets(["last", "1"]),
        3 => reader.targets(["y"]).sample_weights("a").offset("2"),
        4 => reader.targets_if_present(["y"]).features(["b", "a"]),
        5 => reader.targets_if_present(["y", "a"]).sample_weights("b"),
        6 => reader.targets(["last"]).ignore(["a"]).row_names("2"),
        _ => reader.targets(["last"]),
    };
    let reader = match dialect & 15 {
        1 => reader.decimal(Decimal::Comma),
        2 => reader.decimal(Decimal::Point),
        3 => reader.header_line(usize::from(dialect >> 4)),
        4 => reader.skip_lines([usize::from(dialect >> 4)]),
        5 => reader.delimiter(b' '),
        6 => reader.encoding("shift_jis"),
        _ => reader,
    };
    let read = reader.read_from(file, "input");
    if let Some(coding) = read.as_ref().ok().and_then(|data| data.coding()) {
        check(reader.coding(coding.clone()).read_from(file, "input"));
    }
    check(read);
});
