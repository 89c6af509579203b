//! The coefficients that may leave 0, in the order of the penalty's blocks.

use std::ops::Range;

use celer_penalties::internal::{Interval, Reweighted};
use celer_penalties::{Penalty, Terms};

use celer_screening::internal::LAMBDA_MAX_ROUNDING;

use crate::classes;

/// How the solver sees the columns of X: as `scales` · (x − `shifts`).
#[derive(Clone, Debug)]
pub(crate) struct Columns {
    /// What is subtracted from each. They are 0 without an intercept.
    pub(crate) shifts: Vec<f64>,
    /// What each is then multiplied by. It is 0 for a column that can explain nothing.
    pub(crate) scales: Vec<f64>,
}

/// A coefficient for each variable, one output after another, and the intercepts of the shifted columns.
#[derive(Clone, Debug, Default, PartialEq)]
pub(crate) struct Point {
    pub(crate) coef: Vec<f64>,
    pub(crate) intercept: Vec<f64>,
}

impl Point {
    /// The point that is this `share` of the way to `other`.
    pub(crate) fn towards(&self, other: &Self, share: f64) -> Self {
        Self {
            coef: blend(&self.coef, &other.coef, share),
            intercept: blend(&self.intercept, &other.intercept, share),
        }
    }
}

/// The vector that is this `share` of the way `from` one `to` another.
pub(crate) fn blend(from: &[f64], to: &[f64], share: f64) -> Vec<f64> {
    from.iter().zip(to).map(|(from, to)| from + share * (to - from)).collect()
}

/// The columns that are neither excluded nor without effect. They are the features, or those of a [softmax](classes).
pub(crate) struct Variables<'a> {
    pub(crate) penalty: &'a dyn Penalty,
    /// A softmax has a scale for each of its columns.
    pub(crate) columns: Columns,
    /// The column behind each variable.
    pub(crate) features: Vec<usize>,
    /// The variable of each column, if it has one.
    places: Vec<Option<usize>>,
    /// The penalty's blocks that have variables, each with their span.
    pub(crate) blocks: Vec<(usize, Range<usize>)>,
    pub(crate) n_outputs: usize,
    pub(crate) has_intercept: bool,
    /// The columns for each feature: 1 unless the loss is a softmax.
    pub(crate) n_classes: usize,
    /// Whether the penalty's weights change between solves.
    pub(crate) is_reweighted: bool,
}

impl<'a> Variables<'a> {
    pub(crate) fn new(
        penalty: &'a dyn Penalty,
        columns: Columns,
        n_outputs: usize,
        has_intercept: bool,
    ) -> Self {
        Self { n_outputs, has_intercept, ..Self::of_columns(penalty, columns, 1) }
    }

    /// For a softmax, which may be `unpenalised` as its only λ is 0.
    pub(crate) fn of_softmax(
        penalty: &'a dyn Penalty,
        unpenalised: bool,
        mut columns: Columns,
        n_classes: usize,
        has_intercept: bool,
    ) -> Self {
        let (partition, mut is_free) = (penalty.blocks(), vec![unpenalised; columns.scales.len()]);
        for block in (0..partition.n_blocks()).filter(|&block| penalty.block_weight(block) == 0.0) {
            partition.features(block).for_each(|j| is_free[j] = true);
        }
        columns.scales =
            classes::column_scales(&columns.scales, has_intercept, n_classes, |j| is_free[j]);
        Self::of_columns(penalty, columns, n_classes)
    }

    fn of_columns(penalty: &'a dyn Penalty, columns: Columns, n_classes: usize) -> Self {
        let (partition, mut features, mut blocks) = (penalty.blocks(), vec![], vec![]);
        let in_use = |&column: &usize| columns.scales[column] != 0.0;
        for block in
            (0..partition.n_blocks()).filter(|&block| penalty.block_weight(block).is_finite())
        {
            let start = features.len();
            let all = partition.features(block).flat_map(|j| j * n_classes..(j + 1) * n_classes);
            features.extend(all.filter(in_use));
            blocks.extend((features.len() > start).then_some((block, start..features.len())));
        }
        features.extend((partition.n_features() * n_classes..columns.scales.len()).filter(in_use));
        let mut places = vec![None; columns.scales.len()];
        features.iter().enumerate().for_each(|(at, &column)| places[column] = Some(at));
        Self {
            penalty,
            columns,
            features,
            places,
            blocks,
            n_outputs: 1,
            has_intercept: false,
            n_classes,
            is_reweighted: false,
        }
    }

    /// From now on, the penalty follows these `weights`, whose base it must be.
    pub(crate) fn reweight(&mut self, weights: &'a Reweighted<'a>) {
        self.penalty = weights;
        self.is_reweighted = true;
    }

    pub(crate) fn place_of(&self, column: usize) -> Option<usize> {
        self.places[column]
    }

    /// Whether `lambda` leaves only the unpenalised columns, if that happens from `lambda_max` on.
    pub(crate) fn are_empty_at(&self, lambda: f64, lambda_max: f64) -> bool {
        let is_above = lambda.is_finite() && lambda >= lambda_max * (1.0 - LAMBDA_MAX_ROUNDING);
        is_above && !self.is_reweighted && !self.penalty.is_pure_ridge()
    }

    /// The variables after the last block, which are a softmax's intercepts.
    pub(crate) fn ones(&self) -> Range<usize> {
        self.blocks.last().map_or(0, |(_, span)| span.end)..self.count()
    }

