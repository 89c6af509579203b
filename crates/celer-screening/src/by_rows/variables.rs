//! The coefficients that may leave 0, in the order of the penalty's blocks.

use std::ops::Range;

use celer_penalties::Penalty;
use celer_penalties::internal::{Interval, Terms};

use crate::rounding::Rounding;
use crate::solution::Coefficients;

/// How the solver sees the columns of X: as `scales` · (x − `shifts`).
#[derive(Clone, Debug)]
pub struct Columns {
    /// What is subtracted from each. They are 0 without an intercept.
    pub shifts: Vec<f64>,
    /// What each is then multiplied by. It is 0 for a column that can explain nothing.
    pub scales: Vec<f64>,
}

/// A coefficient for each variable, one output after another, and the intercepts of the shifted columns.
#[derive(Clone, Debug, Default, PartialEq)]
pub(super) struct Point {
    pub(super) coef: Vec<f64>,
    pub(super) intercept: Vec<f64>,
}

impl Point {
    /// The point that is this `share` of the way to `other`.
    pub(super) fn towards(&self, other: &Self, share: f64) -> Self {
        Self {
            coef: blend(&self.coef, &other.coef, share),
            intercept: blend(&self.intercept, &other.intercept, share),
        }
    }
}

/// The vector that is this `share` of the way `from` one `to` another.
pub(super) fn blend(from: &[f64], to: &[f64], share: f64) -> Vec<f64> {
    from.iter().zip(to).map(|(from, to)| from + share * (to - from)).collect()
}

/// The features that are neither excluded nor without effect.
pub(super) struct Variables<'a> {
    pub(super) penalty: &'a dyn Penalty,
    pub(super) columns: Columns,
    /// The feature behind each variable.
    pub(super) features: Vec<usize>,
    /// The penalty's blocks that have variables, each with their span.
    pub(super) blocks: Vec<(usize, Range<usize>)>,
    pub(super) n_outputs: usize,
    pub(super) has_intercept: bool,
}

impl<'a> Variables<'a> {
    pub(super) fn new(
        penalty: &'a dyn Penalty,
        columns: Columns,
        n_outputs: usize,
        has_intercept: bool,
    ) -> Self {
        let (partition, mut features, mut blocks) = (penalty.blocks(), vec![], vec![]);
        for block in
            (0..partition.n_blocks()).filter(|&block| penalty.block_weight(block).is_finite())
        {
            let start = features.len();
            features.extend(partition.features(block).filter(|&j| columns.scales[j] != 0.0));
            blocks.extend((features.len() > start).then_some((block, start..features.len())));
        }
        Self { penalty, columns, features, blocks, n_outputs, has_intercept }
    }

    pub(super) fn count(&self) -> usize {
        self.features.len()
    }

    /// Each variable's feature and scale.
    pub(super) fn scaled_features(&self) -> impl Iterator<Item = (usize, f64)> + Clone {
        self.features.iter().map(|&j| (j, self.columns.scales[j]))
    }

    /// The bounds of the variable `at`.
    pub(super) fn interval(&self, at: usize) -> Interval {
        self.penalty.coef_bounds().of(self.features[at])
    }

    /// The point with no coefficient and this `intercept`.
    pub(super) fn null_point(&self, intercept: Vec<f64>) -> Point {
        Point { coef: vec![0.0; self.count() * self.n_outputs], intercept }
    }

    /// Whether `block` has no penalty at `lambda`.
    pub(super) fn is_free(&self, block: usize, lambda: f64) -> bool {
        lambda == 0.0 || self.penalty.block_weight(block) == 0.0
    }

    /// The variables of such blocks.
    pub(super) fn free(&self, lambda: f64) -> Vec<usize> {
        let free = self.blocks.iter().filter(|(block, _)| self.is_free(*block, lambda));
        free.flat_map(|(_, span)| span.clone()).collect()
    }

