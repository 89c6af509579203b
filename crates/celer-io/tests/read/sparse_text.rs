//! LIBSVM and MatrixMarket.

use celer_io::Reader;

use crate::support::{compressed, read, refused, rows};

#[test]
fn libsvm_spellings() {
    let clean = "1 1:0.5 3:2\n-1\n2 2:-1e1\n";
    let mut files = compressed(clean.as_bytes()).to_vec();
    let texts = [
        clean,
        "# made by hand\r+1 qid:4 1:.5\t3:2 # first\r\r-1 qid:4 \r2.0 qid:5 2:-10",
        "\u{feff}1 2:2 0:0.5\r\n-1 # nothing\r\n2\u{a0}1:\u{2212}10\r\n",
    ];
    files.extend(texts.map(Vec::from));
    // Streams that were compressed in parts, as by pigz and pbzip2.
    let (start, end) = (compressed(&clean.as_bytes()[..9]), compressed(&clean.as_bytes()[9..]));
    files.extend(start.into_iter().zip(end).map(|(start, end)| [start, end].concat()));
    for file in files {
        let data = read(&Reader::new(), file).unwrap();
        assert_eq!(data.y(), [1.0, -1.0, 2.0]);
        assert_eq!(rows(data), [[0.5, 0.0, 2.0], [0.0; 3], [0.0, -10.0, 0.0]]);
    }
}

#[test]
fn libsvm_columns_can_be_lined_up_with_a_model() {
    let resized = |first_index, n_features| {
        let mut data = read(&Reader::new().first_index(first_index), "1:5 2:6\n").unwrap();
        assert!(data.resize_features(usize::MAX).is_err());
        data.resize_features(n_features).unwrap();
        rows(data)
    };
    assert_eq!(resized(0, 4), [[0.0, 5.0, 6.0, 0.0]]);
    assert_eq!(resized(1, 1), [[5.0]]);
    refused(&Reader::new().first_index(1), "1 1:1\n1 0:1\n", &["line 2", "`first_index = 0`"]);
}

#[test]
fn libsvm_faults() {
    let cases: &[(&str, &str)] = &[
        ("1 2:nan", "feature 2 has \"nan\""),
        ("1 2:1,5", "feature 2 has \"1,5\""),
        ("1 2:", "feature 2 has \"\""),
        ("1 2:1 3", "\"3\" is not index:value"),
        ("1 -2:1", "\"-2:1\" is not index:value"),
        ("1 99999999999999999999999:1", "is not index:value"),
        ("1 2:1 1:1 2:3", "feature 2 appears twice"),
        ("1,2 2:1", "the label \"1,2\""),
        ("2:1", "no label"),
    ];
    for (line, part) in cases {
        refused(&Reader::new(), format!("1 1:1\n{line}\n"), &["line 2", part]);
    }
    refused(&Reader::new().targets(["y"]), "1 1:1\n", &["`targets` is for tables"]);
}

#[test]
fn matrix_market_layouts() {
    let cases: &[(&str, [[f64; 2]; 2])] = &[
        (
            "coordinate real general\n% note\n\n2 2 3\n2 1 1.5\n1 2 2\n2 1 1",
            [[0.0, 2.0], [2.5, 0.0]],
        ),
        ("coordinate pattern symmetric\n2 2 2\n1 1\n2 1\n", [[1.0, 1.0], [1.0, 0.0]]),
        ("Coordinate Integer Skew-Symmetric\n2 2 1\n2 1 3\n", [[0.0, -3.0], [3.0, 0.0]]),
        ("array real general\n2 2\n1\n2\n3\n4\n", [[1.0, 3.0], [2.0, 4.0]]),
        ("array real symmetric\n2 2\n1\n2\n3\n", [[1.0, 2.0], [2.0, 3.0]]),
        ("array real skew-symmetric\n2 2\n5\n", [[0.0, -5.0], [5.0, 0.0]]),
    ];
    for (text, expected) in cases {
        assert_eq!(
            rows(read(&Reader::new(), format!("%%MatrixMarket matrix {text}")).unwrap()),
            expected
        );
    }
}

#[test]
fn matrix_market_faults() {
    let cases: &[(&str, &[&str])] = &[
        ("complex general\n1 1 0\n", &["line 1", "real numbers"]),
        ("real general\n2 2 1\n0 1 1\n", &["line 3", "row \"0\""]),
        ("real general\n2 2 1\n1 3 1\n", &["line 3", "column \"3\""]),
        ("real general\n2 2 1\n1 1 1 1\n", &["line 3", "follows"]),
        ("real general\n2 2 1\n1 1 1\n2 2 1\n", &["line 4", "more entries"]),
        ("real general\n2 2 2\n1 1 1\n", &["claims 2 entries", "after 1"]),
        ("real symmetric\n2 2 2\n1 2 1\n2 1 1\n", &["line 4", "both sides"]),
    ];
    for (text, parts) in cases {
        refused(&Reader::new(), format!("%%MatrixMarket matrix coordinate {text}"), parts);
    }
}

#[test]
fn indices_start_at_0_or_1() {
    refused(&Reader::new().first_index(2), "1 2:1 3:1\n", &["`first_index` is 2"]);
}
