//! `celer predict`: a saved model applied to new rows.

use std::path::PathBuf;

use celer_io::{Coding, Data, Reader};
use celer_workflow::internal::{Budget, count, fit_to_model};
use celer_workflow::{Alpha, Fitted, Offset};

use crate::args::{DATA_HELP, ReadingArgs, names};
use crate::builder::given;
use crate::exit::{Failure, Result, flag, refuse};
use crate::files;
use crate::output::{self, Json};
use crate::predictions::{Answer, Csv};

/// A model takes up to 8 bytes for a number such as `1,`, beside the text of its file.
const GROWTH: usize = 8;
const STRATA: &str = "strata";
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
    #[arg(help = DATA_HELP)]
    data: PathBuf,
    /// Predict at this alpha, anywhere on the path that `path` or `cv` saved, or at `min` or `1se` after `cv`
    /// [default: the one chosen, or the smallest that converged]
    #[arg(long, value_name = "A")]
    alpha: Option<Alpha>,
    /// Give each class's probability beside the predicted class
    #[arg(long, help_heading = "Output")]
    probabilities: bool,
    /// For a Cox model, give the chance of no event by each of these times, beside the relative risk
    #[arg(long, value_name = "T,...", value_delimiter = ',', help_heading = "Output")]
    times: Vec<f64>,
    /// Give one JSON object instead of CSV
    #[arg(long, help_heading = "Output")]
    json: bool,
    /// Write the predictions to this file instead of standard output
    #[arg(long, value_name = "FILE", help_heading = "Output")]
    out: Option<PathBuf>,
    /// The most memory to take, as 300MB; a mapped .npy file does not count
    #[arg(long, value_name = "SIZE", value_parser = celer::parse_size)]
    max_memory: Option<usize>,
    /// Fill in missing features as in the fit, which a model fitted with --impute does anyway, and variants that a .bim file lacks
    #[arg(long, help_heading = "Data")]
    impute: bool,
    /// The columns of a Cox model's strata [default: those that it was fitted with]
    #[arg(long, value_name = "COLUMN,...", help_heading = "Data")]
    strata: Vec<String>,
    #[command(flatten)]
    reading: ReadingArgs,
}

pub fn run(args: &Args) -> Result<()> {
    let inputs: Vec<_> = args.reading.files().chain([&*args.model, &*args.data]).collect();
    files::check(&[args.out.as_deref()], &inputs)?;
    let mut budget = Budget { limit: args.max_memory, held: 0 };
    let file_size = args.model.metadata().map_or(0, |metadata| metadata.len() as usize);
    budget.take(file_size.saturating_mul(GROWTH), "the model file")?;
    let fitted = Fitted::load(&args.model)?;
    check_flags(args, &fitted)?;
    let predictor = fitted.at(args.alpha.unwrap_or_default())?;
    output::notes(predictor.notes())?;

    let data = read(args, &fitted, budget)?;
    // The linear predictor, the means, and the target or the predicted class.
    let schema = fitted.schema();
    let per_row = 3 * 8 * (schema.classes.names.len().max(schema.targets.len()) + args.times.len());
    budget.held += data.loaded_bytes();
    budget.take(data.n_samples().saturating_mul(per_row), "the predictions")?;
    let predictions = predictor.predict(&data)?;
    let scores = predictions.score_data(&data);
    let mut answer = Answer::new(&predictions, &data, args.probabilities);
    if !args.times.is_empty() {
        let positions = data.grouping(STRATA);
        let strata = positions.as_deref().map(|positions| (data.group_names(STRATA), positions));
        answer.times = &args.times;
        answer.survival = predictions.survival(&args.times, strata)?;
    }
    scores.iter().try_for_each(|scores| output::notes(&scores.notes))?;
    answer.scores = scores.as_ref().filter(|scores| !scores.measures.is_empty());

    let path = args.out.as_deref().unwrap_or("-".as_ref());
    if args.json {
        return files::save(path, Json(&answer));
    }
    files::save(path, Csv { answer: &answer, may_need_mark: !files::is_stream(path) })?;
    if let Some(scores) = answer.scores {
        output::remark(
            &format!("score on {}", count(data.n_samples(), "row", "rows")),
            &scores.to_string(),
        );
    }
    Ok(())
}

/// Refuses a flag that this model has no use for.
fn check_flags(args: &Args, fitted: &Fitted) -> Result<()> {
    let schema = fitted.schema();
    let fills = schema.coding().into_iter().chain(schema.covariates()).any(Coding::fills_missing);
    if args.reading.covariates.is_some() && schema.covariates().is_none() {
        refuse!("--covariates needs a model that was fitted with covariates");
    } else if args.impute && !fills && schema.variants.is_none() {
        refuse!("--impute needs a model that has values to fill in; fit it with --impute");
    } else if args.probabilities && schema.classes.names.is_empty() {
        refuse!("--probabilities needs a model of classes, and this one predicts numbers");
    } else if !args.times.is_empty() && fitted.chosen().model.hazard().is_none() {
        refuse!("--times needs a model that was fitted with --loss cox");
    } else if !args.strata.is_empty() && schema.strata.is_none() {
        refuse!("--strata needs a model that was fitted with strata");
    }
    Ok(())
}

/// Reads the data with its columns lined up as the model's.
fn read(args: &Args, fitted: &Fitted, budget: Budget) -> Result<Data> {
    let (reading, schema) = (&args.reading, fitted.schema());
    let first_index = reading.first_index.map(usize::from);
    let mut reader = fitted.adapt(reading.reader()).impute(args.impute);
    reader = given(reader, first_index, Reader::first_index);
    reader = given(reader, budget.room(), Reader::max_memory);
    if !reading.targets().is_empty() {
        reader = reader.targets(reading.targets());
    }
    let strata = match &schema.strata {
        Some(strata) if args.strata.is_empty() => strata.columns.clone(),
        _ => names(&args.strata),
    };
    reader = strata.iter().fold(reader, |reader, column| reader.grouping(STRATA, column));
    let lacks_offset =
        schema.offset != Offset::None && reading.offset.is_none() && reading.offset_file.is_none();
    reader = match (&reading.offset, schema.offset_column()) {
        (Some(column), _) => reader.offset(column),
        (None, Some(column)) if lacks_offset => reader.offset(column),
        _ if lacks_offset => refuse!("{NO_OFFSET}"),
        _ => reader,
    };

    let mut data = ReadingArgs::read(&reader, &args.data)?;
    data.notes().iter().for_each(|note| output::note(&note.spelt(flag)));
    // Without a header, the offset's name could only match a made-up one.
    if lacks_offset && (data.feature_names().is_none() || data.layout().is_some()) {
        refuse!("{NO_OFFSET}");
    }
    let in_file = |error: celer_workflow::Error| {
        Failure::Input(format!("{}: {}", args.data.display(), error.message().spelt(flag)))
    };
    output::notes(&fit_to_model(schema, &mut data, first_index).map_err(in_file)?)?;
    Ok(data)
}
