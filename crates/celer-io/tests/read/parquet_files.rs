//! Parquet files, written here column by column.

use std::sync::Arc;

use celer_io::Reader;
use parquet::basic::Compression;
use parquet::column::writer::ColumnWriter;
use parquet::data_type::ByteArray;
use parquet::file::metadata::KeyValue;
use parquet::file::properties::WriterProperties;
use parquet::file::writer::SerializedFileWriter;
use parquet::schema::parser::parse_message_type;

use crate::support::{names, read, refused, rows, survives_damage};

/// Each column is its declaration and its cells between bars, of which an empty one is null.
fn file(
    columns: &[(&str, &str)],
    pandas: &str,
    compression: Compression,
    groups: usize,
) -> Vec<u8> {
    fn parsed<T: std::str::FromStr<Err: std::fmt::Debug>>(cells: &[&str]) -> Vec<T> {
        cells.iter().map(|cell| cell.parse().unwrap()).collect()
    }
    let fields: String = columns.iter().map(|(field, _)| format!("optional {field};")).collect();
    let schema = Arc::new(parse_message_type(&format!("message table {{ {fields} }}")).unwrap());
    let metadata = Some(vec![KeyValue::new("pandas".into(), pandas.to_owned())]);
    let properties =
        WriterProperties::builder().set_compression(compression).set_key_value_metadata(metadata);
    let mut writer =
        SerializedFileWriter::new(Vec::new(), schema, Arc::new(properties.build())).unwrap();
    for _ in 0..groups {
        let mut group = writer.next_row_group().unwrap();
        for (_, cells) in columns {
            let levels: Vec<i16> =
                cells.split('|').map(|cell| i16::from(!cell.is_empty())).collect();
            let (cells, levels) = (
                Vec::from_iter(cells.split('|').filter(|cell| !cell.is_empty())),
                Some(&levels[..]),
            );
            let mut column = group.next_column().unwrap().unwrap();
            match column.untyped() {
                ColumnWriter::BoolColumnWriter(out) => {
                    out.write_batch(&parsed(&cells), levels, None)
                }
                ColumnWriter::Int32ColumnWriter(out) => {
                    out.write_batch(&parsed(&cells), levels, None)
                }
                ColumnWriter::Int64ColumnWriter(out) => {
                    out.write_batch(&parsed(&cells), levels, None)
                }
                ColumnWriter::DoubleColumnWriter(out) => {
                    out.write_batch(&parsed(&cells), levels, None)
                }
                ColumnWriter::ByteArrayColumnWriter(out) => out.write_batch(
                    &Vec::from_iter(cells.into_iter().map(ByteArray::from)),
                    levels,
                    None,
                ),
                _ => unreachable!("no test declares another type"),
            }
            .unwrap();
            column.close().unwrap();
        }
        group.close().unwrap();
    }
    writer.into_inner().unwrap()
}

const TYPED: [(&str, &str); 8] = [
    ("double dose", "0.1|-2.5|3"),
    ("boolean ill", "true|false|true"),
    ("int32 count (UINT_32)", "-1|2|3"),
    ("int32 price (DECIMAL(5,2))", "110|-5|0"),
    ("binary region (STRING)", "NA|EU|NA"),
    ("binary zip (STRING)", "01234|99|99"),
    ("int32 day (DATE)", "19000||19000"),
    ("int64 y", "1|2|3"),
];

#[test]
fn types_are_kept_under_every_compression() {
    let codecs = [
        Compression::UNCOMPRESSED,
        Compression::SNAPPY,
        Compression::LZ4_RAW,
        Compression::GZIP(Default::default()),
        Compression::ZSTD(Default::default()),
    ];
    for codec in codecs {
        let (bytes, stored) = (file(&TYPED, "", codec, 2), tempfile::NamedTempFile::new().unwrap());
        std::fs::write(&stored, &bytes).unwrap();
        let reader = Reader::new().targets(["last"]);
        for data in [read(&reader, &bytes).unwrap(), reader.read(&stored).unwrap()] {
            assert_eq!(names(&data), "dose|ill|count|price|region=NA|zip=01234");
            assert!(
                data.notes()[0].contains("(\"day\") holds dates")
                    && data.y() == [1.0, 2.0, 3.0, 1.0, 2.0, 3.0]
            );
            assert_eq!(
                rows(data)[3..5],
                [[0.1, 1.0, 4_294_967_295.0, 1.1, 1.0, 1.0], [-2.5, 0.0, 2.0, -0.05, 0.0, 0.0]]
            );
        }
    }
}

