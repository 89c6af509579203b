//! One module for each command: its flags, and what it does with them.
//!
//! Each writes its files before it prints, so that a closed pipe loses nothing.

pub mod cv;
pub mod fit;
pub mod path;
pub mod predict;

use std::path::Path;

use celer_io::Data;
use celer_workflow::{Fitted, Input, Problem, Settings};
use serde::Serialize;

use crate::args::OutputArgs;
use crate::exit::{Result, flag};
use crate::files;
use crate::output::{self, Json};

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
    if args.json { output::print(Json(json)) } else { output::print(fitted.to_string()) }
}

fn draw(fitted: &Fitted, file: &Path) -> Result<()> {
    let figure = fitted.figure()?;
    output::notes(&figure.notes)?;
    files::save(file, figure.to_svg()?)
}
