//! What a column of text is taken for.

use celer_coding::{Coding, Column, Missing};

use crate::support::{Text, rows};

/// The features' names and the notes, or the error.
fn outcome(column: Column) -> String {
    match Coding::learn(&[column], Missing::Refuse) {
        Ok((coding, notes)) => {
            format!("[{}] {}", coding.feature_names().join("|"), notes.join("; "))
        }
        Err(error) => error.to_string(),
    }
}

#[track_caller]
fn check(cases: &[(&str, &str)]) {
    for (cells, expected) in cases {
        let outcome = outcome(Text::new(cells).column("c"));
        assert!(outcome.contains(expected), "{cells} gave: {outcome}");
    }
}

#[test]
fn categories_have_sorted_levels() {
    check(&[
        ("west|east|north|east", "[c=east|c=north|c=west] coded as categories: \"c\" (3 levels)"),
        ("yes|no|yes", "[c=yes]"),
        ("2. Married|1. Single|2. Married", "[c=2. Married]"),
        ("R01|R21|K99|R01", "[c=K99|c=R01|c=R21]"),
        ("1st|2nd|3rd|1st", "[c=1st|c=2nd|c=3rd]"),
        ("18-24|25-34|65+|65+", "[c=18-24|c=25-34|c=65+]"),
        ("1 single|2 married|3 widowed|1 single", "(3 levels)"),
        ("5 mg|10 mg|5 mg|10 mg|placebo", "(3 levels)"),
        ("12A|12G|13B|12A", "(3 levels)"),
        ("Jan|Feb|Jan|May", "(3 levels)"),
        ("NA|EU|EU|AS", "[c=AS|c=EU|c=NA]"),
        ("a|b|1|a|b", "[c=1|c=a|c=b]"),
        ("e\u{301}|\u{e9}|f|g|g", "(3 levels)"),
    ]);
}

#[test]
fn texts_that_look_alike_are_one_level() {
    check(&[
        ("north|North|north|south", "[c=south]"),
        ("north|North|north|south", "\"North\" and \"north\" differ only in letter case"),
        ("north|north.|north|south", "[c=south]"),
        ("north|north |south", "[c=south]"),
        ("a b|a  b|a b|c", "[c=c]"),
        ("north|north |south|south", "[c=south]"),
    ]);
}

#[test]
fn damaged_numbers_are_never_categories() {
    check(&[
        ("40|41|4o|40", "at row 2, column \"c\" has \"4o\", which is not"),
        ("ND|ND|ND|ND|ND|ND|0.1|0.2|0.3|0.4|0.5", "at row 0, column \"c\" has \"ND\""),
        ("5 kg|700 g|5 kg|700 g|5 kg", "\"700 g\" beside \"5 kg\""),
        ("$5|€6|$5", "\"€6\" beside \"$5\""),
        ("5%|0.06|7%", "\"0.06\" beside \"5%\""),
        ("$5|$6|($7)", "\"($7)\""),
        ("5 kg|6 kg|7 kg", "\"5 kg\", a number with a unit"),
        ("5.1 mmol/L|6.2 mmol/L|7 mmol/L", "a number with a unit"),
        ("1.5K|2M|1.5K|1.5K", "mixed"),
        ("$1.5|$2,5", "\"$2,5\", whose mark"),
    ]);
}

#[test]
fn what_no_model_can_use_is_left_out() {
    for date in [
        "2024-01-31",
        "31.1.24",
        "1/31/2024 10:00",
        "2024-01-31T10:00:00Z",
        "2024-01",
        "Jan 2024",
        "Jan-24",
        "31-Jan-2024",
        "31jan2024",
        "January 31st, 2024",
        "Wed, 31 Jan 2024",
        "2024 Q1",
        "10:30",
    ] {
        check(&[(&format!("{date}|{date}|{date}|1999-12-01"), "[] column \"c\" holds dates")]);
    }
    check(&[("P1|P2|1001-A", "[] column \"c\" has another text"), ("x|x", "the same text")]);
    let names = Text::of((0..40).map(|row| format!("name {}", row.min(36))));
    assert!(outcome(names.column("c")).contains("hardly repeat"));
    assert!(outcome(names.column("c").categorical(true)).contains("(37 levels)"));
    assert!(outcome(names.categories("c")).contains("(37 levels)"));
    let remarks =
        Text::of((0..60).map(|row| format!("felt much better after day {}", row.min(15))));
    assert!(outcome(remarks.column("c")).contains("free text"));
    assert!(outcome(Column::unusable("c", "lists", 3)).contains("holds lists, and is not"));
}

#[test]
fn numbers_stay_numbers_and_lose_their_sign() {
    let cases: [(&str, &[f64]); 6] = [
        ("1.5| 2 |TRUE", &[1.5, 2.0, 1.0]),
        ("12%|0.5 %|-3%", &[12.0, 0.5, -3.0]),
        ("$1,200.50|-$3|$-4", &[1200.5, -3.0, -4.0]),
        ("1.200,50\u{a0}€|3 €", &[1200.5, 3.0]),
        ("$1,200|$3", &[1200.0, 3.0]),
        ("R$ 5|R$ 6,5", &[5.0, 6.5]),
    ];
    for (cells, expected) in cases {
        let text = Text::new(cells);
        let (coding, notes) = Coding::learn(&[text.column("c")], Missing::Refuse).unwrap();
        assert_eq!(rows(&coding.apply(&[text.column("c")], None).unwrap()).concat(), expected);
        assert_eq!(notes.len(), usize::from(!cells.ends_with("TRUE")), "{notes:?}");
    }
    assert!(outcome(Text::new("11|52|9").categories("c")).starts_with("[c=9|c=11|c=52]"));
}

#[test]
fn codes_sort_as_numbers_and_keep_what_they_would_lose() {
    for (cells, names) in [
        ("10|9|+1|1.0", "[c=1|c=9|c=10]"),
        ("100|007|42", "[c=007|c=42|c=100]"),
        ("1.10|1.1|2", "[c=1.1|c=1.10|c=2]"),
        ("9007199254740993|9007199254740992", "[c=9007199254740993]"),
    ] {
        let outcome = outcome(Text::new(cells).column("c").categorical(true));
        assert!(outcome.starts_with(names), "{outcome}");
    }
    let codes = Column::numbers("c", &[10.0, -0.0, 2.0, 0.0]).categorical(true);
    assert!(outcome(codes).starts_with("[c=0|c=2|c=10]"));
}
