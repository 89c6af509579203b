//! Axes with chosen ticks, and the chart that two of them make.

use std::ops::Range;

use anyhow::Result;
use plotters::{
    coord::ranged1d::{KeyPointHint, NoDefaultFormatting, ValueFormatter},
    prelude::*,
};

use super::{Area, GRID, MARGIN, font};

pub type Chart<'a, 'b> = ChartContext<'a, SVGBackend<'b>, Cartesian2d<Axis, Axis>>;

#[derive(Clone)]
pub struct Axis {
    title: String,
    pub range: Range<f64>,
    is_log: bool,
    has_grid: bool,
    ticks: Vec<(f64, String)>,
}

impl Axis {
    /// With at most eight ticks, at round values.
    pub fn linear(title: &str, range: Range<f64>) -> Self {
        let least = (range.end - range.start) / 7.0;
        let unit = 10f64.powf(least.log10().floor());
        let step =
            unit * [1.0, 2.0, 5.0].into_iter().find(|step| step * unit >= least).unwrap_or(10.0);
        let decimals = (-step.log10().floor()).max(0.0) as usize;
        let multiples = (range.start / step).ceil() as i64..=(range.end / step).floor() as i64;
        let ticks = multiples
            .map(|k| k as f64 * step)
            .map(|at| (at, format!("{at:.decimals$}").replace('-', "−")));
        Self { title: title.into(), ticks: ticks.collect(), range, is_log: false, has_grid: true }
    }

    /// With ticks at powers of ten.
    pub fn log(title: &str, range: Range<f64>) -> Self {
        let powers =
            (range.start.log10() - 1e-9).ceil() as i32..=(range.end.log10() + 1e-9).floor() as i32;
        let stride = if powers.clone().count() > 8 { 2 } else { 1 };
        let ticks = powers.filter(|k| k % stride == 0).map(|k| (10f64.powi(k), power_of_ten(k)));
        Self { title: title.into(), ticks: ticks.collect(), range, is_log: true, has_grid: true }
    }

    /// With a label at 0, 1, 2 and so on.
    pub fn categories(title: &str, labels: impl Iterator<Item = String>) -> Self {
        let ticks: Vec<_> = (0..).map(f64::from).zip(labels).collect();
        Self {
            title: title.into(),
            range: -0.5..ticks.len() as f64 - 0.5,
            ticks,
            is_log: false,
            has_grid: false,
        }
    }
}

pub fn power_of_ten(exponent: i32) -> String {
    let raised = |c: char| {
        c.to_digit(10).and_then(|digit| "⁰¹²³⁴⁵⁶⁷⁸⁹".chars().nth(digit as usize)).unwrap_or('⁻')
    };
    "10".chars().chain(exponent.to_string().chars().map(raised)).collect()
}

impl Ranged for Axis {
    type FormatOption = NoDefaultFormatting;
    type ValueType = f64;

    fn map(&self, value: &f64, (from, to): (i32, i32)) -> i32 {
        let scaled = |value: f64| if self.is_log { value.ln() } else { value };
        let share = (scaled(*value) - scaled(self.range.start))
            / (scaled(self.range.end) - scaled(self.range.start));
        from + (share * f64::from(to - from)).round() as i32
    }

    fn key_points<Hint: KeyPointHint>(&self, _: Hint) -> Vec<f64> {
        self.ticks.iter().map(|tick| tick.0).collect()
    }

    fn range(&self) -> Range<f64> {
        self.range.clone()
    }
}

impl ValueFormatter<f64> for Axis {
    fn format_ext(&self, value: &f64) -> String {
        self.ticks
            .iter()
            .find(|tick| tick.0 == *value)
            .map(|tick| tick.1.clone())
            .unwrap_or_default()
    }
}

/// Draws the axes, under `caption` unless that is empty.
pub fn chart<'a, 'b>(
    area: &'a Area<'b>,
    caption: &str,
    x: &Axis,
    y: &Axis,
) -> Result<Chart<'a, 'b>> {
    let mut builder = ChartBuilder::on(area);
    builder.margin(MARGIN / 2).margin_right(2 * MARGIN).x_label_area_size(46).y_label_area_size(72);
    if !caption.is_empty() {
        builder.caption(caption, font(17));
    }
    let mut chart = builder.build_cartesian_2d(x.clone(), y.clone())?;
    let mut mesh = chart.configure_mesh();
    mesh.x_desc(&x.title).y_desc(&y.title).label_style(font(16)).axis_desc_style(font(17));
    mesh.bold_line_style(GRID).light_line_style(TRANSPARENT);
    if !x.has_grid {
        mesh.disable_x_mesh();
    }
    mesh.draw()?;
    Ok(chart)
}
