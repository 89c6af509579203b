//! Columns and rows that would pass for data, and identifiers that must keep rows together.

use std::fs;

use celer_io::Reader;

use crate::support::{names, read, refused, rows};

const N: usize = 30;

fn table(header: &str, row: impl Fn(usize) -> String) -> String {
    (0..N).fold(format!("{header}\n"), |text, i| text + &row(i) + "\n")
}

fn dose(i: usize) -> f64 {
    (i * 7 % 11) as f64 + 0.5
}

fn response(i: usize) -> f64 {
    (i * 5 % 13) as f64 + 0.25
}

fn reader() -> Reader {
    Reader::new().targets(["y"])
}

#[test]
fn a_copy_of_the_target_is_no_feature_under_any_name() {
    let numbers = table("dose,again,y", |i| format!("{},{1},{1}", dose(i), response(i)));
    let classes =
        table("dose,again,y", |i| format!("{},{}", dose(i), ["ILL,ill", "Well,well"][i % 2]));
    for data in [read(&reader(), numbers), read(&reader().labels(true), classes)] {
        let data = data.unwrap();
        assert_eq!(names(&data), "dose");
        assert!(data.notes().iter().any(|note| note.contains("\"again\"")), "{:?}", data.notes());
    }
}

#[test]
fn nor_is_its_namesake_in_another_file() {
    let file = tempfile::NamedTempFile::new().unwrap();
    fs::write(&file, table("bmi", |i| response(i).to_string())).unwrap();
    let rounded = table("dose,BMI", |i| format!("{},{}", dose(i), response(i).round()));
    assert_eq!(names(&read(&Reader::new().target_file(file.path()), rounded).unwrap()), "dose");
}

#[test]
fn an_identifier_needs_both_its_name_and_its_numbers() {
    let features = |name: &str, number: fn(usize) -> usize| {
        let file = table(&format!("dose,{name},y"), |i| {
            format!("{},{},{}", dose(i), number(i), response(i))
        });
        names(&read(&reader(), file).unwrap())
    };
    for name in ["patient_id", "ID", "SampleNo", "subject"] {
        assert_eq!(features(name, |i| 1001 + 3 * i), "dose");
    }
    assert_eq!(features("lipid", |i| 1001 + 3 * i), "dose|lipid");
    assert_eq!(features("arm_id", |i| i % 3), "dose|arm_id");
}

#[test]
fn a_last_row_of_sums_is_refused_whatever_it_is_called() {
    let sum = |value: fn(usize) -> f64| (0..N).map(value).sum::<f64>();
    for name in ["Summe", "合計", "P99"] {
        let file = table("who,dose,y", |i| format!("P{i},{},{}", dose(i), response(i)));
        let file = format!("{file}{name},{},{}\n", sum(dose), sum(response));
        refused(&reader(), &file, &["line 32", "sum of the others"]);
        assert_eq!(rows(read(&reader().skip_lines([32]), &file).unwrap()).len(), N);
    }
}

#[test]
fn an_empty_column_is_left_out() {
    let file = table("dose,notes,gap,y", |i| format!("{},,NA,{}", dose(i), response(i)));
    assert_eq!(names(&read(&reader(), file).unwrap()), "dose");
}

#[test]
fn identifiers_join_two_files_under_any_header_or_not_at_all() {
    let x = table("id,dose", |i| format!("{},{}", 500 + 17 * i, dose(i)));
    let join = |spell: fn(usize) -> String| {
        let file = tempfile::NamedTempFile::new().unwrap();
        let shuffled = |i| i * 7 % N;
        let y = table("patient,y", |i| {
            format!("{},{}", spell(500 + 17 * shuffled(i)), response(shuffled(i)))
        });
        fs::write(&file, y).unwrap();
        read(&reader().target_file(file.path()), &x)
    };
    assert_eq!(join(|id| id.to_string()).unwrap().y(), Vec::from_iter((0..N).map(response)));
    assert!(join(|id| format!("P-{id}")).unwrap_err().to_string().contains("share none"));
}

#[test]
fn survival_times_may_be_dates_or_durations_and_strata_several_columns() {
    let reader = Reader::new().times(true).grouping("strata", "site").grouping("strata", "sex");
    let file = "a,site,sex,start,stop,stay,died\n\
                1,n,f,2024-01-01,2024-01-11,10 days,1\n\
                2,n,m,2024-01-03,2024-02-03,31 days,0\n\
                3,n,f,2024-01-02,2024-01-04,2 days,1\n";
    let dates = read(&reader.clone().targets(["start", "stop", "died"]), file).unwrap();
    assert_eq!(dates.y()[3] - dates.y()[0], 10.0);
    let durations = read(&reader.targets(["stay", "died"]), file).unwrap();
    assert_eq!(durations.y(), [10.0, 31.0, 2.0, 1.0, 0.0, 1.0]);
    assert_eq!(durations.grouping("strata").unwrap(), [0, 1, 0]);
    assert_eq!(durations.group_names("strata"), ["n, f", "n, m"]);
}

#[test]
fn values_mean_at_prediction_what_they_meant_in_the_fit() {
    let file = "smoker,stay,share,y\nno,1 days,10%,1\nyes,2 days,20%,2\nno,3 days,30%,3\nno,4 days,50%,3\n";
    let again = Reader::new().coding(read(&reader(), file).unwrap().coding().unwrap().clone());
    let new = "smoker,stay,share\nYES,1 days 12:00:00,40%\nformer,2 days,5%\n";
    assert_eq!(rows(read(&again, new).unwrap()), [[1.0, 1.5, 40.0], [0.25, 2.0, 5.0]]);
    refused(&again, "smoker,stay,share\nno,1 days,0.4\n", &["share", "0.4"]);
}

#[test]
fn classes_are_numbered_in_sorted_order_whatever_comes_first() {
    let data = read(&reader().labels(true), "a,y\n1,well\n2,ill\n3,well\n").unwrap();
    assert_eq!(data.targets()[0].labels().unwrap(), ["ill", "well"]);
    assert_eq!(data.y(), [1.0, 0.0, 1.0]);
}
