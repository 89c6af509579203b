//! The coefficient path, with its leading features named.

use std::collections::BTreeMap;

use celer::Fit;
use plotters::prelude::*;
use plotters::style::text_anchor::{HPos, Pos, VPos};
use unicode_width::UnicodeWidthStr;

use super::axis::Axis;
use super::frame::{COLOURS, FAINT, FONT, Frame, counts, note_zero_alpha};
use crate::exit::Result;
use crate::problem::Problem;
use crate::text::printable;

const MOST_NAMES: usize = 10;
/// More lines than this add megabytes and no information.
const MOST_LINES: usize = 300;
const LONGEST_NAME: usize = 28;
/// Pixels between two names.
const NAME_SPACING: i32 = 17;

struct Trace {
    name: String,
    points: Vec<(f64, f64)>,
}

pub fn path(problem: &Problem, fits: &[Fit]) -> Result<String> {
    note_zero_alpha(fits.iter().map(Fit::alpha));
    let counts = counts(fits);
    let fits: Vec<&Fit> = fits.iter().filter(|fit| fit.alpha() > 0.0).collect();
    // In the data's own units, the largest coefficients would only mark the smallest units.
    let sizes: Vec<Vec<f64>> = fits.iter().map(|fit| fit.standardized_sizes()).collect();
    let (traces, n_selected) = traces(problem, &fits, &sizes);
    let quantity =
        if problem.outputs().len() == 1 { "coefficient" } else { "norm of coefficients" };
    let named = &traces[..traces.len().min(MOST_NAMES)];

    let mut title = format!(
        "Coefficient path{}",
        if problem.is_simulated() { " on simulated data" } else { "" }
    );
    if n_selected > traces.len() {
        title += &format!(": the {} largest of {n_selected} features", traces.len());
    }
    let frame = Frame {
        title: &title,
        x: Axis::of_alphas(fits.iter().map(|fit| fit.alpha())),
        y: Axis::linear(
            traces.iter().flat_map(|trace| &trace.points).map(|point| point.1).chain([0.0]),
        ),
        y_title: &format!("{quantity} × the feature's standard deviation"),
        counts,
        right_margin: 44
            + 9 * named.iter().map(|trace| trace.name.width() as u32).max().unwrap_or(0),
    };
    frame.render(|canvas, chart| {
        let colour =
            |rank: usize| if rank < named.len() { COLOURS[rank % COLOURS.len()] } else { FAINT };
        for (rank, trace) in traces.iter().enumerate().rev() {
            let style = colour(rank).stroke_width(if rank < named.len() { 2 } else { 1 });
            let dot = if fits.len() == 1 { 3 } else { 0 };
            chart.draw_series(
                LineSeries::new(trace.points.iter().copied(), style.filled()).point_size(dot),
            )?;
        }
        let mut ends: Vec<_> = named
            .iter()
            .map(|trace| chart.backend_coord(&trace.points[fits.len() - 1]))
            .zip(0..)
            .collect();
        ends.sort_by_key(|&((_, y), _)| y);
        let (columns, rows) = chart.plotting_area().get_pixel_range();
        let heights = spread(ends.iter().map(|&((_, y), _)| y).collect(), rows.end);
        for ((end, rank), height) in ends.into_iter().zip(heights) {
            let leader = vec![(columns.end, end.1), (columns.end + 16, height)];
            canvas.draw(&PathElement::new(leader, colour(rank)))?;
            let style =
                (FONT, 17).into_font().color(&colour(rank)).pos(Pos::new(HPos::Left, VPos::Center));
            canvas.draw_text(&named[rank].name, &style, (columns.end + 20, height))?;
        }
        Ok(())
    })
}

/// The features that reach the largest `sizes`, largest first, and how many were ever selected.
fn traces(problem: &Problem, fits: &[&Fit], sizes: &[Vec<f64>]) -> (Vec<Trace>, usize) {
    let mut peaks = BTreeMap::new();
    for (&feature, size) in
        fits.iter().zip(sizes).flat_map(|(fit, sizes)| fit.model().support().iter().zip(sizes))
    {
        let peak: &mut f64 = peaks.entry(feature).or_default();
        *peak = peak.max(size.abs());
    }
    let mut ranked: Vec<(usize, f64)> = peaks.into_iter().collect();
    ranked.sort_by(|a, b| b.1.total_cmp(&a.1));
    let at = |fit: &Fit, sizes: &[f64], feature: usize| {
        (
            fit.alpha(),
            fit.model().support().binary_search(&feature).map_or(0.0, |position| sizes[position]),
        )
    };
    let trace = |&(feature, _): &(usize, f64)| Trace {
        name: shortened(&problem.features.get(feature)),
        points: fits.iter().zip(sizes).map(|(fit, sizes)| at(fit, sizes, feature)).collect(),
    };
    (ranked.iter().take(MOST_LINES).map(trace).collect(), ranked.len())
}

fn shortened(name: &str) -> String {
    let name = printable(name);
    match name.char_indices().nth(LONGEST_NAME) {
        Some((end, _)) => format!("{}…", &name[..end]),
        None => name,
    }
}

/// Moves sorted heights apart until the names do not touch, keeping them above `bottom`.
fn spread(mut heights: Vec<i32>, bottom: i32) -> Vec<i32> {
    for at in 1..heights.len() {
        heights[at] = heights[at].max(heights[at - 1] + NAME_SPACING);
    }
    let mut limit = bottom;
    for height in heights.iter_mut().rev() {
        *height = limit.min(*height);
        limit = *height - NAME_SPACING;
    }
    heights
}
