//! A model's predictions for some rows, as JSON or as CSV.

use celer::{Loss, Model};
use celer_io::Data;
use serde::Serialize;

use crate::exit::Result;
use crate::json::PerOutput;
use crate::model_file::{ModelFile, SavedFit};
use crate::output;
use crate::score::{self, Score};
use crate::text::csv_cell;

/// What `--json` prints; the CSV is made from it too.
#[derive(Serialize)]
pub struct Answer<'a> {
    alpha: f64,
    #[serde(skip_serializing_if = "Option::is_none")]
    row_names: Option<&'a [String]>,
    predictions: Predictions<'a>,
    #[serde(skip_serializing_if = "<[_]>::is_empty")]
    classes: &'a [String],
    /// For each row, one for each class.
    #[serde(skip_serializing_if = "Option::is_none")]
    probabilities: Option<Vec<Vec<f64>>>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub score: Option<Score>,
}

/// One for each row.
#[derive(Serialize)]
#[serde(untagged)]
enum Predictions<'a> {
    Values(Vec<PerOutput<f64>>),
    Classes(Vec<&'a str>),
}

pub fn predict<'a>(
    file: &'a ModelFile,
    fit: &SavedFit,
    data: &'a Data,
    offset: Option<&[f64]>,
    with_probabilities: bool,
) -> Result<Answer<'a>> {
    let (model, n_samples) = (&fit.model, data.n_samples());
    let is_scored = data.targets().len() == file.targets.len();
    if !is_scored && !data.targets().is_empty() {
        output::note(&format!(
            "there is no score: the model has {} targets, the data {}",
            file.targets.len(),
            data.targets().len()
        ));
    }
    let means = means(model, data, offset)?;
    let of_row = |row: usize| means.iter().skip(row).step_by(n_samples).copied();
    let (predictions, score) = if file.classes.is_empty() {
        let score = is_scored.then(|| score::of_values(model.loss(), &data.y(), &means, n_samples));
        (Predictions::Values((0..n_samples).map(|row| of_row(row).collect()).collect()), score)
    } else {
        // The first of equals wins, as in the library.
        let likeliest = |row| {
            of_row(row).enumerate().min_by(|a, b| b.1.total_cmp(&a.1)).map_or(0, |(class, _)| class)
        };
        let predicted: Vec<usize> = (0..n_samples).map(likeliest).collect();
        let score = is_scored
            .then(|| score::of_classes(&data.targets()[0], &file.classes, &predicted, &means));
        (
            Predictions::Classes(predicted.iter().map(|&class| &*file.classes[class]).collect()),
            score,
        )
    };
    let probabilities =
        with_probabilities.then(|| (0..n_samples).map(|row| of_row(row).collect()).collect());
    Ok(Answer {
        alpha: fit.alpha,
        row_names: data.row_names(),
        predictions,
        classes: &file.classes,
        probabilities,
        score,
    })
}

/// The predicted mean of each target, or the probability of each class, one after another.
fn means(model: &Model, data: &Data, offset: Option<&[f64]>) -> Result<Vec<f64>> {
    let x = data.x()?;
    Ok(match (model.loss(), offset) {
        (Loss::Logistic | Loss::Multinomial, None) => model.predict_proba(x)?,
        (_, None) => model.predict(x)?,
        (Loss::Logistic, Some(offset)) => {
            let positive = model.predict_with_offset(x, offset)?;
            positive
                .iter()
                .map(|probability| 1.0 - probability)
                .chain(positive.iter().copied())
                .collect()
        }
        (_, Some(offset)) => model.predict_with_offset(x, offset)?,
    })
}

pub fn csv(answer: &Answer, targets: &[String]) -> String {
    // Debug gives the shortest digits that read back exactly, with an exponent where that is shorter.
    let numbers = |values: &[f64]| {
        values.iter().map(|value| format!("{value:?}")).collect::<Vec<_>>().join(",")
    };
    let titles = |prefix: &str, names: &[String]| {
        names.iter().map(|name| csv_cell(&format!("{prefix}_{name}"))).collect::<Vec<_>>().join(",")
    };
    let mut columns: Vec<(String, Vec<String>)> = Vec::new();
    if let Some(names) = answer.row_names {
        columns.push(("row".to_owned(), names.iter().map(|name| csv_cell(name)).collect()));
    }
    let predictions = match &answer.predictions {
        Predictions::Values(rows) => rows.iter().map(|row| numbers(row.as_slice())).collect(),
        Predictions::Classes(rows) => rows.iter().map(|class| csv_cell(class)).collect(),
    };
    columns.push((
        if targets.len() == 1 { "prediction".to_owned() } else { titles("prediction", targets) },
        predictions,
    ));
    if let Some(rows) = &answer.probabilities {
        columns.push((
            titles("probability", answer.classes),
            rows.iter().map(|row| numbers(row)).collect(),
        ));
    }
    let line = |cells: Vec<&str>| cells.join(",") + "\n";
    let mut text = line(columns.iter().map(|(title, _)| title.as_str()).collect());
    text.extend(
        (0..columns[0].1.len())
            .map(|row| line(columns.iter().map(|(_, cells)| cells[row].as_str()).collect())),
    );
    text
}
