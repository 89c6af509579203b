//! Categories, labels and missing values, from the file to the prediction.

use serde_json::json;

use crate::shell::{Shell, assert_close, numbers};

const FIT: &str = "--target response --alpha 0.01 --tol 1e-12";

/// `coded.csv` is what a careful person would make of `table.csv`.
fn shell() -> Shell {
    let shell = Shell::new();
    let (mut table, mut coded) =
        ("dose,grade,outcome,response\n".to_owned(), "dose,h,l,m,well,response\n".to_owned());
    for line in shell.read("trial.csv").lines().skip(1) {
        let cells: Vec<&str> = line.split(',').collect();
        let (dose, response, outcome, grade) = (cells[0], cells[4], cells[7], cells[8]);
        let [h, l, m, well] =
            [grade == "high", grade == "low", grade == "mid", outcome == "well"].map(u8::from);
        table += &format!("{dose},{grade},{outcome},{response}\n");
        coded += &format!("{dose},{h},{l},{m},{well},{response}\n");
    }
    shell.write("table.csv", table);
    shell.write("coded.csv", coded);
    shell
}

#[test]
fn a_columns_name_covers_its_levels() {
    let shell = shell();
    let cases = [
        ("", ""),
        ("--penalty-weights grade=9,outcome=0", "--penalty-weights 1,9,9,9,0"),
        ("--penalty-weights grade=low=0,Grade=9", "--penalty-weights 1,9,0,9,1"),
        ("--penalty-weights 2,9,0", "--penalty-weights 2,9,9,9,0"),
        ("--group-levels --penalty-weights grade=3", "--groups a,b,b,b,c --penalty-weights b=3"),
        ("--group-levels --group-ratio 0.5", "--groups a,b,b,b,c --group-ratio 0.5"),
        (
            "--groups dose=g,outcome=g --penalty-weights grade=9",
            "--groups g,a,b,c,g --penalty-weights 1.4142135623730951,9,9,9",
        ),
    ];
    for (flags, by_hand) in cases {
        let fit = shell.json(&format!("fit table.csv {FIT} {flags} --out table.json"));
        shell.succeed(&format!("fit coded.csv {FIT} {by_hand} --out coded.json"));
        assert_eq!(
            fit["features"],
            json!(["dose", "grade=high", "grade=low", "grade=mid", "outcome=well"])
        );
        let [ours, theirs] = ["table", "coded"].map(|name| {
            numbers(&shell.json(&format!("predict {name}.json {name}.csv"))["predictions"])
        });
        assert_close(&ours, &theirs, 1e-5);
    }
}

#[test]
fn a_table_without_a_header_is_coded_by_position() {
    let shell = shell();
    shell.write("bare.csv", shell.read("table.csv").split_once('\n').unwrap().1);
    let fit = shell.json("fit bare.csv --target last --alpha 0.01 --out model.json");
    assert_eq!(fit["features"][2], "x2=low");
    let [coef, intercept] = ["coef", "intercept"].map(|key| numbers(&fit[key]));
    for rows in ["0,low,ill,7\n", "0,low,ill\n"] {
        shell.write("new.csv", rows);
        assert_close(
            &numbers(&shell.json("predict model.json new.csv")["predictions"]),
            &[intercept[0] + coef[2]],
            1e-12,
        );
    }
    assert!(shell.run("predict model.json trial.libsvm").stderr.contains("needs a table"));
}

#[test]
fn version_2_stays_readable() {
    let shell = Shell::new();
    shell.write("model.json", include_str!("fixtures/model-v2.json"));
    shell.write("new.csv", "site,price,dose\nwest,$2,1\nNA,$1,NA\nisland,3,0\n");
    let run = shell.succeed("predict model.json new.csv");
    assert_eq!(run.stdout, "prediction\n123.0\n1013.5\n31.0\n");
    assert!(
        run.stderr.contains("\"island\"") && run.stderr.contains("filled in"),
        "{}",
        run.stderr
    );
    assert_eq!(
        shell.succeed("predict model.json new.csv --drop-missing").stdout,
        "row,prediction\n1,123.0\n3,31.0\n"
    );
    shell.write("model.json", include_str!("fixtures/model-v1.json"));
    assert!(
        shell.run("predict model.json new.csv --impute").stderr.contains("fit it with --impute")
    );
}

#[test]
fn labels_keep_what_numbers_would_lose() {
    let shell = Shell::new();
    let cases = [
        (["100", "042"], ["042", "100"]),
        (["1.10", "1.1"], ["1.1", "1.10"]),
        (["10", "09"], ["09", "10"]),
        (["+1", "-1.0"], ["-1", "1"]),
        (
            ["12345678901234567891", "12345678901234567890"],
            ["12345678901234567890", "12345678901234567891"],
        ),
    ];
    for ([high, low], classes) in cases {
        shell.write("table", format!("a,y\n1,{high}\n2,{high}\n-1,{low}\n-2,{low}\n"));
        shell.write("pairs", format!("{high} 1:1\n{high} 1:2\n{low} 1:-1\n{low} 1:-2\n"));
        shell.write("table-new", format!("a,y\n3,{high}\n"));
        shell.write("pairs-new", format!("{high} 1:3\n"));
        for (file, flags) in [("table", "--target y"), ("pairs", "")] {
            let fit = shell
                .json(&format!("fit {file} {flags} --loss logistic --alpha 0.01 --out model.json"));
            assert_eq!(fit["classes"], json!(classes));
            let answer = shell.json(&format!("predict model.json {file}-new"));
            assert_eq!(
                (&answer["predictions"][0], &answer["score"]["accuracy"]),
                (&json!(classes[1]), &json!(1.0))
            );
        }
    }
}

#[test]
fn classes_without_rows_and_flags_without_effect_are_named() {
    let shell = shell();
    shell.write("t.csv", "a,w,y\n1,1,p\n2,1,p\n3,1,q\n4,1,q\n5,0,rare\n6,1,q\n-1,1,p\n");
    for (line, words) in [
        (
            "fit t.csv --target y --loss multinomial --sample-weights w --alpha 0.1",
            "never predicted: rare",
        ),
        (
            "path t.csv --target y --loss multinomial --sample-weights w --n-alphas 2",
            "never predicted: rare",
        ),
        (
            "cv t.csv --target y --loss multinomial --ignore w --n-alphas 3",
            "no row of class \"rare\"",
        ),
        ("cv trial.libsvm --n-alphas 3 --min-ratio 0.5", "lower --min-ratio"),
        ("cv trial.libsvm --alphas 2,1", "smaller --alphas"),
        ("path --n-alphas 2 --delimiter tab", "no effect"),
        ("path trial.libsvm --n-alphas 1 --min-ratio 0.5", "--min-ratio has no effect"),
        ("fit trial.libsvm --alpha 1 --group-levels", "--group-levels has no effect"),
    ] {
        let run = shell.succeed(line);
        assert!(run.stderr.contains(words), "{line}: {}", run.stderr);
    }
}
