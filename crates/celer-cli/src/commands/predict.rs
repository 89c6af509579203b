//! `celer predict`: a saved model applied to new rows.

use std::path::PathBuf;

use celer_io::{Coding, Data, Layout, Reader};

use crate::args::{DATA_HELP, ReadingArgs};
use crate::builder::given;
use crate::choice::{self, Alpha};
use crate::exit::{Result, refuse};
use crate::feature_names::FeatureNames;
use crate::memory::Budget;
use crate::model_file::{ModelFile, Offset};
use crate::output::{self, Json};
use crate::predictions::Csv;
use crate::text::count;
use crate::{files, predictions, score, strata};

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
    #[arg(long, value_name = "A", value_parser = choice::parse)]
    alpha: Option<Alpha>,
    /// Give each class's probability beside the predicted class
    #[arg(long, alias = "proba", help_heading = "Output")]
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
    /// The column of a Cox model's strata [default: the one that it was fitted with]
    #[arg(long, value_name = "COLUMN", help_heading = "Data")]
    strata: Option<String>,
    #[command(flatten)]
    reading: ReadingArgs,
}

pub fn run(args: &Args) -> Result<()> {
    let inputs: Vec<_> = args.reading.files().chain([&*args.model, &*args.data]).collect();
    files::check(&[args.out.as_deref()], &inputs)?;
    let mut budget = Budget { limit: args.max_memory, held: 0 };
    let file = ModelFile::load(&args.model, &mut budget)?;
    let fills = file.coding.iter().chain(&file.covariates).any(Coding::fills_missing);
    if args.reading.covariates.is_some() && file.covariates.is_none() {
        refuse!("--covariates needs a model that was fitted with covariates");
    } else if args.impute && !fills && file.variants.is_none() {
        refuse!("--impute needs a model that has values to fill in; fit it with --impute");
    }
    if args.probabilities && file.classes.is_empty() {
        refuse!("--probabilities needs a model of classes, and this one predicts numbers");
    }
    let (alpha, model) = choice::choose(&file, args.alpha)?;
    if !args.times.is_empty() && model.hazard().is_none() {
        refuse!("--times needs a model that was fitted with --loss cox");
    } else if args.strata.is_some() && file.strata.is_none() {
        refuse!("--strata needs a model that was fitted with strata");
    }
    let data = read(args, &file, budget)?;
    // The linear predictor, the means, and the target or the predicted class.
    budget.held += data.loaded_bytes();
    budget.take(
        3 * 8
            * data
                .n_samples()
                .saturating_mul(file.classes.len().max(file.targets.len()) + args.times.len()),
        "the predictions",
    )?;
    let answer =
        predictions::predict(&file, alpha, &model, &data, args.probabilities, &args.times)?;

    let path = args.out.as_deref().unwrap_or("-".as_ref());
    match args.json {
        true => files::save(path, Json(&answer))?,
        false => {
            files::save(path, Csv { answer: &answer, may_need_mark: !files::is_stream(path) })?
        }
    }
    if let Some(score) = answer.score.filter(|_| !args.json) {
        output::remark(
            &format!("score on {}", count(data.n_samples(), "row", "rows")),
            &score::describe(&score),
        );
    }
    Ok(())
}

/// Reads the data with its columns lined up as the model's.
fn read(args: &Args, file: &ModelFile, budget: Budget) -> Result<Data> {
    let reading = &args.reading;
    let mut reader =
        reading.reader().labels(!file.classes.is_empty()).label_text().impute(args.impute);
    reader = given(reader, budget.room(), Reader::max_memory);
    reader = given(reader, file.coding.clone(), Reader::coding);
    reader = given(reader, file.covariates.clone(), Reader::covariate_coding);
    reader = given(reader, file.variants.clone(), Reader::variants);
    let column = args.strata.as_ref().or(file.strata.as_ref().map(|strata| &strata.column));
    reader = given(reader, column, |reader, column| reader.grouping(strata::FLAG, column));
    reader = match reading.targets() {
        names if names.is_empty() => reader.targets_if_present(&file.targets),
        names => reader.targets(names),
    };
    match file.features.clone() {
        FeatureNames::Named(names) => reader = reader.features(names),
        FeatureNames::Headerless { width, columns, target_columns } => {
            reader = reader.layout(Layout { width, features: columns, targets: target_columns })
        }
        // A file that lacks feature 0 looks as if it counted from 1, so indices are matched as written.
        FeatureNames::Libsvm { first_index: 0, .. } if reading.first_index.is_none() => {
            reader = reader.first_index(0)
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

    if let (FeatureNames::Libsvm { first_index, .. }, true) = (&file.features, data.is_open_ended())
    {
        match reading.first_index.map(usize::from) {
            Some(given) if given != *first_index => output::note(&format!(
                "--first-index moves every column by one: index {given} here is taken as the model's x{first_index}"
            )),
            None if *first_index == 1 && data.drop_feature_zero() => output::note(
                "feature 0 never occurred in the fit, so it has no effect, just as after a refit with --first-index 0",
            ),
            _ => {}
        }
    }
    let (found, needed) = (data.n_features(), file.fits[0].model.n_features());
    if file.coding.is_some() && data.coding().is_none() {
        refuse!("{}: the model codes a table's columns, so it needs a table", args.data.display());
    }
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
