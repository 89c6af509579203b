//! A coding applied to its own rows, and to new ones.

use celer_coding::{Coding, Column, Design, Missing};
use rand::{Rng, SeedableRng};
use rand_chacha::ChaCha8Rng;

use crate::support::{Text, rows};

#[test]
fn new_rows_are_coded_by_name_and_level() {
    let (site, arm) = (Text::new("b|a|c|a"), [1.0, 2.0, 2.0, 1.0]);
    let columns = [site.column("site"), Column::numbers("arm", &arm).categorical(true)];
    let (coding, _) = Coding::learn(&columns, Missing::Refuse).unwrap();
    assert_eq!(Vec::from_iter(coding.columns()), [("site", 0..3), ("arm", 3..4)]);

    let (site, arm) = (Text::new("c|island"), Text::new("2.0|1"));
    let coded = coding.apply(&[arm.column("arm"), site.column("site")], None).unwrap();
    assert_eq!(rows(&coded), [[0.0, 0.0, 1.0, 1.0], [0.5, 0.25, 0.25, 0.0]]);
    assert!(coded.notes[0].ends_with("in 1 of its rows: \"island\""), "{:?}", coded.notes);

    let message = |columns: &[Column]| coding.apply(columns, None).unwrap_err().to_string();
    assert!(message(&[site.column("site")]).contains("\"arm\" is needed"));
    assert!(message(&[site.column("site"), Column::numbers("arm", &[1.0])]).contains("1 rows"));
    let gap = Column::numbers("arm", &[1.0, f64::NAN]);
    assert_eq!(
        message(&[site.column("site"), gap]),
        "at row 1, column \"arm\" has a missing value: fit with `impute = true` to fill such values in, or drop their rows"
    );
}

#[test]
fn gaps_are_filled_only_on_request() {
    let (site, dose) = (Text::new("a||b|a"), [1.0, 2.0, f64::NAN, 6.0]);
    let empty = Column::numbers("empty", &[f64::NAN; 4]);
    let columns = [Column::numbers("dose", &dose), site.column("site"), empty];
    let (strict, _) = Coding::learn(&columns, Missing::Refuse).unwrap();
    let error = strict.apply(&columns, None).unwrap_err();
    assert!(error.is_missing_value() && (error.column(), error.row()) == ("dose", Some(2)));

    let (coding, notes) = Coding::learn(&columns, Missing::Fill).unwrap();
    assert!(notes[0].contains("\"empty\" has no values") && coding.fills_missing());
    assert_eq!(coding.feature_names(), ["dose", "site=a", "site=b", "site=(missing)"]);
    let coded = coding.apply(&columns, None).unwrap();
    assert_eq!(rows(&coded)[1..3], [[2.0, 0.0, 0.0, 1.0], [3.0, 0.0, 1.0, 0.0]]);
    assert_eq!(coded.notes, ["missing values filled in: \"dose\" (1), \"site\" (1)"]);
    assert_eq!(coded.filled, [(0, vec![2])]);
}

#[test]
fn infinities_other_signs_and_clashing_names_are_refused() {
    let refusal =
        |columns: &[Column]| Coding::learn(columns, Missing::Fill).unwrap_err().to_string();
    assert!(refusal(&[Column::numbers("a", &[1.0, f64::INFINITY])]).contains("row 1"));
    let levels = Text::new("x|y|y");
    assert!(refusal(&[levels.column("a"), Column::numbers("a=y", &[0.0; 3])]).contains("second"));
    let (coding, _) = Coding::learn(&[Text::new("$1|$2").column("a")], Missing::Refuse).unwrap();
    assert!(
        coding.apply(&[Text::new("€1").column("a")], None).unwrap_err().to_string().contains("€1")
    );
}

#[test]
fn dense_and_sparse_match_a_direct_comparison_of_texts() {
    let mut rng = ChaCha8Rng::seed_from_u64(5);
    let mut sparse = 0;
    for _ in 0..200 {
        let (n, levels) = (rng.random_range(2..60), rng.random_range(1..30));
        let cells: Vec<String> =
            (0..n).map(|_| format!("L{}", rng.random_range(0..levels))).collect();
        let dose: Vec<f64> = (0..n).map(|_| f64::from(rng.random_range(-2..3))).collect();
        let text = Text::of(cells.iter().cloned());
        let columns = [text.categories("c"), Column::numbers("dose", &dose)];
        let (coding, _) = Coding::learn(&columns, Missing::Refuse).unwrap();
        let (names, coded) = (coding.feature_names(), coding.apply(&columns, None).unwrap());
        for (row, values) in rows(&coded).into_iter().enumerate() {
            let expected = |name: &String| {
                name.strip_prefix("c=").map_or(dose[row], |level| f64::from(level == cells[row]))
            };
            assert_eq!(values, Vec::from_iter(names.iter().map(expected)));
        }
        sparse += usize::from(matches!(coded.design, Design::Sparse { .. }));
    }
    assert!((20..180).contains(&sparse), "{sparse}");
}

#[test]
fn many_levels_cost_what_their_entries_cost() {
    let texts: Vec<String> = (0..10_000).map(|level| format!("shop {level}")).collect();
    let codes: Vec<u32> = (0..100_000).map(|row| row % 10_000).collect();
    let columns = [Column::text("shop", &texts, &codes)];
    let (coding, _) = Coding::learn(&columns, Missing::Refuse).unwrap();
    assert_eq!(coding.n_features(), 10_000);
    assert!(coding.apply(&columns, Some(1_300_000)).is_ok());
    assert!(coding.apply(&columns, Some(1_000_000)).unwrap_err().to_string().contains("memory"));
}

#[cfg(feature = "serde")]
#[test]
fn the_first_stored_form_stays_readable() {
    let stored = include_str!("fixtures/coding-v1.json");
    let coding: Coding = serde_json::from_str(stored).unwrap();
    assert_eq!(serde_json::to_string(&coding).unwrap(), stored.trim());
    let texts = ["|4", "1.200 €|", "|east", "yes|", "2|1"].map(Text::new);
    let names = ["dose", "price", "site", "smoker", "arm"];
    let columns = Vec::from_iter(texts.iter().zip(names).map(|(text, name)| text.column(name)));
    assert_eq!(
        rows(&coding.apply(&columns, None).unwrap()),
        [[2.5, 1200.0, 0.0, 0.0, 1.0, 1.0, 1.0], [4.0, 1.0, 1.0, 0.0, 0.0, 0.0, 0.0]]
    );
}
