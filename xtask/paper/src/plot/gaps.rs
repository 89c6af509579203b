//! Gaps against epochs.

use anyhow::Result;
use plotters::prelude::*;

use super::{
    Frame, Key, ORANGE,
    axis::{Axis, chart},
    colour,
};
use crate::{
    data::Task,
    solvers::Method,
    trace::{Point, Trace},
};

/// Differences of objectives below this are mostly rounding.
const FLOOR: f64 = 1e-14;

/// A label, a colour, a line width, and the value at a gap check.
type Curve = (&'static str, RGBColor, u32, fn(&Point) -> Option<f64>);

pub fn gaps(title: &str, data: &str, task: Task, trace: &Trace) -> Result<String> {
    let points = &trace.points;
    let mut curves: Vec<Curve> = vec![
        ("rescaled residual", colour(Method::PlainCd), 4, |point| Some(point.rescaled_gap)),
        ("extrapolated", colour(Method::PlainCdExtrapolated), 3, |point| {
            Some(point.extrapolated_gap)
        }),
        ("true suboptimality", BLACK, 1, |point| {
            Some(point.suboptimality).filter(|value| !value.is_nan())
        }),
    ];
    if points.iter().any(|point| point.qp_failed.is_some()) {
        curves.insert(2, ("QP", ORANGE, 2, |point| point.qp_gap));
    }
    let failures: Vec<_> = points.iter().filter(|point| point.qp_failed == Some(true)).collect();

    let mut legend: Vec<_> =
        curves.iter().map(|&(label, colour, ..)| (Key::Line(colour), label.to_string())).collect();
    if !failures.is_empty() {
        legend.push((Key::Cross(ORANGE), "QP failed".into()));
    }
    if trace.identification().is_some() {
        let what = if task == Task::Multitask { "support" } else { "signs" };
        legend.push((Key::Dashes(BLACK), format!("{what} identified")));
    }
    let notes = Vec::from_iter(trace.early_end().map(|end| format!("The curves end where {end}.")));

    let last_epoch = points.last().map_or(0, |point| point.epoch).max(10);
    let x = Axis::linear("epochs of coordinate descent", 0.0..last_epoch as f64);
    let y = Axis::log("duality gap / F(0)", FLOOR..2.0);
    Frame { width: 920, height: 360, title, data, legend, notes }.render(|body| {
        let mut chart = chart(body, "", &x, &y)?;
        if let Some(epoch) = trace.identification() {
            let ends = [y.range.start, y.range.end].map(|height| (epoch as f64, height));
            chart.draw_series(DashedLineSeries::new(ends, 6, 5, BLACK.into()))?;
        }
        for (_, colour, width, gap) in curves {
            for unbroken in points.split(|point| gap(point).is_none()) {
                let mut line: Vec<_> = unbroken
                    .iter()
                    .filter_map(|p| Some((p.epoch as f64, gap(p)?.clamp(FLOOR, 1.0))))
                    .collect();
                // A curve that has reached the floor for good ends there.
                let visible =
                    line.iter().rposition(|point| point.1 > FLOOR).map_or(0, |last| last + 2);
                line.truncate(visible);
                chart.draw_series(LineSeries::new(line, colour.stroke_width(width)))?;
            }
        }
        let solved = points
            .iter()
            .filter_map(|point| Some((point.epoch as f64, point.qp_gap?.clamp(FLOOR, 1.0))));
        chart.draw_series(solved.map(|at| Circle::new(at, 3, ORANGE.filled())))?;
        chart.draw_series(
            failures
                .iter()
                .map(|point| Cross::new((point.epoch as f64, 1.0), 3, ORANGE.stroke_width(2))),
        )?;
        Ok(())
    })
}
