//! `celer predict`: a saved model applied to new rows.

use std::path::PathBuf;

use celer_io::{Data, Layout};

use crate::args::ReadingArgs;
use crate::exit::{Result, refuse};
use crate::feature_names::FeatureNames;
use crate::model_file::{ModelFile, Offset, SavedFit};
use crate::output;
use crate::text::{count, number};
use crate::{predictions, score};

const EXAMPLES: &str = "\
Examples:
  celer predict model.json new-patients.csv --out predictions.csv
  celer predict model.json test.libsvm --probabilities";
const NO_OFFSET: &str =
    "the model was fitted with an offset; give one with --offset or --offset-file";

/// Apply a saved model, matching columns by name, and score it if the target is there
#[derive(clap::Args)]
#[command(after_help = EXAMPLES)]
pub struct Args {
    /// A file written by --out of `fit`, `path` or `cv`
    model: PathBuf,
    #[arg(help = super::DATA_HELP)]
    data: PathBuf,
    /// From a saved path, take the fit nearest to this alpha [default: the smallest that converged]
    #[arg(long, value_name = "A")]
    alpha: Option<f64>,
    /// Give each class's probability beside the predicted class
    #[arg(long, alias = "proba", help_heading = "Output")]
    probabilities: bool,
    /// Give one JSON object instead of CSV
    #[arg(long, help_heading = "Output")]
    json: bool,
    /// Write the predictions to this file instead of standard output
    #[arg(long, value_name = "FILE", help_heading = "Output")]
    out: Option<PathBuf>,
    #[command(flatten)]
    reading: ReadingArgs,
}

pub fn run(args: &Args) -> Result<()> {
    let inputs: Vec<_> = args.reading.files().chain([&*args.model, &*args.data]).collect();
    output::check(&[args.out.as_deref()], &inputs)?;
    let file = ModelFile::load(&args.model)?;
    if args.probabilities && file.classes.is_empty() {
        refuse!("--probabilities needs a model of classes, and this one predicts numbers");
    }
    let fit = choose(&file.fits, args.alpha)?;
    let data = read(args, &file)?;
    let offset = args.reading.vector(&data, data.offset(), args.reading.offset_file.as_deref())?;
    let answer = predictions::predict(&file, fit, &data, offset.as_deref(), args.probabilities)?;

    let text =
        if args.json { output::json(&answer)? } else { predictions::csv(&answer, &file.targets) };
    match &args.out {
        // Without the mark, Excel takes the file to be in a code page.
        Some(path) if !args.json && !text.is_ascii() && !output::is_stream(path) => {
            output::save(path, &format!("\u{feff}{text}"))?
        }
        Some(path) => output::save(path, &text)?,
        None => output::print(&text)?,
    }
    if let Some(score) = answer.score.filter(|_| !args.json) {
        output::remark(
            &format!("score on {}", count(data.n_samples(), "row", "rows")),
            &score::describe(&score),
        );
    }
    Ok(())
}

fn choose(fits: &[SavedFit], alpha: Option<f64>) -> Result<&SavedFit> {
    let chosen = match alpha {
        Some(alpha) if alpha >= 0.0 => {
            fits.iter().min_by(|a, b| (a.alpha - alpha).abs().total_cmp(&(b.alpha - alpha).abs()))
        }
        Some(alpha) => refuse!("--alpha is {alpha}; it must be 0 or more"),
        None => fits.iter().rfind(|fit| fit.converged),
    };
    let fit = chosen.unwrap_or(&fits[fits.len() - 1]);
    if alpha.map_or(fits.len() > 1, |alpha| number(alpha) != number(fit.alpha)) {
        output::note(&format!(
            "the file holds {}; that at alpha {} is used",
            count(fits.len(), "fit", "fits"),
            number(fit.alpha)
        ));
    }
    if !fit.converged {
        output::note("this fit had not converged when it was saved");
    }
    Ok(fit)
}

/// Reads the data with its columns lined up as the model's.
fn read(args: &Args, file: &ModelFile) -> Result<Data> {
    let reading = &args.reading;
    let mut reader = reading.reader().labels(!file.classes.is_empty());
    reader = match reading.targets() {
        names if names.is_empty() => reader.targets_if_present(&file.targets),
        names => reader.targets(names),
    };
    match file.features.clone() {
        FeatureNames::Named(names) => reader = reader.features(names),
        FeatureNames::Headerless { width, columns, target_columns } => {
            reader = reader.layout(Layout { width, features: columns, targets: target_columns })
        }
        FeatureNames::Libsvm { first_index, .. } if reading.first_index.is_none() => {
            reader = reader.first_index(first_index)
        }
        _ => {}
    }
    let has_names = matches!(file.features, FeatureNames::Named(_));
    let lacks_offset = reading.offset.is_none()
        && reading.offset_file.is_none()
        && !matches!(file.offset, Offset::None);
    match &file.offset {
        _ if !lacks_offset => {}
        Offset::Column(name) if has_names && name.parse::<usize>().is_err() && name != "last" => {
            reader = reader.offset(name)
        }
        _ => refuse!("{NO_OFFSET}"),
    }
    let mut data = ReadingArgs::read(&reader, &args.data)?;
    let has_header = data.feature_names().is_some() && data.layout().is_none();
    if lacks_offset && !has_header {
        refuse!("{NO_OFFSET}");
    }

    let (found, needed) = (data.n_features(), file.features.len());
    let is_libsvm_model = matches!(file.features, FeatureNames::Libsvm { .. });
    if data.is_open_ended() && (found <= needed || is_libsvm_model) {
        if found > needed {
            let first = file.features.get(needed);
            output::note(&format!(
                "features from {first} on never occurred in the fit, so they have no effect"
            ));
        } else if !is_libsvm_model && reading.first_index.is_none() {
            output::note(&format!(
                "indices are taken to start at {}; --first-index settles it",
                data.first_index()
            ));
        }
        if let Err(error) = data.resize_features(needed) {
            refuse!("{}: {error}", args.model.display());
        }
    } else if found != needed {
        refuse!(
            "{}: there are {found} features where the model has {needed}, and no names to match them by; \
             in a table, name any other columns with --target or --ignore",
            args.data.display()
        );
    }
    if has_names != has_header {
        output::note(
            "the model or the data has no column names, so columns are matched by position",
        );
    }
    Ok(data)
}
