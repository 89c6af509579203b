//! Tables as people save them, and the messages for those that cannot be read.

use celer_io::{Decimal, Reader};

use crate::support::{compressed, read, refused, rows, zip};

const CLEAN: &str = "a,b,y\n1.5,-2,3\n4,5.25,6\n7,8,9.5\n";
const X: [[f64; 2]; 3] = [[1.5, -2.0], [4.0, 5.25], [7.0, 8.0]];

fn reader() -> Reader {
    Reader::new().targets(["y"])
}

/// Checks that the file gives the numbers of `CLEAN`, and returns its notes.
#[track_caller]
fn same(reader: &Reader, file: impl AsRef<[u8]>) -> String {
    let shown = String::from_utf8_lossy(file.as_ref());
    let data = read(reader, &file).unwrap_or_else(|error| panic!("{shown:?} gave: {error}"));
    let notes = data.notes().join("\n");
    assert_eq!(data.y(), [3.0, 6.0, 9.5], "{shown:?}");
    assert_eq!(rows(data), X, "{shown:?}");
    notes
}

#[test]
fn spellings_that_lose_nothing_need_no_note() {
    let decimal_commas = |delimiter| CLEAN.replace(',', delimiter).replace('.', ",");
    let files = [
        format!("\u{feff}{CLEAN}"),
        format!("sep=;\n{}", CLEAN.replace(',', ";")),
        format!("\n\n{CLEAN},,\n  \n"),
        format!("{CLEAN}\x1a"),
        format!("# {}", CLEAN.replace(',', " ")),
        CLEAN.trim().to_owned(),
        CLEAN.to_uppercase(),
        CLEAN.replace('\n', "\r"),
        CLEAN.replace('\n', "\r\n\r\n"),
        CLEAN.replace('\n', ",\n"),
        CLEAN.replace(',', " , "),
        CLEAN.replace(',', ",\t"),
        CLEAN.replace(',', "\t"),
        CLEAN.replace(',', "|"),
        CLEAN.replace(',', "   ").replace('\n', " \n "),
        CLEAN.replace('-', "\u{2212}").replace('4', "\u{ff14}\u{a0}"),
        decimal_commas(";"),
        decimal_commas("\t"),
        decimal_commas(" "),
        "\"a, \"\"1\"\"\", \"b\nc\" ,\"y\"\n\"1,5\",\"-2\",3\n4,\"5,25\",6\n7,8e0,\"9,5\"\n"
            .to_owned(),
        "y,a,b\n3,1.5,-2\n6,4,5.25\n9.5,7,8\n".to_owned(),
    ];
    for file in files {
        assert_eq!(same(&reader(), &file), "", "{file:?}");
    }
}

#[test]
fn encodings_and_compression() {
    let text = CLEAN.replace('a', "größe");
    let utf16 = |text: &str, bytes: fn(u16) -> [u8; 2]| {
        text.encode_utf16().flat_map(bytes).collect::<Vec<u8>>()
    };
    let marked = format!("\u{feff}{text}");
    let mut files = vec![
        zip(&[("a.csv", text.clone().into_bytes())]),
        utf16(&marked, u16::to_le_bytes),
        utf16(&marked, u16::to_be_bytes),
    ];
    files.extend(compressed(text.as_bytes()));
    for file in &files {
        same(&reader(), file);
        assert_eq!(read(&reader(), file).unwrap().feature_names().unwrap(), ["größe", "b"]);
    }
    let code_page: Vec<u8> = text.chars().map(|c| c as u8).collect();
    refused(&reader(), &code_page, &["line 1", "`encoding = windows-1252`"]);
    same(&reader().encoding("windows-1252"), code_page);
    refused(&reader(), utf16(&text, u16::to_le_bytes), &["`encoding = utf-16le`"]);
    let russian = read(&reader().encoding("windows-1251"), b"\xe2\xe5\xf1,y\n1,2\n").unwrap();
    assert_eq!(russian.feature_names().unwrap(), ["вес"]);
}

