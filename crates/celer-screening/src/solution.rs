//! Results, in the units of the caller's columns.

use crate::status::{Status, Work};
use crate::step::View;

/// Coefficients stored by their non-zero rows.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Coefficients {
    /// The features with a non-zero row, in rising order.
    pub features: Vec<usize>,
    /// Their rows, one entry for each output.
    pub values: Vec<f64>,
    /// One for each output.
    pub intercept: Vec<f64>,
}

impl Coefficients {
    /// Undoes the packing and scaling of the working set. The intercept is still that of its
    /// shifted columns.
    pub(crate) fn of(View { sub, iterate, scale }: View) -> Self {
        let (q, blocks) = (sub.n_outputs(), sub.objective.penalty.blocks());
        let row = |slot: usize| &iterate.coef[slot * q..][..q];
        let places = sub.members.iter().flat_map(|m| blocks.features(m.block).zip(m.slots.clone()));
        let mut places: Vec<_> =
            places.filter(|&(_, slot)| row(slot).iter().any(|&b| b != 0.0)).collect();
        // Slots rise with the features in long runs, which this sort exploits.
        places.sort();
        let (mut values, intercept) =
            (Vec::with_capacity(places.len() * q), iterate.intercept.clone());
        for &(feature, slot) in &places {
            let scale = scale(feature);
            values.extend(row(slot).iter().map(|b| b * scale));
        }
        Self { features: places.iter().map(|place| place.0).collect(), values, intercept }
    }

    /// The row of `feature`, unless it is 0.
    pub(crate) fn row(&self, feature: usize) -> Option<&[f64]> {
        let q = self.intercept.len();
        self.features.binary_search(&feature).ok().map(|at| &self.values[at * q..][..q])
    }
}

/// The answer at one λ, with objectives summed over samples and measured from the saturated model.
#[derive(Clone, Debug)]
pub struct Solution {
    /// The primal point.
    pub coefficients: Coefficients,
    /// Its objective.
    pub primal: f64,
    /// The objective of the dual point.
    pub dual: f64,
    /// The duality gap.
    pub gap: f64,
    /// The dual point, with an entry for every row of the design, if it was asked for.
    pub dual_point: Option<Vec<f64>>,
    /// Why the solve ended.
    pub status: Status,
    /// What it took.
    pub work: Work,
}
