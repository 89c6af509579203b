//! Files of targets, weights and offsets, and tables that lie on their side.

use std::fs;

use celer_io::{Data, Decimal, Error, Reader};
use rand::SeedableRng;
use rand::seq::SliceRandom;
use rand_chacha::ChaCha8Rng;

use crate::support::{names, npy, read, refused, rows, sparse_npz};

const BARE: &str = "a\n1\n2\n3\n";
const BY_ID: &str = "id,a\n101,1\n102,2\n103,3\n";

fn join(reader: &Reader, x: impl AsRef<[u8]>, y: &str) -> Result<Data, Error> {
    let file = tempfile::NamedTempFile::new().unwrap();
    fs::write(&file, y).unwrap();
    read(&reader.clone().target_file(file.path()), x)
}

#[track_caller]
fn gives(reader: &Reader, x: impl AsRef<[u8]>, y: &str, expected: &[f64]) {
    assert_eq!(
        join(reader, x, y).unwrap_or_else(|error| panic!("{y:?} gave: {error}")).y(),
        expected,
        "{y:?}"
    );
}

#[track_caller]
fn fails(reader: &Reader, x: &str, y: &str, words: &str) {
    let error = join(reader, x, y).unwrap_err().to_string();
    assert!(error.contains(words), "{y:?} gave: {error}");
}

#[test]
fn rows_are_joined_by_name_in_any_order() {
    let mut rng = ChaCha8Rng::seed_from_u64(4);
    let spellings: [fn(usize) -> String; 4] = [
        |row| format!("P{row}"),
        |row| (row + 1).to_string(),
        |row| (1001 + 7 * row).to_string(),
        |row| format!("{row:05}"),
    ];
    for (name, header) in spellings
        .into_iter()
        .flat_map(|name| ["id,v\n", ",v\n", "sample,v\n", ""].map(|header| (name, header)))
    {
        let mut order: Vec<usize> = (0..300).collect();
        let x: String = order.iter().map(|&row| format!("{},{row}\n", name(row))).collect();
        order.shuffle(&mut rng);
        let other: String = order.iter().map(|&row| format!("{},{row}.5\n", name(row))).collect();
        let file = tempfile::NamedTempFile::new().unwrap();
        fs::write(&file, format!("{header}{other}")).unwrap();
        let path = file.path();
        let reader = Reader::new()
            .row_names("id")
            .target_file(path)
            .sample_weights_file(path)
            .offset_file(path);
        let data = read(&reader, format!("id,a\n{x}")).unwrap();
        let expected: Vec<f64> = (0..300).map(|row| f64::from(row) + 0.5).collect();
        assert!(
            data.y() == expected
                && data.offset() == Some(&expected)
                && data.sample_weights() == Some(&expected)
        );
    }
    let reader = Reader::new().row_names("id").targets(["y"]);
    gives(&reader, BY_ID, "y,batch,ID\n30,b,103.0\n10,b,101.0\n20,c,102.0\n", &[10.0, 20.0, 30.0]);
}

#[test]
fn names_that_match_in_part_are_refused() {
    let reader = Reader::new().row_names("id");
    fails(&reader, BY_ID, "id,y\n103,1\n101,1\n104,1\n", "\"102\" is not here");
    fails(&reader, BY_ID, "id,y\n103,1\n101,1\n102,1\n104,1\n", "\"104\" is not in the data");
    fails(&reader, BY_ID, "id,y\n103,1\n101,1\n101,1\n", "given to two rows");
    fails(&reader, "id,a\n1,1\n2,2\n3,3\n", "id,y\n3,1\n1,1\n9,1\n", "only 2 of the 3");
    let shuffled = "id,y\n103,1\n101,2\n102,3\n";
    for reader in [Reader::new(), Reader::new().targets(["y"]), Reader::new().ignore(["id"])] {
        // Three numbers need not pass for identifiers, but their order is never overlooked.
        match join(&reader, BY_ID, shuffled) {
            Ok(data) => assert_eq!(data.y(), [2.0, 3.0, 1.0]),
            Err(error) => assert!(error.to_string().contains("`row_names`"), "{error}"),
        }
    }
    gives(&Reader::new(), BY_ID, "id,y\n101,4\n102,5\n103,6\n", &[4.0, 5.0, 6.0]);
}

#[test]
fn one_column_is_never_split() {
    let labels = |reader: Reader, y: &str| {
        join(&reader.labels(true), BARE, y).unwrap().targets()[0].labels().unwrap().join("|")
    };
    for header in ["", "stage\n", "tumour stage\n"] {
        for reader in [Reader::new(), Reader::new().delimiter(b' ')] {
            assert_eq!(
                labels(reader, &format!("{header}stage 1\nstage 2\nstage 1\n")),
                "stage 1|stage 2"
            );
        }
    }
    assert_eq!(
        labels(Reader::new().targets(["my class"]), "my class\n1 low\n2 high\n1 low\n"),
        "1 low|2 high"
    );
    assert_eq!(labels(Reader::new(), "class\nill, mild\nwell\nwell\n"), "ill, mild|well");

    let (commas, expected) = ("1,5\n2,25\n3,5\n", [1.5, 2.25, 3.5]);
    gives(&Reader::new().decimal(Decimal::Comma), BARE, commas, &expected);
    gives(&Reader::new(), "a;b\n1,5;1\n2;1\n3;1\n", commas, &expected);
    gives(&Reader::new(), BARE, &format!("y\n{commas}"), &expected);
    gives(&Reader::new(), BARE, "1,5\n2\n3\n", &[1.5, 2.0, 3.0]);
    gives(
        &Reader::new().decimal(Decimal::Point),
        BARE,
        "1,200\n2,300\n3,400\n",
        &[1200.0, 2300.0, 3400.0],
    );
    gives(&Reader::new(), BARE, "1 4\n2 5\n3 6\n", &[1.0, 2.0, 3.0, 4.0, 5.0, 6.0]);
}

