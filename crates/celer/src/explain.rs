//! What a fit says about the data: the spread of its features, and how many are penalised.

use celer_linalg::internal::Prepared;
use celer_screening::internal::Coefficients;

use crate::{Blocks, Penalty};

/// Reads both from what the first pass found, at a cost that follows the support.
pub(crate) struct Explainer<'a> {
    /// A feature's standard deviation, and what the solver multiplied it by.
    column: Box<dyn Fn(usize) -> (f64, f64) + 'a>,
    penalty: &'a dyn Penalty,
    /// The block of each feature, unless each is its own.
    owners: Option<Vec<usize>>,
    /// The design, on the routes by columns.
    x: Option<&'a Prepared<'a>>,
}

impl<'a> Explainer<'a> {
    pub(crate) fn of(x: &'a Prepared<'a>, penalty: &'a dyn Penalty) -> Self {
        let column = |feature| (x.deviation(feature), x.scale(feature));
        Self { x: Some(x), ..Self::new(column, penalty) }
    }

    pub(crate) fn new(column: impl Fn(usize) -> (f64, f64) + 'a, penalty: &'a dyn Penalty) -> Self {
        let owners = (!penalty.blocks().are_singletons()).then(|| owners(penalty.blocks()));
        Self { column: Box::new(column), penalty, owners, x: None }
    }

    /// The product of the weighted mean row with the coefficients of a Cox model.
    pub(crate) fn mean_product(&self, point: &Coefficients) -> f64 {
        let x = self.x.expect("a Cox model is solved by columns");
        point.features.iter().zip(&point.values).map(|(&j, b)| x.mean(j) * b).sum()
    }

    /// The weighted standard deviation of each feature of the support.
    pub(crate) fn deviations(&self, point: &Coefficients) -> Vec<f64> {
        point.features.iter().map(|&feature| (self.column)(feature).0).collect()
    }

    /// The block of each penalised feature of the support.
    pub(crate) fn penalised_blocks(&self, point: &Coefficients) -> Vec<usize> {
        let block =
            |&feature: &usize| self.owners.as_ref().map_or(feature, |owners| owners[feature]);
        point.features.iter().map(block).filter(|&it| self.penalty.block_weight(it) > 0.0).collect()
    }
}

/// The block of each feature.
pub(crate) fn owners(blocks: &Blocks) -> Vec<usize> {
    let mut owners = vec![0; blocks.n_features()];
    for block in 0..blocks.n_blocks() {
        blocks.features(block).for_each(|feature| owners[feature] = block);
    }
    owners
}
