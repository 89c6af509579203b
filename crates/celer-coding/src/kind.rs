//! Judges what a column holds: numbers, categories, or nothing that a model can use.
//!
//! The costly mistake is to take damaged numbers for categories, so every doubt there is an error.

use std::collections::{HashMap, HashSet};
use std::fmt;

use crate::column::{Column, Used, Values, used};
use crate::date::is_date;
use crate::duration::days_in;
use crate::error::{Error, Fault, quoted};
use crate::identifier::is_identifier;
use crate::number::{is_missing, is_number};
use crate::quantity::{Unit, amount, unit};
use crate::values::{self, Sign};

/// Up to this many distinct texts are levels even if few of them repeat, as in a very short table.
/// It and the next three are arbitrary, and were checked on R's example tables.
const FEW_LEVELS: usize = 10;
/// Texts such as `5 mg` are the arms of a trial, not measurements, if there are at most this many.
const MOST_DOSES: usize = 20;
/// This many distinct numbers beside a word or two are measurements, however often `ND` occurs.
const MANY_NUMBERS: usize = 5;
/// Texts of this many words on average are sentences.
const WORDS_IN_A_SENTENCE: usize = 6;

/// What a column holds.
#[derive(Clone, Debug, PartialEq)]
pub enum Kind {
    /// Numbers, with the currency or per cent sign that they all carry.
    Number(Option<&'static str>),
    /// Durations.
    Duration,
    /// Levels.
    Category,
    /// Nothing that a model can use.
    Unused(Unused),
}

/// Why a column is left out. It is shown as the rest of a sentence that starts with the column.
#[derive(Clone, Debug, PartialEq)]
pub enum Unused {
    /// It has the name of the target, the weights or the offset.
    Namesake,
    /// It has the values of the one of those that has this name, or no name.
    Copy(String),
    /// No value in any row.
    Empty,
    /// Many different whole numbers, under a name such as `patient_id`.
    Numbered,
    /// One text throughout.
    Constant,
    /// Another text in every row, so that the column can name the rows.
    Identifiers {
        /// Whether the texts are dates.
        are_dates: bool,
    },
    /// Texts that hardly repeat.
    Sparse,
    /// Sentences.
    FreeText,
    /// Dates, or another type by its name.
    Type(String),
}

impl fmt::Display for Unused {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Namesake => write!(f, "has the name of the target, the weights or the offset"),
            Self::Copy(name) if name.is_empty() => {
                write!(f, "has the values of the target, the weights or the offset")
            }
            Self::Copy(name) => write!(f, "has the values of {}", quoted(name)),
            Self::Empty => write!(f, "has no values"),
            Self::Numbered => write!(f, "is named and numbered like an identifier"),
            Self::Constant => write!(f, "has the same text in every row"),
            Self::Identifiers { are_dates: false } => write!(f, "has another text in every row"),
            Self::Identifiers { are_dates: true } => {
                write!(f, "has another text in every row, each a date")
            }
            Self::Sparse => write!(f, "has texts that hardly repeat"),
            Self::FreeText => write!(f, "holds free text"),
            Self::Type(what) => write!(f, "holds {what}"),
        }
    }
}

/// What one text looks like.
#[derive(Clone, PartialEq, Eq, Hash)]
enum Form {
    Number,
    Amount(&'static str),
    Quantity(Unit),
    Date,
    Word,
}

impl Form {
    fn of(text: &str) -> Self {
        if is_number(text) {
            Self::Number
        } else if !text.contains(char::is_numeric) {
            Self::Word
        } else if let Some((sign, _)) = amount(text) {
            Self::Amount(sign)
        } else if is_date(text) {
            Self::Date
        } else {
            unit(text).map_or(Self::Word, Self::Quantity)
        }
    }

    fn is_numeric(&self) -> bool {
        matches!(self, Self::Number | Self::Amount(_))
    }

    fn is_measured(&self) -> bool {
        self.is_numeric() || matches!(self, Self::Quantity(_))
    }
}

/// The distinct texts of a column with their forms, apart from words for a missing value.
struct Census<'a> {
    name: &'a str,
    texts: Vec<(Used<'a>, Form)>,
    /// The rows that hold those texts.
    filled: usize,
}

impl Kind {
    /// What this column holds, or the text that makes it unsafe to say.
    pub fn of(column: &Column) -> Result<Self, Error> {
        let (texts, codes) = match column.values {
            Values::Unusable { what, .. } if column.is_categorical => {
                return Err(Error::new(column.name, None, Fault::Unusable(what.to_owned())));
            }
            Values::Unusable { what, .. } => return Ok(Self::Unused(Unused::Type(what.into()))),
            _ if column.is_blank() => return Ok(Self::Unused(Unused::Empty)),
            _ if column.is_declared() => return Ok(Self::Category),
            Values::Numbers(values) => return Ok(Self::of_numbers(column.name, values.iter())),
            Values::Durations(_) => return Ok(Self::Duration),
            Values::Text { texts, codes, .. } => (texts, codes),
        };
        let texts = merged(used(texts, codes), texts)
            .into_iter()
            .filter(|used| !is_missing(used.text.as_bytes()));
        let texts: Vec<_> = texts.map(|used| (used, Form::of(used.text))).collect();
        let filled = texts.iter().map(|(used, _)| used.count).sum();
        let census = Census { name: column.name, texts, filled };

        // Numbers, bare or with one sign throughout.
        match census.texts.first() {
            _ if census.rows(|form| *form == Form::Number) == filled => {
                // A fault among the numbers is reported when they are read.
                let Ok(numbers) = values::numbers(column, Sign::None, None) else {
                    return Ok(Self::Number(None));
                };
                return Ok(Self::of_numbers(column.name, numbers.values.iter()));
            }
            _ if census.texts.iter().all(|(used, _)| days_in(used.text).is_some()) => {
                return Ok(Self::Duration);
            }
            Some((_, first @ Form::Amount(sign)))
                if census.rows(|form| form == first) == filled =>
            {
                return Ok(Self::Number(Some(sign)));
            }
            _ => {}
        }
        census.refuse_damaged_numbers()?;
        census.refuse_measurements()?;
        Ok(census.unused(codes.len()).map_or(Self::Category, Self::Unused))
    }

