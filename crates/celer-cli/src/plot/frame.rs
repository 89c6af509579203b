//! The frame, colours and font that the figures share.

use plotters::coord::Shift;
use plotters::prelude::*;

use super::axis::Axis;
use crate::exit::{Failure, Result};

const SIZE: (u32, u32) = (900, 560);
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
                .caption(self.title, (FONT, 22, &INK))
                .margin(14)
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
            fill(&canvas, &mut chart)?;
            canvas.present()
        };
        draw().map_err(|error| Failure::Output(format!("cannot draw the plot: {error}")))?;
        Ok(svg)
    }
}

/// Says why a point is missing, as a logarithmic axis has no place for it.
pub fn note_zero_alpha(mut alphas: impl Iterator<Item = f64>) {
    if alphas.any(|alpha| alpha == 0.0) {
        crate::output::note("alpha 0 is left out of the plot, whose axis is logarithmic");
    }
}
