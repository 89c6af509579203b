//! One module for each command: its flags, and what it does with them.
//!
//! Each writes its files before it prints, so that a closed pipe loses nothing.

pub mod cv;
pub mod debias;
pub mod export;
pub mod fit;
pub mod path;
pub mod predict;
pub mod stability;
pub mod validate;

use std::path::{Path, PathBuf};

use celer_io::Data;
use celer_workflow::{Figure, Fitted, Input, Kind, Note, Predictions, Problem, Settings, Severity};
use serde::Serialize;

use crate::args::{OutputArgs, ProblemArgs};
use crate::exit::{Result, flag, refuse};
use crate::output::{self, Json};
use crate::predictions::{Answer, Csv};
use crate::{files, progress};

/// The problem of `data`. Its notes are shown now, since the solve may be long, or may fail for their reason.
fn pose<'a>(data: &'a Data, settings: &'a Settings) -> Result<Problem<'a>> {
    let problem = Input::from_data(data, settings).and_then(|input| Problem::new(input, settings));
    let mut problem = problem
        .inspect_err(|_| data.notes().iter().for_each(|note| output::note(&note.spelt(flag))))?;
    output::notes(&problem.take_notes())?;
    Ok(problem)
}

/// Saves the model, has `plot` draw its file, and prints the report or `json`.
fn deliver(
    fitted: &Fitted,
    args: &OutputArgs,
    json: impl Serialize,
    plot: impl FnOnce(&Path) -> Result<()>,
) -> Result<()> {
    if let Some(file) = &args.out {
        files::save(file, fitted)?;
    }
    if let Some(file) = &args.plot {
        plot(file)?;
    }
    if args.json { output::print(Json(json)) } else { output::print(report(fitted, args)?) }
}

fn report(fitted: &Fitted, args: &OutputArgs) -> Result<String> {
    if !args.exponentiate {
        return Ok(fitted.to_string());
    }
    fitted.ratio_name()?;
    Ok(format!("{fitted:#}"))
}

/// Does a job of this `kind` for each target in the file. The JSON has each target's object under its name.
fn each_target(
    kind: Kind,
    file: &Path,
    problem: &ProblemArgs,
    settings: &Settings,
    args: &OutputArgs,
    json: impl Fn(&Fitted) -> serde_json::Value,
) -> Result<()> {
    let data = problem.read_apart(file, settings)?;
    let input = Input::from_data_apart(&data, settings)?;
    let targets = &input.schema.targets;
    let named = |file: &Option<PathBuf>| -> Result<Vec<PathBuf>> {
        file.iter()
            .flat_map(|file| targets.iter().map(move |target| file_of(file, target)))
            .collect()
    };
    let (models, plots) = (named(&args.out)?, named(&args.plot)?);
    let outputs = models.iter().chain(&plots).map(|file| Some(file.as_path()));
    problem.check_outputs(Some(file), &Vec::from_iter(outputs))?;

    let observer = progress::search_observer(celer::Progress::of_parts(targets.len()));
    let all = input.each_target(settings, kind, observer)?;
    models.iter().zip(&all).try_for_each(|(file, fitted)| files::save(file, fitted))?;
    plots.iter().zip(&all).try_for_each(|(file, fitted)| draw(fitted, file))?;
    if args.json {
        let objects = serde_json::Map::from_iter(targets.iter().cloned().zip(all.iter().map(json)));
        output::print(Json(objects))?;
    } else {
        output::print(
            all.iter().map(|it| report(it, args)).collect::<Result<Vec<_>>>()?.join("\n"),
        )?;
    }

    // What all targets have in common is said once.
    let is_common = |note: &Note| {
        note.severity != Severity::NotConverged && all.iter().all(|it| it.notes().contains(note))
    };
    let mut notes = Vec::from_iter(all[0].notes().iter().filter(|note| is_common(note)).cloned());
    for (target, fitted) in targets.iter().zip(&all) {
        for note in fitted.notes().iter().filter(|note| !is_common(note)) {
            notes.push(Note {
                message: format!("for {target}: {}", note.message.formatted()).into(),
                ..*note
            });
        }
    }
    output::notes(&notes)
}

/// `model.json` as `model.height.json`. Only the letters and digits of a target's name reach the file's.
fn file_of(file: &Path, target: &str) -> Result<PathBuf> {
    if files::is_stream(file) {
        refuse!(
            "--each-target writes a file for each target, so {} must name a file",
            file.display()
        );
    }
    let target = target.replace(|c: char| !(c.is_alphanumeric() || c == '-'), "_");
    let extension = file.extension().map(|it| format!(".{}", it.display())).unwrap_or_default();
    Ok(file.with_extension(target + &extension))
}

/// Writes the `predictions` for the rows of `data`, as `celer predict` would.
fn save_predictions(file: &Path, predictions: &Predictions, data: &Data) -> Result<()> {
    let answer = Answer::new(predictions, data, !predictions.schema().classes.names.is_empty());
    files::save(file, Csv { answer: &answer, may_need_mark: !files::is_stream(file) })
}

fn draw(fitted: &Fitted, file: &Path) -> Result<()> {
    save_figure(&fitted.figure()?, file)
}

fn save_figure(figure: &Figure, file: &Path) -> Result<()> {
    output::notes(&figure.notes)?;
    files::save(file, figure.to_svg()?)
}