#[test]
fn the_reading_flags_reach_the_joined_file() {
    let array = npy("|u1", false, "3, 1", &[1, 2, 3]);
    gives(
        &Reader::new().delimiter(b':'),
        "a:b\n1:1\n2:1\n3:1\n",
        "n:y\nP:4\nQ:5\nR:6\n",
        &[4.0, 5.0, 6.0],
    );
    gives(
        &Reader::new().delimiter(b';'),
        "a;b\n1;1\n2;1\n3;1\n",
        ",y\n0,4\n1,5\n2,6\n",
        &[4.0, 5.0, 6.0],
    );
    for x in [BARE.as_bytes(), &array] {
        gives(&Reader::new().header_line(1), x, "0\n4\n5\n6\n", &[4.0, 5.0, 6.0]);
    }
    gives(&Reader::new().header_line(0).labels(true), "1\n2\n3\n", "a\nb\nb\n", &[0.0, 1.0, 1.0]);
    gives(&Reader::new().skip_lines([3]), BARE, "y\n4\n5\n6\n", &[4.0, 6.0]);
    fails(&Reader::new().skip_lines([3]), BARE, "4\n5\n6\n", "2 rows");
    gives(&Reader::new().row_names("id"), &array, "id,y\n7,4\n8,5\n9,6\n", &[4.0, 5.0, 6.0]);
    let sheet =
        join(&Reader::new().targets(["y"]).sample_weights("w"), &array, "w,y\n1,4\n2,5\n0,6\n")
            .unwrap();
    assert_eq!(sheet.sample_weights().unwrap(), [1.0, 2.0, 0.0]);
}

#[test]
fn a_row_that_one_file_loses_is_lost_in_all() {
    let reader = Reader::new().drop_missing(true);
    for y in ["y\n4\n5\n6\n", "y\n4\n6\n"] {
        gives(&reader, "a\n1\nNA\n3\n", y, &[4.0, 6.0]);
    }
    for y in ["y\nNA\n5\n6\n", "y\n\"\"\n5\n6\n"] {
        gives(&reader, "a\n1\nNA\n3\n", y, &[6.0]);
    }
    let matrices = [
        npy("|u1", true, "3, 2", &[1, 2, 3, 0, 9, 7]),
        sparse_npz("coo", [3, 2], &[1, 2, 3, 9, 7], &[0, 1, 2, 1, 2], &[0, 0, 0, 1, 1]),
    ];
    for x in matrices {
        assert_eq!(rows(join(&reader, x, "4\nNA\n6\n").unwrap()), [[1.0, 0.0], [3.0, 7.0]]);
    }
}

#[test]
fn features_by_samples() {
    let (turned, sheet) =
        (Reader::new().transpose(true).targets(["y"]), ",batch,y\nS3,b,6\nS1,b,4\nS2,b,5\n");
    for x in [
        "\tS1\tS2\tS3\ng1\t1\t2\t3\ng2\t0\t9\t7\n",
        "\"S1\" \"S2\" \"S3\"\n\"g1\" 1 2 3\n\"g2\" 0 9 7\n",
        "Counts\ngene;about;S1;S2;S3\ng1;kinase;1,0;2;3\ng2;kinase;0;9;7\n",
    ] {
        fails(&Reader::new().targets(["y"]), x, sheet, "`transpose`");
        let data = join(&turned, x, sheet).unwrap();
        assert_eq!((&*names(&data), data.y()), ("g1|g2", vec![4.0, 5.0, 6.0]));
        assert_eq!(rows(data), [[1.0, 0.0], [2.0, 9.0], [3.0, 7.0]]);
    }
    // The names show it even where the sizes do not.
    fails(
        &Reader::new().targets(["y"]),
        ",S1,S2,S3\ng1,1,2,3\ng2,0,9,7\ng3,1,1,2\n",
        sheet,
        "`transpose`",
    );

    let whole = "name,Ann,Bo,Cy\nsex,f,m,f\nage,30,40,50\ny,4,5,6\n";
    refused(&Reader::new().targets(["y"]), whole, &["`transpose`"]);
    let data = read(&turned, whole).unwrap();
    assert_eq!((&*names(&data), &*data.row_names().unwrap().join("|")), ("sex=m|age", "Ann|Bo|Cy"));
    refused(&turned, whole.replace("40", "4o"), &["column 3: the row \"age\" has \"4o\""]);

    for x in [
        npy("|u1", false, "2, 3", &[1, 2, 3, 0, 9, 7]),
        sparse_npz("coo", [2, 3], &[1, 2, 3, 9, 7], &[0, 0, 0, 1, 1], &[0, 1, 2, 1, 2]),
    ] {
        assert!(
            join(&Reader::new(), &x, "4\n5\n6\n").unwrap_err().to_string().contains("`transpose`")
        );
        assert_eq!(
            rows(join(&Reader::new().transpose(true), x, "4\n5\n6\n").unwrap()),
            [[1.0, 0.0], [2.0, 9.0], [3.0, 7.0]]
        );
    }
}
