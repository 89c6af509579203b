//! Each data set as it comes, under the model that suits it.

use celer::{Fit, Grid, Matrix};

use super::*;

/// Certifies a path on raw and on standardised columns, and returns the latter's last fit.
fn solve(family: Family, sample: &Sample, min_ratio: f64) -> Fit {
    let last = |standardize| {
        println!("standardize: {standardize}");
        let problem = Problem { standardize, tol: 1e-8, ..problem(family, sample) };
        let path = problem
            .glm()
            .keep_dual_points(true)
            .path(&sample.dataset(), &Grid::geometric(20, min_ratio));
        let (mut fits, checker) = (path.unwrap().into_fits(), checker(&problem, sample));
        assert_eq!(fits.len(), 20);
        fits.iter().for_each(|fit| checker.certify_converged(fit));
        fits.remove(19)
    };
    last(false);
    last(true)
}

fn accuracy(fit: &Fit, sample: &Sample) -> f64 {
    let classes = fit.model().predict_class(sample.matrix()).unwrap();
    let right = classes.iter().zip(sample.y()).filter(|&(&class, y)| class as f64 == y.max(0.0));
    right.count() as f64 / classes.len() as f64
}

/// Solves again with the columns reversed, which matters where they are collinear.
fn assert_order_is_irrelevant(family: Family, sample: &Sample, fit: &Fit) {
    let (n, p) = (sample.n_samples(), sample.n_features());
    let values: Vec<_> = (0..p).rev().flat_map(|j| sample.column(j)).map(|entry| entry.1).collect();
    let data = celer::Dataset::new(Matrix::col_major(&values, n, p).unwrap(), sample.y()).unwrap();
    let reversed = problem(family, sample).glm().standardize(true).fit(&data, fit.alpha()).unwrap();
    assert!(reversed.converged(), "{}", reversed.status());
    let allowed = fit.gap() + reversed.gap() + 1e-12 * fit.objective().abs();
    assert!((reversed.objective() - fit.objective()).abs() <= allowed);
}

#[test]
#[ignore = "needs CELER_DATA"]
fn poisson_on_bikeshare() {
    let sample = read("bikeshare");
    let fit = solve(Family::Poisson, &sample, 1e-4);
    assert_order_is_irrelevant(Family::Poisson, &sample, &fit);
    let predicted: f64 = fit.predict(sample.matrix()).unwrap().iter().sum();
    assert!((predicted / sample.y().iter().sum::<f64>() - 1.0).abs() < 1e-4);
}

#[test]
#[ignore = "needs CELER_DATA"]
fn multinomial_on_digits() {
    let sample = read("digits");
    let fit = solve(Family::Multinomial, &sample, 1e-3);
    assert!(accuracy(&fit, &sample) > 0.98);
    assert!(fit.model().support().iter().all(|&j| sample.column(j).any(|entry| entry.1 != 0.0)));
}

#[test]
#[ignore = "needs CELER_DATA"]
fn multitask_on_yeast() {
    assert_eq!(solve(Family::Squared, &read("yeast"), 1e-3).model().n_outputs(), 18);
}

#[test]
#[ignore = "needs CELER_DATA"]
fn lasso_on_gasoline() {
    let sample = read("gasoline");
    assert_order_is_irrelevant(Family::Squared, &sample, &solve(Family::Squared, &sample, 1e-4));
}

#[test]
#[ignore = "needs CELER_DATA"]
fn huber_on_diabetes() {
    assert!(solve(Family::Huber(20.0), &read("diabetes"), 1e-3).model().support().len() >= 8);
}

#[test]
#[ignore = "needs CELER_DATA"]
fn logistic_on_spambase() {
    let sample = read("spambase");
    assert!(accuracy(&solve(Family::Logistic, &sample, 1e-4), &sample) > 0.92);
}

#[test]
#[ignore = "needs CELER_DATA"]
fn logistic_on_colon() {
    let sample = read("colon");
    assert_eq!(accuracy(&solve(Family::Logistic, &sample, 1e-3), &sample), 1.0);
}
