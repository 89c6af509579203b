//! The samples of positive weight, in the form that the solver takes.

use celer_datafits::Datafit;
use celer_datafits::internal::Targets;
use celer_linalg::internal::{above, largest_size};

use crate::error::{Error, Places, check_size, check_values};
use crate::{Dataset, Loss, LossError};

/// The sizes between which a residual's square, summed over samples, is an ordinary number.
const SQUARABLE: std::ops::Range<f64> = 1e-140..1e150;

/// Targets, weights and offsets of the rows that count. The weights average 1.
pub(crate) struct Samples {
    /// The rows of the data.
    pub(crate) rows: Vec<usize>,
    /// A weight for every row of the data, unless all are 1.
    pub(crate) row_weights: Option<Vec<f64>>,
    pub(crate) targets: Targets,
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
        let rows = row_weights
            .as_deref()
            .map_or_else(|| Vec::from_iter(0..n), |weights| above(weights, 0.0));
        let select = |all: &[f64]| {
            let mut selected = Vec::with_capacity(all.len() / n * rows.len());
            all.chunks_exact(n).for_each(|output| selected.extend(rows.iter().map(|&i| output[i])));
            selected
        };
        let weights = row_weights.as_deref().map(select).filter(|w| w.iter().any(|&w| w != 1.0));
        let (mut values, mut offset) = (select(data.y), data.offset.map(select));
        if let Some(offset) = offset.take_if(|_| loss.family().is_translation_invariant()) {
            values.iter_mut().zip(offset).for_each(|(y, offset)| *y -= offset);
        }
        let follow_up = data.events.map(|events| events.of_rows(&rows)).unwrap_or_default();
        let targets = Targets { values, weights, n_samples: rows.len(), n_outputs: q, follow_up };
        Ok(Self { rows, row_weights, targets, offset, centres: vec![0.0; q] })
    }

    pub(crate) fn datafit(&self, loss: &Loss) -> Box<dyn Datafit> {
        loss.family().datafit(self.targets.clone())
    }

    /// Checks that these samples can be fitted, and returns a first guess of the intercept.
    pub(crate) fn prepare_fit(
        &mut self,
        data: &Dataset,
        loss: &Loss,
        intercept: bool,
    ) -> Result<Vec<f64>, Error> {
        let (family, n) = (loss.family(), self.rows.len());
        for (k, centre) in self.centres.iter_mut().enumerate().filter(|_| intercept) {
            if let Some(location) = family.location(&self.targets, k) {
                *centre = location;
                self.targets.values[k * n..][..n].iter_mut().for_each(|y| *y -= location);
            }
        }
        if family.is_translation_invariant() {
            self.check_magnitude(data)?;
        }
        match family.starting_intercept(&self.targets, self.offset.as_deref()) {
            Ok(guess) if intercept => Ok(guess),
            Err(LossError::MissingClass { class: 0, .. }) if data.y.contains(&-1.0) => {
                Err(Error::MissingClass { class: -1 })
            }
            // Only an intercept could run off to infinity.
            Ok(_) | Err(LossError::NoFiniteSolution { .. }) if !intercept => {
                Ok(vec![0.0; self.centres.len()])
            }
            other => Ok(other?),
        }
    }

    fn check_magnitude(&self, data: &Dataset) -> Result<(), Error> {
        let size = largest_size(&self.targets.values);
        if size == 0.0 || SQUARABLE.contains(&size) {
            return Ok(());
        }
        let offset = data.offset.filter(|offset| largest_size(offset) > largest_size(data.y));
        let (what, values) = offset.map_or(("y", data.y), |offset| ("offset", offset));
        let culprit = largest_size(values);
        check_values(what, values, Places::Rows(data.n_samples()), |y| {
            if y.abs() == culprit { Err("a scale between 1e-140 and 1e150") } else { Ok(()) }
        })
    }
}

/// `weights` scaled so that the positive ones average 1.
fn normalised(weights: &[f64]) -> Vec<f64> {
    let largest = largest_size(weights);
    let mut shares: Vec<f64> = weights.iter().map(|weight| weight / largest).collect();
    let mean =
        shares.iter().sum::<f64>() / shares.iter().filter(|&&share| share > 0.0).count() as f64;
    shares.iter_mut().for_each(|share| *share /= mean);
    shares
}
