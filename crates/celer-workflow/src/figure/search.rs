//! The held-out scores of a search, in the region of their best.

use super::colours::colour;
use super::{Figure, Line, padded};
use crate::search::Curve;

/// The range always reaches this many standard errors from the best score, so that the turn shows.
const LEAST_ERRORS: f64 = 4.0;
/// It ends this many from it, or at twice the best score, if the empty model is even worse. Arbitrary.
const MOST_ERRORS: f64 = 25.0;

impl Figure {
    /// A line with its standard errors for each of the `curves`, which measure `score`.
    pub fn of_search(curves: &[Curve], score: &str, higher_is_better: bool) -> Self {
        let n_folds =
            curves.first().and_then(|curve| curve.fold_scores.first()).map_or(0, Vec::len);
        let varies =
            |value: fn(&Curve) -> f64| curves.iter().any(|curve| value(curve) != value(&curves[0]));
        let line = |(rank, curve): (usize, &Curve)| {
            let mut names = Vec::new();
            if varies(|curve| curve.l1_ratio) {
                names.push(format!("l1 ratio {}", curve.l1_ratio));
            }
            if varies(|curve| curve.relax) {
                names.push(format!("relax {}", curve.relax));
            }
            let name = if names.is_empty() {
                format!("mean of {n_folds} folds")
            } else {
                names.join(", ")
            };
            let mut line = Line { name: Some(name), colour: colour(rank), ..Line::default() };
            for ((&alpha, &mean), &error) in
                curve.alphas.iter().zip(&curve.means).zip(&curve.standard_errors)
            {
                if alpha > 0.0 && (mean + error).is_finite() {
                    line.positions.push(alpha);
                    line.values.push(mean);
                    line.errors.push(error);
                }
            }
            line
        };
        let lines: Vec<Line> = curves.iter().enumerate().map(line).collect();
        let mut figure = Self {
            title: format!("Cross-validation with {n_folds} folds"),
            y_label: format!("held-out {score} ± one standard error"),
            y_range: region_of_best(&lines, higher_is_better),
            lines,
            ..Self::default()
        };
        figure.note_any_zero(curves.iter().flat_map(|curve| &curve.alphas));
        figure
    }
}

/// From the best score to that of the empty model. An overfitted tail may be far worse, and would flatten the rest.
fn region_of_best(lines: &[Line], higher_is_better: bool) -> (f64, f64) {
    let sign = if higher_is_better { -1.0 } else { 1.0 };
    let points = || {
        lines
            .iter()
            .flat_map(|line| line.values.iter().zip(&line.errors))
            .map(|(value, &error)| (sign * value, error))
    };
    let Some((best, error)) = points().min_by(|a, b| a.0.total_cmp(&b.0)) else {
        return (0.0, 1.0);
    };
    let starts =
        lines.iter().filter_map(|line| Some(sign * line.values.first()? + line.errors.first()?));
    let empty_model = starts.fold(best, f64::max);
    let worst = points().map(|(cost, error)| cost + error).fold(best, f64::max);

    let farthest = best + (MOST_ERRORS * error).max(best.abs());
    let mut high = empty_model.min(farthest).max(best + LEAST_ERRORS * error).min(worst);
    if high <= best {
        high = empty_model.max(best + best.abs()).min(worst);
    }
    // The bars of the tail may be as long as the tail is high.
    let lowest_bar = points()
        .filter(|(cost, _)| *cost <= high)
        .map(|(cost, error)| cost - error)
        .fold(best, f64::min);
    let low = lowest_bar.max(best - 2.0 * error);
    if higher_is_better { padded(-high, -low) } else { padded(low, high) }
}
