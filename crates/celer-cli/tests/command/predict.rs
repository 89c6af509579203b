//! Saved models, and their predictions.

use insta::assert_snapshot;
use serde_json::{Value, json};

use crate::shell::{Shell, assert_close, numbers, trial};

const NEW_ROWS: &str =
    ";Noise;WEIGHT;age;dose;response;outcome\nAnn;0;1;-1,5;1;9;well\nBo;1;0;1;-1;2,5;ill\n";

#[test]
fn values_classes_and_probabilities() {
    let shell = Shell::new();
    shell.write("new.csv", NEW_ROWS);
    shell.write("short.csv", "dose,age,noise\n1,2,3\n");
    let models = [
        ("values", "response", ""),
        ("tasks", "response,pulse", ""),
        ("two", "outcome", "--loss logistic"),
        ("three", "grade", "--loss multinomial"),
    ];
    for (name, target, flags) in models {
        shell.succeed(&format!(
            "fit {} --alpha 0.1 --tol 1e-12 {flags} --out {name}.json",
            trial(target)
        ));
    }
    shell.succeed(&format!(
        "path {} --alphas 2,0.5,0.1 --tol 1e-12 --out path.json",
        trial("response")
    ));
    assert_snapshot!(shell.transcript(&[
        "predict values.json new.csv",
        "predict tasks.json new.csv",
        "predict two.json new.csv",
        "predict three.json new.csv --probabilities",
        "predict path.json new.csv",
        "predict path.json new.csv --alpha 2",
        "predict path.json new.csv --alpha 0.01",
        "predict values.json new.csv --alpha 2",
        "predict values.json short.csv",
        "predict values.json new.csv --probabilities",
    ]));
}

#[test]
fn libsvm_rows_may_be_narrower_or_wider_and_floats_are_kept_exactly() {
    let shell = Shell::new();
    let fit = shell.json("fit trial.libsvm --alpha 0.01 --no-intercept --out model.json");
    let coef = numbers(&fit["coef"]);
    shell.write("narrow", "0 2:1\n0\n0 1:1\n");
    assert_eq!(
        numbers(&shell.json("predict model.json narrow")["predictions"]),
        [coef[1], 0.0, coef[0]]
    );
    let wide = shell.pipe("3:1 9:5\n", "predict model.json -");
    assert_eq!(wide.stdout, format!("prediction\n{:?}\n", coef[2]));
    assert!(wide.stderr.contains("from x5 on"), "{}", wide.stderr);

    // Rows that happen not to use index 0 still count from it if the model did.
    shell.write("from-zero", shell.read("trial.libsvm").replace(" 4:", " 0:"));
    shell.succeed("fit from-zero --alpha 0.01 --no-intercept --tol 1e-12 --out zero.json");
    assert_close(
        &numbers(&shell.json("predict zero.json narrow")["predictions"]),
        &[coef[1], 0.0, coef[0]],
        1e-2,
    );

    // The fit's file may have counted from 0 too, so an index keeps its meaning.
    let run = shell.pipe("0:7 1:1\n", "predict model.json -");
    assert_eq!(run.stdout, format!("prediction\n{:?}\n", coef[0]));
    assert!(run.stderr.contains("feature 0 never occurred"), "{}", run.stderr);
    assert!(
        shell
            .succeed("predict model.json from-zero --first-index 0")
            .stderr
            .contains("moves every column")
    );
}

#[test]
fn an_offset_is_applied_again_or_asked_for() {
    let shell = Shell::new();
    let file = trial("visits").replace(",share", "");
    shell
        .succeed(&format!("fit {file} --alpha 0.1 --loss poisson --offset share --out model.json"));
    shell.write("new.csv", "dose,age,weight,noise,share\n1,1,1,1,0\n1,1,1,1,1\n");
    let means = numbers(&shell.json("predict model.json new.csv")["predictions"]);
    assert_close(&[means[1] / means[0]], &[std::f64::consts::E], 1e-12);
    shell.write("new.csv", NEW_ROWS);
    assert!(shell.run("predict model.json new.csv").stderr.contains("--offset"));
}

#[test]
fn version_1_stays_readable() {
    let shell = Shell::new();
    shell.write("model.json", include_str!("fixtures/model-v1.json"));
    shell.write("new.csv", "b,a,y\n1,2,8\n0,0,2\n");
    let answer = shell.json("predict model.json new.csv");
    assert_eq!(numbers(&answer["predictions"]), [7.0, 1.0]);
    assert_close(&numbers(&answer["score"]["r_squared"]), &[1.0 - 1.0 / 9.0], 1e-15);
}

