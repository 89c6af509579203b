//! Categories, amounts and missing values in a table.

use celer_io::{Decimal, Reader};
use rand::seq::IndexedRandom;
use rand::{Rng, SeedableRng};
use rand_chacha::ChaCha8Rng;

use crate::support::{names, read, refused, rows};

const TRIAL: &str =
    "age,site,smoker,y\n30,west,no,1\n40,\"east, coastal\",yes,2\n50,north,no,3\n60,west,no,4\n";

fn reader() -> Reader {
    Reader::new().targets(["y"])
}

#[test]
fn levels_stand_in_their_columns_place_and_are_applied_again() {
    let data = read(&reader(), TRIAL).unwrap();
    assert_eq!(names(&data), "age|site=east, coastal|site=north|site=west|smoker=yes");
    assert_eq!(data.notes(), ["coded as categories: \"site\" (3 levels), \"smoker\" (2 levels)"]);
    let again = Reader::new().coding(data.coding().unwrap().clone());
    assert_eq!(rows(data)[1..3], [[40.0, 1.0, 0.0, 0.0, 1.0], [50.0, 0.0, 1.0, 0.0, 0.0]]);

    let new = read(&again, "Smoker;id;SITE;age\nyes;P1;north;1,5\nyes;P2;island;2\n").unwrap();
    assert!(new.notes()[0].contains("\"island\"") && new.row_names().unwrap() == ["P1", "P2"]);
    assert_eq!(rows(new), [[1.5, 0.0, 1.0, 0.0, 1.0], [2.0, 0.25, 0.25, 0.5, 1.0]]);
    refused(&again, "age,site,smoker\n1,,no\n", &["line 2", "column 2", "`drop_missing`"]);
}

#[test]
fn the_whole_column_decides_what_it_is() {
    let late = read(&reader(), format!("sex,a,y\n{}m,1,2\n", "f,1,2\n".repeat(300))).unwrap();
    assert_eq!(names(&late), "sex=m|a");
    let cyclic: String = (0..900).map(|row| format!("shop {},1\n", row % 300)).collect();
    let cyclic = read(&reader(), format!("shop,y\n{cyclic}")).unwrap();
    assert!(
        cyclic.n_features() == 300 && cyclic.loaded_bytes() < 60_000,
        "{}",
        cyclic.loaded_bytes()
    );
    let idle =
        read(&reader(), "id,day,a,y\n1001-A,2024-01-31,1,1\n1002-B,,2,2\n7-C,2024-01-31,3,3\n")
            .unwrap();
    assert_eq!((&*names(&idle), idle.row_names().unwrap().len(), idle.coding()), ("a", 3, None));
    assert!(idle.notes()[1].contains("(\"day\") holds dates"), "{:?}", idle.notes());
}

#[test]
fn doubtful_columns_are_refused_until_they_are_named() {
    let cases: [(&str, &[&str]); 5] = [
        ("a,y\n40,1\n4o,2\n41,3\n", &["line 3", "\"4o\"", "`categorical = 1`"]),
        ("a,y\n5 kg,1\n700 g,2\n5 kg,3\n", &["line 3", "\"700 g\"", "mixed"]),
        ("a,y\n5%,1\n6%,2\n0.07,3\n", &["line 4", "\"0.07\""]),
        ("a,y\nnorth,1\nsouth,2\nnorth,3\nTotal,6\n", &["line 5", "`skip_lines = 5`"]),
        ("a,y\n$1.5,1\n$2,2\nfree,3\n", &["line 4", "\"free\""]),
    ];
    for (file, parts) in cases {
        refused(&reader(), file, parts);
        assert!(names(&read(&reader().categorical(["a"]), file).unwrap()).starts_with("a="));
    }
    refused(&reader().categorical(["y"]), TRIAL, &["`categorical`", "another use"]);
    let spaced = read(&reader(), "a,y\nnorth,1\nnorth ,2\nsouth,3\n").unwrap();
    assert!(names(&spaced) == "a=south");
}

#[test]
fn a_sign_throughout_is_dropped() {
    let data = read(&reader(), "a;b;y\n12,5 %;1.200,50 €;1\n3 %;7 €;2\n").unwrap();
    assert!(data.notes().len() == 2 && data.notes()[0].contains("the % sign"));
    assert_eq!(rows(data), [[12.5, 1200.5], [3.0, 7.0]]);
    let file = "a,y\n\"$1,200\",1\n$5,2\n";
    refused(&reader(), file, &["line 2", "`decimal = point`"]);
    assert_eq!(rows(read(&reader().decimal(Decimal::Point), file).unwrap()), [[1200.0], [5.0]]);
}

