//! Files that claim, or expand to, more than they should.

use celer_io::Reader;

use crate::support::{compressed, npy, read, refused, sparse_npz, zip};

#[test]
fn absurd_claims_are_refused() {
    let files = [
        b"1 2000000000:1\n".to_vec(),
        b"1 18446744073709551615:1\n".to_vec(),
        b"%%MatrixMarket matrix coordinate real general\n2000000000 2 1\n1 1 1\n".to_vec(),
        npy("<f8", false, "1000000000, 1000000000", &[]),
        sparse_npz("coo", [2, 2_000_000_000], &[1], &[0], &[0]),
    ];
    for file in files {
        refused(&Reader::new(), file, &["claims", "`max_dimension`"]);
    }
    // Within the limit on each side, but terabytes in all: only what is really there is stored.
    refused(&Reader::new(), npy("<f8", false, "10000000, 10000000", &[0; 8]), &["cut short"]);
    refused(
        &Reader::new(),
        "%%MatrixMarket matrix array real general\n10000000 10000000\n1\n",
        &["ends after 1"],
    );
    refused(&Reader::new(), b"\x93NUMPY\x02\x00\xff\xff\xff\xff", &["header claims"]);
}

#[test]
fn the_limit_on_columns_admits_the_finance_set_and_can_be_moved() {
    assert_eq!(read(&Reader::new(), "1 4272227:1\n").unwrap().n_features(), 4_272_227);
    refused(&Reader::new().max_dimension(9), "1 10:1\n", &["limit of 9"]);
    assert_eq!(
        read(&Reader::new().max_dimension(20_000_001), "1 20000001:1\n").unwrap().n_features(),
        20_000_001
    );
}

#[test]
fn expansion_is_bounded() {
    let text = "1 1:1\n".repeat(10_000);
    let zipped = zip(&[("data", text.clone().into_bytes())]);
    for file in compressed(text.as_bytes()).into_iter().chain([zipped]) {
        refused(&Reader::new().max_expanded(59_999), &file, &["`max_expanded`"]);
        assert_eq!(read(&Reader::new().max_expanded(60_000), &file).unwrap().n_samples(), 10_000);
    }
    let [megabyte, ..] = compressed(format!("#{}\n", " ".repeat(1_000_000)).as_bytes());
    let [start, ..] = compressed(text.as_bytes());
    let bomb = [start, megabyte.repeat(1000)].concat();
    refused(&Reader::new(), &bomb, &["limit of 100000000 bytes"]);

    // A file is refused before its first row is stored, which here would be out of memory.
    let file = tempfile::NamedTempFile::new().unwrap();
    std::fs::write(&file, bomb).unwrap();
    let error = Reader::new().max_memory(1).read(&file).unwrap_err();
    assert!(error.to_string().contains("`max_expanded`"), "{error}");
}

#[test]
fn a_compressed_file_cut_short_is_not_taken_for_a_shorter_one() {
    for file in compressed("1 1:1\n".repeat(100).as_bytes()) {
        refused(&Reader::new(), &file[..file.len() - 3], &["cut short or damaged"]);
    }
}

#[test]
fn loading_stops_at_the_memory_allowed() {
    let files = [
        "1 1:1\n".repeat(200).into_bytes(),
        "1.5,2\n".repeat(200).into_bytes(),
        npy("|u1", false, "200,", &[0; 200]),
        sparse_npz("coo", [1, 1], &[1; 200], &[0; 200], &[0; 200]),
    ];
    for file in files {
        refused(&Reader::new().max_memory(1000), &file, &["`max_memory`"]);
        assert!(read(&Reader::new().max_memory(10_000), &file).is_ok());
    }
}

#[test]
fn names_and_empty_columns_count_against_the_memory_allowed() {
    let named: String = (0..20_000).map(|row| format!("sample number {row},1\n")).collect();
    let files = [
        b"1 19999999:1\n".to_vec(),
        b"%%MatrixMarket matrix coordinate real general\n1 19999999 1\n1 1 1\n".to_vec(),
        sparse_npz("coo", [1, 19_999_999], &[1], &[0], &[0]),
        format!("{}1\n", "0,".repeat(20_000)).into_bytes(),
        format!("id,a\n{named}").into_bytes(),
        format!("a\n{}\n", "x".repeat(2_000_000)).into_bytes(),
    ];
    for file in files {
        refused(&Reader::new().max_memory(1_000_000), file, &["`max_memory`"]);
    }
    for index in ["4000000000", "1000000000000000000"] {
        refused(&Reader::new(), format!("1 {index}:1\n"), &["`max_dimension`"]);
    }
}
