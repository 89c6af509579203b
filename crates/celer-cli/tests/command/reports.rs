//! What each command prints.

use insta::assert_snapshot;

use crate::shell::{Shell, numbers, trial};

#[test]
fn fit() {
    let fit = |target, flags| format!("fit {} --tol 1e-12 {flags}", trial(target));
    assert_snapshot!(Shell::new().transcript(&[
        &fit("response", "--alpha 0.2"),
        &fit("response", "--alpha 50"),
        &fit("response,pulse", "--alpha 0.5"),
        &fit("outcome", "--alpha 0.1 --loss logistic"),
        &fit("grade", "--alpha 0.15 --loss multinomial"),
        "fit trial.libsvm --alpha 0.5 --l1-ratio 0.5 --standardize --tol 1e-12",
    ]));
}

#[test]
fn path() {
    let line = format!("path {} --alphas 5,2,0.7,0.1 --tol 1e-12", trial("response"));
    assert_snapshot!(Shell::new().transcript(&[&line]));
}

#[test]
fn cv() {
    let line = format!(
        "cv {} --n-alphas 8 --min-ratio 0.001 --l1-ratio 0.5,1 --rule 1se --tol 1e-12",
        trial("response")
    );
    assert_snapshot!(Shell::new().transcript(&[&line]));
}

#[test]
fn bad_input() {
    let shell = Shell::new();
    shell.write("gap.csv", "a,b,y\n1,2,3\n4,,6\n7,8,9\n");
    shell.write("typo.csv", "a,b,y\n1,2,3\n4,5o,6\n7,8,9\n");
    assert_snapshot!(shell.transcript(&[
        "path trial.csv",
        "path trial.csv --target respnse",
        "path typo.csv --target y",
        "path gap.csv --target y",
        "path trial.libsvm --target y",
        "path trial.libsvm --loss logistic",
        &format!("path {} --loss logistic", trial("grade")),
        &format!("path {} --loss squared", trial("outcome")),
        "path trial.libsvm --l1-ratio 0.5,1",
        "path trial.libsvm --huber-delta 2",
        "path trial.libsvm --groups a,b",
        "path trial.libsvm --penalty-weights x9=0",
        "path trial.libsvm --penalty-weights x1=-1",
        "path trial.libsvm --out trial.libsvm",
        "path --target y",
    ]));
    for line in [
        "path absent.csv",
        "path --tol -1",
        "fit trial.libsvm --alpha nan",
        "cv trial.libsvm --folds 1",
    ] {
        assert_eq!(shell.run(line).code, 2, "{line}");
    }
}

#[test]
fn the_built_in_example_says_that_it_is_simulated() {
    let shell = Shell::new();
    let run = shell.succeed("path --n-alphas 3");
    assert!(run.stdout.starts_with("Simulated data"));
    assert_eq!(run.stderr, "", "progress is for terminals");
    for loss in ["squared", "logistic", "huber", "poisson", "multinomial"] {
        let path = shell.json(&format!("path --n-alphas 4 --min-ratio 0.2 --loss {loss}"));
        assert_eq!(path["simulated"], true);
        assert_eq!(path["converged"], serde_json::json!([true, true, true, true]));
        let [alphas, objectives, gaps, nonzeros] =
            ["alphas", "objectives", "gaps", "nonzeros"].map(|key| numbers(&path[key]));
        assert!(
            (alphas[3] / alphas[0] - 0.2).abs() < 1e-12 && objectives.is_sorted_by(|a, b| a > b)
        );
        assert!(gaps.len() == 4 && nonzeros[0] == 0.0 && nonzeros[3] > 0.0);
    }
}

#[test]
fn a_solve_that_stops_early_is_printed_and_saved() {
    let shell = Shell::new();
    let run = shell
        .run("path --alphas 0.001 --max-iter 1 --max-epochs 1 --tol 1e-14 --json --out model.json");
    assert_eq!(run.code, 3);
    assert!(run.stdout.contains(r#""converged":[false]"#), "{}", run.stdout);
    assert!(
        run.stderr.starts_with("not converged: ") && run.stderr.contains("raise --max-"),
        "{}",
        run.stderr
    );
    assert!(shell.read("model.json").contains(r#""converged":false"#));
}

#[test]
fn the_solvers_errors_are_in_the_files_terms() {
    let shell = Shell::new();
    shell.write("t.csv", "a,b,y\n1,1,1\n2,1,1\n3,2,2\n4,1,2\n5,1e200,7\n6,2,2\n7,-1,1\n");
    for (line, words) in [
        ("path t.csv --target y", "the feature b has"),
        (
            "path t.csv --target y --sample-weights b",
            "row 6, but needs a finite number from 0 up (counting",
        ),
        ("path t.csv --target y --loss multinomial --offset b", "an offset needs one target"),
    ] {
        let run = shell.run(line);
        assert!(run.code == 2 && run.stderr.contains(words), "{line}: {}", run.stderr);
    }
}