#[test]
fn missing_values_are_filled_dropped_or_refused() {
    let file = "a,site,note,y\n1,n,x1,1\nNA,s,,2\n5,,x2,3\n9,n,x3,4\n3,w,x4,5\n100,q,x5,\n";
    let reader = || reader().ignore(["note"]);
    refused(&reader(), file, &["line 3", "`impute`", "`drop_missing`"]);
    refused(&reader().impute(true), file, &["line 7", "`impute` fills in features only"]);
    refused(
        &reader(),
        "site,y\nn,1\n,2\nn,3\ns,1\n".replace("y\n", "y,note\n").replace("\n", ",\n"),
        &["line 3", "`impute`"],
    );

    let dropped = read(&reader().drop_missing(true), file).unwrap();
    assert_eq!((&*names(&dropped), dropped.y()), ("a|site=w", vec![1.0, 4.0, 5.0]));
    let filled = read(&reader().drop_missing(true).impute(true), file).unwrap();
    assert_eq!(names(&filled), "a|site=n|site=s|site=w|site=(missing)");
    let again = Reader::new().coding(filled.coding().unwrap().clone());
    assert_eq!(rows(filled)[1..3], [[4.5, 0.0, 1.0, 0.0, 0.0], [5.0, 0.0, 0.0, 0.0, 1.0]]);
    assert_eq!(rows(read(&again, "a,site\nNA,NA\n").unwrap()), [[4.5, 0.0, 0.0, 0.0, 1.0]]);
}

#[test]
fn a_header_of_years_is_one_when_a_year_is_named() {
    for file in ["2019,2021\n1.5,2\n3,4\n", "Output\ncountry,2019,2021\nPeru,1.5,2\nChad,3,4\n"] {
        let data = read(&Reader::new().targets(["2021"]), file).unwrap();
        assert_eq!((&*names(&data), data.y()), ("2019", vec![2.0, 4.0]));
        assert_eq!(rows(read(&Reader::new().features(["2019"]), file).unwrap()), [[1.5], [3.0]]);
    }
}

#[test]
fn random_tables_in_any_dialect_give_the_indicators_of_their_cells() {
    const LEVELS: [&str; 7] =
        ["north", "south, coastal", "2. Married", "R01", "a;b", "é \"x\"", "18-24"];
    let mut rng = ChaCha8Rng::seed_from_u64(11);
    for _ in 0..400 {
        let delimiter = *[",", ";", "\t", "|", " "].choose(&mut rng).unwrap();
        let mark = if delimiter != "," && rng.random() { "," } else { "." };
        let (n, always_quotes) = (rng.random_range(16..40), rng.random_bool(0.3));
        let mut columns: Vec<(String, Vec<String>)> = Vec::new();
        for col in 0..rng.random_range(1..5) {
            let levels: Vec<_> = LEVELS.choose_multiple(&mut rng, 3).collect();
            let cell =
                |row: usize| levels[if row < 3 { row } else { rng.random_range(0..3) }].to_string();
            columns.push((format!("c{col}"), (0..n).map(cell).collect()));
        }
        let y: Vec<f64> =
            (0..n).map(|_| f64::from(rng.random_range(-999..999)) / 4.0 + 0.0625).collect();
        let cells = y.iter().map(|value| value.to_string().replace('.', mark)).collect();
        columns.insert(rng.random_range(0..=columns.len()), ("y".into(), cells));

        let written =
            |cell: &String| match always_quotes || cell.contains(delimiter) || cell.contains('"') {
                true => format!("\"{}\"", cell.replace('"', "\"\"")),
                false => cell.clone(),
            };
        let mut file =
            Vec::from_iter(columns.iter().map(|(name, _)| written(name))).join(delimiter);
        for row in 0..n {
            file = file
                + "\n"
                + &Vec::from_iter(columns.iter().map(|(_, cells)| written(&cells[row])))
                    .join(delimiter);
        }
        let data = read(&reader(), &file).unwrap_or_else(|error| panic!("{file}\ngave: {error}"));
        assert_eq!((data.y(), data.n_features()), (y, 3 * (columns.len() - 1)), "{file}");
        let features = data.feature_names().unwrap().to_vec();
        for (row, values) in rows(data).into_iter().enumerate() {
            let has = |feature: &String| {
                columns.iter().any(|(name, cells)| *feature == format!("{name}={}", cells[row]))
            };
            assert_eq!(
                values,
                Vec::from_iter(features.iter().map(|feature| f64::from(has(feature)))),
                "{file}"
            );
        }
    }
}

#[test]
fn a_level_that_is_also_a_columns_name_does_not_move_the_header() {
    let file = "truth,guess,y\ny,y,1\nn,y,2\nn,n,3\n";
    assert_eq!(read(&reader(), file).unwrap().y(), [1.0, 2.0, 3.0]);
    let bare = read(&Reader::new().targets(["last"]), "last,1\nfirst,2\nlast,3\n").unwrap();
    assert_eq!(bare.y(), [1.0, 2.0, 3.0]);
}

#[test]
fn one_late_repeat_is_seen_among_many_identifiers() {
    let rows: String = (0..5000).map(|row| format!(" P{row},1\n")).collect();
    let data = read(&reader(), format!("id,y\n{rows}")).unwrap();
    assert_eq!(data.row_names().unwrap()[4999], "P4999");
    let repeated = read(&reader(), format!("id,y\n{rows}P7,1\n")).unwrap();
    assert!(repeated.row_names().is_none() && repeated.notes()[0].contains("hardly repeat"));
    assert_eq!(
        read(&reader().categorical(["id"]), format!("id,y\n{rows}P7,1\n")).unwrap().n_features(),
        5000
    );
}
