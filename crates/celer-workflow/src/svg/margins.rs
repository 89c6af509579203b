//! What stands around the frame: the title and the counts above it, and the names and the legend to its right.

use plotters::prelude::*;
use plotters::style::text_anchor::{HPos, Pos, VPos};
use unicode_width::UnicodeWidthStr;

use super::{Canvas, Chart, Drawn, FONT, INK, colour, mark_style};
use crate::figure::Figure;

/// Pixels between two counts: room for five digits.
const COUNT_SPACING: i32 = 56;
/// Pixels between two names, and the most that a letter takes.
const NAME_SPACING: i32 = 19;
const LETTER_WIDTH: u32 = 9;

/// The title, and under it as many of the counts as there is room for, from the smallest alpha.
pub fn draw_top(figure: &Figure, canvas: &Canvas, chart: &Chart) -> Drawn {
    let (columns, rows) = chart.plotting_area().get_pixel_range();
    let write = |text: &str, size: u32, at: (i32, i32)| {
        let style = (FONT, size).into_font().color(&INK).pos(Pos::new(HPos::Center, VPos::Bottom));
        canvas.draw_text(text, &style, at)
    };
    let middle = (columns.start + columns.end) / 2;
    write(&figure.title, 22, (middle, rows.start - 60))?;
    if !figure.counts.is_empty() {
        write("features in the model", 16, (middle, rows.start - 30))?;
    }
    canvas
        .draw(&PathElement::new([(columns.start, rows.start), (columns.end, rows.start)], INK))?;
    let mut free_until = i32::MAX;
    for &(alpha, count) in figure.counts.iter().rev() {
        let (x, _) = chart.backend_coord(&(alpha, 0.0));
        if x <= free_until {
            canvas.draw(&PathElement::new([(x, rows.start - 5), (x, rows.start)], INK))?;
            write(&count.to_string(), 16, (x, rows.start - 9))?;
            free_until = x - COUNT_SPACING;
        }
    }
    Ok(())
}

/// The pixels to keep free at the right.
pub fn right_width(figure: &Figure) -> u32 {
    let names = figure.lines.iter().filter_map(|line| line.name.as_deref());
    let texts = names.chain(figure.marks.iter().map(|mark| mark.label.as_str()));
    44 + LETTER_WIDTH * texts.map(|text| text.width() as u32).max().unwrap_or(0)
}

/// The legend from the top down, and under it any names that belong at the ends of their lines.
pub fn draw_right(figure: &Figure, canvas: &Canvas, chart: &Chart) -> Drawn {
    let (columns, rows) = chart.plotting_area().get_pixel_range();
    let write = |text: &str, colour: &RGBColor, at: (i32, i32)| {
        let style = (FONT, 16).into_font().color(colour).pos(Pos::new(HPos::Left, VPos::Center));
        canvas.draw_text(text, &style, at)
    };
    let named = || figure.lines.iter().filter_map(|line| Some((line, line.name.as_deref()?)));

    let marks = figure.marks.iter().map(|mark| (mark_style(mark.is_chosen), mark.label.as_str()));
    let lines = named()
        .filter(|_| !figure.names_at_ends)
        .map(|(line, name)| (colour(line).stroke_width(2), name));
    let mut top = rows.start;
    for (style, text) in marks.chain(lines) {
        canvas
            .draw(&PathElement::new([(columns.end + 12, top), (columns.end + 34, top)], style))?;
        write(text, &INK, (columns.end + 42, top))?;
        top += NAME_SPACING;
    }

    let mut ends = Vec::new();
    for (line, name) in named().filter(|_| figure.names_at_ends) {
        if let Some((&alpha, &value)) = line.positions.last().zip(line.values.last()) {
            ends.push((chart.backend_coord(&(alpha, value)).1, line, name));
        }
    }
    ends.sort_by_key(|&(height, ..)| height);
    let heights = spread(ends.iter().map(|&(height, ..)| height.max(top)).collect(), rows.end);
    for ((end, line, name), height) in ends.into_iter().zip(heights) {
        canvas.draw(&PathElement::new(
            [(columns.end, end), (columns.end + 16, height)],
            colour(line),
        ))?;
        write(name, &colour(line), (columns.end + 20, height))?;
    }
    Ok(())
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
