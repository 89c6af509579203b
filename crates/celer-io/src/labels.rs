//! A target whose cells name classes.

use std::collections::HashMap;

use celer_coding::class_order;
use celer_coding::internal::{Spellings, must_stay_text, plain_spelling};
use unicode_normalization::UnicodeNormalization;

use crate::dictionary::Dictionary;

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

    /// The labels as they are written, by position.
    pub fn texts(&self) -> Vec<String> {
        self.texts.texts()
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
            self.texts().iter().map(|text| text.trim().nfc().collect()).collect();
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

        // `Yes` and `yes` are one class, and the classes are sorted.
        let mut counted: Vec<(&str, usize)> = labels.iter().map(|label| (&**label, 0)).collect();
        positions.iter().for_each(|&value| counted[new_codes[value as usize]].1 += 1);
        let Spellings { usual, notes: remarks } = Spellings::of(&counted, keeps_text);
        notes.extend(
            remarks.iter().map(|remark| format!("the labels {remark}")).filter(|_| !keeps_text),
        );
        let mut order = class_order(&labels);
        order.retain(|&at| usual[at] == at);
        let mut ranks = vec![0; labels.len()];
        order.iter().enumerate().for_each(|(rank, &at)| ranks[at] = rank);
        positions
            .iter_mut()
            .for_each(|value| *value = ranks[usual[new_codes[*value as usize]]] as f64);
        let labels = order.iter().map(|&at| labels[at].clone()).collect();
        Some(labels)
    }
}
