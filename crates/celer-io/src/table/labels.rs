//! A target whose cells name classes.

use std::collections::HashMap;

use unicode_normalization::UnicodeNormalization;

use super::names::fold;
use crate::data::Target;
use crate::error::quoted;

/// The distinct texts of a target of classes, with the number that each is, if it is one.
#[derive(Default)]
pub(super) struct Labels {
    positions: HashMap<String, usize>,
    texts: Vec<String>,
    numbers: Vec<Option<f64>>,
}

impl Labels {
    pub fn position(&mut self, text: String, number: Option<f64>) -> f64 {
        let text: String = text.nfc().collect();
        *self.positions.entry(text).or_insert_with_key(|text| {
            self.texts.push(text.clone());
            // TRUE and FALSE are numbers as features, but read better as they are in a prediction.
            self.numbers.push(number.filter(|_| !text.starts_with(char::is_alphabetic)));
            self.texts.len() - 1
        }) as f64
    }

    /// Leaves positions in `target` if any label is text, and otherwise puts the numbers back.
    pub fn apply(self, target: &mut Target, notes: &mut Vec<String>) {
        if let Some(numbers) = self.numbers.into_iter().collect::<Option<Vec<f64>>>() {
            target.values.iter_mut().for_each(|value| *value = numbers[*value as usize]);
            return;
        }
        let mut seen = HashMap::new();
        if let Some((first, second)) =
            self.texts.iter().find_map(|text| Some((seen.insert(fold(text), text)?, text)))
        {
            notes.push(format!(
                "the labels {} and {} are taken as two classes",
                quoted(first),
                quoted(second)
            ));
        }
        target.labels = Some(self.texts);
    }
}
