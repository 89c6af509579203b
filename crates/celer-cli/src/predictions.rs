//! A model's predictions for some rows, as JSON or as CSV.

use std::borrow::Cow;
use std::io::{self, Write};

use celer_io::Data;
use celer_workflow::internal::{csv_cell as cell, write_csv};
use celer_workflow::{Predictions, Schema, Scores};
use serde::ser::{Serialize, SerializeMap, Serializer};

use crate::json::{List, PerOutput};
use crate::output::Contents;

pub struct Answer<'a> {
    alpha: f64,
    schema: &'a Schema,
    n_samples: usize,
    /// The file's own or, if it has none and rows were left out, each row's number from 1.
    row_names: Option<Cow<'a, [String]>>,
    /// The predicted mean of each target, or the probability of each class, one after another.
    means: Vec<f64>,
    /// Each row's likeliest class, if the model has classes.
    classes: Option<Vec<usize>>,
    with_probabilities: bool,
    pub times: &'a [f64],
    /// The chance of no event by each of those, one after another.
    pub survival: Vec<f64>,
    pub scores: Option<&'a Scores>,
}

impl<'a> Answer<'a> {
    pub fn new(predictions: &Predictions<'a>, data: &'a Data, with_probabilities: bool) -> Self {
        let numbers =
            || data.kept_rows().map(|rows| rows.iter().map(|row| (row + 1).to_string()).collect());
        Self {
            alpha: predictions.predictor().alpha(),
            schema: predictions.schema(),
            n_samples: predictions.n_samples(),
            row_names: data.row_names().map(Cow::Borrowed).or_else(numbers),
            means: predictions.means(),
            classes: predictions.classes().ok(),
            with_probabilities,
            times: &[],
            survival: Vec::new(),
            scores: None,
        }
    }

    fn of_row<'v>(
        &self,
        values: &'v [f64],
        row: usize,
    ) -> impl Iterator<Item = f64> + Clone + use<'v> {
        values.iter().skip(row).step_by(self.n_samples).copied()
    }
}

/// What `--json` prints.
impl Serialize for Answer<'_> {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        let mut map = serializer.serialize_map(None)?;
        let by_row = |values| (0..self.n_samples).map(move |row| self.of_row(values, row));
        map.serialize_entry("alpha", &self.alpha)?;
        if let Some(names) = &self.row_names {
            map.serialize_entry("row_names", names)?;
        }
        let names = &self.schema.classes.names;
        if let Some(classes) = &self.classes {
            map.serialize_entry("predictions", &List(classes.iter().map(|&class| &names[class])))?;
            map.serialize_entry("classes", names)?;
        } else {
            map.serialize_entry(
                "predictions",
                &List(by_row(&self.means).map(PerOutput::from_iter)),
            )?;
        }
        if self.with_probabilities {
            map.serialize_entry("probabilities", &List(by_row(&self.means).map(List)))?;
        }
        if !self.times.is_empty() {
            map.serialize_entry("times", self.times)?;
            map.serialize_entry("survival", &List(by_row(&self.survival).map(List)))?;
        }
        if let Some(scores) = self.scores {
            map.serialize_entry("score", &scores.measures)?;
        }
        map.end()
    }
}

pub struct Csv<'a> {
    pub answer: &'a Answer<'a>,
    /// Without a byte-order mark, Excel takes a file that is not ASCII to be in a code page.
    pub may_need_mark: bool,
}

impl Contents for Csv<'_> {
    fn write_to(&self, out: &mut dyn Write) -> io::Result<()> {
        let answer = self.answer;
        let classes = &answer.schema.classes.names;
        let row_names = answer.row_names.as_deref();
        let titles = |prefix: &str, names: &[String]| {
            Vec::from_iter(names.iter().map(|name| cell(&format!("{prefix}_{name}"))))
        };
        let mut header = Vec::from_iter(row_names.map(|_| "row".to_owned()));
        match answer.means.len() == answer.n_samples || answer.classes.is_some() {
            true => header.push("prediction".to_owned()),
            false => header.extend(titles("prediction", &answer.schema.targets)),
        }
        if answer.with_probabilities {
            header.extend(titles("probability", classes));
        }
        header.extend(answer.times.iter().map(|time| format!("survival_{time}")));
        let mut texts = header.iter().chain(classes).chain(row_names.into_iter().flatten());
        if self.may_need_mark && !texts.all(|text| text.is_ascii()) {
            out.write_all("\u{feff}".as_bytes())?;
        }

        // Debug gives the shortest digits that read back exactly, with an exponent where that is shorter.
        let digits = |value: f64| format!("{value:?}");
        let cells = |row: usize| {
            let mut cells = Vec::from_iter(row_names.map(|names| cell(&names[row])));
            if let Some(likeliest) = &answer.classes {
                // A row that no fold held out has no class.
                let is_known = !answer.means[row].is_nan();
                cells.push(if is_known { cell(&classes[likeliest[row]]) } else { String::new() });
            }
            if answer.classes.is_none() || answer.with_probabilities {
                cells.extend(answer.of_row(&answer.means, row).map(digits));
            }
            cells.extend(answer.of_row(&answer.survival, row).map(digits));
            cells
        };
        write_csv(out, [header].into_iter().chain((0..answer.n_samples).map(cells)))
    }
}
