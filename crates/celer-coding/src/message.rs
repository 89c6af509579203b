//! Notes and errors that name settings, which each interface spells in its own way.

use std::borrow::Borrow;
use std::fmt;
use std::ops::{Deref, Range};

/// These set off a [`Setting`] inside a formatted text. Unicode keeps them for such internal use, and
/// [`quoted`](crate::error::quoted) escapes them in a user's text.
pub(crate) const OPEN: char = '\u{fdd0}';
pub(crate) const CLOSE: char = '\u{fdd1}';

/// A setting that a [`Message`] names, perhaps with a value for it.
///
/// Its name is that of the Rust method or field, such as `drop_missing`.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Setting<'a> {
    /// Its name in Rust.
    pub name: &'a str,
    /// A word or a number. `true` and `false` are the values of a switch.
    pub value: Option<&'a str>,
}

impl<'a> Setting<'a> {
    /// The setting itself, whatever its value.
    pub const fn named(name: &'a str) -> Self {
        Self { name, value: None }
    }

    /// The setting with this value.
    pub const fn with(name: &'a str, value: &'a str) -> Self {
        Self { name, value: Some(value) }
    }

    fn parse(text: &'a str) -> Self {
        text.split_once(" = ").map_or(Self::named(text), |(name, value)| Self::with(name, value))
    }
}

/// Only for the text that [`Message::new`] takes.
impl fmt::Display for Setting<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self.value {
            Some(value) => write!(f, "{OPEN}{} = {value}{CLOSE}", self.name),
            None => write!(f, "{OPEN}{}{CLOSE}", self.name),
        }
    }
}

/// A sentence for the user, which knows the settings that it names.
///
/// As a `str`, and when printed, it has them in Rust's words.
///
/// ```
/// use celer_coding::{Message, Setting};
///
/// let message = Message::new(format!("leave such rows out with {}", Setting::named("drop_missing")));
/// assert_eq!(&*message, "leave such rows out with `drop_missing`");
/// let as_flag = |setting: Setting| format!("--{}", setting.name.replace('_', "-"));
/// assert_eq!(message.spelt(as_flag), "leave such rows out with --drop-missing");
/// ```
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Message {
    text: String,
    /// Where each setting stands in `text`, with the backticks around it.
    settings: Vec<Range<usize>>,
}

impl Message {
    /// Takes a text into which any [`Setting`]s were formatted.
    pub fn new(formatted: impl AsRef<str>) -> Self {
        let mut message = Self::default();
        let mut rest = formatted.as_ref();
        while let Some((before, after)) = rest.split_once(OPEN)
            && let Some((setting, after)) = after.split_once(CLOSE)
        {
            message.text.push_str(before);
            let start = message.text.len();
            message.text.extend(["`", setting, "`"]);
            message.settings.push(start..message.text.len());
            rest = after;
        }
        message.text.push_str(rest);
        message
    }

    /// The settings that it names, in order.
    pub fn settings(&self) -> impl Iterator<Item = Setting<'_>> {
        self.settings.iter().map(|span| Setting::parse(&self.text[span.start + 1..span.end - 1]))
    }

    /// The sentence, with each setting as `spell` writes it.
    pub fn spelt(&self, spell: impl Fn(Setting) -> String) -> String {
        let mut spelt = String::new();
        let mut end = 0;
        for (span, setting) in self.settings.iter().zip(self.settings()) {
            spelt.extend([&self.text[end..span.start], &spell(setting)]);
            end = span.end;
        }
        spelt + &self.text[end..]
    }

    /// The text that [`new`](Self::new) took, to be formatted into a longer message.
    pub fn formatted(&self) -> String {
        self.spelt(|setting| setting.to_string())
    }
}

impl From<String> for Message {
    fn from(formatted: String) -> Self {
        Self::new(formatted)
    }
}

impl From<&str> for Message {
    fn from(formatted: &str) -> Self {
        Self::new(formatted)
    }
}

impl Deref for Message {
    type Target = str;

    fn deref(&self) -> &str {
        &self.text
    }
}

/// So that a slice of messages can be joined.
impl Borrow<str> for Message {
    fn borrow(&self) -> &str {
        &self.text
    }
}

impl PartialEq<&str> for Message {
    fn eq(&self, text: &&str) -> bool {
        self.text == *text
    }
}

impl fmt::Display for Message {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.text)
    }
}
