//! A target whose cells name classes.

use std::collections::HashMap;

use celer_coding::class_order;
use celer_coding::internal::{fold, must_stay_text, plain_spelling};
use unicode_normalization::UnicodeNormalization;

use crate::dictionary::Dictionary;
use crate::error::quoted;

/// The distinct texts of a target of classes, with the number that each is, if it is one.
#[derive(Debug, Default)]
pub(crate) struct Labels {
    texts: Dictionary,
    numbers: Vec<Option<f64>>,
}

impl Labels {
    pub fn position(&mut self, text: &[u8], number: Option<f64>) -> f64 {
        let code = self.texts.code(text);
        if code as usize == self.numbers.len() {
            // TRUE and FALSE are numbers as features, but read better as they are in a prediction.
            self.numbers.push(
                number.filter(|_| !text.trim_ascii().first().is_some_and(u8::is_ascii_alphabetic)),
            );
        }
        code.into()
    }

    /// The number that the label at `position` is, if it is one.
    pub fn number(&self, position: f64) -> Option<f64> {
        self.numbers[position as usize]
    }

    pub fn bytes(&self) -> usize {
        self.texts.bytes()
    }

    /// Turns `positions` back into numbers if every label that they use is one and loses nothing by it.
    /// Otherwise gives those labels in sorted order, and makes `positions` point into them.
    pub fn settle(
        self,
        positions: &mut [f64],
        keeps_text: bool,
        notes: &mut Vec<String>,
    ) -> Option<Vec<String>> {
        let texts: Vec<String> =
            self.texts.into_texts().iter().map(|text| text.trim().nfc().collect()).collect();
        let mut is_seen = vec![false; texts.len()];
        let codes = positions.iter().map(|&position| position as usize);
        let used: Vec<usize> =
            codes.filter(|&code| !std::mem::replace(&mut is_seen[code], true)).collect();
        let numbers: Option<Vec<(&str, f64)>> =
            used.iter().map(|&code| Some((&*texts[code], self.numbers[code]?))).collect();
        let are_numbers = numbers.is_some();
        if !keeps_text && numbers.is_some_and(|numbers| !must_stay_text(numbers)) {
            positions
                .iter_mut()
                .for_each(|value| *value = self.numbers[*value as usize].unwrap_or(f64::NAN));
            return None;
        }

        // Among numbers, `+1` and `1.0` are one label even where another keeps its text.
        let (mut labels, mut known, mut new_codes) =
            (Vec::new(), HashMap::new(), vec![0; texts.len()]);
        for code in used {
            let text = &*texts[code];
            let key = if are_numbers { plain_spelling(text) } else { text };
            new_codes[code] = *known.entry(key).or_insert_with(|| {
                labels.push(key.to_owned());
                labels.len() - 1
            });
        }
        let order = class_order(&labels);
        let mut ranks = vec![0; order.len()];
        order.iter().enumerate().for_each(|(rank, &at)| ranks[at] = rank);
        let labels: Vec<String> = order.iter().map(|&at| labels[at].clone()).collect();
        positions.iter_mut().for_each(|value| *value = ranks[new_codes[*value as usize]] as f64);
        let mut seen = HashMap::new();
        if let Some((first, second)) =
            labels.iter().find_map(|text| Some((seen.insert(fold(text), text)?, text)))
        {
            notes.push(format!(
                "the labels {} and {} are taken as two classes",
                quoted(first),
                quoted(second)
            ));
        }
        Some(labels)
    }
}
