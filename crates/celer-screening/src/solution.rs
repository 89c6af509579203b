//! Results, in the units of the caller's columns.

use std::ops::ControlFlow;

use crate::objectives::Objectives;
use crate::status::Status;
use crate::view::View;
use crate::work::Work;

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
        let mut places = Vec::with_capacity(iterate.coef.len() / q);
        for member in &sub.members {
            for (feature, slot) in blocks.features(member.block).zip(member.slots.clone()) {
                if row(slot).iter().any(|&b| b != 0.0) {
                    places.push((feature, slot));
                }
            }
        }
        // Slots rise with the features in long runs, which this sort exploits.
        places.sort_by_key(|place| place.0);
        let mut values = vec![0.0; places.len() * q];
        for (out, &(feature, slot)) in values.chunks_exact_mut(q).zip(&places) {
            match (out, row(slot)) {
                ([out], [b]) => *out = b * scale(feature),
                (out, row) => {
                    let scale = scale(feature);
                    out.iter_mut().zip(row).for_each(|(out, b)| *out = b * scale);
                }
            }
        }
        let features = places.iter().map(|place| place.0).collect();
        Self { features, values, intercept: iterate.intercept.clone() }
    }

    /// The row of `feature`, unless it is 0.
    pub fn row(&self, feature: usize) -> Option<&[f64]> {
        let q = self.intercept.len();
        self.features.binary_search(&feature).ok().map(|at| &self.values[at * q..][..q])
    }
}

/// The answer at one λ, with objectives summed over samples and measured from the saturated model.
#[derive(Clone, Debug)]
pub struct Solution {
    /// The primal point.
    #[doc(hidden)]
    pub coefficients: Coefficients,
    /// Its objective.
    #[doc(hidden)]
    pub primal: f64,
    /// Its loss.
    #[doc(hidden)]
    pub loss: f64,
    /// The objective of the dual point.
    #[doc(hidden)]
    pub dual: f64,
    /// The duality gap.
    #[doc(hidden)]
    pub gap: f64,
    /// The dual point, with an entry for every row of the design, if it was asked for.
    #[doc(hidden)]
    pub dual_point: Option<Vec<f64>>,
    /// Why the solve ended.
    #[doc(hidden)]
    pub status: Status,
    /// The features along which the loss was seen to fall for ever, the most responsible first.
    #[doc(hidden)]
    pub diverging: Vec<usize>,
    /// What it took.
    #[doc(hidden)]
    pub work: Work,
}

impl Solution {
    /// The features with a coefficient that is not 0, in rising order.
    pub fn support(&self) -> &[usize] {
        &self.coefficients.features
    }

    /// Their coefficients: one for each output, for each of them in turn.
    pub fn support_coef(&self) -> &[f64] {
        &self.coefficients.values
    }

    /// The intercept of each output.
    pub fn intercept(&self) -> &[f64] {
        &self.coefficients.intercept
    }

    /// The dual point that proves the [`gap`](Self::gap), in the units of the residual.
    pub fn dual_point(&self) -> Option<&[f64]> {
        self.dual_point.as_deref()
    }

    /// A bound on how far their objective is above the least, whatever the status.
    pub fn gap(&self) -> f64 {
        self.gap
    }

    /// Why the solve ended.
    pub fn status(&self) -> Status {
        self.status
    }

    /// What it took.
    pub fn work(&self) -> Work {
        self.work
    }

    /// The answer with these `objectives`, before anything else is known of it.
    #[doc(hidden)]
    pub fn new(
        coefficients: Coefficients,
        loss: f64,
        objectives: Objectives,
        status: Status,
    ) -> Self {
        let Objectives { primal, dual, gap, .. } = objectives;
        let work = Work::default();
        Self {
            coefficients,
            primal,
            loss,
            dual,
            gap,
            dual_point: None,
            status,
            diverging: vec![],
            work,
        }
    }

    #[doc(hidden)]
    pub fn objectives(&self) -> Objectives {
        let Self { primal, dual, gap, .. } = *self;
        Objectives { primal, dual, gap, rescaled: None, extrapolated: None }
    }
}

/// Takes the solution at each λ of a path in turn, and says whether the path goes on.
pub type Sink<'a> = &'a mut dyn FnMut(Solution) -> ControlFlow<()>;

/// One more solve, after the λ or the weights of the penalty have changed.
#[derive(Clone, Copy)]
pub struct Request<'a> {
    /// The weight of the penalty.
    pub lambda: f64,
    /// A point to start from. Without one, the solver goes on from its last solution.
    pub start: Option<&'a Coefficients>,
    /// The share of the tolerance to aim for.
    pub accuracy: f64,
    /// About how many solves are still to come.
    pub remaining: usize,
}
