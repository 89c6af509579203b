//! A model's predictions for some rows, as JSON or as CSV.

use std::io::{self, Write};

use celer::{Model, Response};
use celer_io::Data;
use serde::ser::{Serialize, SerializeMap, Serializer};

use crate::exit::Result;
use crate::json::{List, PerOutput};
use crate::model_file::ModelFile;
use crate::output::{self, Contents};
use crate::score::{self, Score};
use crate::text::csv_cell;

pub struct Answer<'a> {
    alpha: f64,
    file: &'a ModelFile,
    row_names: Option<&'a [String]>,
    n_samples: usize,
    /// The predicted mean of each target, or the probability of each class, one after another.
    means: Vec<f64>,
    with_probabilities: bool,
    times: &'a [f64],
    /// The chance of no event by each of those, one after another.
    survival: Vec<f64>,
    pub score: Option<Score>,
}

pub fn predict<'a>(
    file: &'a ModelFile,
    alpha: f64,
    model: &Model,
    data: &'a Data,
    with_probabilities: bool,
    times: &'a [f64],
) -> Result<Answer<'a>> {
    let (n_samples, row_names) = (data.n_samples(), data.row_names());
    let predictor = model.decision_function(data.x()?, data.offset())?;
    let mut answer = Answer {
        alpha,
        file,
        row_names,
        n_samples,
        means: means(model, &predictor)?,
        with_probabilities,
        times,
        survival: Vec::new(),
        score: None,
    };
    if let Some(hazard) = model.hazard().filter(|_| !times.is_empty()) {
        let strata = file.strata.as_ref().map(|strata| strata.numbers(data)).transpose()?;
        answer.survival =
            hazard.survival(&predictor, strata.as_deref(), times).map_err(celer::Error::from)?;
    }
    match data.targets() {
        [] => {}
        targets if targets.len() != file.targets.len() => output::note(&format!(
            "there is no score: the model has {} targets, the data {}",
            file.targets.len(),
            targets.len()
        )),
        _ if model.loss().response() == Response::Risk => {
            answer.score = score::of_times(data, &predictor)
        }
        _ if file.classes.is_empty() => {
            answer.score = Some(score::of_values(
                model.loss(),
                &data.y(),
                &predictor,
                &answer.means,
                n_samples,
            ))
        }
        [target, ..] => {
            let predicted: Vec<usize> = (0..n_samples).map(|row| answer.likeliest(row)).collect();
            answer.score = Some(score::of_classes(
                (model.loss(), &predictor),
                target,
                &file.classes,
                &predicted,
                &answer.means,
            ));
        }
    }
    Ok(answer)
}

fn means(model: &Model, predictor: &[f64]) -> Result<Vec<f64>> {
    // Of two classes, the first has the opposite predictor.
    let is_binary = model.loss().response() == Response::Class && model.n_outputs() == 1;
    let opposite = predictor.iter().filter(|_| is_binary).map(|z| -z);
    let all = opposite.chain(predictor.iter().copied()).collect();
    Ok(model.loss().inverse_link(all, model.n_outputs()).map_err(celer::Error::from)?)
}

impl Answer<'_> {
    fn of_row(&self, row: usize) -> impl Iterator<Item = f64> + Clone {
        self.means.iter().skip(row).step_by(self.n_samples).copied()
    }

    fn survival_of(&self, row: usize) -> impl Iterator<Item = f64> + Clone {
        self.survival.iter().skip(row).step_by(self.n_samples).copied()
    }

    /// The first of equals wins, as in the library.
    fn likeliest(&self, row: usize) -> usize {
        self.of_row(row)
            .enumerate()
            .min_by(|a, b| b.1.total_cmp(&a.1))
            .map_or(0, |(class, _)| class)
    }
}

/// What `--json` prints.
impl Serialize for Answer<'_> {
    fn serialize<S: Serializer>(&self, serializer: S) -> std::result::Result<S::Ok, S::Error> {
        let (mut map, rows, classes) =
            (serializer.serialize_map(None)?, || 0..self.n_samples, &self.file.classes);
        map.serialize_entry("alpha", &self.alpha)?;
        if let Some(names) = self.row_names {
            map.serialize_entry("row_names", names)?;
        }
        if classes.is_empty() {
            map.serialize_entry(
                "predictions",
                &List(rows().map(|row| self.of_row(row).collect::<PerOutput<_>>())),
            )?;
        } else {
            map.serialize_entry(
                "predictions",
                &List(rows().map(|row| &classes[self.likeliest(row)])),
            )?;
            map.serialize_entry("classes", classes)?;
        }
        if self.with_probabilities {
            map.serialize_entry("probabilities", &List(rows().map(|row| List(self.of_row(row)))))?;
        }
        if !self.times.is_empty() {
            map.serialize_entry("times", self.times)?;
            map.serialize_entry("survival", &List(rows().map(|row| List(self.survival_of(row)))))?;
        }
        if let Some(score) = &self.score {
            map.serialize_entry("score", score)?;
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
    fn write_to(&self, out: &mut impl Write) -> io::Result<()> {
        let (answer, ModelFile { targets, classes, .. }) = (self.answer, self.answer.file);
        let titles = |prefix: &'static str, names: &[String]| {
            Vec::from_iter(names.iter().map(|name| csv_cell(&format!("{prefix}_{name}"))))
        };
        let mut header = Vec::from_iter(answer.row_names.map(|_| "row".to_owned()));
        match answer.means.len() == answer.n_samples || !classes.is_empty() {
            true => header.push("prediction".to_owned()),
            false => header.extend(titles("prediction", targets)),
        }
        if answer.with_probabilities {
            header.extend(titles("probability", classes));
        }
        header.extend(answer.times.iter().map(|time| format!("survival_{time}")));
        let mut texts = header.iter().chain(classes).chain(answer.row_names.into_iter().flatten());
        if self.may_need_mark && !texts.all(|text| text.is_ascii()) {
            out.write_all("\u{feff}".as_bytes())?;
        }
        writeln!(out, "{}", header.join(","))?;
        for row in 0..answer.n_samples {
            let mut cells = Vec::from_iter(answer.row_names.map(|names| csv_cell(&names[row])));
            cells.extend(classes.get(answer.likeliest(row)).map(|class| csv_cell(class)));
            if classes.is_empty() || answer.with_probabilities {
                // Debug gives the shortest digits that read back exactly, with an exponent where that is shorter.
                cells.extend(answer.of_row(row).map(|value| format!("{value:?}")));
            }
            cells.extend(answer.survival_of(row).map(|value| format!("{value:?}")));
            writeln!(out, "{}", cells.join(","))?;
        }
        Ok(())
    }
}
