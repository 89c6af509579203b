//! The steps of an analysis: a path, a search, and predictions at any alpha.

use serde_json::json;

use crate::shell::{Shell, assert_close, numbers, trial};

#[test]
fn a_search_keeps_its_path_and_predicts_anywhere_on_it() {
    let shell = Shell::new();
    let search = shell.json("cv trial.libsvm --tol 1e-12 --out search.json");
    let [best, cautious] = ["alpha_min", "alpha_1se"].map(|key| numbers(&search[key])[0]);
    assert!(cautious > best && search["alpha"] == search["alpha_min"]);
    for (flag, alpha) in
        [("", best), ("--alpha min", best), ("--alpha 1se", cautious), ("--alpha 0.7", 0.7)]
    {
        shell.succeed(&format!("fit trial.libsvm --alpha {alpha} --tol 1e-12 --out one.json"));
        let [found, expected] = [format!("search.json {flag}"), "one.json".into()]
            .map(|model| shell.json(&format!("predict {model} trial.libsvm")));
        assert_eq!(found["alpha"], json!(alpha));
        assert_close(&numbers(&found["predictions"]), &numbers(&expected["predictions"]), 1e-4);
    }
    assert!(shell.run("predict search.json trial.libsvm --alpha 99").stderr.contains("fit again"));
    assert!(
        shell
            .run("predict one.json trial.libsvm --alpha 1se")
            .stderr
            .contains("from a cross-validation")
    );
}

#[test]
fn the_deviance_explained_is_r_squared_and_the_grid_follows_the_shape() {
    let shell = Shell::new();
    let path =
        shell.json("path trial.libsvm --min-ratio auto --n-alphas 9 --tol 1e-12 --out path.json");
    let alphas = numbers(&path["alphas"]);
    assert_close(&[(alphas[1] / alphas[0]).powi(8)], &[1e-4], 1e-12);
    let score =
        shell.json(&format!("predict path.json trial.libsvm --alpha {}", alphas[2]))["score"]
            .take();
    assert_close(&numbers(&path["deviance_explained"][2]), &numbers(&score["r_squared"]), 1e-9);
    let wide = numbers(&shell.json("path --min-ratio auto --n-alphas 2")["alphas"]);
    assert_close(&[wide[1] / wide[0]], &[1e-2], 1e-12);
}

#[test]
fn the_best_score_is_chosen_whichever_way_it_points() {
    let shell = Shell::new();
    for (score, sign) in [("auc", -1.0), ("error", 1.0), ("mae", 1.0)] {
        let search = shell.json(&format!(
            "cv {} --loss logistic --n-alphas 12 --score {score} --plot cv.svg",
            trial("outcome")
        ));
        let [alphas, means] = ["alphas", "means"].map(|key| numbers(&search["curves"][0][key]));
        let chosen = alphas.iter().position(|&alpha| search["alpha"] == json!(alpha)).unwrap();
        assert!(
            search["score"] == score
                && means.iter().all(|mean| sign * mean >= sign * means[chosen])
        );
        assert!(means[0] != means[chosen] && (0.0..=1.0).contains(&means[chosen]));
    }
    assert_eq!(shell.run("cv trial.libsvm --score auc").code, 2);
}

#[test]
fn a_group_of_rows_stays_in_one_fold() {
    // Each patient has a feature of their own, which predicts well only if their rows are split.
    let shell = Shell::new();
    let rows: String =
        (0..60).map(|row| format!("p{0},p{0},{1}\n", row / 5, (row / 5 * 7) % 12)).collect();
    shell.write("visits.csv", format!("patient,marker,y\n{rows}"));
    let least = |flag: &str| {
        let search = shell.json(&format!("cv visits.csv --target y --n-alphas 10 {flag} patient"));
        assert_eq!(search["features"].as_array().unwrap().len(), 12);
        numbers(&search["curves"][0]["means"]).into_iter().fold(f64::MAX, f64::min)
    };
    assert!(least("--ignore") < 1.0 && least("--fold-groups") > 10.0);
    assert!(
        shell.run("cv trial.libsvm --fold-groups 1").stderr.contains("--fold-groups is for tables")
    );
}

#[test]
fn the_papers_methods_reach_the_same_objective() {
    let shell = Shell::new();
    for problem in [
        trial("response"),
        trial("outcome") + " --loss logistic",
        trial("visits") + " --loss poisson",
    ] {
        let fit = |method| {
            shell.json(&format!("fit {problem} --alpha 0.05 --tol 1e-10 --method {method}"))
        };
        for method in ["celer", "gap-safe", "descent"] {
            // Gap Safe screening needs a bounded curvature.
            if method == "gap-safe" && problem.contains("poisson") {
                assert!(
                    shell
                        .run(&format!("fit {problem} --alpha 1 --method {method}"))
                        .stderr
                        .contains("curvature")
                );
                continue;
            }
            assert_close(
                &numbers(&fit(method)["objective"]),
                &numbers(&fit("auto")["objective"]),
                1e-8,
            );
        }
    }
}

#[test]
fn features_are_ranked_and_drawn_alike_in_any_units() {
    let shell = Shell::new();
    shell.write("scaled", shell.read("trial.libsvm").replace(" 2:", "e3 2:"));
    let fit = shell.json("fit scaled --alpha 0.01 --plot path.svg");
    assert!(numbers(&fit["coef"])[0] < 0.01 && fit["selected"][0]["feature"] == "x1");
    let report = shell.succeed("fit scaled --alpha 0.01").stdout;
    assert!(report.contains("standardized\n  x1 "), "{report}");
    let svg = shell.read("path.svg");
    assert!(svg.contains("standard deviation") && svg.contains("features in the model"));
}

#[test]
fn a_search_chooses_the_relaxation_and_a_report_says_what_is_proved() {
    let shell = Shell::new();
    let search = shell.json("cv trial.libsvm --relax 0,1 --alphas 1,0.5");
    assert_eq!(search["curves"][1]["relax"], json!(1.0));
    assert_eq!((&search["relax"], &search["proof"]), (&json!(1.0), &json!("relaxed_parts")));
    for command in ["fit trial.libsvm --alpha 0.5", "path trial.libsvm --n-alphas 4"] {
        let report = shell.succeed(&format!("{command} --penalty mcp")).stdout;
        assert!(report.contains("MCP") && report.contains("need not be the global minimum"));
    }
    assert!(shell.run("path trial.libsvm --relax 0,1").stderr.contains("only a cross-validation"));
}
