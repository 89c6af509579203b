//! Stored models.

use celer::{Loss, Matrix, Model, Ties};
use serde_json::{Value, json};

use crate::support::*;

const VERSION_1: &str = include_str!("../fixtures/model-v1.json");
const VERSION_2: &str = include_str!("../fixtures/model-v2.json");

#[test]
fn a_model_comes_back_bit_for_bit() {
    for kind in KINDS {
        let case = Draw::new(1).gaussian(kind, 30, 20);
        let model = case.fit(case.alpha(0.2)).into_model();
        let back: Model = serde_json::from_str(&serde_json::to_string(&model).unwrap()).unwrap();
        assert_eq!((back.coef(), back.intercept()), (model.coef(), model.intercept()));
        assert_eq!(back, model);
        let [before, after] =
            [model, back].map(|model| case.on_matrix(|x| model.predict(x)).unwrap());
        assert_eq!(before, after);
    }
}

#[test]
fn version_1_stays_readable() {
    let model: Model = serde_json::from_str(VERSION_1).unwrap();
    assert!(matches!(model.loss(), Loss::Huber { delta: 1.35 }));
    assert_eq!((model.coef(), model.intercept()), (vec![0.1 + 0.2, 0.0, 0.0, -2.0], &[0.5][..]));
    let rewritten = serde_json::to_value(&model).unwrap();
    assert_eq!(rewritten["version"], 2);
    assert_eq!(serde_json::from_value::<Model>(rewritten).unwrap(), model);
}

#[test]
fn version_2_stays_readable_and_takes_no_parameter_for_granted() {
    let model: Model = serde_json::from_str(VERSION_2).unwrap();
    let expected = Model::new(Loss::Tweedie { power: 1.25 }, &[0.25, 0.0, 0.0, -2.0], &[0.5]);
    assert_eq!(model, expected.unwrap());
    assert_eq!(serde_json::to_value(&model).unwrap(), VERSION_2.parse::<Value>().unwrap());
    for parameters in [json!([]), json!([["power", 2.0]]), json!([["dispersion", 1.5]])] {
        let mut stored: Value = VERSION_2.parse().unwrap();
        stored["details"]["parameters"] = parameters;
        let message = serde_json::from_value::<Model>(stored).unwrap_err().to_string();
        assert_mentions(&message, &["power"]);
    }
}

#[test]
fn version_2_keeps_a_cox_models_ties_and_hazard() {
    let text = include_str!("../fixtures/model-v2-cox.json");
    let model: Model = serde_json::from_str(text).unwrap();
    assert_eq!(*model.loss(), Loss::Cox { ties: Ties::Breslow });
    let x = Matrix::col_major(&[2.0, 2.0], 2, 1).unwrap();
    assert_eq!(model.predict_survival(x, Some(&[0, 4]), &[2.0]).unwrap(), [(-1.0_f64).exp(), 1.0]);
    let mut stored: Value = text.parse().unwrap();
    assert_eq!(serde_json::to_value(&model).unwrap(), stored);
    stored["details"]["hazard"][0][1] = json!([3.0, 1.0]);
    assert_mentions(&serde_json::from_value::<Model>(stored).unwrap_err().to_string(), &["rising"]);
}

#[test]
fn both_versions_are_read_without_field_names() {
    let fields = [
        "version",
        "loss",
        "huber_delta",
        "n_features",
        "support",
        "support_coef",
        "intercept",
        "details",
    ];
    for text in [VERSION_1, VERSION_2] {
        let named: Value = text.parse().unwrap();
        let unnamed = fields.iter().filter_map(|field| named.get(field).cloned()).collect();
        let [named, unnamed] = [named, unnamed].map(serde_json::from_value::<Model>);
        assert_eq!(named.unwrap(), unnamed.unwrap());
    }
}

#[test]
fn a_newer_or_damaged_model_is_refused_by_name() {
    let changes = [
        ("version", json!(2), "version 2"),
        ("version", json!(3), "version 3"),
        ("loss", json!("cox"), "cox"),
        ("huber_delta", json!(-1.0), "delta"),
        ("huber_delta", json!(null), "delta"),
        ("n_features", json!(3), "n_features"),
        ("n_features", json!(u64::MAX), "n_features"),
        ("support", json!([3, 0]), "support"),
        ("support", json!([3, 3]), "support"),
        ("support_coef", json!([1.0]), "support_coef"),
        ("intercept", json!([]), "support_coef"),
    ];
    for (field, value, named) in changes {
        let mut stored: Value = VERSION_1.parse().unwrap();
        stored[field] = value;
        assert_mentions(
            &serde_json::from_value::<Model>(stored).unwrap_err().to_string(),
            &[named],
        );
    }
}
