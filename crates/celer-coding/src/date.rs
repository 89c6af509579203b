//! Recognises dates and times of day. Their values are never needed, as they are left out.

const MONTHS: [&str; 12] = [
    "january",
    "february",
    "march",
    "april",
    "may",
    "june",
    "july",
    "august",
    "september",
    "october",
    "november",
    "december",
];

/// Whether a text is a date such as `2024-01-31`, `31.1.24`, `Jan 2024` or `2024 Q1`, with or without
/// a time, or a time of day alone.
pub fn is_date(text: &str) -> bool {
    if text.starts_with(|c: char| c.is_ascii_digit()) {
        let day = text.split([' ', 'T']).next().unwrap_or(text);
        if is_in_digits(day) || is_time(day) {
            return true;
        }
    }
    is_in_words(text)
}

fn digits(field: &str, lengths: &[usize]) -> Option<u32> {
    let is_plain = lengths.contains(&field.len()) && field.bytes().all(|c| c.is_ascii_digit());
    is_plain.then(|| field.parse().ok()).flatten()
}

fn is_up_to(field: &str, most: u32) -> bool {
    digits(field, &[1, 2]).is_some_and(|value| (1..=most).contains(&value))
}

fn is_year(field: &str) -> bool {
    digits(field, &[4]).is_some_and(|year| (1000..2300).contains(&year))
}

fn is_in_digits(day: &str) -> bool {
    let is_any_year = |field| is_year(field) || digits(field, &[2]).is_some();
    let is_month_and_day = |month, day| is_up_to(month, 12) && is_up_to(day, 31);
    ['-', '/', '.'].into_iter().any(|mark| {
        let mut fields = day.split(mark);
        match [(); 4].map(|()| fields.next()) {
            [Some(a), Some(b), Some(c), None] => {
                (is_any_year(a) && is_month_and_day(b, c))
                    || (is_any_year(c) && (is_month_and_day(a, b) || is_month_and_day(b, a)))
            }
            // With a point, a year and a month would be a number.
            [Some(a), Some(b), None, _] if mark != '.' => {
                (is_year(a) && is_up_to(b, 12)) || (is_up_to(a, 12) && is_year(b))
            }
            _ => false,
        }
    })
}

fn is_time(text: &str) -> bool {
    let mut fields = text.split(':');
    fields.next().and_then(|hour| digits(hour, &[1, 2])).is_some_and(|hour| hour <= 24)
        && fields.next().and_then(|minute| digits(minute, &[2])).is_some_and(|minute| minute < 60)
}

/// A month's name or a quarter, with a year: the first three runs of letters or digits decide.
fn is_in_words(text: &str) -> bool {
    const WEEKDAYS: [&str; 7] =
        ["monday", "tuesday", "wednesday", "thursday", "friday", "saturday", "sunday"];
    let is_one_of = |word: &str, names: &[&str]| {
        let starts = |name: &&str| {
            name.get(..word.len()).is_some_and(|start| start.eq_ignore_ascii_case(word))
        };
        word.len() >= 3 && names.iter().any(starts)
    };
    let mut runs = text
        .as_bytes()
        .chunk_by(|a, b| {
            a.is_ascii_digit() == b.is_ascii_digit()
                && a.is_ascii_alphabetic() == b.is_ascii_alphabetic()
        })
        .filter_map(|run| str::from_utf8(run).ok().filter(|_| run[0].is_ascii_alphanumeric()))
        .filter(|run| !["st", "nd", "rd", "th"].contains(run))
        .skip_while(|run| is_one_of(run, &WEEKDAYS));
    let is_month = |word| is_one_of(word, &MONTHS);
    match [(); 3].map(|()| runs.next().unwrap_or_default()) {
        [year, "Q" | "q", quarter] | ["Q" | "q", quarter, year] => {
            is_year(year) && is_up_to(quarter, 4)
        }
        // "Jan-24" is how a spreadsheet shows a month, but "SEPT12" is a gene.
        [a, b, ""] => {
            (is_month(a) && (is_year(b) || (b.len() == 2 && is_up_to(b, 99) && text.contains('-'))))
                || (is_year(a) && is_month(b))
        }
        [a, b, c] => {
            let has_year = is_year(c) || digits(c, &[2]).is_some();
            (has_year && ((is_up_to(a, 31) && is_month(b)) || (is_month(a) && is_up_to(b, 31))))
                || (is_year(a) && is_month(b) && is_up_to(c, 31))
        }
    }
}
