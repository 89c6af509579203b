//! What the weights and the targets say of some rows, before any column is read.

use celer_linalg::Summary;

use crate::answer::Answer;

/// The weight of some rows, and the weighted sum of their targets.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Side {
    pub(crate) weight: f64,
    pub(crate) sum: f64,
}

/// Totals over the rows of positive weight.
#[derive(Clone, Debug, Default)]
pub(crate) struct Census {
    pub(crate) n_rows: f64,
    /// The entries of X that they store, and the shards that are sparse or out of reach.
    pub(crate) entries: f64,
    pub(crate) unshiftable_shards: f64,
    /// The weighted sum of the offsets.
    pub(crate) offsets: f64,
    /// The rows whose target is above 0, and the others.
    pub(crate) positive: Side,
    pub(crate) other: Side,
    /// For a softmax, the weight of each class up to the last that any row has, with or without weight.
    pub(crate) class_weights: Vec<f64>,
    /// The weighted mean of the first task, and its sum of squares about that.
    pub(crate) mean: f64,
    pub(crate) scatter: f64,
}

impl Census {
    pub(crate) fn total_weight(&self) -> f64 {
        self.positive.weight + self.other.weight
    }

    pub(crate) fn into_answer(self) -> Answer {
        let Self { n_rows, entries, unshiftable_shards, offsets, positive, other, .. } = self;
        let mut totals = vec![n_rows, entries, unshiftable_shards, offsets];
        totals.extend([positive.weight, positive.sum, other.weight, other.sum]);
        totals.extend(&self.class_weights);
        Answer::Moments(
            totals,
            Summary::new(self.total_weight(), vec![self.mean], vec![self.scatter]),
        )
    }

    pub(crate) fn of_answer(answer: Answer) -> Option<Self> {
        let Answer::Moments(totals, target) = answer else { return None };
        let (&[n_rows, entries, unshiftable_shards, offsets], rest) = totals.split_first_chunk()?;
        let (&[weight, sum], rest) = rest.split_first_chunk()?;
        let positive = Side { weight, sum };
        let (&[weight, sum], class_weights) = rest.split_first_chunk()?;
        Some(Self {
            n_rows,
            entries,
            unshiftable_shards,
            offsets,
            positive,
            other: Side { weight, sum },
            class_weights: class_weights.to_vec(),
            mean: *target.means().first()?,
            scatter: *target.scatters().first()?,
        })
    }
}
