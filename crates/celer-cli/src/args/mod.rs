//! The flags that several commands share.

mod grid;
mod lists;
mod loss;
mod model;
mod reading;
mod search;

use std::path::{Path, PathBuf};

use celer_io::{Data, Reader};
use celer_workflow::Settings;

pub use grid::GridArgs;
use model::{ModelArgs, SolverArgs};
pub use reading::{ReadingArgs, names};
pub use search::SearchArgs;

use crate::builder::given;
use crate::exit::{Result, refuse};
use crate::files;

pub const DATA_HELP: &str = "A CSV, TSV, Excel, Parquet, LIBSVM, MatrixMarket, .npy or .npz file, which may be \
                             compressed; PLINK's .bed; a folder with X.npy or X.npz, and y.npy; or - for standard input";

/// What every command that fits needs to pose its problem.
#[derive(clap::Args)]
pub struct ProblemArgs {
    #[command(flatten)]
    pub reading: ReadingArgs,
    /// Code these columns as categories, even if they hold numbers
    #[arg(long, value_name = "COLUMN,...", help_heading = "Data")]
    pub categorical: Vec<String>,
    /// Compare a category's other levels with this one, which gets no feature
    #[arg(long, value_name = "COLUMN=LEVEL,...", help_heading = "Data")]
    reference: Vec<String>,
    /// Fill in missing features: with the column's mean, or as a level of their own
    #[arg(long, help_heading = "Data")]
    pub impute: bool,
    /// Weigh the rows by this column of the table
    #[arg(long, value_name = "COLUMN", help_heading = "Data")]
    pub sample_weights: Option<String>,
    /// Weigh the rows by the one column of this file
    #[arg(long, value_name = "FILE", help_heading = "Data", conflicts_with = "sample_weights")]
    pub sample_weights_file: Option<PathBuf>,
    /// For --loss cox, give each combination of these columns' values its own baseline hazard
    #[arg(long, value_name = "COLUMN,...", help_heading = "Data")]
    pub strata: Vec<String>,
    #[command(flatten)]
    model: ModelArgs,
    #[command(flatten)]
    solver: SolverArgs,
}

impl ProblemArgs {
    pub fn settings(&self) -> Result<Settings> {
        let pair = |item: String| match item.split_once('=') {
            Some((column, level)) => Ok((column.trim().to_owned(), level.trim().to_owned())),
            None => refuse!(
                "--reference has {item:?}, but needs a column and its level, as in site=west"
            ),
        };
        let reference = names(&self.reference).into_iter().map(pair).collect::<Result<_>>()?;
        let (offset, strata) = (self.reading.offset.clone(), names(&self.strata));
        self.model.apply(self.solver.apply(Settings {
            offset,
            strata,
            reference,
            ..Settings::default()
        }))
    }

    /// Fails before a long solve on `outputs` that cannot be written, or would change the `data` or another input.
    pub fn check_outputs(&self, data: Option<&Path>, outputs: &[Option<&Path>]) -> Result<()> {
        let inputs = self
            .reading
            .files()
            .chain(data)
            .chain(self.sample_weights_file.as_deref())
            .chain(self.model.lists().map(Path::new));
        files::check(outputs, &inputs.collect::<Vec<_>>())
    }

    pub fn read(&self, path: &Path, settings: &Settings) -> Result<Data> {
        self.read_by(settings.adapt(self.reading.reader()), path)
    }

    /// The same for targets of numbers that are each fitted alone.
    pub fn read_apart(&self, path: &Path, settings: &Settings) -> Result<Data> {
        let numeric = Settings { loss: celer::Loss::Squared.into(), ..settings.clone() };
        self.read_by(numeric.adapt(self.reading.reader()).targets_apart(true), path)
    }

    fn read_by(&self, reader: Reader, path: &Path) -> Result<Data> {
        let mut reader = reader.targets(self.reading.targets());
        reader =
            given(reader, self.sample_weights.as_ref(), |reader, it| reader.sample_weights(it));
        reader = given(reader, self.sample_weights_file.as_ref(), |reader, it| {
            reader.sample_weights_file(it)
        });
        ReadingArgs::read(&reader.categorical(names(&self.categorical)).impute(self.impute), path)
    }
}

#[derive(clap::Args)]
#[command(next_help_heading = "Output")]
pub struct OutputArgs {
    /// Print one JSON object instead of the report
    #[arg(long)]
    pub json: bool,
    /// Save the model, for `celer predict`
    #[arg(long, value_name = "FILE")]
    pub out: Option<PathBuf>,
    /// Draw the coefficient path, or for `cv` the cross-validation curve
    #[arg(long, value_name = "FILE.svg", value_parser = svg_path)]
    pub plot: Option<PathBuf>,
    /// Show odds, rate or hazard ratios beside the coefficients
    #[arg(long, conflicts_with = "json")]
    pub exponentiate: bool,
    /// Fit each target alone, on the rows that have it. --out and --plot get its name before their extension
    #[arg(long)]
    pub each_target: bool,
}

impl OutputArgs {
    pub fn check(&self, data: Option<&Path>, args: &ProblemArgs) -> Result<()> {
        args.check_outputs(data, &[self.out.as_deref(), self.plot.as_deref()])
    }
}

pub fn svg_path(text: &str) -> std::result::Result<PathBuf, &'static str> {
    let path = PathBuf::from(text);
    match path.extension() {
        Some(extension) if !extension.eq_ignore_ascii_case("svg") => {
            Err("plots are SVG, so the name must end in .svg")
        }
        _ => Ok(path),
    }
}
