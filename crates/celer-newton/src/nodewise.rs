//! The Lasso of one column on all the others, which the debiased Lasso needs for each column.
//!
//! Columns have the length 1, and are known only through their products. A round solves on a working set, and then
//! checks all features, for many columns at once.

use celer_linalg::DesignError;
use celer_linalg::internal::{Square, axpy, dot};
use celer_penalties::Terms;

use crate::exact::{GramAccuracy, GramSolver};

/// The fewest features that join a working set in a round, and the share of its threshold from which one may.
const FEWEST_JOINING: usize = 32;
const NEAR_THRESHOLD: f64 = 0.8;
/// Rounds that end a solve. Supports double in each, so few are needed.
const MOST_ROUNDS: usize = 60;
/// The product with an unpenalised column that counts as rounding.
const ORTHOGONAL: f64 = 1e-9;

/// A sum of some columns.
#[derive(Clone, Debug)]
pub struct Combination {
    /// The columns.
    pub features: Vec<usize>,
    /// What each is multiplied by.
    pub coef: Vec<f64>,
}

impl Combination {
    /// One column alone.
    pub fn of(feature: usize) -> Self {
        Self { features: vec![feature], coef: vec![1.0] }
    }

    /// Its product with a vector whose `products` with all columns are given.
    pub fn dot(&self, products: &[f64]) -> f64 {
        self.features.iter().zip(&self.coef).map(|(&j, b)| b * products[j]).sum()
    }
}

/// The products among p columns.
pub trait Correlations: Sync {
    /// p.
    fn n_features(&self) -> usize;

    /// Those among a few `features`.
    fn among(&self, features: &[usize]) -> Result<Square, DesignError>;

    /// Those of all columns with each of the `combinations` in turn.
    fn with_all(&self, combinations: &[&Combination]) -> Result<Vec<f64>, DesignError>;
}

/// All the products, formed once.
impl Correlations for Square {
    fn n_features(&self) -> usize {
        self.size()
    }

    fn among(&self, features: &[usize]) -> Result<Square, DesignError> {
        let mut gram = Square::zeros(features.len());
        for (b, &j) in features.iter().enumerate() {
            let column = self.column(j);
            (0..=b).for_each(|a| gram.column_mut(a)[b] = column[features[a]]);
        }
        gram.mirror_lower(0);
        Ok(gram)
    }

    fn with_all(&self, combinations: &[&Combination]) -> Result<Vec<f64>, DesignError> {
        let mut products = vec![0.0; self.size() * combinations.len()];
        for (sum, out) in combinations.iter().zip(products.chunks_exact_mut(self.size())) {
            sum.features.iter().zip(&sum.coef).for_each(|(&j, &b)| axpy(b, self.column(j), out));
        }
        Ok(products)
    }
}

/// What a column x has that the others lack: the residual z of its Lasso.
#[derive(Clone, Debug)]
pub struct Residual {
    /// z, with x first.
    pub combination: Combination,
    /// ‖z‖².
    pub squares: f64,
    /// zᵀx.
    pub overlap: f64,
    /// The duality gap, over the objective without features.
    pub relative_gap: f64,
}

impl Residual {
    /// Takes in its `products` with all columns. Scaled to meet the `thresholds`, z is the dual point.
    fn measure(&mut self, products: &[f64], thresholds: &[f64]) {
        let Combination { features, coef } = &self.combination;
        (self.squares, self.overlap) =
            (self.combination.dot(products).max(0.0), products[features[0]]);
        let penalty: f64 =
            features.iter().zip(coef).skip(1).map(|(&j, b)| thresholds[j] * b.abs()).sum();
        let mut scale = 1.0_f64;
        for (j, (product, &threshold)) in products.iter().zip(thresholds).enumerate() {
            if product.abs() > threshold.max(ORTHOGONAL) && j != features[0] {
                scale = scale.min(threshold / product.abs());
            }
        }
        let dual = scale * (self.overlap - 0.5 * scale * self.squares);
        self.relative_gap = 2.0 * (0.5 * self.squares + penalty - dual);
    }

