//! The samples of positive weight, in the form that the solver takes.

use celer_datafits::internal::Datafit;

use crate::error::{Error, Places, check_size, check_values};
use crate::{Dataset, Loss};

/// The sizes between which a residual's square, summed over samples, is an ordinary number.
const SQUARABLE: std::ops::Range<f64> = 1e-140..1e150;

/// Targets, weights and offsets of the rows that count. The weights average 1.
pub(crate) struct Samples {
    /// The rows of the data.
    pub(crate) rows: Vec<usize>,
    /// A weight for every row of the data, unless all are 1.
    pub(crate) row_weights: Option<Vec<f64>>,
    weights: Option<Vec<f64>>,
    pub(crate) targets: Vec<f64>,
    pub(crate) offset: Option<Vec<f64>>,
    /// What has been taken out of each output's targets, and belongs to its intercept.
    pub(crate) centres: Vec<f64>,
}

impl Samples {
    /// Selects from `data`, whose targets suit `loss` and give `q` outputs.
    pub(crate) fn new(data: &Dataset, loss: &Loss, q: usize) -> Result<Self, Error> {
        let n = data.n_samples();
        check_size("the length of offset", n * q, data.offset.map_or(n * q, <[f64]>::len))?;
        let row_weights = data.weights.map(normalised).filter(|w| w.iter().any(|&w| w != 1.0));
        let rows: Vec<usize> =
            (0..n).filter(|&i| row_weights.as_ref().is_none_or(|w| w[i] > 0.0)).collect();
        let select = |v: &[f64]| -> Vec<f64> {
            v.chunks_exact(n).flat_map(|v| rows.iter().map(|&i| v[i])).collect()
        };
        let weights = row_weights.as_deref().map(select).filter(|w| w.iter().any(|&w| w != 1.0));
        let (mut targets, mut offset) = (select(data.y), data.offset.map(select));
        if let Some(offset) = offset.take_if(|_| loss.is_residual()) {
            targets.iter_mut().zip(offset).for_each(|(y, offset)| *y -= offset);
        }
        Ok(Self { rows, row_weights, weights, targets, offset, centres: vec![0.0; q] })
    }

    fn weight(&self, sample: usize) -> f64 {
        self.weights.as_ref().map_or(1.0, |weights| weights[sample])
    }

    fn mean(&self, values: impl Iterator<Item = f64>) -> f64 {
        values.enumerate().map(|(i, v)| self.weight(i) * v).sum::<f64>() / self.rows.len() as f64
    }

    pub(crate) fn datafit(&self, loss: &Loss) -> Box<dyn Datafit> {
        loss.datafit(
            self.targets.clone(),
            self.weights.clone(),
            self.rows.len(),
            self.centres.len(),
        )
    }

    /// Checks that these samples can be fitted, and returns a first guess of the intercept.
    pub(crate) fn prepare_fit(
        &mut self,
        data: &Dataset,
        loss: &Loss,
        intercept: bool,
    ) -> Result<Vec<f64>, Error> {
        let q = self.centres.len();
        let guess = match loss {
            Loss::Logistic | Loss::Multinomial => {
                let logs = self.log_class_weights(data, loss)?;
                if q == 1 { vec![logs[1] - logs[0]] } else { logs }
            }
            Loss::Poisson if intercept => vec![self.log_rate()?],
            _ if loss.is_residual() => {
                self.centre(intercept, matches!(loss, Loss::Huber { .. }));
                self.check_magnitude(data)?;
                vec![0.0; q]
            }
            _ => vec![0.0; q],
        };
        Ok(if intercept { guess } else { vec![0.0; q] })
    }

    /// Takes the mean, or the median, out of each output, so that a large one costs no digits and a
    /// constant target becomes exactly 0.
    fn centre(&mut self, intercept: bool, median: bool) {
        let n = self.rows.len();
        for k in (0..self.centres.len()).filter(|_| intercept) {
            let y = &self.targets[k * n..][..n];
            self.centres[k] = if median {
                *y.to_vec().select_nth_unstable_by(n / 2, f64::total_cmp).1
            } else {
                y[0] + self.mean(y.iter().map(|v| v - y[0]))
            };
            self.targets[k * n..][..n].iter_mut().for_each(|y| *y -= self.centres[k]);
        }
    }

    fn check_magnitude(&self, data: &Dataset) -> Result<(), Error> {
        let largest = |values: &[f64]| values.iter().fold(0.0_f64, |most, y| most.max(y.abs()));
        let size = largest(&self.targets);
        if size == 0.0 || SQUARABLE.contains(&size) {
            return Ok(());
        }
        let offset = data.offset.filter(|offset| largest(offset) > largest(data.y));
        let (what, values) = offset.map_or(("y", data.y), |offset| ("offset", offset));
        let culprit = largest(values);
        check_values(what, values, Places::Rows(data.n_samples()), |y| {
            if y.abs() == culprit { Err("a scale between 1e-140 and 1e150") } else { Ok(()) }
        })
    }

    fn log_class_weights(&self, data: &Dataset, loss: &Loss) -> Result<Vec<f64>, Error> {
        let mut totals = vec![0.0; self.centres.len().max(2)];
        self.targets
            .iter()
            .enumerate()
            .for_each(|(i, &y)| totals[y.max(0.0) as usize] += self.weight(i));
        match totals.iter().position(|&total| total == 0.0) {
            Some(0) if *loss == Loss::Logistic && data.y.contains(&-1.0) => {
                Err(Error::MissingClass { class: -1 })
            }
            Some(class) => Err(Error::MissingClass { class: class as i64 }),
            None => Ok(totals.into_iter().map(f64::ln).collect()),
        }
    }

    /// The best intercept of a Poisson model without features.
    fn log_rate(&self) -> Result<f64, Error> {
        let rate = self.mean(self.targets.iter().copied());
        if rate == 0.0 {
            return Err(Error::NoFiniteSolution {
                reason: "every count in y is 0, which sends the intercept to minus infinity",
            });
        }
        let Some(offset) = &self.offset else { return Ok(rate.ln()) };
        let largest = offset.iter().copied().fold(f64::MIN, f64::max);
        Ok(rate.ln()
            - largest
            - self.mean(offset.iter().map(|offset| (offset - largest).exp())).ln())
    }
}

/// `weights` scaled so that the positive ones average 1.
fn normalised(weights: &[f64]) -> Vec<f64> {
    let largest = weights.iter().copied().fold(0.0, f64::max);
    let shares = weights.iter().map(|weight| weight / largest);
    let mean =
        shares.clone().sum::<f64>() / shares.clone().filter(|&share| share > 0.0).count() as f64;
    shares.map(|share| share / mean).collect()
}