#[test]
fn what_is_skipped_or_guessed_leaves_a_note() {
    let cases = [
        (format!("Trial 7, spring\n\n{CLEAN}"), "line 1 is taken as a title"),
        (format!("Trial,,\n,,\nInputs,,Output\n{CLEAN}"), "lines 1 to 3 are taken as a title"),
        (format!("Results of trial\n{}", CLEAN.replace(',', " ")), "line 1 is taken as a title"),
        (
            format!("# by: Ann\n# on: 2024-01-01\n{CLEAN}# end\n"),
            "comment lines skipped: 1, the first on line 7",
        ),
        (",a,b,y\n0,1.5,-2,3\n1,4,5.25,6\n2,7,8,9.5\n".into(), "column 1 is taken as row names"),
        ("Unnamed: 0,a,b,y\n0,1.5,-2,3\n1,4,5.25,6\n2,7,8,9.5\n".into(), "is taken as row names"),
        ("\"a\" \"b\" \"y\"\n\"1\" 1.5 -2 3\n\"2\" 4 5.25 6\n\"3\" 7 8 9.5\n".into(), "row names"),
        ("a\tb\ty\n1\t1.5\t-2\t3\n2\t4\t5.25\t6\n5\t7\t8\t9.5\n".into(), "row names"),
        (
            "id,a,b,y\nP1,1.5,-2,3\nP2,4,5.25,6\nP3,7,8,9.5\n".into(),
            "(\"id\") has another text in every row",
        ),
        (
            "a,b,y,ok\n1.5,-2,3,yes\n4,5.25,6,yes\n7,8,9.5,yes\n".into(),
            "(\"ok\") has the same text",
        ),
        (
            "day,a,b,y\n2024-01-31,1.5,-2,3\n1.2.24,4,5.25,6\n2/2/2024 10:00,7,8,9.5\n".into(),
            "(\"day\") has another text in every row",
        ),
        ("a;b;y\n1,500;-2;3\n4;5,250;6\n7;8;9,500\n".into(), "pass `decimal = point`"),
    ];
    for (file, note) in cases {
        let notes = same(&reader(), &file);
        assert!(notes.contains(note), "{file:?} noted: {notes}");
    }
}

#[test]
fn a_blank_line_in_the_only_column_is_a_missing_value() {
    refused(&Reader::new(), "a\n1\n\n3\n", &["line 3", "missing"]);
}

#[test]
fn headers_that_are_absent_or_numeric() {
    let (last, body) = (Reader::new().targets(["last"]), &CLEAN[6..]);
    assert!(same(&last, body).contains("no header"));
    assert!(same(&last, format!("My data\n{body}")).contains("title"));
    same(&Reader::new().targets(["3"]), CLEAN);
    assert!(same(&last, format!("0,1,2\n{body}")).contains("taken as column names"));
    let titled = read(&reader(), "Samples,2\na,b,c,y\n1,2,3,4\n5,6,7,8\n").unwrap();
    assert_eq!(titled.y(), [4.0, 8.0]);
    same(&last, ",0,1,2\n0,1.5,-2,3\n1,4,5.25,6\n2,7,8,9.5\n");
    same(&reader(), format!("900,902,y\n{body}"));
    same(&last.clone().header_line(1), format!("900,902,17\n{body}"));
    refused(
        &last,
        format!("900,902,y\n{body}"),
        &["line 1", "`header_line = 1`", "`header_line = 0`"],
    );
    refused(&last, "0,1,2\n1,1,0\n2,0,1\n", &["line 1", "`header_line = 0`"]);
    // A first row with a fault must not pass for a header or a title.
    refused(&last, format!("1,oops,2\n{body}"), &["line 1", "column 2", "oops"]);
    refused(&last, format!("NA,NA,NA\n{body}"), &["line 1", "missing"]);
    refused(&last, format!("1,2\n{body}"), &["line 1"]);
}

#[test]
fn faults_name_the_line_the_column_and_the_flag() {
    let cases: &[(String, &[&str])] = &[
        (CLEAN.replace("5.25", ""), &["line 3", "column 2 (\"b\")", "`drop_missing`"]),
        (CLEAN.replace("5.25", "NaN"), &["line 3", "missing"]),
        (CLEAN.replace("1.5", "#DIV/0!"), &["line 2", "column 1", "missing"]),
        (
            CLEAN.replace("5.25", "5 kg"),
            &["line 3", "\"5 kg\"", "`ignore = 2`", "`skip_lines = 3`"],
        ),
        (CLEAN.replace("5.25", "1e999"), &["line 3", "not a finite number"]),
        (CLEAN.replace("5.25", "5,25"), &["line 3", "4 cells"]),
        (CLEAN.replace("5.25,", ""), &["line 3", "2 cells"]),
        (CLEAN.replace("5.25", "\"5,25\""), &["line 3", "`decimal = point`"]),
        (CLEAN.replace("5.25", "\"5.25"), &["line 3", "never closed"]),
        (CLEAN.replace("\n4", "\n#4"), &["line 3", "column 1"]),
        (CLEAN.replace("y\n", "y\nkg,cm,s\n"), &["line 2", "\"kg\"", "`skip_lines = 2`"]),
        (CLEAN.replace("a,b", "a,a"), &["columns 1 and 2", "`ignore = 2`"]),
        (CLEAN.replace("a,b", "a,"), &["line 2", "no name"]),
        (CLEAN.replace('y', "z"), &["`targets`", "\"a\", \"b\", \"z\""]),
        (CLEAN.replace("9.5", "high"), &["line 4", "`loss = logistic`"]),
        ("a\ty\n1,234\t1\n12,500\t2\n".into(), &["line 2", "column 1", "`decimal = point`"]),
        ("a;y\n1.234;1\n12.500;2\n".into(), &["line 2", "`decimal = point`"]),
        ("dose,a,y\n5 mg,1,2\n6 mg,3,4\n".into(), &["line 2", "`ignore = 1`"]),
        ("id,a,y\nP1,1,2\nP2,3,4\nTotal,4,6\n".into(), &["line 4", "`skip_lines = 4`"]),
        ("a,y,note\n1,2,\"so\n3,4,\"said\" he\n5,6,ok\n".into(), &["line 2", "never closed"]),
        ("a,b,y\n".into(), &["no rows"]),
        (String::new(), &["no rows"]),
    ];
    for (file, parts) in cases {
        refused(&reader(), file, parts);
    }
    refused(&Reader::new(), "x\n1,5\n2,5\n", &["line 1", "`delimiter`"]);
    refused(&Reader::new().targets([""; 0]), CLEAN, &["`targets`", "\"y\""]);
    refused(&reader(), zip(&[("xl/workbook.xml", Vec::new())]), &["save the sheet as CSV"]);
}

