//! Excel workbooks, written here cell by cell.

use celer_io::Reader;

use crate::support::{names, read, refused, rows, survives_damage, zip};

const MAIN: &str = "http://schemas.openxmlformats.org/spreadsheetml/2006/main";
const RELATION: &str = "http://schemas.openxmlformats.org/officeDocument/2006/relationships";

/// Rows of cells between bars. `=` starts a formula and its value, `#` an error and `@` a date.
fn sheet(text: &str) -> String {
    let cell = |row: usize, col: usize, cell: &str| {
        let (kind, inside) = match cell.split_at_checked(1) {
            None => return String::new(),
            Some(("=", value)) => ("", format!("<f>A1*2</f><v>{value}</v>")),
            Some(("#", _)) => ("t=\"e\"", format!("<v>{cell}</v>")),
            Some(("@", days)) => ("s=\"1\"", format!("<v>{days}</v>")),
            _ if cell.parse::<f64>().is_ok() => ("", format!("<v>{cell}</v>")),
            _ => ("t=\"inlineStr\"", format!("<is><t>{cell}</t></is>")),
        };
        format!("<c r=\"{}{row}\" {kind}>{inside}</c>", char::from(b'A' + col as u8))
    };
    let row = |(line, row): (&str, usize)| {
        let cells: String =
            line.split('|').enumerate().map(|(col, text)| cell(row, col, text)).collect();
        format!("<row r=\"{row}\">{cells}</row>")
    };
    text.lines().zip(1..).map(row).collect()
}

fn members(sheets: &[String]) -> Vec<(&'static str, Vec<u8>)> {
    let each = |item: &dyn Fn(usize) -> String| (1..=sheets.len()).map(item).collect::<String>();
    let listed = each(&|k| format!("<sheet name=\"Year {k}\" sheetId=\"{k}\" r:id=\"r{k}\"/>"));
    let related = each(&|k| {
        format!(
            "<Relationship Id=\"r{k}\" Type=\"{RELATION}/worksheet\" Target=\"worksheets/{k}.xml\"/>"
        )
    });
    let root = format!(
        "<Relationship Id=\"r\" Type=\"{RELATION}/officeDocument\" Target=\"xl/workbook.xml\"/>"
    );
    let styles = "<cellXfs><xf numFmtId=\"0\"/><xf numFmtId=\"14\"/></cellXfs>";
    let mut members = vec![
        ("_rels/.rels", format!("<Relationships>{root}</Relationships>")),
        (
            "xl/workbook.xml",
            format!(
                "<workbook xmlns=\"{MAIN}\" xmlns:r=\"{RELATION}\"><sheets>{listed}</sheets></workbook>"
            ),
        ),
        ("xl/_rels/workbook.xml.rels", format!("<Relationships>{related}</Relationships>")),
        ("xl/styles.xml", format!("<styleSheet xmlns=\"{MAIN}\">{styles}</styleSheet>")),
    ];
    let data = sheets.iter().map(|rows| {
        format!("<worksheet xmlns=\"{MAIN}\"><sheetData>{rows}</sheetData></worksheet>")
    });
    members.extend(["xl/worksheets/1.xml", "xl/worksheets/2.xml"].into_iter().zip(data));
    members.into_iter().map(|(name, text)| (name, text.into_bytes())).collect()
}

fn workbook(text: &str) -> Vec<u8> {
    zip(&members(&[sheet(text)]))
}

const TRIAL: &str = "Trial 7\n\n||day|dose|site|y|remark\n||@45000|0.125|north|=3\n\n||@45000|1e-300|south|4|late\n||@45001|=1.234|north|5";

#[test]
fn titles_margins_formulas_and_dates() {
    let data = read(&Reader::new().targets(["y"]).ignore(["remark"]), workbook(TRIAL)).unwrap();
    assert_eq!((&*names(&data), data.y()), ("dose|site=south", vec![3.0, 4.0, 5.0]));
    assert!(
        data.notes()[0].contains("title") && data.notes()[1].contains("holds dates"),
        "{:?}",
        data.notes()
    );
    assert_eq!(rows(data), [[0.125, 0.0], [1e-300, 1.0], [1.234, 0.0]]);
}

#[test]
fn errors_and_formulas_without_a_value_are_missing() {
    let reader = Reader::new().targets(["y"]);
    for (cell, shown) in
        [("#DIV/0!", "#DIV/0!"), ("#N/A", "#N/A"), ("=", "#UNCALCULATED!"), ("", "missing")]
    {
        let file = workbook(&format!("y|a\n1|2\n3|{cell}\n5|6"));
        refused(&reader, &file, &["row 3", "column 2", shown, "`impute`"]);
        assert_eq!(rows(read(&reader.clone().impute(true), &file).unwrap()), [[2.0], [4.0], [6.0]]);
    }
    refused(&reader, workbook("y|a\n1|2\n3|@45000\n5|6"), &["row 3", "2023-03-15"]);
}

#[test]
fn a_sheet_is_chosen_by_name_or_number() {
    let file = zip(&members(&[sheet("a\n1"), sheet("a\n2")]));
    let first = read(&Reader::new(), &file).unwrap();
    assert!(first.notes()[0].contains("\"Year 2\""));
    assert_eq!(rows(first), [[1.0]]);
    for name in ["year 2", "2"] {
        assert_eq!(rows(read(&Reader::new().sheet(name), &file).unwrap()), [[2.0]]);
    }
    refused(&Reader::new().sheet("Totals"), &file, &["\"Year 1\", \"Year 2\""]);
}

#[test]
fn the_limits_hold_for_cells_that_lie_far_apart() {
    let far: String = (1..=2000)
        .map(|row| format!("<row r=\"{row}\"><c r=\"XFD{row}\"><v>1</v></c></row>"))
        .collect();
    let file = zip(&members(&[far]));
    refused(&Reader::new().max_expanded(1_000_000), &file, &["`max_expanded`"]);
    refused(&Reader::new().max_memory(1_000_000), &file, &["`max_memory`"]);
    refused(&Reader::new().max_dimension(1000), &file, &["`max_dimension`"]);
}

#[test]
fn damage_gives_an_error_or_sound_data() {
    let sound = members(&[sheet(TRIAL)]);
    for at in 1..sound.len() {
        survives_damage(&sound[at].1, 150, |bytes| {
            let mut members = sound.clone();
            members[at].1 = bytes;
            zip(&members)
        });
    }
}

#[test]
fn inner_paths_may_have_backslashes_or_capitals() {
    let spellings: [fn(&str) -> String; 2] =
        [|name| name.replace('/', "\\"), |name| name.replace("xl/workbook", "xl/Workbook")];
    for spell in spellings {
        let (names, contents): (Vec<_>, Vec<_>) = members(&[sheet("a|y\n1|2\n3|4")])
            .into_iter()
            .map(|(name, bytes)| (spell(name), bytes))
            .unzip();
        let file = zip(&Vec::from_iter(names.iter().map(String::as_str).zip(contents)));
        assert_eq!(rows(read(&Reader::new().targets(["y"]), file).unwrap()), [[1.0], [3.0]]);
    }
}