    /// Writes the entries of `vector` that belong to the variables in `span`, as the penalty takes them.
    pub(super) fn gather(&self, span: &Range<usize>, vector: &[f64], out: &mut Vec<f64>) {
        out.clear();
        out.extend(span.clone().flat_map(|at| vector[at..].iter().step_by(self.count())));
    }

    /// λ Ω on each block. At a λ of infinity, only the blocks of weight 0 can move.
    pub(super) fn terms(&self, lambda: f64) -> Vec<(Range<usize>, Terms)> {
        let closed = Terms::CLOSED;
        let terms = |(block, span): &(usize, Range<usize>)| {
            let terms =
                self.penalty.block_terms(*block, span.len() * self.n_outputs).unwrap_or(closed);
            let terms = match lambda {
                f64::INFINITY if self.is_free(*block, lambda) => terms,
                f64::INFINITY => closed,
                _ => terms.times(lambda),
            };
            (span.clone(), terms)
        };
        self.blocks.iter().map(terms).collect()
    }

    /// λ Ω(`coef`), which at a λ of infinity is taken to be 0.
    pub(super) fn penalty_value(&self, lambda: f64, coef: &[f64]) -> f64 {
        let mut entries = vec![];
        let value = |(block, span): &(usize, Range<usize>)| {
            self.gather(span, coef, &mut entries);
            self.penalty.value(*block, &entries)
        };
        if lambda.is_finite() { lambda * self.blocks.iter().map(value).sum::<f64>() } else { 0.0 }
    }

    /// The smallest λ at which the penalised blocks stay at 0 under this negative `gradient`.
    pub(super) fn lambda_max(&self, gradient: &[f64]) -> f64 {
        let stand_in = self.penalty.grid_stand_in();
        let (penalty, mut entries) = (stand_in.as_deref().unwrap_or(self.penalty), vec![]);
        let norm = |(block, span): &(usize, Range<usize>)| {
            self.gather(span, gradient, &mut entries);
            penalty.dual_norm(*block, &entries)
        };
        self.blocks.iter().map(norm).fold(0.0, f64::max)
    }

    /// Appends `coef` as a pass takes it: for each output, an entry for every shifted column of X.
    pub(super) fn write_unscaled(&self, coef: &[f64], out: &mut Vec<f64>) {
        for output in 0..self.n_outputs {
            let start = out.len();
            out.resize(start + self.columns.scales.len(), 0.0);
            let entries = self.scaled_features().zip(&coef[output * self.count()..]);
            entries.for_each(|((j, scale), b)| out[start + j] = scale * b);
        }
    }

    /// The coefficients of `point` in the caller's units. The intercept is still that of the shifted columns.
    pub(super) fn coefficients(&self, point: &Point) -> Coefficients {
        let row = |at: usize| point.coef[at..].iter().step_by(self.count());
        let mut support: Vec<usize> =
            (0..self.count()).filter(|&at| row(at).any(|&b| b != 0.0)).collect();
        support.sort_by_key(|&at| self.features[at]);
        let unscaled =
            |&at: &usize| row(at).map(move |b| b * self.columns.scales[self.features[at]]);
        Coefficients {
            values: support.iter().flat_map(unscaled).collect(),
            features: support.iter().map(|&at| self.features[at]).collect(),
            intercept: point.intercept.clone(),
        }
    }

    /// The answer that the caller would get for `point`, which moves to where that is after its rounding.
    pub(super) fn round(&self, point: &mut Point, rounding: &Rounding) -> Coefficients {
        let mut answer = self.coefficients(point);
        let excess = rounding.apply(&mut answer, |j| self.columns.shifts[j]);
        point.intercept.iter_mut().zip(excess).for_each(|(b, excess)| *b += excess);
        if rounding.single {
            for (b, (feature, scale)) in point.coef.iter_mut().zip(self.scaled_features().cycle()) {
                *b = rounding.coefficient(feature, *b * scale) / scale;
            }
        }
        answer
    }
}
