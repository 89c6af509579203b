//! The flags that choose the alphas.

use celer::Grid;
use celer_workflow::Settings;

use crate::output;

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
