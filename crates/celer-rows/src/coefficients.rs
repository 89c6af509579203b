//! From a point on the variables to the coefficients that the caller gets.

use celer_screening::internal::{Coefficients, Rounding};

use crate::variables::{Point, Variables};

impl Variables<'_> {
    /// The coefficients of `point` in the caller's units. The intercept is still that of the shifted columns.
    pub(crate) fn coefficients(&self, point: &Point) -> Coefficients {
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

    /// The point of an earlier `answer` for one output or several tasks.
    pub(crate) fn point_of(&self, answer: &Coefficients, rounding: &Rounding) -> Point {
        let mut point = self.null_point(rounding.without_centres(answer).intercept);
        for (&feature, row) in
            answer.features.iter().zip(answer.values.chunks_exact(self.n_outputs))
        {
            let Some(at) = self.place_of(feature) else { continue };
            for (output, b) in row.iter().enumerate() {
                point.coef[output * self.count() + at] = b / self.columns.scales[feature];
                point.intercept[output] += self.columns.shifts[feature] * b;
            }
        }
        point
    }

    /// The answer that the caller would get for `point`, which moves to where that is after its rounding.
    pub(crate) fn round(&self, point: &mut Point, rounding: &Rounding) -> Coefficients {
        if self.n_classes > 1 {
            return self.round_classes(point, rounding);
        }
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

    /// [`round`](Self::round) for a softmax. A feature whose last class has no column is made to sum to 0.
    fn round_classes(&self, point: &mut Point, rounding: &Rounding) -> Coefficients {
        let (n_classes, shifts) = (self.n_classes, &self.columns.shifts);
        let lacks_last = |j: usize| self.columns.scales[(j + 1) * n_classes - 1] == 0.0;
        let mut coef = vec![];
        self.write_unscaled(&point.coef, &mut coef);
        let mut answer = Coefficients {
            intercept: coef.split_off(shifts.len() * n_classes),
            ..Default::default()
        };
        for (j, row) in coef
            .chunks_exact(n_classes)
            .enumerate()
            .filter(|(_, row)| row.iter().any(|&b| b != 0.0))
        {
            let common =
                if lacks_last(j) { row.iter().sum::<f64>() / n_classes as f64 } else { 0.0 };
            answer.features.push(j);
            answer.values.extend(row.iter().map(|b| b - common));
        }

        // Move the point by what rounding has done, relative to the last class where that has no column.
        let excess = rounding.apply(&mut answer, |j| shifts[j]);
        for (b, (column, scale)) in point.coef.iter_mut().zip(self.scaled_features()) {
            let (j, k) = (column / n_classes, column % n_classes);
            if j == shifts.len() {
                *b += excess[k] - excess[n_classes - 1];
            } else if let Some(row) = answer.row(j).filter(|_| rounding.single) {
                *b = (row[k] - if lacks_last(j) { row[n_classes - 1] } else { 0.0 }) / scale;
            }
        }
        answer
    }
}
