//! What a fitted model predicts.

use celer::{Loss, Matrix, Model};

use crate::support::*;

const X: [f64; 6] = [1.0, 0.0, 2.0, -1.0, 5.0, 0.5];

fn x() -> Matrix<'static> {
    Matrix::row_major(&X, 2, 3).unwrap()
}

/// Its predictor on `X` is (3, -1.5).
fn model(loss: Loss) -> Model {
    Model::new(loss, &[3.0, 0.0, -1.0], &[2.0]).unwrap()
}

#[test]
fn a_model_stores_only_its_support() {
    let model = Model::new(Loss::Squared, &[1.0, 0.0, 0.0, 2.0, 0.0, 3.0], &[0.0, 0.0]).unwrap();
    assert_eq!((model.n_features(), model.n_outputs()), (3, 2));
    assert_eq!((model.support(), model.support_coef()), (&[0, 2][..], &[1.0, 2.0, 0.0, 3.0][..]));
    assert_eq!(model.predict(x()).unwrap(), [1.0, -1.0, 8.0, -0.5]);
}

#[test]
fn predictions_are_means() {
    assert_eq!(model(Loss::Squared).predict(x()).unwrap(), [3.0, -1.5]);
    assert_eq!(model(Loss::Huber { delta: 1.0 }).predict(x()).unwrap(), [3.0, -1.5]);
    let counts = model(Loss::Poisson);
    assert_close(&counts.predict(x()).unwrap(), &[3.0, -1.5].map(f64::exp), 1e-14);
    assert_close(
        &counts.predict_with_offset(x(), &[-3.0, 2.5]).unwrap(),
        &[0.0, 1.0].map(f64::exp),
        1e-14,
    );
}

#[test]
fn logistic_models_give_two_probabilities_and_a_class() {
    let model = model(Loss::Logistic);
    let [first, second] = [3.0f64, -1.5].map(|z| 1.0 / (1.0 + (-z).exp()));
    assert_close(&model.predict(x()).unwrap(), &[first, second], 1e-14);
    assert_close(
        &model.predict_proba(x()).unwrap(),
        &[1.0 - first, 1.0 - second, first, second],
        1e-14,
    );
    assert_eq!(model.predict_class(x()).unwrap(), [1, 0]);
}

#[test]
fn multinomial_probabilities_survive_huge_predictors() {
    let model = Model::new(
        Loss::Multinomial,
        &[0.0, 0.0, 0.0, 0.0, 1e3, 0.0, 0.0, 0.0, 0.0],
        &[0.0, 0.0, 2f64.ln()],
    )
    .unwrap();
    assert_close(&model.predict_proba(x()).unwrap(), &[0.25, 0.0, 0.25, 1.0, 0.5, 0.0], 1e-14);
    assert_eq!(model.predict_class(x()).unwrap(), [2, 1]);
}

#[test]
fn what_cannot_be_predicted_is_an_error() {
    let lasso = model(Loss::Squared);
    assert!(lasso.predict_proba(x()).is_err() && lasso.predict_class(x()).is_err());
    assert_mentions(
        &lasso.predict(Matrix::row_major(&X, 3, 2).unwrap()).unwrap_err().to_string(),
        &["2", "3"],
    );
    assert!(lasso.predict_with_offset(x(), &[0.0]).is_err());
    let spoilt = Matrix::row_major(&[1.0, 0.0, 2.0, -1.0, 5.0, f64::NAN], 2, 3).unwrap();
    assert_mentions(&lasso.predict(spoilt).unwrap_err().to_string(), &["NaN", "row 1", "column 2"]);
}

#[test]
fn a_model_made_by_hand_is_validated() {
    assert!(Model::new(Loss::Squared, &[1.0, f64::NAN], &[0.0]).is_err());
    assert!(Model::new(Loss::Squared, &[1.0], &[f64::INFINITY]).is_err());
    assert!(Model::new(Loss::Squared, &[1.0; 3], &[0.0; 2]).is_err());
    assert!(Model::new(Loss::Squared, &[1.0], &[]).is_err());
    assert!(Model::new(Loss::Logistic, &[1.0; 4], &[0.0; 2]).is_err());
}