#[test]
fn the_flags_settle_what_the_messages_name() {
    same(&reader().skip_lines([2]), CLEAN.replace("y\n", "y\nkg,cm,s\n"));
    same(&reader().ignore(["SEX"]), "sex,a,b,y\nf,1.5,-2,3\nm,4,5.25,6\nf,7,8,9.5\n");
    let notes = same(&reader().drop_missing(true), format!("{CLEAN}1,NA,2\n1,2,\n"));
    assert_eq!(notes, "rows left out for a missing value: 2, the first on line 5");
    let value = |decimal, cell: &str| {
        rows(read(&reader().decimal(decimal), format!("a\ty\n{cell}\t1\n")).unwrap())[0][0]
    };
    assert_eq!(value(Decimal::Point, "1,234"), 1234.0);
    assert_eq!(value(Decimal::Comma, "1,234"), 1.234);
    assert_eq!(value(Decimal::Comma, "1.234"), 1234.0);
    assert_eq!(value(Decimal::Comma, "-1\u{a0}234,5"), -1234.5);
    refused(&reader().decimal(Decimal::Comma), "a\ty\n1.5\t1\n", &["line 2", "`decimal = point`"]);
}

#[test]
fn labels_weights_and_offsets() {
    let reader = reader().labels(true).sample_weights("w").offset("o");
    let data = read(&reader, "y,w,o,a\nsick,1,2,TRUE\n well ,3,4,false\nsick,5,6,True\n").unwrap();
    assert_eq!(data.targets()[0].labels().unwrap(), ["sick", "well"]);
    assert_eq!(data.y(), [0.0, 1.0, 0.0]);
    assert_eq!(data.sample_weights().unwrap(), [1.0, 3.0, 5.0]);
    assert_eq!(data.offset().unwrap(), [2.0, 4.0, 6.0]);
    assert_eq!(rows(data), [[1.0], [0.0], [1.0]]);

    let data = read(&reader, "y,w,o,a\n+1,1,1,1\n-1,1,1,1\n1.0,1,1,1\n").unwrap();
    assert_eq!((data.y(), data.targets()[0].labels()), (vec![1.0, -1.0, 1.0], None));
    refused(&reader, "y,w,o,a\nsick,1,1,1\nNA,1,1,1\n", &["line 3", "missing"]);
}

#[test]
fn features_are_matched_by_name() {
    let reader = Reader::new().features(["a", "b"]).targets_if_present(["y"]);
    same(&reader, "Y,sex,B,A\n3,f,-2,1.5\n6,m,5.25,4\n9.5,f,8,7\n");
    for file in
        ["b,a\n-2,1.5\n5.25,4\n8,7\n", "b,a,y\n-2,1.5,\n5.25,4,1\n8,7,\n", "1.5,-2\n4,5.25\n7,8\n"]
    {
        let data = read(&reader, file).unwrap();
        assert!(data.targets().is_empty());
        assert_eq!(rows(data), X);
    }
    refused(&reader, "a,c,y\n1,2,3\n", &["\"b\" is not a column"]);
    refused(&reader, "a,b,b\n1,2,3\n", &["columns 2 and 3"]);
}

#[test]
fn a_row_counter_is_pointed_out_even_where_rows_are_left_out() {
    let file: String =
        (1..=20).map(|row| format!("{row},{},1\n", if row == 5 { "NA" } else { "2" })).collect();
    for reader in [reader().drop_missing(true), reader().skip_lines([6]), reader().impute(true)] {
        assert!(
            read(&reader, format!("year,a,y\n{file}")).unwrap().notes()[0]
                .contains("`row_names = 1`")
        );
    }
}

#[test]
fn a_fraction_shows_which_mark_sets_off_thousands() {
    for cell in ["30,420.5", "30.420,5", "30\u{a0}420,5", "30'420.5"] {
        assert_eq!(rows(read(&reader(), format!("a\ty\n{cell}\t1\n")).unwrap()), [[30420.5]]);
    }
    for (first, second) in [("1.5", "30.420,5"), ("30,420.5", "1,234"), ("1", "192.168.100.200")] {
        refused(
            &reader(),
            format!("a\ty\n{first}\t1\n{second}\t2\n"),
            &["line 3", "`decimal = point`"],
        );
    }
    let wide = read(&Reader::new(), ",500,720\ng1,1,2\ng2,3,4\n").unwrap();
    assert_eq!(wide.feature_names().unwrap(), ["500", "720"]);
}