    pub(crate) fn count(&self) -> usize {
        self.features.len()
    }

    /// Each variable's feature and scale.
    pub(crate) fn scaled_features(&self) -> impl Iterator<Item = (usize, f64)> + Clone {
        self.features.iter().map(|&j| (j, self.columns.scales[j]))
    }

    /// The bounds of the variable `at`.
    pub(crate) fn interval(&self, at: usize) -> Interval {
        match self.ones().contains(&at) {
            true => Interval::ALL,
            false => self.penalty.coef_bounds().of(self.features[at] / self.n_classes),
        }
    }

    /// For each feature, its first variable and how far apart a `change` moves its classes. With one output, that
    /// is the size of its change.
    pub(crate) fn spreads<'s>(&'s self, change: &'s [f64]) -> impl Iterator<Item = (usize, f64)> {
        let n_classes = self.n_classes;
        self.features.chunk_by(move |a, b| a / n_classes == b / n_classes).scan(
            0,
            move |at, columns| {
                let first = std::mem::replace(at, *at + columns.len());
                let unmoved = (columns.len() < n_classes.max(2)).then_some(&0.0);
                let moves = change[first..*at].iter().chain(unmoved);
                let (low, high) = moves
                    .fold((f64::INFINITY, f64::NEG_INFINITY), |(low, high), &d| {
                        (d.min(low), d.max(high))
                    });
                Some((first, high - low))
            },
        )
    }

    /// The point with no coefficient and this `intercept`.
    pub(crate) fn null_point(&self, intercept: Vec<f64>) -> Point {
        let mut coef = vec![0.0; self.count() * self.n_outputs];
        if self.n_classes == 1 {
            return Point { coef, intercept };
        }
        let last = intercept[self.n_classes - 1];
        coef[self.ones()].iter_mut().zip(intercept).for_each(|(out, b)| *out = b - last);
        Point { coef, intercept: vec![0.0] }
    }

    /// Whether `block` has no penalty at `lambda`.
    pub(crate) fn is_free(&self, block: usize, lambda: f64) -> bool {
        lambda == 0.0 || self.penalty.block_weight(block) == 0.0
    }

    /// The variables of such blocks, and the [`ones`](Self::ones).
    pub(crate) fn free(&self, lambda: f64) -> Vec<usize> {
        let free = self.blocks.iter().filter(|(block, _)| self.is_free(*block, lambda));
        free.flat_map(|(_, span)| span.clone()).chain(self.ones()).collect()
    }

    /// Writes the entries of `vector` that belong to the variables in `span`, as the penalty takes them.
    pub(crate) fn gather(&self, span: &Range<usize>, vector: &[f64], out: &mut Vec<f64>) {
        out.clear();
        out.extend(span.clone().flat_map(|at| vector[at..].iter().step_by(self.count())));
    }

    /// λ Ω on each block. At a λ of infinity, only the blocks of weight 0 can move.
    pub(crate) fn terms(&self, lambda: f64) -> Vec<(Range<usize>, Terms)> {
        let closed = Terms::CLOSED;
        let terms = |(block, span): &(usize, Range<usize>)| {
            let terms =
                self.penalty.block_terms(*block, span.len() * self.n_outputs).unwrap_or(closed);
            let terms = match lambda {
                f64::INFINITY if self.is_free(*block, lambda) => terms,
                f64::INFINITY => closed,
                _ if self.penalty.block_weight(*block) == f64::INFINITY => closed,
                _ => terms.times(lambda),
            };
            (span.clone(), terms)
        };
        let ones = self.ones().map(|at| (at..at + 1, closed.times(0.0)));
        self.blocks.iter().map(terms).chain(ones).collect()
    }

    /// λ Ω(`coef`), which at a λ of infinity is taken to be 0.
    pub(crate) fn penalty_value(&self, lambda: f64, coef: &[f64]) -> f64 {
        let mut entries = vec![];
        let value = |(block, span): &(usize, Range<usize>)| {
            self.gather(span, coef, &mut entries);
            if entries.iter().all(|&b| b == 0.0) {
                0.0
            } else {
                self.penalty.value(*block, &entries)
            }
        };
        if lambda.is_finite() { lambda * self.blocks.iter().map(value).sum::<f64>() } else { 0.0 }
    }

    /// The smallest λ at which the penalised blocks stay at 0 under this negative `gradient`.
    pub(crate) fn lambda_max(&self, gradient: &[f64]) -> f64 {
        let stand_in = self.penalty.grid_stand_in();
        let (penalty, mut entries) = (stand_in.as_deref().unwrap_or(self.penalty), vec![]);
        let norm = |(block, span): &(usize, Range<usize>)| {
            self.gather(span, gradient, &mut entries);
            penalty.dual_norm(*block, &entries)
        };
        self.blocks.iter().map(norm).fold(0.0, f64::max)
    }

    /// Appends `coef` as a pass takes it: for each output, an entry for every shifted column of X.
    pub(crate) fn write_unscaled(&self, coef: &[f64], out: &mut Vec<f64>) {
        for output in 0..self.n_outputs {
            let start = out.len();
            out.resize(start + self.columns.scales.len(), 0.0);
            let entries = self.scaled_features().zip(&coef[output * self.count()..]);
            entries.for_each(|((j, scale), b)| out[start + j] = scale * b);
        }
    }
}
