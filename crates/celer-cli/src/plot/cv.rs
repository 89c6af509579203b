//! The cross-validation curves, with their error bars and the alphas that the two rules choose.

use celer::{CvCurve, CvResult, Rule};
use plotters::prelude::*;

use super::axis::Axis;
use super::frame::{COLOURS, Drawn, FAINT, FONT, Frame, INK, counts, note_zero_alpha};
use crate::exit::Result;
use crate::text::significant;

/// Each alpha that can be drawn, with its mean error and that mean's standard error.
fn points(curve: &CvCurve) -> Vec<(f64, f64, f64)> {
    let (alphas, means, errors) = (curve.alphas(), curve.means(), curve.standard_errors());
    let all = (0..alphas.len()).map(|at| (alphas[at], means[at], errors[at]));
    all.filter(|&(alpha, mean, error)| alpha > 0.0 && (mean + error).is_finite()).collect()
}

pub fn cv(result: &CvResult, folds: usize, measure: &str) -> Result<String> {
    note_zero_alpha(result.curve().alphas().iter().copied());
    let all = || result.curves().iter().flat_map(points);
    let frame = Frame {
        title: &format!("Cross-validation with {folds} folds"),
        x: Axis::of_alphas(all().map(|point| point.0)),
        y: Axis::linear(all().flat_map(|(_, mean, error)| [mean - error, mean + error])),
        y_title: &format!("held-out {measure} ± one standard error"),
        counts: result.path().map_or(Vec::new(), |path| counts(path.fits())),
        right_margin: 230,
    };
    frame.render(|canvas, chart| {
        let (columns, rows) = chart.plotting_area().get_pixel_range();
        // The legend stands beside the frame, where it can hide no point.
        let mut height = rows.start;
        let mut legend = |style: ShapeStyle, lines: &[String]| {
            canvas.draw(&PathElement::new(
                [(columns.end + 12, height + 7), (columns.end + 34, height + 7)],
                style,
            ))?;
            for line in lines {
                canvas.draw_text(
                    line,
                    &(FONT, 16).into_font().color(&INK),
                    (columns.end + 42, height),
                )?;
                height += 18;
            }
            height += 8;
            Drawn::Ok(())
        };
        for (curve, colour) in result.curves().iter().zip(COLOURS.iter().cycle()) {
            let points = points(curve);
            let bar = |&(alpha, mean, error): &(f64, f64, f64)| {
                PathElement::new([(alpha, mean - error), (alpha, mean + error)], colour.mix(0.4))
            };
            chart.draw_series(points.iter().map(bar))?;
            chart.draw_series(
                LineSeries::new(points.iter().map(|point| (point.0, point.1)), colour.filled())
                    .point_size(2),
            )?;
            let mut lines = vec![format!("l1 ratio {}", curve.l1_ratio())];
            lines.extend((curve.relax() > 0.0).then(|| format!("relax {}", curve.relax())));
            legend(colour.stroke_width(2), &lines)?;
        }
        let best =
            if result.curve().score().higher_is_better() { "best score" } else { "least error" };
        for (rule, name) in [(Rule::Min, best), (Rule::OneStandardError, "one standard error")] {
            let alpha = result.curve().alphas()[result.curve().index(rule)];
            let is_chosen = alpha == result.alpha();
            let style = if is_chosen { INK } else { FAINT }.stroke_width(2);
            if alpha > 0.0 {
                let (x, _) = chart.backend_coord(&(alpha, 0.0));
                canvas.draw(&PathElement::new([(x, rows.start), (x, rows.end)], style))?;
            }
            let chosen = if is_chosen { " (chosen)" } else { "" };
            legend(
                style,
                &[format!("{name}{chosen}"), format!("alpha {}", significant(alpha, 3))],
            )?;
        }
        Ok(())
    })
}
