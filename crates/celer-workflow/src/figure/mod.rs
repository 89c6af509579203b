//! Figures as data: lines, labels and marks, which each interface draws in its own way.

mod after;
mod colours;
mod path;
mod search;

use crate::error::{Result, refuse};
use crate::fitted::{Fitted, Kind};
use crate::note::Note;
use crate::solved::Solved;

/// Values against alpha, or against whatever else the figure has along its bottom.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Line {
    /// Its name. A line without one is drawn thin and grey, behind the others.
    pub name: Option<String>,
    /// Red, green and blue. No two named lines of a figure have the same.
    pub colour: [u8; 3],
    /// Where its points stand along the bottom. Alphas fall, and none is 0.
    pub positions: Vec<f64>,
    /// The value at each.
    pub values: Vec<f64>,
    /// The standard error of each value, or none at all.
    pub errors: Vec<f64>,
}

/// An alpha that a vertical line points out.
#[derive(Clone, Debug, PartialEq)]
pub struct Mark {
    /// Where it stands.
    pub alpha: f64,
    /// Its entry in the legend.
    pub label: String,
    /// Whether the search chose it.
    pub is_chosen: bool,
}

/// Lines in a frame. Unless it has an `x_axis`, its horizontal axis is alpha, on a logarithmic scale and falling from left to right.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct Figure {
    /// What it shows.
    pub title: String,
    /// The title and the range of a linear axis in the place of alpha.
    pub x_axis: Option<(String, (f64, f64))>,
    /// Whether that axis counts, so that its ticks are whole numbers.
    pub x_counts: bool,
    /// The title of the vertical axis.
    pub y_label: String,
    /// The lowest and the highest value to show. Lines may leave that range.
    pub y_range: (f64, f64),
    /// The lines, the most important first.
    pub lines: Vec<Line>,
    /// Whether names belong at the ends of their lines, and not in a legend.
    pub names_at_ends: bool,
    /// The marked alphas, the chosen one first.
    pub marks: Vec<Mark>,
    /// The number of features in the model at each alpha, to be written along the top.
    pub counts: Vec<(f64, usize)>,
    /// What could not be drawn.
    pub notes: Vec<Note>,
}

impl Figure {
    /// The lines of a path that get a name and a colour, unless the caller says otherwise.
    pub const N_NAMED: usize = 10;

    /// Marks the alphas of a search's two rules.
    pub fn mark(&mut self, alpha_min: f64, alpha_1se: f64, chosen: f64) {
        let mut marks = [("best", alpha_min), ("one standard error", alpha_1se)];
        if chosen != alpha_min {
            marks.reverse();
        }
        for ((name, alpha), is_chosen) in marks.into_iter().zip([true, false]) {
            let suffix = if is_chosen { " (chosen)" } else { "" };
            let label = format!("{name}: {}{suffix}", crate::text::significant(alpha, 3));
            if alpha > 0.0 {
                self.marks.push(Mark { alpha, label, is_chosen });
            }
        }
    }

    fn note_any_zero<'a>(&mut self, mut alphas: impl Iterator<Item = &'a f64>) {
        if alphas.any(|&alpha| alpha == 0.0) {
            self.notes.push(Note::warning(
                "alpha 0 is left out of the figure, whose axis is logarithmic",
            ));
        }
    }
}

/// The range from `low` to `high`, with a margin on each side.
fn padded(low: f64, high: f64) -> (f64, f64) {
    if !(low.is_finite() && high.is_finite()) {
        return (0.0, 1.0);
    }
    let is_flat = high - low <= 1e-9 * high.abs();
    let margin = if is_flat { high.abs().max(1.0) / 2.0 } else { (high - low) / 25.0 };
    (low - margin, high + margin)
}

impl Fitted {
    /// A search's held-out scores, or else the coefficients along the path.
    pub fn figure(&self) -> Result<Figure> {
        match self.kind {
            Kind::Search => self.search_figure(),
            _ => self.path_figure(Figure::N_NAMED),
        }
    }

    /// Each coefficient times its feature's standard deviation, with the `n_named` largest named. In the data's
    /// own units, the largest coefficients would only mark the smallest units.
    pub fn path_figure(&self, n_named: usize) -> Result<Figure> {
        let fits = self.path();
        if fits.iter().flat_map(|fit| &fit.standardized_sizes).any(|size| size.is_nan()) {
            refuse!(
                "this model was saved without the sizes of its features, so its path cannot be drawn; fit it again"
            );
        }
        let entries = |fit: &Solved| {
            fit.model.support().iter().copied().zip(fit.standardized_sizes.clone()).collect()
        };
        let points: Vec<(f64, Vec<(usize, f64)>)> =
            fits.iter().map(|fit| (fit.alpha, entries(fit))).collect();
        let quantity =
            if self.outputs().len() == 1 { "coefficient" } else { "norm of coefficients" };
        let y_label = format!("{quantity} × the feature's standard deviation");
        let mut figure = Figure::of_path(
            &points,
            &|feature| self.schema.feature_name(feature),
            n_named,
            y_label,
        );
        if let Some(search) = &self.search {
            figure.mark(search.alpha_min, search.alpha_1se, self.chosen().alpha);
        }
        Ok(figure)
    }

    fn search_figure(&self) -> Result<Figure> {
        let Some((search, score)) = self.search.as_ref().zip(self.score_in_words()) else {
            refuse!(
                "this search was saved without its curves, so they cannot be drawn; fit it again"
            );
        };
        let higher_is_better = search.score.parse().is_ok_and(celer::Score::higher_is_better);
        let mut figure = Figure::of_search(&search.curves, score, higher_is_better);
        figure.mark(search.alpha_min, search.alpha_1se, self.chosen().alpha);
        let drawable = search.path.iter().filter(|fit| fit.alpha > 0.0);
        figure.counts = drawable.map(|fit| (fit.alpha, fit.model.support().len())).collect();
        Ok(figure)
    }
}
