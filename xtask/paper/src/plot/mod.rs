//! The figures, as SVG.

mod axis;
mod gaps;
mod plane;
mod times;

use anyhow::Result;
use plotters::{
    coord::Shift,
    prelude::*,
    style::text_anchor::{HPos, Pos, VPos},
};

pub use gaps::gaps;
pub use plane::{Plane, plane};
pub use times::times;

use crate::solvers::Method;

type Area<'a> = DrawingArea<SVGBackend<'a>, Shift>;

const MARGIN: i32 = 16;
const LINE_HEIGHT: i32 = 21;
/// The width of an average character of the legend, in the widest common sans-serif font.
const CHARACTER_WIDTH: f64 = 7.0;
const GRID: RGBColor = RGBColor(228, 228, 228);
/// The colour of the QP and of the authors' package, which never share a figure.
const ORANGE: RGBColor = RGBColor(0xEE, 0x77, 0x33);

/// Paul Tol's muted scheme, which stays distinct under the common kinds of colour blindness.
/// A method with extrapolation is darker than its twin without.
fn colour(method: Method) -> RGBColor {
    match method {
        Method::PlainCd => RGBColor(0xAA, 0xAA, 0xAA),
        Method::PlainCdExtrapolated => RGBColor(0x11, 0x77, 0x33),
        Method::GapSafe => RGBColor(0xDD, 0xCC, 0x77),
        Method::GapSafeExtrapolated => RGBColor(0x99, 0x99, 0x33),
        Method::CelerRescaled => RGBColor(0x88, 0xCC, 0xEE),
        Method::Celer => RGBColor(0x33, 0x22, 0x88),
        Method::ProxNewton => RGBColor(0xAA, 0x44, 0x99),
        Method::NewtonCeler => RGBColor(0x88, 0x22, 0x55),
        Method::StingyCd => RGBColor(0x44, 0xAA, 0x99),
        Method::Blitz => RGBColor(0xCC, 0x66, 0x77),
        Method::CelerPackage | Method::NewtonCelerPackage => ORANGE,
        Method::Default => BLACK,
    }
}

fn font(size: u32) -> TextStyle<'static> {
    ("sans-serif", size).into_font().color(&BLACK)
}

fn anchored(size: u32, horizontal: HPos) -> TextStyle<'static> {
    font(size).pos(Pos::new(horizontal, VPos::Center))
}

/// How a series is shown in the legend.
#[derive(Clone, Copy)]
enum Key {
    Block(RGBColor),
    Line(RGBColor),
    Dashes(RGBColor),
    Dot(RGBColor),
    Cross(RGBColor),
}

/// Everything around the axes: title, data and legend above, notes below.
struct Frame<'a> {
    width: u32,
    /// Of the part between the legend and the notes.
    height: u32,
    title: &'a str,
    data: &'a str,
    legend: Vec<(Key, String)>,
    notes: Vec<String>,
}

impl Frame<'_> {
    /// Where each entry of the legend starts, in rows that fit the width.
    fn legend_places(&self) -> Vec<(i32, i32)> {
        let (mut x, mut y) = (MARGIN, 3 * LINE_HEIGHT + 8);
        let place = |(_, label): &(Key, String)| {
            let width = 44 + (label.chars().count() as f64 * CHARACTER_WIDTH) as i32;
            if x + width > self.width as i32 {
                (x, y) = (MARGIN, y + LINE_HEIGHT);
            }
            x += width;
            (x - width, y)
        };
        self.legend.iter().map(place).collect()
    }

    fn render(&self, body: impl FnOnce(&Area) -> Result<()>) -> Result<String> {
        let places = self.legend_places();
        let top = places.last().map_or(0, |place| place.1) + LINE_HEIGHT;
        let bottom = top + self.height as i32;
        let mut svg = String::new();
        {
            let size = (self.width, (bottom + LINE_HEIGHT * self.notes.len() as i32 + 8) as u32);
            let root = SVGBackend::with_string(&mut svg, size).into_drawing_area();
            root.fill(&WHITE)?;
            root.draw_text(self.title, &anchored(21, HPos::Left), (MARGIN, LINE_HEIGHT))?;
            root.draw_text(
                &format!("Data: {}", self.data),
                &anchored(16, HPos::Left),
                (MARGIN, 2 * LINE_HEIGHT + 3),
            )?;
            for ((key, label), (x, y)) in self.legend.iter().zip(places) {
                key.draw(&root, x, y)?;
                root.draw_text(label, &anchored(16, HPos::Left), (x + 28, y))?;
            }
            for (line, note) in (0..).zip(&self.notes) {
                root.draw_text(
                    note,
                    &anchored(15, HPos::Left),
                    (MARGIN, bottom + line * LINE_HEIGHT + 10),
                )?;
            }
            body(&root.clone().shrink((0, top), (self.width, self.height)))?;
            root.present()?;
        }
        Ok(svg)
    }
}

impl Key {
    fn draw(self, area: &Area, x: i32, y: i32) -> Result<()> {
        let stroke = |from, to, colour: RGBColor| {
            PathElement::new([(x + from, y), (x + to, y)], colour.stroke_width(2))
        };
        match self {
            Self::Block(colour) => {
                area.draw(&Rectangle::new([(x + 6, y - 7), (x + 22, y + 7)], colour.filled()))?
            }
            Self::Line(colour) => area.draw(&stroke(0, 22, colour))?,
            Self::Dashes(colour) => [0, 8, 16]
                .into_iter()
                .try_for_each(|from| area.draw(&stroke(from, from + 5, colour)))?,
            Self::Dot(colour) => area.draw(&Circle::new((x + 14, y), 4, colour.filled()))?,
            Self::Cross(colour) => {
                area.draw(&Cross::new((x + 14, y), 4, colour.stroke_width(2)))?
            }
        }
        Ok(())
    }
}
