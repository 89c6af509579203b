//! `.npy`, `.npz` and folders.

use std::fs;

use celer_io::Reader;

use crate::support::{integers, npy, read, refused, rows, sparse_npz, zip};

#[test]
fn every_type_and_order_from_a_stream_and_from_a_file() {
    const VALUES: [i8; 6] = [1, -2, 3, 4, 5, 6];
    fn bytes<const N: usize>(encode: fn(i8) -> [u8; N]) -> Vec<u8> {
        VALUES.into_iter().flat_map(encode).collect()
    }
    let halves = [0x3c00u16, 0xc000, 0x4200, 0x4400, 0x4500, 0x4600].map(u16::to_le_bytes).concat();
    let cases = [
        ("<f8", bytes(|value| f64::from(value).to_le_bytes()), -2.0, true),
        ("<f4", bytes(|value| f32::from(value).to_le_bytes()), -2.0, true),
        ("|i1", bytes(i8::to_le_bytes), -2.0, true),
        ("|u1", bytes(i8::to_le_bytes), 254.0, true),
        (">f8", bytes(|value| f64::from(value).to_be_bytes()), -2.0, false),
        ("<i8", bytes(|value| i64::from(value).to_le_bytes()), -2.0, false),
        (">i2", bytes(|value| i16::from(value).to_be_bytes()), -2.0, false),
        ("<f2", halves, -2.0, false),
    ];
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("X.npy");
    for (descr, bytes, second, is_mapped) in cases {
        for (fortran_order, expected) in [
            (false, [[1.0, second, 3.0], [4.0, 5.0, 6.0]]),
            (true, [[1.0, 3.0, 5.0], [second, 4.0, 6.0]]),
        ] {
            let file = npy(descr, fortran_order, "2, 3", &bytes);
            assert_eq!(rows(read(&Reader::new(), &file).unwrap()), expected, "{descr}");
            fs::write(&path, file).unwrap();
            let data = Reader::new().read(&path).unwrap();
            assert_eq!(data.loaded_bytes() == 0, is_mapped, "{descr}");
            assert_eq!(rows(data), expected, "{descr}");
        }
    }
}

#[test]
fn faulty_arrays() {
    let reader = Reader::new();
    refused(&reader, npy("<c16", false, "1,", &[0; 16]), &["<c16", "not a real number"]);
    refused(&reader, npy("|O", false, "1,", &[0; 8]), &["not a real number"]);
    refused(&reader, npy("<U3", false, "1,", &[0; 12]), &["text"]);
    refused(&reader, npy("|u1", false, "1, 1, 1", &[0]), &["3 dimensions"]);
    refused(&reader, npy("|u1", false, "2, 2", &[0; 3]), &["cut short"]);
    refused(&reader, npy("|u1", false, "2, 2", &[0; 5]), &["more bytes"]);
    refused(&reader, npy("|u1", false, "-2, 2", &[]), &["damaged"]);
}

#[test]
fn sparse_archives_are_tidied() {
    let files = [
        sparse_npz("csc", [2, 3], &[3, 1, 1, 5], &[0, 3, 3, 4], &[1, 0, 1, 0]),
        sparse_npz("csr", [2, 3], &[5, 1, 3, 1], &[0, 2, 4], &[2, 0, 0, 0]),
        sparse_npz("coo", [2, 3], &[3, 5, 1, 1], &[1, 0, 0, 1], &[0, 2, 0, 0]),
    ];
    for file in files {
        assert_eq!(rows(read(&Reader::new(), file).unwrap()), [[1.0, 0.0, 5.0], [4.0, 0.0, 0.0]]);
    }
    refused(
        &Reader::new(),
        sparse_npz("csc", [2, 1], &[1], &[0, 1], &[2]),
        &["indices.npy", "position 0"],
    );
    refused(
        &Reader::new(),
        sparse_npz("csc", [2, 1], &[1], &[0, 1], &[-1]),
        &["indices.npy", "negative"],
    );
    refused(&Reader::new(), sparse_npz("csc", [2, 2], &[1], &[1, 0, 1], &[0]), &["indptr.npy"]);
    refused(&Reader::new(), sparse_npz("bsr", [2, 1], &[1], &[0, 1], &[0]), &["tocsc()"]);
}

#[test]
fn a_matrix_finds_its_target() {
    let x = npy("|u1", false, "3, 1", &[7, 8, 9]);
    let both = zip(&[("X.npy", x.clone()), ("y.npy", integers(&[1, 2, 3]))]);
    assert_eq!(read(&Reader::new(), both).unwrap().y(), [1.0, 2.0, 3.0]);
    refused(&Reader::new().targets([""; 0]), &x, &["`target_file`"]);

    let folder = tempfile::tempdir().unwrap();
    fs::write(folder.path().join("X.npy"), &x).unwrap();
    fs::write(folder.path().join("y.npy"), npy("|u1", false, "3, 2", &[1, 2, 3, 4, 5, 6])).unwrap();
    assert_eq!(Reader::new().read(folder.path()).unwrap().y(), [1.0, 3.0, 5.0, 2.0, 4.0, 6.0]);

    let path = folder.path().join("targets.txt");
    let reader = Reader::new().labels(true).target_file(&path);
    for text in
        ["0\n1\n0\n", "y\n0\n1\n0\n", "a\nb\na\n", "class\na\nb\na\n", ",class\n0,a\n1,b\n2,a\n"]
    {
        fs::write(&path, text).unwrap();
        assert_eq!(read(&reader, &x).unwrap().y(), [0.0, 1.0, 0.0], "{text:?}");
    }
    fs::write(&path, "1\n2\n").unwrap();
    refused(&reader, &x, &["targets.txt", "3 rows", "has 2"]);
}