    /// Solves on its support and the features whose `products` come nearest to their thresholds.
    fn improve(
        &mut self,
        x: &dyn Correlations,
        products: &[f64],
        thresholds: &[f64],
    ) -> Result<(), DesignError> {
        let Combination { features, coef } = &mut self.combination;
        let is_near = |&j: &usize| products[j].abs() > NEAR_THRESHOLD * thresholds[j];
        let mut joining = Vec::from_iter(
            (0..products.len()).filter(is_near).map(|j| (thresholds[j] / products[j].abs(), j)),
        );
        let count = features.len() + FEWEST_JOINING.max(features.len());
        if joining.len() > count {
            joining.select_nth_unstable_by(count, |a, b| a.0.total_cmp(&b.0).then(a.1.cmp(&b.1)));
            joining.truncate(count);
        }
        joining.retain(|(_, j)| !features.contains(j));
        let working =
            Vec::from_iter(features[1..].iter().copied().chain(joining.iter().map(|it| it.1)));

        let mut gamma = Vec::from_iter(coef[1..].iter().map(|b| -b));
        gamma.resize(working.len(), 0.0);
        let block = |(at, &j): (usize, &usize)| (at..at + 1, Terms::new(thresholds[j], 0.0, 0.0));
        let blocks = Vec::from_iter(working.iter().enumerate().map(block));
        let gradient = Vec::from_iter(working.iter().map(|&j| products[j]));
        let target = f64::EPSILON * 1e3 * dot(&gradient, &gradient).sqrt();
        GramSolver::default().minimise(
            (&x.among(&working)?, &blocks),
            &mut gamma,
            gradient,
            GramAccuracy { target, gap: 0.0 },
            &mut || true,
        );

        features.truncate(1);
        coef.truncate(1);
        for (feature, b) in working.into_iter().zip(gamma).filter(|&(_, b)| b != 0.0) {
            features.push(feature);
            coef.push(-b);
        }
        Ok(())
    }
}

/// For each of the `features`, minimises ‖x − Xγ‖² / 2 + Σ thresholdₖ |γₖ| over the other columns, to a relative gap
/// of `tol`, unless `proceed` stops it.
pub fn regress_on_others(
    x: &dyn Correlations,
    features: &[usize],
    thresholds: &[f64],
    tol: f64,
    proceed: &dyn Fn() -> bool,
) -> Result<Vec<Residual>, DesignError> {
    let start = |&feature: &usize| Residual {
        combination: Combination::of(feature),
        squares: 1.0,
        overlap: 1.0,
        relative_gap: f64::INFINITY,
    };
    let mut residuals = Vec::from_iter(features.iter().map(start));
    let mut open = Vec::from_iter(residuals.iter_mut());
    for round in 1..=MOST_ROUNDS {
        let products = x.with_all(&Vec::from_iter(open.iter().map(|it| &it.combination)))?;
        let mut still_open = vec![];
        for (residual, products) in open.into_iter().zip(products.chunks_exact(x.n_features())) {
            residual.measure(products, thresholds);
            if residual.relative_gap > tol && round < MOST_ROUNDS && proceed() {
                residual.improve(x, products, thresholds)?;
                still_open.push(residual);
            }
        }
        open = still_open;
        if open.is_empty() {
            break;
        }
    }
    Ok(residuals)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_chain_leaves_only_its_neighbours_and_meets_the_kkt_conditions() {
        let mut gram = Square::zeros(200);
        for j in 0..200 {
            (0..200_usize).for_each(|i| gram.column_mut(j)[i] = 0.6_f64.powi(i.abs_diff(j) as i32));
        }
        let found = regress_on_others(&gram, &[0, 90], &[0.1; 200], 1e-12, &|| true).unwrap();
        let expected = [vec![1.0, -0.5], vec![1.0, -0.5 / 1.36, -0.5 / 1.36]];
        for (residual, expected) in found.iter().zip(expected) {
            let Combination { features, coef } = &residual.combination;
            assert!(features[1..].iter().all(|j| j.abs_diff(features[0]) == 1));
            assert!(coef.iter().zip(expected).all(|(a, b)| (a - b).abs() < 1e-10), "{coef:?}");
            assert!(residual.relative_gap <= 1e-12);
        }
    }
}
