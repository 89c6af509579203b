//! Padded and nested files, formats that are only named, and flags that a format cannot use.

use celer_io::{Decimal, Reader};

use crate::support::{compressed, integers, npy, read, refused, rows, zip};

const TABLE: &[u8] = b"a,b\n1,2\n";

fn tar(members: &[(&str, &[u8])]) -> Vec<u8> {
    let mut archive = tar::Builder::new(Vec::new());
    for (name, bytes) in members {
        let mut header = tar::Header::new_gnu();
        header.set_size(bytes.len() as u64);
        archive.append_data(&mut header, name, *bytes).unwrap();
    }
    archive.into_inner().unwrap()
}

#[test]
fn archives_of_one_file_are_seen_through() {
    let one = tar(&[("._a.csv", b"\0\x05"), ("a.csv", TABLE)]);
    for file in compressed(&one).into_iter().chain([one.clone()]) {
        assert_eq!(rows(read(&Reader::new(), file).unwrap()), [[1.0, 2.0]]);
    }
    for file in compressed(TABLE) {
        refused(&Reader::new(), [file, b"\0\0and more text".to_vec()].concat(), &["damaged"]);
    }
    refused(&Reader::new(), &tar(&[("a.csv", b"a\n1\n234\n")])[..517], &["cut short"]);
    let deep = (0..4).fold(TABLE.to_vec(), |inner, _| zip(&[("inner", inner)]));
    refused(&Reader::new(), deep, &["further archives"]);
}

#[test]
fn formats_that_are_not_read_are_named() {
    let [rds, ..] = compressed(b"X\n\0\0\0\x03\0\x04");
    let cases: [(&[u8], &str); 6] = [
        (b"\x89HDF\r\n\x1a\n\0\0", "HDF5"),
        (&rds, "RDS"),
        (b"ARROW1\0\0", "Feather"),
        (b"\x80\x05\x95", "pickle"),
        (&tar(&[("a.h5", b"\0"), ("b.csv", TABLE)]), "tar archive of several files"),
        (&zip(&[("content.xml", Vec::new())]), "OpenDocument"),
    ];
    for (file, name) in cases {
        refused(&Reader::new(), file, &[name]);
    }
    assert_eq!(rows(read(&Reader::new(), "PAR1,b\n1,2\n").unwrap()), [[1.0, 2.0]]);
}

#[test]
fn coordinates_may_be_one_array_in_either_order() {
    let archive = |is_fortran, coords: [u8; 4]| {
        let format = npy("|S3", false, "", b"coo");
        let coords = npy("|u1", is_fortran, "2, 2", &coords);
        zip(&[
            ("format.npy", format),
            ("shape.npy", integers(&[2, 3])),
            ("data.npy", integers(&[5, 6])),
            ("coords.npy", coords),
        ])
    };
    for file in [archive(false, [0, 1, 2, 0]), archive(true, [0, 2, 1, 0])] {
        assert_eq!(rows(read(&Reader::new(), file).unwrap()), [[0.0, 0.0, 5.0], [6.0, 0.0, 0.0]]);
    }
    refused(&Reader::new(), archive(false, [2, 1, 2, 0]), &["outside the matrix"]);
}

#[test]
fn no_setting_is_passed_over_in_silence() {
    let (array, new) = (npy("|u1", false, "1, 1", &[1]), Reader::new);
    let idle: [(Reader, &[u8], &str); 9] = [
        (new().delimiter(b';'), b"1 1:1\n", "`delimiter`"),
        (new().decimal(Decimal::Comma), b"1 1:1\n", "`decimal`"),
        (new().header_line(0), &array, "`header_line = 0`"),
        (new().drop_missing(true), &array, "`drop_missing`"),
        (new().encoding("gbk"), &array, "`encoding`"),
        (new().encoding("gbk"), "\u{feff}a\n1\n".as_bytes(), "`encoding`"),
        (new().format(celer_io::Format::Table), &array, "`format`"),
        (new().first_index(0), TABLE, "`first_index`"),
        (new().skip_lines([9]), TABLE, "`skip_lines = 9`"),
    ];
    for (reader, file, flag) in idle {
        let notes = read(&reader, file).unwrap().notes().join("\n");
        assert!(notes.starts_with(&format!("{flag} has no effect")), "{notes}");
    }
    refused(&new().impute(true), &array, &["`impute` is for tables"]);
    refused(&new().categorical(["1"]), &array, &["`categorical` is for tables"]);
    refused(&new().sheet("1"), TABLE, &["`sheet` is for workbooks"]);
    refused(&new().transpose(true), "1 1:1\n", &["`transpose`"]);
}
