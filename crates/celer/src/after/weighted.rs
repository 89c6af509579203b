//! X under the curvature of a loss at some model, which is what inference on that model rests on.

use celer_datafits::Datafit;
use celer_linalg::internal::{Square, dot, gather_each, sum};
use celer_newton::internal::{Combination, Correlations};

use crate::predictors::predictors;
use crate::samples::Samples;
use crate::{Dataset, Design, DesignError, Error, Model, Threads};

/// A model's loss on the samples of its data.
pub(super) struct AtModel {
    pub(super) samples: Samples,
    pub(super) datafit: Box<dyn Datafit>,
    pub(super) predictor: Vec<f64>,
}

impl AtModel {
    pub(super) fn new(data: &Dataset, model: &Model) -> Result<Self, Error> {
        let samples = Samples::new(data, model.loss(), model.n_outputs())?;
        let mut predictor = predictors(data, &samples.rows, &[model])?.remove(0);
        predictor
            .iter_mut()
            .zip(samples.offset.iter().flatten())
            .for_each(|(z, offset)| *z += offset);
        Ok(Self { datafit: samples.datafit(model.loss()), samples, predictor })
    }

    /// The diagonal and the coupling of [`Datafit::curvature`].
    pub(super) fn curvature(&self) -> (Vec<f64>, Vec<f64>) {
        let mut diagonal = vec![0.0; self.predictor.len()];
        let mut coupling = vec![0.0; if self.datafit.n_outputs() > 1 { diagonal.len() } else { 0 }];
        self.datafit.curvature(&self.predictor, &mut diagonal, &mut coupling);
        (diagonal, coupling)
    }

    /// One output's `values` for the samples, with zeros for the others of the `n` rows.
    pub(super) fn spread(&self, values: &[f64], n: usize) -> Vec<f64> {
        let mut all = vec![0.0; n];
        self.samples.rows.iter().zip(values).for_each(|(&row, &value)| all[row] = value);
        all
    }
}

/// The columns of X, centred and of length 1 under some weights. A constant one is 0.
pub(super) struct Standardised<'a> {
    x: &'a dyn Design,
    weights: Vec<f64>,
    means: Vec<f64>,
    /// What each centred column is multiplied by.
    pub(super) scales: Vec<f64>,
    threads: &'a Threads,
}

impl<'a> Standardised<'a> {
    pub(super) fn new(
        x: &'a dyn Design,
        weights: Vec<f64>,
        is_centred: bool,
        threads: &'a Threads,
    ) -> Result<Self, DesignError> {
        let summary = x.summarise(Some(&weights), &[], &mut [], threads)?;
        let moments = summary.means().iter().zip(summary.scatters());
        let (means, scales) = moments
            .map(|(&mean, &scatter)| match is_centred {
                true => (mean, scatter),
                false => (0.0, scatter + summary.total_weight() * mean * mean),
            })
            .map(|(mean, squares)| (mean, if squares > 0.0 { squares.sqrt().recip() } else { 0.0 }))
            .unzip();
        Ok(Self { x, weights, means, scales, threads })
    }

    pub(super) fn n_samples(&self) -> usize {
        self.weights.len()
    }

    /// The products of all columns with each of the `vectors` in turn, which have their weights in them.
    pub(super) fn products(&self, vectors: &[f64]) -> Result<Vec<f64>, DesignError> {
        let (n, p) = (self.weights.len(), self.means.len());
        let count = vectors.len() / n;
        let mut by_feature = vec![0.0; p * count];
        self.x.correlate(vectors, &mut by_feature, self.threads)?;
        let mut products = Vec::with_capacity(p * count);
        for (at, total) in vectors.chunks_exact(n).map(sum).enumerate() {
            let raw = by_feature[at..].iter().step_by(count).zip(&self.means).zip(&self.scales);
            products.extend(raw.map(|((product, mean), scale)| (product - mean * total) * scale));
        }
        Ok(products)
    }
}

impl Correlations for Standardised<'_> {
    fn n_features(&self) -> usize {
        self.means.len()
    }

    fn among(&self, features: &[usize]) -> Result<Square, DesignError> {
        let n = self.weights.len();
        let roots = Vec::from_iter(self.weights.iter().map(|weight| weight.sqrt()));
        let mut columns = Vec::with_capacity(n * features.len());
        gather_each(self.x, features, &mut |feature, column| {
            let first = columns.len();
            columns.resize(first + n, -self.means[feature]);
            column.add_to(1.0, &mut columns[first..]);
            columns[first..]
                .iter_mut()
                .zip(&roots)
                .for_each(|(x, root)| *x *= root * self.scales[feature]);
        })?;
        let mut gram = Square::zeros(features.len());
        gram.add_cross_products(1.0, &columns);
        Ok(gram)
    }

    fn with_all(&self, combinations: &[&Combination]) -> Result<Vec<f64>, DesignError> {
        let n = self.weights.len();
        let mut vectors = vec![0.0; n * combinations.len()];
        for (Combination { features, coef }, vector) in
            combinations.iter().zip(vectors.chunks_exact_mut(n))
        {
            let scaled =
                Vec::from_iter(features.iter().zip(coef).map(|(&j, b)| b * self.scales[j]));
            vector.fill(-dot(&scaled, &Vec::from_iter(features.iter().map(|&j| self.means[j]))));
            let mut factors = scaled.iter();
            gather_each(self.x, features, &mut |_, column| {
                factors.next().into_iter().for_each(|&factor| column.add_to(factor, vector));
            })?;
            vector.iter_mut().zip(&self.weights).for_each(|(v, weight)| *v *= weight);
        }
        self.products(&vectors)
    }
}
