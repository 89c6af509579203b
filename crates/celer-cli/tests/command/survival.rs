//! Cox models: their targets, strata, curves and scores.

use crate::shell::{Shell, assert_close, numbers};

const FIT: &str = "wards.csv --loss cox --target days,died --strata ward";

fn wards() -> Shell {
    let row = |i: usize| {
        let (dose, ward) = (i * 7 % 10, ["north", "south"][i % 2]);
        format!(
            "{dose},{},{ward},{},{}\n",
            i % 3,
            1 + dose + i % 4,
            usize::from(!i.is_multiple_of(5))
        )
    };
    let shell = Shell::new();
    shell.write(
        "wards.csv",
        format!("dose,noise,ward,days,died\n{}", String::from_iter((0..40).map(row))),
    );
    shell
}

#[test]
fn a_saved_model_finds_its_strata_by_name() {
    let shell = wards();
    shell.succeed(&format!("fit {FIT} --ties breslow --alpha 0.05 --out model.json"));
    let known = shell.json("predict model.json wards.csv --times 0,9");
    assert!(known["score"]["concordance"].as_f64().unwrap() > 0.8);

    // The second row comes first here, and so does its stratum.
    shell.write("new.csv", "ward,noise,dose\nsouth,1,7\nnorth,0,0\n");
    let new = shell.json("predict model.json new.csv --times 0,9");
    for row in 0..2 {
        assert_close(&numbers(&new["survival"][row]), &numbers(&known["survival"][1 - row]), 1e-12);
    }
    let curve = numbers(&new["survival"][0]);
    assert!(curve[0] == 1.0 && curve[1] < 0.99);
    shell.write("new.csv", "ward,noise,dose\nwest,1,7\n");
    assert!(shell.run("predict model.json new.csv --times 9").stderr.contains("\"west\""));
}

#[test]
fn a_search_draws_plots_and_predicts_between_its_alphas() {
    let shell = wards();
    shell.succeed(&format!(
        "cv {FIT} --score concordance --alphas 0.5,0.1 --out model.json --plot cv.svg"
    ));
    let predictions = shell.succeed("predict model.json wards.csv --alpha 0.3 --times 5").stdout;
    assert!(predictions.starts_with("prediction,survival_5\n"), "{predictions}");
    assert!(shell.read("cv.svg").contains("concordance"));
    shell.succeed("path --loss cox --alphas 0.2,0.1 --plot path.svg");
}

#[test]
fn flags_and_targets_that_do_not_suit_are_refused() {
    let shell = wards();
    let refusals = [
        ("--target days --loss cox", "time and event"),
        ("--target died,days --loss cox", "the event has"),
        ("--target days --strata ward", "--strata needs --loss cox"),
        ("--target days --ties breslow", "--ties needs --loss cox"),
    ];
    for (flags, words) in refusals {
        let message = shell.run(&format!("fit wards.csv --alpha 0.1 {flags}")).stderr;
        assert!(message.contains(words), "{message}");
    }
}
