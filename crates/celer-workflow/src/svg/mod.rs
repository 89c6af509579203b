//! Draws a figure as SVG. Names and the legend stand beside the frame, where they hide no line.

mod axis;
mod margins;

use plotters::coord::Shift;
use plotters::prelude::*;

use self::axis::Axis;
use crate::error::{Error, Result};
use crate::figure::{Figure, Line};

const SIZE: (u32, u32) = (900, 600);
/// Pixels for the title, and for the counts with their own.
const TOP_MARGIN: i32 = 92;
const FONT: &str = "sans-serif";
const INK: RGBColor = RGBColor(40, 40, 40);
const FAINT: RGBColor = RGBColor(170, 170, 170);

type Canvas<'a> = DrawingArea<SVGBackend<'a>, Shift>;
type Chart<'a, 'b> = ChartContext<'a, SVGBackend<'b>, Cartesian2d<Axis, Axis>>;
type Drawn = std::result::Result<(), DrawingAreaErrorKind<std::io::Error>>;

fn colour(line: &Line) -> RGBColor {
    let [red, green, blue] = line.colour;
    RGBColor(red, green, blue)
}

fn mark_style(is_chosen: bool) -> ShapeStyle {
    if is_chosen { INK } else { FAINT }.stroke_width(2)
}

impl Figure {
    /// The text of an SVG file.
    pub fn to_svg(&self) -> Result<String> {
        let mut svg = String::new();
        self.draw(&SVGBackend::with_string(&mut svg, SIZE).into_drawing_area())
            .map_err(|error| Error::Output(format!("cannot draw the plot: {error}").into()))?;
        Ok(svg)
    }

    fn draw(&self, canvas: &Canvas) -> Drawn {
        canvas.fill(&WHITE)?;
        let of_lines = self.lines.iter().flat_map(|line| line.positions.iter().copied());
        let alphas = of_lines.chain(self.counts.iter().map(|(alpha, _)| *alpha));
        let (x_label, x_axis) = match &self.x_axis {
            Some((label, range)) if self.x_counts => (label.as_str(), Axis::of_counts(*range)),
            Some((label, range)) => (label.as_str(), Axis::linear(*range)),
            None => {
                ("alpha (log scale; the penalty weakens to the right)", Axis::of_alphas(alphas))
            }
        };
        let mut chart = ChartBuilder::on(canvas)
            .margin(14)
            .margin_top(TOP_MARGIN)
            .margin_right(margins::right_width(self))
            .x_label_area_size(50)
            .y_label_area_size(84)
            .build_cartesian_2d(x_axis, Axis::linear(self.y_range))?;
        chart
            .configure_mesh()
            .light_line_style(TRANSPARENT)
            .bold_line_style(RGBColor(235, 235, 235))
            .axis_style(INK)
            .label_style((FONT, 16, &INK))
            .axis_desc_style((FONT, 18, &INK))
            .x_desc(x_label)
            .y_desc(&self.y_label)
            .draw()?;

        for line in self.lines.iter().rev() {
            self.draw_line(&mut chart, line)?;
        }
        let (low, high) = self.y_range;
        for mark in &self.marks {
            let ends = [(mark.alpha, low), (mark.alpha, high)];
            chart.draw_series([PathElement::new(ends, mark_style(mark.is_chosen))])?;
        }
        margins::draw_top(self, canvas, &chart)?;
        margins::draw_right(self, canvas, &chart)?;
        canvas.present()
    }

    fn draw_line(&self, chart: &mut Chart, line: &Line) -> Drawn {
        let (low, high) = self.y_range;
        let points: Vec<(f64, f64)> =
            line.positions.iter().copied().zip(line.values.iter().copied()).collect();
        let is_shown = |point: &(f64, f64)| (low..=high).contains(&point.1);
        let bars = points.iter().zip(&line.errors).filter(|(point, _)| is_shown(point));
        chart.draw_series(bars.map(|(&(alpha, value), error)| {
            PathElement::new(
                [(alpha, value - error), (alpha, value + error)],
                colour(line).mix(0.4),
            )
        }))?;

        // A line that leaves the range is cut at the frame.
        let towards = |inside: (f64, f64), outside: (f64, f64)| {
            let edge = outside.1.clamp(low, high);
            let share = (edge - inside.1) / (outside.1 - inside.1);
            (inside.0 * (outside.0 / inside.0).powf(share), edge)
        };
        let style = colour(line).stroke_width(if line.name.is_some() { 2 } else { 1 });
        let mut start = 0;
        for run in points.chunk_by(|a, b| is_shown(a) == is_shown(b)) {
            let end = start + run.len();
            if is_shown(&run[0]) {
                let before = points[..start].last().map(|&outside| towards(run[0], outside));
                let after = points.get(end).map(|&outside| towards(run[run.len() - 1], outside));
                chart.draw_series(LineSeries::new(
                    before.into_iter().chain(run.iter().copied()).chain(after),
                    style,
                ))?;
            }
            start = end;
        }
        if points.len() == 1 || !line.errors.is_empty() {
            chart.draw_series(
                points
                    .iter()
                    .filter(|point| is_shown(point))
                    .map(|&point| Circle::new(point, 2, style.filled())),
            )?;
        }
        Ok(())
    }
}
