//! The main job on real data, found in the folder that `CELER_DATA` names.

use std::path::Path;

use serde_json::Value;

use crate::shell::{Shell, numbers};

#[test]
#[ignore = "needs the data sets in CELER_DATA"]
fn the_main_job_solves_the_papers_sets() {
    let data = std::env::var_os("CELER_DATA").expect("CELER_DATA names the folder of data sets");
    let data = std::path::absolute(Path::new(&data)).unwrap();
    let cases = [
        ("leukemia", "squared", 7129),
        ("leukemia", "logistic", 7129),
        ("reuters", "logistic", 17_034),
        ("news20", "squared", 559_350),
        ("meg", "squared", 7498),
        ("libsvm/agaricus.txt.train", "logistic", 126),
    ];
    for (name, loss, n_features) in cases {
        let shell = Shell::new();
        let line = format!("path --loss {loss} --n-alphas 5 --min-ratio 0.05 --json");
        let output = shell.command(&line).arg(data.join(name)).output().unwrap();
        assert!(output.status.success(), "{name}: {}", String::from_utf8_lossy(&output.stderr));
        let path: Value = serde_json::from_slice(&output.stdout).unwrap();
        let [objectives, gaps, nonzeros] =
            ["objectives", "gaps", "nonzeros"].map(|key| numbers(&path[key]));
        assert_eq!(path["n_features"], n_features);
        assert!(
            gaps.len() == 5 && gaps.iter().all(|gap| *gap <= 1e-6 * objectives[0]),
            "{name}: {gaps:?}"
        );
        assert!(nonzeros[0] == 0.0 && nonzeros[4] > 0.0, "{name}: {nonzeros:?}");
    }
}