#[test]
fn version_1_stays_readable_with_every_loss_naming_and_offset() {
    let shell = Shell::new();
    shell.write("offset.csv", "offset\n-3\n");
    let predict = |model: &str, rows: &str, flags: &str| {
        shell.write("model.json", model);
        shell.write("rows", rows);
        shell.json(&format!("predict model.json rows {flags}"))["predictions"].take()
    };
    let tasks = include_str!("fixtures/model-v1-tasks.json");
    assert_eq!(predict(tasks, "a,b\n9,3\n", ""), json!([[6.0, -2.0]]));
    let logistic = include_str!("fixtures/model-v1-logistic.json");
    assert_eq!(predict(logistic, "1 2:1\n", "--offset-file offset.csv"), json!(["-1"]));
    let poisson = include_str!("fixtures/model-v1-poisson.json");
    assert_eq!(predict(poisson, "b,a,exposure\n1,9,-2\n", ""), json!([1.0]));
    let multinomial = include_str!("fixtures/model-v1-multinomial.json");
    assert_eq!(predict(multinomial, "a,b\n9,1\n9,-1\n", ""), json!(["high", "low"]));
    let headerless = include_str!("fixtures/model-v1-headerless.json");
    assert_eq!(predict(headerless, "5,2,9,1\n", ""), json!([7.0]));
}

#[test]
fn made_up_names_match_no_column() {
    let shell = Shell::new();
    let model = include_str!("fixtures/model-v1.json");
    shell.write("named.json", model.replace(r#"["a","b"]"#, r#"["x1","x2"]"#));
    shell.write("with-target", "5,2,1\n");
    let run = shell.run("predict named.json with-target");
    assert!(run.code == 2 && run.stderr.contains("3 columns for 2 features"), "{}", run.stderr);
    let answer = shell.json("predict named.json with-target --target 1");
    assert_eq!(answer["predictions"], json!([7.0]));

    shell.write("train", "3,1,7,5\n5,2,1,5\n9,4,6,5\n");
    shell.succeed("fit train --target 1 --ignore 3,4 --alpha 0 --tol 1e-14 --out bare.json");
    let predict = |rows: &str| {
        shell.write("rows", rows);
        shell.json("predict bare.json rows")
    };
    for rows in ["3\n", "x9\n3\n", "Ann,3\n", "8,3,0,0\n", "x2,x1,c,d\n8,3,0,0\n"] {
        assert_close(&numbers(&predict(rows)["predictions"]), &[7.0], 1e-6);
    }
    assert_close(&numbers(&predict("8,3,0,0\n")["score"]["mean_squared_error"]), &[1.0], 1e-6);
    shell.write("rows", "3,7,5\n");
    assert_eq!(shell.run("predict bare.json rows").code, 2);
}

#[test]
fn the_file_says_what_its_alpha_means() {
    let shell = Shell::new();
    let answer = shell.json("cv trial.libsvm --l1-ratio 0.001,0.9 --standardize --out model.json");
    let file: Value = serde_json::from_str(&shell.read("model.json")).unwrap();
    assert_eq!((&answer["l1_ratio"], &file["l1_ratio"]), (&json!(0.9), &json!(0.9)));
    assert_eq!(file["standardize"], true);
}

#[test]
fn newer_and_damaged_files() {
    let shell = Shell::new();
    let text = include_str!("fixtures/model-v1.json");
    let changed = |key: &str, value: Value| {
        let mut file: Value = serde_json::from_str(text).unwrap();
        file[key] = value;
        file.to_string()
    };
    shell.write("newer.json", changed("version", json!(4)));
    shell.write("cut.json", &text[..40]);
    shell.write("names.json", changed("features", json!({"named": ["a"]})));
    shell.write("empty.json", changed("fits", json!([])));
    shell.write("other.json", "[1, 2]");
    let lines = ["newer", "cut", "names", "empty", "other"]
        .map(|name| format!("predict {name}.json trial.csv"));
    assert_snapshot!(shell.transcript(&lines.each_ref().map(String::as_str)));
}

#[test]
fn a_model_cannot_claim_any_width_nor_lose_a_feature_to_a_flag() {
    let shell = Shell::new();
    shell.succeed("fit trial.libsvm --alpha 1 --out model.json");
    let wide = shell.read("model.json").replace(r#""count":4"#, r#""count":4000000000"#);
    shell.write("wide.json", wide.replace(r#""n_features":4"#, r#""n_features":4000000000"#));
    let run = shell.run("predict wide.json trial.libsvm");
    assert!(run.code == 2 && run.stderr.contains("--max-dimension"), "{}", run.stderr);

    shell.succeed(&format!("fit {} --alpha 1 --out model.json", trial("response")));
    assert!(shell.run("predict model.json trial.csv --ignore age").stderr.contains("another use"));
}
