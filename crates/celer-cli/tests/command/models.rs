//! Each flag reaches the solver, and each kind of file gives the same answer.

use celer::{Dataset, Glm, Loss, Matrix};
use rand::{Rng, SeedableRng};
use rand_chacha::ChaCha8Rng;
use serde_json::Value;

use crate::shell::{Shell, assert_close, numbers, trial};

/// Numeric columns of `trial.csv`, one after another.
fn columns(shell: &Shell, wanted: std::ops::Range<usize>) -> Vec<f64> {
    let text = shell.read("trial.csv");
    let column = |col| {
        text.lines()
            .skip(1)
            .map(move |line| line.split(',').nth(col).unwrap().parse::<f64>().unwrap())
    };
    wanted.flat_map(column).collect()
}

#[test]
fn flags_give_the_model_that_the_library_gives() {
    let shell = Shell::new();
    shell.write("groups.txt", "Dose,drug\r\nweight,drug\r\n");
    let (x, visits, share) = (columns(&shell, 0..4), columns(&shell, 6..7), columns(&shell, 9..10));
    shell.write("share.txt", share.iter().map(|value| format!("{value}\n")).collect::<String>());
    let data = || Dataset::new(Matrix::col_major(&x, 60, 4).unwrap(), &visits).unwrap();
    let (lasso, groups) = (|| Glm::new(Loss::Squared), || vec![vec![0, 2], vec![1], vec![3]]);
    let cases = [
        ("", lasso(), data()),
        ("--no-intercept --standardize", lasso().fit_intercept(false).standardize(true), data()),
        ("--penalty adaptive", lasso().penalty_kind(celer::PenaltyKind::Adaptive), data()),
        (
            "--penalty scad --concavity 9 --relax 0.5",
            lasso().penalty_kind(celer::PenaltyKind::Scad).concavity(9.0).relax(0.5),
            data(),
        ),
        ("--positive --l1-ratio 0.3", lasso().positive(true).l1_ratio(0.3), data()),
        ("--lower -1e-2 --upper 0.02", lasso().lower(-0.01).upper(0.02), data()),
        (
            "--lower -inf,-0.01,0,0 --upper dose=0.01 --standardize",
            lasso()
                .lower_by_feature(vec![f64::NEG_INFINITY, -0.01, 0.0, 0.0])
                .upper_by_feature(vec![0.01, f64::INFINITY, f64::INFINITY, f64::INFINITY])
                .standardize(true),
            data(),
        ),
        ("--loss huber --huber-delta 0.4", Glm::new(Loss::Huber { delta: 0.4 }), data()),
        (
            "--penalty-weights 2,0,1,inf",
            lasso().penalty_weights(vec![2.0, 0.0, 1.0, f64::INFINITY]),
            data(),
        ),
        ("--penalty-weights noise=0", lasso().penalty_weights(vec![1.0, 1.0, 1.0, 0.0]), data()),
        ("--groups a,b,a,c --group-ratio 0.5", lasso().groups(groups()).group_ratio(0.5), data()),
        (
            "--groups groups.txt --penalty-weights drug=3",
            lasso().groups(groups()).penalty_weights(vec![3.0, 1.0, 1.0]),
            data(),
        ),
        ("--sample-weights share", lasso(), data().sample_weights(&share).unwrap()),
        ("--sample-weights-file share.txt", lasso(), data().sample_weights(&share).unwrap()),
        ("--loss poisson --offset share", Glm::new(Loss::Poisson), data().offset(&share).unwrap()),
        ("--offset-file share.txt", lasso(), data().offset(&share).unwrap()),
    ];
    for (flags, glm, data) in cases {
        let file = if flags.ends_with(" share") {
            trial("visits").replace(",share", "")
        } else {
            trial("visits")
        };
        let units = if flags.contains("--standardize") { "" } else { "--no-standardize" };
        let printed = shell.json(&format!("fit {file} --alpha 0.01 --tol 1e-12 {units} {flags}"));
        let fit = glm.tol(1e-12).fit(&data, 0.01).unwrap();
        assert_eq!(printed["features"], serde_json::json!(["dose", "age", "weight", "noise"]));
        assert_close(&numbers(&printed["coef"]), &fit.model().coef(), 1e-5);
        assert_close(&numbers(&printed["intercept"]), fit.model().intercept(), 1e-5);
        assert!(numbers(&printed["gap"])[0] <= 1e-12 * fit.null_objective(), "{flags}");
    }
}

#[test]
fn every_source_gives_the_same_fit() {
    const FIT: &str = "--alpha 0.1 --tol 1e-12";
    let shell = Shell::new();
    let (x, y) = (columns(&shell, 0..4), columns(&shell, 4..5));
    let bytes =
        |values: &[f64]| values.iter().flat_map(|value| value.to_le_bytes()).collect::<Vec<u8>>();
    let lines =
        |values: &[f64]| values.iter().map(|value| format!("{value}\n")).collect::<String>();
    shell.write_npy("X.npy", "<f8", (60, 4), &bytes(&x));
    shell.write_npy("y.npy", "<f8", (60, 1), &bytes(&y));
    shell.write(
        "features.mtx",
        format!("%%MatrixMarket matrix array real general\n60 4\n{}", lines(&x)),
    );
    shell.write("response.txt", lines(&y));

    let expected = numbers(&shell.json(&format!("fit {} {FIT}", trial("response")))["coef"]);
    for source in [
        "trial.libsvm",
        ".",
        "X.npy --target-file response.txt",
        "features.mtx --target-file y.npy",
    ] {
        assert_close(
            &numbers(&shell.json(&format!("fit {source} {FIT}"))["coef"]),
            &expected,
            1e-5,
        );
    }
    let piped = shell.pipe(&shell.read("trial.libsvm"), &format!("fit - {FIT} --json"));
    assert_close(
        &numbers(&serde_json::from_str::<Value>(&piped.stdout).unwrap()["coef"]),
        &expected,
        1e-5,
    );
}

#[test]
fn a_mapped_file_may_outgrow_the_memory_and_solved_alphas_are_kept() {
    let (n, p) = (1000, 4000);
    let mut rng = ChaCha8Rng::seed_from_u64(3);
    let x: Vec<u8> = (0..n * p).map(|_| rng.random_range(0..3)).collect();
    let y = (0..n)
        .flat_map(|row| (3.0 * f64::from(x[row]) + rng.random_range(-1.0..1.0)).to_le_bytes());
    let shell = Shell::new();
    shell.write_npy("X.npy", "|u1", (n, p), &x);
    shell.write_npy("y.npy", "<f8", (n, 1), &y.collect::<Vec<u8>>());

    let easy = "path . --n-alphas 40 --min-ratio 0.1";
    let (bounded, free) = (shell.json(&format!("{easy} --max-memory 3MB")), shell.json(easy));
    assert_close(&numbers(&bounded["objectives"]), &numbers(&free["objectives"]), 1e-5);
    assert!(numbers(&bounded["passes"])[0] <= 20.0, "{}", bounded["passes"]);

    let run = shell.run("path . --n-alphas 10 --min-ratio 0.0001 --max-memory 3MB --json");
    let path: Value = serde_json::from_str(&run.stdout).unwrap();
    let (last, solved) = path["statuses"].as_array().unwrap().split_last().unwrap();
    assert_eq!((run.code, last.as_str()), (3, Some("memory_limit")));
    assert!(solved.len() >= 3 && solved.iter().all(|status| status == "converged"));
    assert!(
        run.stderr.contains("Solved and kept") && run.stderr.contains("needs --max-memory"),
        "{}",
        run.stderr
    );
}
