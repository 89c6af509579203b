//! The coefficients along a path, with the leading features named.

use std::collections::BTreeMap;

use super::colours::{GREY, colour};
use super::{Figure, Line, padded};
use crate::text::printable;

/// More lines than this add megabytes and no information.
pub(super) const MOST_LINES: usize = 300;
const LONGEST_NAME: usize = 28;

impl Figure {
    /// A line for each feature, from each alpha with its rising features and their values. The `n_named` that grow
    /// largest get their `name` and a colour.
    pub fn of_path(
        points: &[(f64, Vec<(usize, f64)>)],
        name: &dyn Fn(usize) -> String,
        n_named: usize,
        y_label: String,
    ) -> Self {
        let drawable: Vec<_> = points.iter().filter(|(alpha, _)| *alpha > 0.0).collect();
        let mut peaks: BTreeMap<usize, f64> = BTreeMap::new();
        for &(feature, value) in drawable.iter().flat_map(|(_, entries)| entries) {
            let peak = peaks.entry(feature).or_default();
            *peak = peak.max(value.abs());
        }
        let mut ranked: Vec<(usize, f64)> = peaks.into_iter().collect();
        ranked.sort_by(|a, b| b.1.total_cmp(&a.1));

        let line = |(rank, &(feature, _)): (usize, &(usize, f64))| {
            let value = |entries: &[(usize, f64)]| {
                entries
                    .binary_search_by_key(&feature, |entry| entry.0)
                    .map_or(0.0, |at| entries[at].1)
            };
            let is_named = rank < n_named;
            Line {
                name: is_named.then(|| shortened(&name(feature))),
                colour: if is_named { colour(rank) } else { GREY },
                positions: drawable.iter().map(|(alpha, _)| *alpha).collect(),
                values: drawable.iter().map(|(_, entries)| value(entries)).collect(),
                errors: Vec::new(),
            }
        };
        let lines: Vec<Line> =
            ranked.iter().take(MOST_LINES.max(n_named)).enumerate().map(line).collect();
        let mut title = "Coefficient path".to_owned();
        if ranked.len() > lines.len() {
            title += &format!(": the {} largest of {} features", lines.len(), ranked.len());
        }
        let values = || lines.iter().flat_map(|line| line.values.iter().copied());
        let y_range = padded(values().fold(0.0, f64::min), values().fold(0.0, f64::max));
        let counts = drawable.iter().map(|(alpha, entries)| (*alpha, entries.len())).collect();
        let mut figure =
            Self { title, y_label, y_range, lines, names_at_ends: true, counts, ..Self::default() };
        figure.note_any_zero(points.iter().map(|(alpha, _)| alpha));
        figure
    }
}

pub(super) fn shortened(name: &str) -> String {
    let name = printable(name);
    match name.char_indices().nth(LONGEST_NAME) {
        Some((end, _)) => format!("{}…", &name[..end]),
        None => name,
    }
}
