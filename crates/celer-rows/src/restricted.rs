//! The loss by rows as a function of a few features.

use celer_linalg::internal::{Square, axpy, dot};
use celer_newton::internal::RestrictedLoss;

use crate::evaluation::Evaluation;
use crate::method::RowMethod;
use crate::variables::Point;

/// A method's loss on a support.
pub(crate) struct OnSupport<'a> {
    method: &'a mut dyn RowMethod,
    /// The variable of each feature.
    places: Vec<usize>,
    /// The last point that was evaluated, and what was found there.
    last: Option<(Vec<f64>, Evaluation)>,
    /// The Hessian on the features and then the intercept. All outputs share it.
    hessian: Square,
}

impl<'a> OnSupport<'a> {
    pub(crate) fn new(method: &'a mut dyn RowMethod, features: &[usize]) -> Self {
        let variables = method.variables();
        let place = |&feature: &usize| {
            variables.place_of(feature).expect("a selected feature has a variable")
        };
        Self {
            places: features.iter().map(place).collect(),
            method,
            last: None,
            hessian: Square::zeros(0),
        }
    }

    fn spread(&self, point: &[f64]) -> Point {
        let variables = self.method.variables();
        let (rows, intercept) = point.split_at(self.places.len() * variables.n_outputs);
        let mut spread = variables.null_point(intercept.to_vec());
        for (&at, row) in self.places.iter().zip(rows.chunks_exact(variables.n_outputs)) {
            spread.coef[at..]
                .iter_mut()
                .step_by(variables.count())
                .zip(row)
                .for_each(|(out, &b)| *out = b);
        }
        spread
    }

    fn evaluate(&mut self, point: &[f64]) -> Option<&Evaluation> {
        if self.last.as_ref().is_none_or(|(last, _)| last != point) {
            self.last = Some((point.to_vec(), self.method.evaluate(&self.spread(point)).ok()?));
        }
        self.last.as_ref().map(|(_, found)| found)
    }
}

impl RestrictedLoss for OnSupport<'_> {
    /// A gap may rest on it, so it is the most that rounding allows.
    fn value(&mut self, point: &[f64]) -> Option<f64> {
        self.evaluate(point).map(|found| found.loss + found.loss_error)
    }

    fn expand_at(&mut self, point: &[f64]) -> Option<Vec<f64>> {
        // Put back the intercept, which the method's Hessian has minimised out.
        let spread = self.spread(point);
        let whole = self.method.hessian_near(&spread).ok()?;
        let means: Vec<f64> = self.places.iter().map(|&at| whole.means[at]).chain([1.0]).collect();
        self.hessian = Square::zeros(means.len());
        for (j, mean) in means.iter().enumerate() {
            let out = self.hessian.column_mut(j);
            if let Some(&at) = self.places.get(j) {
                let column = whole.gram.column(at);
                out.iter_mut().zip(&self.places).for_each(|(out, &other)| *out = column[other]);
            }
            axpy(whole.total * mean, &means, out);
        }

        let count = self.method.variables().count();
        self.evaluate(point)?;
        let gradient = &self.last.as_ref()?.1.gradient;
        let rows =
            self.places.iter().flat_map(|&at| gradient.correlations[at..].iter().step_by(count));
        Some(rows.chain(&gradient.sums).copied().collect())
    }

    fn hessian_times(&self, direction: &[f64]) -> Vec<f64> {
        let q = self.method.variables().n_outputs;
        let mut product = vec![0.0; direction.len()];
        for output in 0..q {
            let part: Vec<f64> = direction[output..].iter().step_by(q).copied().collect();
            for (j, out) in product[output..].iter_mut().step_by(q).enumerate() {
                *out = dot(self.hessian.column(j), &part);
            }
        }
        product
    }

    fn diagonal(&self) -> Vec<f64> {
        let n_free = self.places.len() + usize::from(self.method.variables().has_intercept);
        (0..self.hessian.size())
            .map(|j| if j < n_free { self.hessian.column(j)[j] } else { 0.0 })
            .collect()
    }
}