    fn of_numbers(name: &str, values: impl Iterator<Item = f64> + Clone) -> Self {
        if is_identifier(name, values) {
            Self::Unused(Unused::Numbered)
        } else {
            Self::Number(None)
        }
    }
}

/// Counts texts that differ only in their outer spaces as one.
fn merged<'a>(used: Vec<Used<'a>>, texts: &[String]) -> Vec<Used<'a>> {
    if used.iter().all(|used| used.text.len() == texts[used.code].len()) {
        return used;
    }
    let (mut merged, mut positions) = (Vec::<Used>::new(), HashMap::new());
    for used in used {
        let position = *positions.entry(used.text).or_insert(merged.len());
        match merged.get_mut(position) {
            Some(first) => first.count += used.count,
            None => merged.push(used),
        }
    }
    merged
}

impl Census<'_> {
    fn rows(&self, has: impl Fn(&Form) -> bool) -> usize {
        self.texts.iter().filter(|(_, form)| has(form)).map(|(used, _)| used.count).sum()
    }

    fn first(&self, has: impl Fn(&Form) -> bool) -> Option<&(Used<'_>, Form)> {
        self.texts.iter().find(|(_, form)| has(form))
    }

    fn error(&self, at: &Used, fault: Fault) -> Result<(), Error> {
        Err(Error::new(self.name, Some(at.first_row), fault))
    }

    /// Mostly numbers, or many different ones, with something else among them.
    fn refuse_damaged_numbers(&self) -> Result<(), Error> {
        let numbers = self.texts.iter().filter(|(_, form)| form.is_numeric()).count();
        let is_varied = numbers >= MANY_NUMBERS && numbers > 2 * (self.texts.len() - numbers);
        if 2 * self.rows(Form::is_numeric) <= self.filled && !is_varied {
            return Ok(());
        }
        // The commoner of bare numbers and amounts is the norm, and the first text unlike it the fault.
        let are_bare = 2 * self.rows(|form| *form == Form::Number) >= self.rows(Form::is_numeric);
        let norm = self.first(|form| form.is_numeric() && (*form == Form::Number) == are_bare);
        let Some((usual, norm)) = norm else { return Ok(()) };
        match self.first(|form| form != norm) {
            Some((odd, form)) if form.is_measured() => {
                self.error(odd, Fault::MixedUnits(odd.text.into(), usual.text.into()))
            }
            Some((odd, _)) => self.error(odd, Fault::NotANumber(odd.text.into())),
            None => Ok(()),
        }
    }

    /// Mostly numbers with units, unless they are a few repeated doses in one unit.
    fn refuse_measurements(&self) -> Result<(), Error> {
        let is_quantity = |form: &Form| matches!(form, Form::Quantity(_));
        let Some((first, _)) = self.first(is_quantity) else { return Ok(()) };
        if 2 * self.rows(Form::is_measured) <= self.filled {
            return Ok(());
        }
        let is_known =
            |form: &Form| matches!(form, Form::Quantity(Unit::Known(_)) | Form::Amount(_));
        if let Some((usual, norm)) = self.first(is_known)
            && let Some((odd, _)) = self.first(|form| is_known(form) && form != norm)
        {
            return self.error(odd, Fault::MixedUnits(odd.text.into(), usual.text.into()));
        }
        let measured = || self.texts.iter().filter(|(_, form)| form.is_measured());
        let distinct = measured().count();
        let are_doses = distinct <= MOST_DOSES && 2 * distinct <= self.filled;
        // In "1 single" and "2 married" the word changes with the number, which no unit does.
        let words = measured().map(|(_, form)| form).collect::<HashSet<_>>().len();
        if are_doses || (2 * words > distinct && self.first(is_known).is_none()) {
            return Ok(());
        }
        self.error(first, Fault::Unit(first.text.into()))
    }

    fn unused(&self, n_rows: usize) -> Option<Unused> {
        let distinct = self.texts.len();
        let are_dates = 2 * self.rows(|form| *form == Form::Date) > self.filled;
        let singles = self.texts.iter().filter(|(used, _)| used.count == 1).count();
        let words =
            || self.texts.iter().map(|(used, _)| used.text.split(' ').count()).sum::<usize>();
        let is_varied = distinct > FEW_LEVELS;
        if distinct == n_rows {
            Some(Unused::Identifiers { are_dates })
        } else if distinct == 1 && self.filled == n_rows {
            Some(Unused::Constant)
        } else if are_dates {
            Some(Unused::Type("dates or times".into()))
        } else if is_varied && 4 * singles > distinct && words() >= WORDS_IN_A_SENTENCE * distinct {
            Some(Unused::FreeText)
        } else if is_varied && 2 * singles > self.filled {
            Some(Unused::Sparse)
        } else {
            None
        }
    }
}
