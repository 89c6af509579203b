//! The figures of a validation and of a stability selection.

use std::collections::BTreeMap;

use celer::Stable;

use super::colours::{GREY, colour};
use super::path::{MOST_LINES, shortened};
use super::{Figure, Line, padded};

/// The colour of a line to compare the others with.
const GUIDE: [u8; 3] = [110, 110, 110];

impl Figure {
    /// What was observed of this `quantity` against what was predicted, beside the line on which they agree.
    pub(crate) fn of_calibration(mut lines: Vec<Line>, quantity: &str) -> Self {
        lines.truncate(Self::N_NAMED);
        for (rank, line) in lines.iter_mut().enumerate() {
            (line.colour, line.name) = (colour(rank), line.name.as_deref().map(shortened));
        }
        let all =
            || lines.iter().flat_map(|line| line.positions.iter().chain(&line.values)).copied();
        let range =
            padded(all().fold(f64::INFINITY, f64::min), all().fold(f64::NEG_INFINITY, f64::max));
        let ends = vec![range.0, range.1];
        let name = Some("perfect calibration".to_owned());
        lines.push(Line {
            name,
            colour: GUIDE,
            positions: ends.clone(),
            values: ends,
            errors: Vec::new(),
        });
        Self {
            title: "Calibration on held-out rows".to_owned(),
            x_axis: Some((format!("predicted {quantity}"), range)),
            y_label: format!("observed {quantity} ± its standard error"),
            y_range: range,
            lines,
            ..Self::default()
        }
    }

    /// For each feature or group, the share of the halves in which it was among the first so many to enter.
    pub(crate) fn of_stability(stable: &Stable, name: &dyn Fn(usize) -> String) -> Self {
        let mut ranks: BTreeMap<usize, Vec<usize>> = BTreeMap::new();
        for (rank, &feature) in stable.entries.iter().flat_map(|half| half.iter().enumerate()) {
            ranks.entry(feature).or_default().push(rank);
        }
        let mut ranks = Vec::from_iter(ranks);
        ranks.sort_by_key(|(_, ranks)| {
            (std::cmp::Reverse(ranks.len()), ranks.iter().sum::<usize>())
        });
        let line = |(place, (feature, ranks)): (usize, &(usize, Vec<usize>))| {
            let share = |count: usize| {
                ranks.iter().filter(|&&rank| rank < count).count() as f64
                    / stable.entries.len() as f64
            };
            let is_named = place < Self::N_NAMED;
            Line {
                name: is_named.then(|| shortened(&name(*feature))),
                colour: if is_named { colour(place) } else { GREY },
                positions: (0..=stable.n_kept).map(|count| count as f64).collect(),
                values: (0..=stable.n_kept).map(share).collect(),
                errors: Vec::new(),
            }
        };
        let mut lines = Vec::from_iter(ranks.iter().take(MOST_LINES).enumerate().map(line));
        let last = stable.n_kept as f64;
        lines.push(Line {
            name: Some("(threshold)".to_owned()),
            colour: GUIDE,
            positions: vec![0.0, last],
            values: vec![stable.threshold; 2],
            errors: Vec::new(),
        });
        Self {
            title: format!("Stability selection on {} halves", stable.entries.len()),
            x_axis: Some(("features that each half keeps".to_owned(), (0.0, last))),
            x_counts: true,
            y_label: "share of the halves".to_owned(),
            y_range: padded(0.0, 1.0),
            lines,
            names_at_ends: true,
            ..Self::default()
        }
    }
}
