//! The crate's one error type.

use std::fmt;

use crate::message::{CLOSE, Message, OPEN, Setting};

const LEVELS_SHOWN: usize = 8;

/// Why a table could not be coded. The message names the column, and the value and its row.
#[derive(Clone, Debug)]
pub struct Error {
    column: String,
    row: Option<usize>,
    fault: Fault,
}

/// What is wrong with a column. It is shown as the rest of a sentence that starts with the column.
#[derive(Clone, Debug, PartialEq)]
pub enum Fault {
    /// A missing value, and no fill.
    Missing,
    /// An infinite number.
    Infinite,
    /// A text in a column of numbers.
    NotANumber(String),
    /// Two cells whose units or signs differ.
    MixedUnits(String, String),
    /// A measurement with its unit.
    Unit(String),
    /// A number whose decimal mark is in doubt, or is not that of the others.
    Marks(String),
    /// A type that is neither numbers nor text.
    Unusable(String),
    /// Durations, where the fit had numbers in a unit that nobody knows.
    Durations,
    /// A bare number, where the fit had per cents and no other shows which is meant.
    FractionOrPerCent(f64),
    /// The coding needs a column that the table lacks.
    Absent,
    /// The column's rows, and those of the others.
    Length(usize, usize),
    /// The column gives a feature this name, which another has too.
    RepeatedName(String),
    /// The level that was named as the reference, and those that there are.
    NoSuchLevel(String, Vec<String>),
    /// The features need this many bytes, which are not to be had.
    Memory(usize),
}

impl Error {
    pub(crate) fn new(column: &str, row: Option<usize>, fault: Fault) -> Self {
        Self { column: column.to_owned(), row, fault }
    }

    /// The whole text, with the settings that would settle the matter.
    pub fn message(&self) -> Message {
        let place = self.row.map_or(String::new(), |row| format!("at row {row}, "));
        let advice = if self.is_missing_value() {
            let impute = Setting::with("impute", "true");
            format!(": fit with {impute} to fill such values in, or drop their rows")
        } else if self.is_text_among_numbers() {
            let categorical = Setting::named("categorical");
            format!(": mend it, or name the column in {categorical} if these are levels")
        } else {
            self.fault.remedy().map_or(String::new(), |remedy| format!(": {remedy}"))
        };
        Message::new(format!("{place}column {} {}{advice}", quoted(&self.column), self.fault))
    }

    /// The name of the column at fault.
    pub fn column(&self) -> &str {
        &self.column
    }

    /// The row at fault, counted from 0.
    pub fn row(&self) -> Option<usize> {
        self.row
    }

    /// Whether the fault is a missing value, which [`Missing::Fill`](crate::Missing::Fill) would fill in.
    pub fn is_missing_value(&self) -> bool {
        self.fault == Fault::Missing
    }

    /// Whether the fault is a text among numbers, which [`categorical`](crate::Column::categorical) would
    /// accept as a level.
    pub fn is_text_among_numbers(&self) -> bool {
        matches!(self.fault, Fault::NotANumber(_) | Fault::MixedUnits(..) | Fault::Unit(_))
    }

    #[doc(hidden)]
    pub fn fault(&self) -> &Fault {
        &self.fault
    }
}

impl Fault {
    /// The way out, where no setting offers one.
    pub fn remedy(&self) -> Option<&'static str> {
        match self {
            Self::Durations => Some("give numbers in the unit of the fit, or fit again"),
            Self::FractionOrPerCent(_) => Some("write each with its per cent sign"),
            _ => None,
        }
    }
}

impl fmt::Display for Fault {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Missing => write!(f, "has a missing value"),
            Self::Infinite => write!(f, "has an infinite value"),
            Self::NotANumber(text) => {
                write!(f, "has {}, which is not a finite number", quoted(text))
            }
            Self::MixedUnits(text, other) => {
                write!(f, "has {} beside {}, so its units are mixed", quoted(text), quoted(other))
            }
            Self::Unit(text) => write!(f, "has {}, a number with a unit", quoted(text)),
            Self::Marks(text) => {
                write!(f, "has {}, whose mark may set off decimals or thousands", quoted(text))
            }
            Self::Unusable(what) => write!(f, "holds {what}, where numbers or text are needed"),
            Self::Durations => write!(f, "holds durations, where the fit had plain numbers"),
            Self::FractionOrPerCent(value) => {
                write!(
                    f,
                    "has {value} where the fit had per cents, so it may or may not be {value}%"
                )
            }
            Self::Absent => write!(f, "is needed, but the table lacks it"),
            Self::Length(own, others) => write!(f, "has {own} rows, and the others {others}"),
            Self::RepeatedName(name) => {
                write!(f, "gives a second feature called {}", quoted(name))
            }
            Self::NoSuchLevel(level, levels) => {
                let shown = Vec::from_iter(levels.iter().take(LEVELS_SHOWN).map(quoted));
                let more = if levels.len() > LEVELS_SHOWN { " and more" } else { "" };
                write!(
                    f,
                    "has no level {} to be the reference, but {}{more}",
                    quoted(level),
                    shown.join(", ")
                )
            }
            Self::Memory(bytes) => {
                write!(f, "and the others take {bytes} bytes once coded, which is too much memory")
            }
        }
    }
}

impl fmt::Display for Error {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.message().fmt(f)
    }
}

impl std::error::Error for Error {}

/// Text from a table as a message shows it: quoted, short, and without control characters.
pub fn quoted(text: impl AsRef<[u8]>) -> String {
    /// Arbitrary: most of a terminal's line.
    const LONGEST: usize = 60;
    let text = String::from_utf8_lossy(text.as_ref());
    let mut shown = String::from('"');
    for c in text.chars().take(LONGEST) {
        if c.is_control() || [OPEN, CLOSE].contains(&c) {
            shown.extend(c.escape_default());
        } else {
            shown.push(c);
        }
    }
    if text.chars().nth(LONGEST).is_some() {
        shown.push_str("...");
    }
    shown + "\""
}
