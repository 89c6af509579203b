//! Recognises a column of numbers that only names the rows.
//!
//! Neither the name nor the numbers are enough alone: `lipid` ends as `patientid` does, and populations
//! are whole numbers that never repeat.

use std::collections::HashSet;

/// Arbitrary: fewer numbers show no pattern.
const FEWEST_ROWS: usize = 5;
/// Arbitrary: a few rows may have been entered twice.
const LEAST_DISTINCT_SHARE: f64 = 0.9;
/// Arbitrary: up to this many numbers that repeat are more likely codes on a scale.
const FEW_CODES: usize = 10;

const IDENTIFIERS: &str = "id identifier uid uuid pid sid iid eid mrn seqn rownames rowname";
/// A number under one of these names can only stand for somebody.
const PEOPLE: &str = "patient subject participant respondent proband";
/// These are followed by `id` or a word for a number.
const THINGS: &str = "account animal case client customer donor employee individual item member obs \
                      observation order person record row sample serial specimen student study user";
const NUMBERS: &str = "no nr num number code key index idx";

/// What a column's name says about it.
#[derive(PartialEq)]
enum Name {
    /// As `patient_id` and `subject_no`, each of whom may have several rows.
    Subject,
    /// As `id`, `subject`, `visit_id` and `SampleNo`. Where such numbers repeat, they often code a group.
    Identifier,
    /// As `index` and `no`, which are also names of measurements.
    Counter,
    Other,
}

impl Name {
    fn of(name: &str) -> Self {
        let is_in = |list: &str, word: &str| list.split(' ').any(|listed| listed == word);
        let is_thing = |word: &str| is_in(PEOPLE, word) || is_in(THINGS, word);
        let words = words(name);
        let (Some(first), Some(last)) = (words.first(), words.last()) else {
            return if name.trim() == "#" { Self::Counter } else { Self::Other };
        };
        let whole = words.concat();
        let numbered = || NUMBERS.split(' ').filter_map(|ending| whole.strip_suffix(ending));
        if whole.strip_suffix("id").is_some_and(is_thing)
            || numbered().any(|stem| is_in(PEOPLE, stem))
        {
            Self::Subject
        } else if first == "id"
            || is_in(IDENTIFIERS, &whole)
            || is_in(IDENTIFIERS, last)
            || is_in(PEOPLE, &whole)
            || numbered().any(is_thing)
        {
            Self::Identifier
        } else if is_thing(&whole) || is_in(NUMBERS, &whole) {
            Self::Counter
        } else {
            Self::Other
        }
    }
}

/// A name's words in lower case, whether signs or capitals set them apart.
fn words(name: &str) -> Vec<String> {
    let mut spaced = String::new();
    let mut follows_lower_case = false;
    for c in name.chars() {
        if c.is_uppercase() && follows_lower_case {
            spaced.push(' ');
        }
        follows_lower_case = c.is_lowercase();
        spaced.push(if c.is_alphanumeric() { c } else { ' ' });
    }
    spaced.split_whitespace().map(str::to_lowercase).collect()
}

/// Whether a column with this `name` is an identifier, given all its `values`. NaN is a missing one.
pub fn is_identifier(name: &str, values: impl Iterator<Item = f64> + Clone) -> bool {
    if !may_be_identifier(name, values.clone()) {
        return false;
    }
    // A counter leaves few numbers out.
    let least = values.clone().fold(f64::INFINITY, f64::min);
    let most = values.clone().fold(0.0, f64::max);
    Name::of(name) != Name::Counter || most - least < 1.2 * values.count() as f64
}

fn is_whole(value: f64) -> bool {
    value >= 0.0 && value.fract() == 0.0
}

/// Whether the `name` and the first few `values` leave open that a column is an identifier.
pub fn could_name_rows(name: &str, values: impl Iterator<Item = f64>) -> bool {
    // The numbers rule out most columns sooner than their names do.
    values.filter(|value| !value.is_nan()).take(FEWEST_ROWS).all(is_whole)
        && Name::of(name) != Name::Other
}

/// Whether a column that starts with these `values` may turn out to be an identifier.
pub fn may_be_identifier(name: &str, values: impl Iterator<Item = f64> + Clone) -> bool {
    let present = values.filter(|value| !value.is_nan());
    if !could_name_rows(name, present.clone()) {
        return false;
    }
    let count = present.clone().count();
    let distinct = present.clone().map(f64::to_bits).collect::<HashSet<_>>().len();
    // Beyond 2^53, neighbouring integers share a value.
    let are_long = present.clone().all(|value| value > 2f64.powi(53));
    let hardly_repeat = are_long || distinct as f64 >= LEAST_DISTINCT_SHARE * count as f64;
    count >= FEWEST_ROWS
        && present.clone().all(is_whole)
        && (hardly_repeat || (distinct > FEW_CODES && Name::of(name) == Name::Subject))
}
