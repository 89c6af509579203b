//! The dual of a Lasso with two samples.

use anyhow::Result;
use plotters::{prelude::*, style::text_anchor::HPos};

use super::{
    Area, Frame, Key, ORANGE, anchored,
    axis::{Axis, chart},
    colour,
};
use crate::solvers::Method;

const FEASIBLE: RGBColor = RGBColor(0xDD, 0xEA, 0xF4);

type Vector = [f64; 2];

pub struct Plane<'a> {
    pub data: &'a str,
    pub columns: &'a [Vector],
    /// y / λ.
    pub target: Vector,
    pub optimum: Vector,
    /// The number of each update that moved the residual, and where to.
    pub iterates: &'a [(usize, Vector)],
}

/// The part of a convex polygon, or of a segment, where `normal`ᵀθ ≤ `bound`.
fn clipped(corners: &[Vector], normal: Vector, bound: f64) -> Vec<Vector> {
    let excess = |point: Vector| normal[0] * point[0] + normal[1] * point[1] - bound;
    let mut kept = Vec::new();
    for (&a, &b) in corners.iter().zip(corners.iter().cycle().skip(1)) {
        if excess(a) <= 0.0 {
            kept.push(a);
        }
        if excess(a) * excess(b) < 0.0 {
            let share = excess(a) / (excess(a) - excess(b));
            kept.push([0, 1].map(|i| a[i] + share * (b[i] - a[i])));
        }
    }
    kept
}

impl Plane<'_> {
    /// Draws the square around `centre` that reaches `reach` each way.
    fn panel(&self, area: &Area, caption: &str, centre: Vector, reach: f64) -> Result<()> {
        let [x, y] = [("θ₁", 0), ("θ₂", 1)]
            .map(|(title, i)| Axis::linear(title, centre[i] - reach..centre[i] + reach));
        let mut chart = chart(area, caption, &x, &y)?;
        let in_view = |shape: &[Vector]| -> Vec<(f64, f64)> {
            let sides = [[1.0, 0.0], [-1.0, 0.0], [0.0, 1.0], [0.0, -1.0]];
            let clip = |shape: Vec<Vector>, side: Vector| {
                clipped(&shape, side, side[0] * centre[0] + side[1] * centre[1] + reach)
            };
            sides.into_iter().fold(shape.to_vec(), clip).into_iter().map(Into::into).collect()
        };

        let far = 100.0;
        let normals = || self.columns.iter().flat_map(|&[a, b]| [[a, b], [-a, -b]]);
        let everything = vec![[-far, -far], [far, -far], [far, far], [-far, far]];
        let feasible = normals().fold(everything, |shape, normal| clipped(&shape, normal, 1.0));
        chart.draw_series([Polygon::new(in_view(&feasible), FEASIBLE.filled())])?;
        // The columns have unit norm, so each is the point of its own face that is nearest to 0.
        let faces = normals()
            .map(|[a, b]| in_view(&[[a - far * b, b + far * a], [a + far * b, b - far * a]]));
        chart.draw_series(
            faces.map(|face| PathElement::new(face, colour(Method::CelerRescaled).stroke_width(2))),
        )?;

        let points: Vec<_> = [self.target]
            .into_iter()
            .chain(self.iterates.iter().map(|iterate| iterate.1))
            .collect();
        chart.draw_series(
            points.windows(2).map(|step| PathElement::new(in_view(step), colour(Method::PlainCd))),
        )?;
        let is_in_view = |point: &Vector| (0..2).all(|i| (point[i] - centre[i]).abs() < reach);
        for (index, &(_, point)) in
            self.iterates.iter().enumerate().filter(|(_, iterate)| is_in_view(&iterate.1))
        {
            let shade = viridis(index as f64 / (self.iterates.len() - 1) as f64);
            chart.draw_series([Circle::new(point.into(), 3, shade.filled())])?;
        }
        chart.draw_series([Cross::new(self.optimum.into(), 5, ORANGE.stroke_width(2))])?;
        if is_in_view(&self.target) {
            let label = Text::new("y/λ", (9, 0), anchored(16, HPos::Left));
            chart.draw_series([EmptyElement::at(self.target.into())
                + Circle::new((0, 0), 4, BLACK.filled())
                + label])?;
        }
        Ok(())
    }
}

fn viridis(share: f64) -> RGBColor {
    ViridisRGB::get_color(share)
}

/// The whole feasible set, and beside it the corner where the iterates end.
pub fn plane(plane: &Plane) -> Result<String> {
    let legend = vec![
        (Key::Block(FEASIBLE), "feasible set".into()),
        (Key::Line(colour(Method::CelerRescaled)), "|xⱼᵀθ| = 1".into()),
        (Key::Dot(viridis(0.0)), "r/λ, first update".into()),
        (Key::Dot(viridis(1.0)), "r/λ, last update".into()),
        (Key::Cross(ORANGE), "dual optimum".into()),
    ];
    let title = "Dual iterates of coordinate descent on the Lasso";
    // These sizes make the panels square, so that projections look orthogonal.
    Frame { width: 920, height: 430, title, data: plane.data, legend, notes: Vec::new() }.render(
        |body| {
            let (left, right) = body.split_horizontally(460);
            plane.panel(&left, "The dual problem", [0.2, 0.5], 2.0)?;
            plane.panel(
                &right,
                "Around the optimum",
                [plane.optimum[0] - 0.1, plane.optimum[1]],
                0.2,
            )
        },
    )
}
