//! The flags that several commands share.

mod lists;
mod loss;
mod model;
mod reading;

use std::path::{Path, PathBuf};

use celer::Grid;
use celer_io::Data;
use celer_workflow::Settings;

use model::{ModelArgs, SolverArgs};
pub use reading::{ReadingArgs, names};

use crate::builder::given;
use crate::exit::Result;
use crate::{files, output};

pub const DATA_HELP: &str = "A CSV, TSV, Excel, Parquet, LIBSVM, MatrixMarket, .npy or .npz file, which may be \
                             compressed; PLINK's .bed; a folder with X.npy or X.npz, and y.npy; or - for standard input";

/// What `fit`, `path` and `cv` need to pose their problem.
#[derive(clap::Args)]
pub struct ProblemArgs {
    #[command(flatten)]
    pub reading: ReadingArgs,
    /// Code these columns as categories, even if they hold numbers
    #[arg(long, value_name = "COLUMN,...", help_heading = "Data")]
    pub categorical: Vec<String>,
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
        let (offset, strata) = (self.reading.offset.clone(), names(&self.strata));
        self.model.apply(self.solver.apply(Settings { offset, strata, ..Settings::default() }))
    }

    pub fn read(&self, path: &Path, settings: &Settings) -> Result<Data> {
        let mut reader = settings.adapt(self.reading.reader()).targets(self.reading.targets());
        reader =
            given(reader, self.sample_weights.as_ref(), |reader, it| reader.sample_weights(it));
        reader = given(reader, self.sample_weights_file.as_ref(), |reader, it| {
            reader.sample_weights_file(it)
        });
        ReadingArgs::read(&reader.categorical(names(&self.categorical)).impute(self.impute), path)
    }
}

#[derive(clap::Args)]
#[command(next_help_heading = "Alphas")]
pub struct GridArgs {
    /// How many alphas, from the smallest that selects nothing
    #[arg(long, value_name = "N", default_value_t = 100, value_parser = clap::value_parser!(u32).range(1..=1_000_000))]
    n_alphas: u32,
    /// The last alpha as a share of the first, or `auto`: as far as the data need [default: auto]
    #[arg(long, value_name = "R", value_parser = depth)]
    min_ratio: Option<Depth>,
    /// These alphas instead
    #[arg(long, value_name = "A,A,...", value_delimiter = ',', conflicts_with_all = ["n_alphas", "min_ratio"])]
    alphas: Vec<f64>,
    /// End before more features than this are selected
    #[arg(long, value_name = "N")]
    max_features: Option<usize>,
}

#[derive(Clone, Copy)]
enum Depth {
    Auto,
    Ratio(f64),
}

fn depth(text: &str) -> std::result::Result<Depth, &'static str> {
    match text {
        "auto" => Ok(Depth::Auto),
        _ => text.parse().map(Depth::Ratio).map_err(|_| "expected a number, or `auto`"),
    }
}

impl GridArgs {
    pub fn apply(&self, settings: Settings) -> Settings {
        if self.n_alphas == 1 && self.min_ratio.is_some() {
            output::note("--min-ratio has no effect with --n-alphas 1");
        }
        let grid = match (&self.alphas[..], self.min_ratio.unwrap_or(Depth::Auto)) {
            ([], Depth::Auto) => Grid::auto(self.n_alphas as usize),
            ([], Depth::Ratio(ratio)) => Grid::geometric(self.n_alphas as usize, ratio),
            _ => Grid::given(self.alphas.clone()),
        };
        Settings { grid, max_features: self.max_features, ..settings }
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
}

impl OutputArgs {
    pub fn check(&self, data: Option<&Path>, args: &ProblemArgs) -> Result<()> {
        let inputs = args
            .reading
            .files()
            .chain(data)
            .chain(args.sample_weights_file.as_deref())
            .chain(args.model.lists().map(Path::new));
        files::check(&[self.out.as_deref(), self.plot.as_deref()], &inputs.collect::<Vec<_>>())
    }
}

fn svg_path(text: &str) -> std::result::Result<PathBuf, &'static str> {
    let path = PathBuf::from(text);
    match path.extension() {
        Some(extension) if !extension.eq_ignore_ascii_case("svg") => {
            Err("plots are SVG, so the name must end in .svg")
        }
        _ => Ok(path),
    }
}
