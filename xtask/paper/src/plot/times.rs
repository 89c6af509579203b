//! Times as groups of bars.

use anyhow::Result;
use plotters::{prelude::*, style::text_anchor::HPos};

use super::{
    Frame, Key, anchored,
    axis::{Axis, Chart, chart, power_of_ten},
    colour,
};
use crate::{
    run::{Outcome, Run, processors},
    solvers::packages,
    timing::Race,
};

/// The share of a group's room that its bars fill.
const FILL: f64 = 0.86;

/// A panel for each grid with a group for each ε or, given one ε, a group for each λ.
pub fn times(title: &str, race: &Race, runs: &[Run]) -> Result<String> {
    let heights = || runs.iter().filter_map(height);
    let least = heights().fold(race_limit(runs), f64::min);
    let y = Axis::log(
        "CPU time (s)",
        10f64.powf((least / 1.5).log10().floor())..2.5 * heights().fold(least, f64::max),
    );
    let legend = race.methods.iter().map(|&method| {
        let absent = runs.iter().find(|run| run.method == method && run.is_absent());
        let has_bars = runs.iter().any(|run| run.method == method && !run.is_absent());
        let extent = if has_bars { "in part " } else { "" };
        let reason = absent.map_or(String::new(), |run| format!(" ({extent}{})", run.summary()));
        (Key::Block(colour(method)), format!("{}{reason}", method.label()))
    });
    let data = &race.problem.caption();
    let frame = Frame {
        width: 920,
        height: 330,
        title,
        data,
        legend: legend.collect(),
        notes: notes(runs),
    };
    frame.render(|body| {
        let slot =
            |run: &Run| race.methods.iter().position(|&method| method == run.method).unwrap_or(0);
        if race.tolerances.len() == 1 {
            let x = Axis::categories(
                "λ",
                race.courses.iter().map(|course| format!("λmax/{}", course.divisor)),
            );
            let mut chart = chart(body, "", &x, &y)?;
            for (group, runs) in runs.chunks(race.methods.len()).enumerate() {
                runs.iter().try_for_each(|run| {
                    bar(&mut chart, run, group, slot(run), race.methods.len())
                })?;
            }
            return Ok(());
        }
        let x = Axis::categories(
            "tolerance ε",
            race.tolerances.iter().map(|tol| power_of_ten(tol.log10().round() as i32)),
        );
        for (panel, &course) in body.split_evenly((1, race.courses.len())).iter().zip(race.courses)
        {
            let caption = if course.n_lambdas > 1 {
                format!("{} values of λ", course.n_lambdas)
            } else {
                String::new()
            };
            let mut chart = chart(panel, &caption, &x, &y)?;
            for (index, run) in runs.iter().filter(|run| run.course() == course).enumerate() {
                bar(&mut chart, run, index % race.tolerances.len(), slot(run), race.methods.len())?;
            }
        }
        Ok(())
    })
}

fn race_limit(runs: &[Run]) -> f64 {
    runs.first().map_or(1.0, |run| run.time_limit)
}

fn height(run: &Run) -> Option<f64> {
    if run.is_out_of_time() {
        Some(run.time_limit)
    } else {
        run.seconds.map(|seconds| seconds.max(1e-6))
    }
}

fn bar(chart: &mut Chart, run: &Run, group: usize, slot: usize, slots: usize) -> Result<()> {
    let width = FILL / slots as f64;
    let middle = group as f64 - FILL / 2.0 + (slot as f64 + 0.5) * width;
    let (floor, colour) = (chart.y_range().start, colour(run.method));
    let area = chart.plotting_area();
    let mark = |text, at| {
        EmptyElement::at((middle, at)) + Text::new(text, (0, -9), anchored(15, HPos::Center))
    };
    let Some(top) = height(run) else { return Ok(area.draw(&mark("–", floor))?) };
    let outline = |share: f64| [(middle - share * width, top), (middle + share * width, floor)];
    if run.outcome == Outcome::Converged {
        return Ok(area.draw(&Rectangle::new(outline(0.45), colour.filled()))?);
    }
    area.draw(&Rectangle::new(outline(0.38), WHITE.filled()))?;
    area.draw(&Rectangle::new(outline(0.38), colour.stroke_width(2)))?;
    if run.is_out_of_time() {
        area.draw(
            &(EmptyElement::at((middle, top)) + TriangleMarker::new((0, -6), 5, colour.filled())),
        )?;
    } else {
        area.draw(&mark("×", top))?;
    }
    Ok(())
}

fn notes(runs: &[Run]) -> Vec<String> {
    let mut notes = vec![format!(
        "CPU time on one thread, until the duality gap is at most ε F(0). Timed on {}.",
        processors(runs)
    )];
    if runs.iter().any(Run::is_out_of_time) {
        notes.push(format!(
            "▲ Hollow bar: hit the time limit of {} s, at this ε or already at a looser one.",
            race_limit(runs)
        ));
    }
    if runs.iter().any(|run| run.outcome == Outcome::Inaccurate) {
        notes.push("× Hollow bar: the solver stopped by itself before it reached ε.".into());
    }
    if runs.iter().any(|run| run.outcome == Outcome::NotInstalled) {
        notes.push(format!("– A package is not installed: {}", packages::INSTALL));
    }
    notes
}