#[test]
fn nulls_are_missing_values() {
    let bytes = file(
        &[("double a", "1||NaN|5"), ("binary s (STRING)", "x|x||z")],
        "",
        Compression::SNAPPY,
        1,
    );
    refused(&Reader::new(), &bytes, &["row 2", "(\"a\") has a missing value", "`impute`"]);
    assert_eq!(
        rows(read(&Reader::new().drop_missing(true), &bytes).unwrap()),
        [[1.0, 0.0], [5.0, 1.0]]
    );
    assert_eq!(rows(read(&Reader::new().impute(true), &bytes).unwrap())[2], [3.0, 0.0, 0.0, 1.0]);
}

#[test]
fn the_index_of_pandas_names_the_rows() {
    let cases = [
        ("int64 id", "9007199254740993|7", r#"["id"]"#, "9007199254740993|7"),
        ("binary __index_level_0__ (STRING)", "Ann|Bo", r#"["__index_level_0__"]"#, "Ann|Bo"),
        (
            "int64 when (TIMESTAMP(MILLIS,true))",
            "0|90000",
            r#"["when"]"#,
            "1970-01-01|1970-01-01 00:01:30",
        ),
        (
            "int32 day (DATE)",
            "1|1",
            r#"[{"kind": "range", "start": 1001, "stop": 1005, "step": 2}]"#,
            "1001|1003",
        ),
    ];
    for (field, cells, index, expected) in cases {
        let columns = [("double a", "1|2"), ("double y", "3|4"), (field, cells)];
        let bytes =
            file(&columns, &format!("{{\"index_columns\": {index}}}"), Compression::SNAPPY, 1);
        let data = read(&Reader::new().targets(["y"]), &bytes).unwrap();
        assert_eq!((&*names(&data), &*data.row_names().unwrap().join("|")), ("a", expected));
    }
    let counted = file(
        &[("double a", "1|2")],
        r#"{"index_columns": [{"start": 0, "step": 1}]}"#,
        Compression::SNAPPY,
        1,
    );
    assert_eq!(read(&Reader::new(), counted).unwrap().row_names().unwrap(), ["0", "1"]);
    let genes = file(
        &[("binary gene (STRING)", "g1|g2"), ("double S1", "1.5|2"), ("int32 S2", "3|4")],
        "",
        Compression::SNAPPY,
        1,
    );
    let turned = read(&Reader::new().transpose(true), genes).unwrap();
    assert_eq!(names(&turned), "g1|g2");
    assert_eq!(rows(turned), [[1.5, 2.0], [3.0, 4.0]]);
}

#[test]
fn the_limits_hold_for_a_long_run_of_one_value() {
    let bytes = file(&[("double a", &"1|".repeat(50_000)[..99_999])], "", Compression::SNAPPY, 1);
    assert!(bytes.len() < 1000 && read(&Reader::new(), &bytes).is_ok());
    refused(&Reader::new().max_expanded(50_000), &bytes, &["`max_expanded`"]);
    refused(&Reader::new().max_memory(100_000), &bytes, &["`max_memory`"]);
    refused(&Reader::new().max_dimension(1000), &bytes, &["`max_dimension`"]);
}

#[test]
fn damage_gives_an_error_or_sound_data() {
    let bytes = file(&TYPED, "", Compression::UNCOMPRESSED, 1);
    refused(&Reader::new(), &bytes[..bytes.len() - 9], &["Parquet file is cut short"]);
    survives_damage(&bytes, 2000, |bytes| bytes);
}

#[test]
fn a_folder_is_one_table_with_its_partitions_as_columns() {
    let folder = tempfile::tempdir().unwrap();
    for (site, doses, y) in [("north", "1.5|2.5", "3|4"), ("south%20east", "5.5|6.5", "7|9")] {
        let part = folder.path().join(format!("site={site}"));
        std::fs::create_dir(&part).unwrap();
        let bytes = file(&[("double dose", doses), ("double y", y)], "", Compression::SNAPPY, 1);
        std::fs::write(part.join("part-0.parquet"), bytes).unwrap();
    }
    std::fs::write(folder.path().join("_SUCCESS"), "").unwrap();
    let data = Reader::new().targets(["y"]).read(folder.path()).unwrap();
    assert_eq!((&*names(&data), data.y()), ("dose|site=south east", vec![3.0, 4.0, 7.0, 9.0]));
    assert_eq!(rows(data), [[1.5, 0.0], [2.5, 0.0], [5.5, 1.0], [6.5, 1.0]]);
}
