//! Figures as data.

use std::collections::HashSet;

use celer_workflow::{Curve, Figure};

#[test]
fn a_search_shows_the_region_of_its_minimum_however_high_its_tail() {
    let alphas: Vec<f64> = (0..6).map(|k| 0.5_f64.powi(k)).collect();
    let errors = [2.0, 1.5, 1.0, 1.2, 80.0, 9000.0].map(|mean| vec![0.95 * mean, 1.05 * mean]);
    let figure =
        Figure::of_search(&[Curve::of_errors(1.0, alphas, errors.to_vec())], "error", false);
    let (low, high) = figure.y_range;
    assert!((0.5..1.0).contains(&low) && (1.5..3.0).contains(&high), "{low} {high}");
}

#[test]
fn named_lines_have_different_colours() {
    let points = [(1.0, vec![]), (0.5, (0..60).map(|j| (j, j as f64 + 1.0)).collect())];
    let figure = Figure::of_path(&points, &|j| format!("gene {j}"), 40, String::new());
    let named = figure.lines.iter().filter(|line| line.name.is_some());
    assert_eq!(named.map(|line| line.colour).collect::<HashSet<_>>().len(), 40);
    assert_eq!(figure.lines[0].name.as_deref(), Some("gene 59"));
}
