//! The commands for after the fit.

use crate::shell::{Shell, assert_close, numbers};

/// A table in which `dose` decides both targets, and `late` is missing from the first ten rows.
fn study() -> Shell {
    let (shell, mut text) = (Shell::new(), "dose,noise,site,early,late\n".to_owned());
    for row in 0..90 {
        let [dose, noise, error] = [1.0, 2.3, 4.7].map(|step| (step * f64::from(row * row)).sin());
        let late = if row < 10 { String::new() } else { (error - dose).to_string() };
        let site = ["east", "north", "west"][row as usize % 3];
        text += &format!("{dose},{noise},{site},{},{late}\n", 2.0 * dose + error);
    }
    shell.write("study.csv", text);
    shell
}

const EARLY: &str = "study.csv --target early --ignore late";

#[test]
fn each_method_finds_the_dose_and_writes_its_files() {
    let shell = study();
    let report = shell.json(&format!("validate {EARLY} --out rows.csv --plot rows.svg"));
    assert!(numbers(&report["scores"]["r_squared"])[0] > 0.7, "{report}");
    assert_eq!(shell.read("rows.csv").lines().count(), 91);

    let stable = shell.succeed(&format!("stability {EARLY} --out stable.csv --plot stable.svg"));
    assert!(stable.stdout.lines().any(|line| line.contains("dose") && line.contains("selected")));
    assert!(shell.read("stable.svg").contains("dose") && shell.read("rows.svg").contains("<svg"));

    shell.succeed(&format!("debias {EARLY} --features dose --out intervals.csv"));
    let table = shell.read("intervals.csv");
    let cells =
        Vec::from_iter(table.lines().nth(1).unwrap().split(',').skip(1).map(str::parse::<f64>));
    assert!(cells[2].clone().unwrap() < 2.0 && 2.0 < cells[3].clone().unwrap(), "{table}");
}

#[test]
fn an_export_has_the_coefficients_of_the_fit() {
    let shell = study();
    let fit = shell.json(&format!("fit {EARLY} --alpha 0 --reference site=west --out m.json"));
    assert_eq!(fit["features"], serde_json::json!(["dose", "noise", "site=east", "site=north"]));
    let table = shell.succeed("export m.json").stdout;
    let dose = table.lines().find_map(|line| line.strip_prefix("dose,")).unwrap();
    assert_close(
        &[dose.split(',').next().unwrap().parse().unwrap()],
        &numbers(&fit["coef"])[..1],
        1e-12,
    );
    assert!(shell.run("export m.json --format plink-score").stderr.contains("PLINK"));
}

#[test]
fn each_target_gets_the_fit_of_its_own_rows() {
    let (shell, flags) = (study(), "--alpha 0.05 --tol 1e-12");
    let both = shell.json(&format!("fit study.csv --target early,late --each-target {flags}"));
    let alone =
        shell.json(&format!("fit study.csv --target late --ignore early --drop-missing {flags}"));
    assert_close(&numbers(&both["late"]["objective"]), &numbers(&alone["objective"]), 1e-9);
}
