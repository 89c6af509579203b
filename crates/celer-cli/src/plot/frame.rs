//! The frame, colours and font that the figures share.

use celer::Fit;
use plotters::coord::Shift;
use plotters::prelude::*;
use plotters::style::text_anchor::{HPos, Pos, VPos};

use super::axis::Axis;
use crate::exit::{Failure, Result};

const SIZE: (u32, u32) = (900, 600);
/// Pixels for the title, and for the counts with their own.
const TOP_MARGIN: i32 = 92;
/// Pixels between two counts: room for five digits.
const COUNT_SPACING: i32 = 56;
pub const FONT: &str = "sans-serif";
pub const INK: RGBColor = RGBColor(40, 40, 40);
pub const FAINT: RGBColor = RGBColor(190, 190, 190);
/// Okabe and Ito's colours, told apart by colour-blind readers too; their yellow, too pale for text, is left out.
pub const COLOURS: [RGBColor; 7] = [
    RGBColor(0, 114, 178),
    RGBColor(213, 94, 0),
    RGBColor(0, 158, 115),
    RGBColor(204, 121, 167),
    RGBColor(230, 159, 0),
    RGBColor(86, 180, 233),
    RGBColor(0, 0, 0),
];

pub type Canvas<'a> = DrawingArea<SVGBackend<'a>, Shift>;
pub type Chart<'a, 'b> = ChartContext<'a, SVGBackend<'b>, Cartesian2d<Axis, Axis>>;
pub type Drawn = std::result::Result<(), DrawingAreaErrorKind<std::io::Error>>;

pub struct Frame<'a> {
    pub title: &'a str,
    pub x: Axis,
    pub y: Axis,
    pub y_title: &'a str,
    /// The number of features in the model at each alpha, to be written along the top.
    pub counts: Vec<(f64, usize)>,
    /// Pixels kept free at the right, for names.
    pub right_margin: u32,
}

impl Frame<'_> {
    /// Draws the axes, lets `fill` add the data, and returns the SVG.
    pub fn render(
        self,
        fill: impl for<'c> FnOnce(&Canvas<'c>, &mut Chart<'_, 'c>) -> Drawn,
    ) -> Result<String> {
        let mut svg = String::new();
        let draw = || {
            let canvas = SVGBackend::with_string(&mut svg, SIZE).into_drawing_area();
            canvas.fill(&WHITE)?;
            let mut chart = ChartBuilder::on(&canvas)
                .margin(14)
                .margin_top(TOP_MARGIN)
                .margin_right(self.right_margin)
                .x_label_area_size(50)
                .y_label_area_size(84)
                .build_cartesian_2d(self.x, self.y)?;
            chart
                .configure_mesh()
                .light_line_style(TRANSPARENT)
                .bold_line_style(RGBColor(235, 235, 235))
                .axis_style(INK)
                .label_style((FONT, 16, &INK))
                .axis_desc_style((FONT, 18, &INK))
                .x_desc("alpha (log scale; the penalty weakens to the right)")
                .y_desc(self.y_title)
                .draw()?;
            draw_top(&canvas, &chart, self.title, &self.counts)?;
            fill(&canvas, &mut chart)?;
            canvas.present()
        };
        draw().map_err(|error| Failure::Output(format!("cannot draw the plot: {error}")))?;
        Ok(svg)
    }
}

/// The title, and under it as many of the counts as there is room for, from the smallest alpha.
fn draw_top(canvas: &Canvas, chart: &Chart, title: &str, counts: &[(f64, usize)]) -> Drawn {
    let (columns, rows) = chart.plotting_area().get_pixel_range();
    let write = |text: &str, size: u32, at: (i32, i32)| {
        let style = (FONT, size).into_font().color(&INK).pos(Pos::new(HPos::Center, VPos::Bottom));
        canvas.draw_text(text, &style, at)
    };
    let middle = (columns.start + columns.end) / 2;
    write(title, 22, (middle, rows.start - 60))?;
    write("features in the model", 16, (middle, rows.start - 30))?;
    canvas
        .draw(&PathElement::new([(columns.start, rows.start), (columns.end, rows.start)], INK))?;
    let mut free_until = i32::MAX;
    for &(alpha, count) in counts.iter().rev().filter(|(alpha, _)| *alpha > 0.0) {
        let (x, _) = chart.backend_coord(&(alpha, 0.0));
        if x <= free_until {
            canvas.draw(&PathElement::new([(x, rows.start - 5), (x, rows.start)], INK))?;
            write(&count.to_string(), 16, (x, rows.start - 9))?;
            free_until = x - COUNT_SPACING;
        }
    }
    Ok(())
}

/// Each fit's alpha and number of features.
pub fn counts(fits: &[Fit]) -> Vec<(f64, usize)> {
    fits.iter().map(|fit| (fit.alpha(), fit.model().support().len())).collect()
}

/// Says why a point is missing, as a logarithmic axis has no place for it.
pub fn note_zero_alpha(mut alphas: impl Iterator<Item = f64>) {
    if alphas.any(|alpha| alpha == 0.0) {
        crate::output::note("alpha 0 is left out of the plot, whose axis is logarithmic");
    }
}
