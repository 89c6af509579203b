//! PLINK files and covariates, against the same numbers in a table.

use rand::{Rng, SeedableRng};
use rand_chacha::ChaCha8Rng;
use serde_json::Value;

use crate::shell::{Shell, assert_close, numbers};

/// Not a multiple of four, so that each variant is padded.
const N: usize = 67;
const P: usize = 9;

/// For each variant, each sample's copies of the first allele.
type Calls = Vec<Vec<Option<u8>>>;

fn calls() -> Calls {
    let mut rng = ChaCha8Rng::seed_from_u64(3);
    let mut call = |_| Some(rng.random_range(0..3)).filter(|_| rng.random_bool(0.9));
    (0..P).map(|_| (0..N).map(&mut call).collect()).collect()
}

fn filled(calls: &Calls, variant: usize, sample: usize) -> f64 {
    let known = calls[variant].iter().flatten().map(|&copies| f64::from(copies));
    let mean = known.clone().sum::<f64>() / known.count() as f64;
    calls[variant][sample].map_or(mean, f64::from)
}

fn age(sample: usize) -> usize {
    30 + sample * 7 % 23
}

fn height(calls: &Calls, sample: usize) -> f64 {
    let genetic = 3.0 * filled(calls, 1, sample) - 2.0 * filled(calls, 6, sample);
    genetic + 0.1 * age(sample) as f64 + (sample as f64).sin()
}

/// Writes these `variants`, each with whether its alleles are swapped.
fn write(
    shell: &Shell,
    stem: &str,
    variants: &[(usize, bool)],
    phenotype: impl Fn(usize) -> String,
) {
    let (calls, mut bed, mut bim) = (calls(), vec![0x6c, 0x1b, 1], String::new());
    for &(variant, is_swapped) in variants {
        let code = |call: &Option<u8>| {
            call.map_or(1, |copies| {
                [3, 2, 0][usize::from(if is_swapped { 2 - copies } else { copies })]
            })
        };
        let byte =
            |four: &[Option<u8>]| four.iter().rev().fold(0, |byte, call| byte << 2 | code(call));
        bed.extend(calls[variant].chunks(4).map(byte));
        bim += &format!(
            "1\trs{variant}\t0\t{variant}00\t{}\n",
            if is_swapped { "G\tA" } else { "A\tG" }
        );
    }
    shell.write(&format!("{stem}.bed"), bed);
    shell.write(&format!("{stem}.bim"), bim);
    let line = |i| format!("fam{} id{i} 0 0 1 {}\n", i / 2, phenotype(i));
    shell.write(&format!("{stem}.fam"), String::from_iter((0..N).map(line)));
}

fn all() -> Vec<(usize, bool)> {
    (0..P).map(|variant| (variant, false)).collect()
}

/// The study as PLINK files with covariates, and as a table of those samples that have a phenotype.
fn study() -> Shell {
    let (shell, calls) = (Shell::new(), calls());
    let phenotype = |i| match i {
        5 => "NA".to_owned(),
        11 => "-9".to_owned(),
        _ => height(&calls, i).to_string(),
    };
    write(&shell, "study", &all(), phenotype);
    let covariates = |i: usize| format!("{} {}", age(i), ["north", "south", "east"][i % 3]);
    let lines = (0..N).rev().map(|i| format!("fam{} id{i} {}\n", i / 2, covariates(i)));
    shell.write("covariates.txt", format!("FID IID age site\n{}", String::from_iter(lines)));
    let row = |i| {
        let genotypes = String::from_iter((0..P).map(|j| format!("{} ", filled(&calls, j, i))));
        format!("{genotypes}{} {}\n", covariates(i), phenotype(i))
    };
    let header = String::from_iter((0..P).map(|j| format!("rs{j} ")));
    let rows = String::from_iter((0..N).filter(|i| ![5, 11].contains(i)).map(row));
    shell.write("study.csv", format!("{header}age site y\n{rows}").replace(' ', ","));
    shell
}

fn assert_same_fit(found: &Value, expected: &Value) {
    assert_eq!(found["features"], expected["features"]);
    assert_close(&numbers(&found["coef"]), &numbers(&expected["coef"]), 1e-4);
    assert_close(&numbers(&found["objective"]), &numbers(&expected["objective"]), 1e-9);
}

#[test]
fn genotypes_and_covariates_give_the_fit_of_their_table() {
    let (shell, options) = (study(), "--alpha 0.3 --tol 1e-12 --standardize");
    let expected = shell.json(&format!("fit study.csv --target y --ignore age,site {options}"));
    assert_same_fit(&shell.json(&format!("fit study.bed {options}")), &expected);
    let note = shell.succeed(&format!("fit study {options}")).stderr;
    assert!(note.contains("2 of 67") && note.contains("id5"), "{note}");

    let expected =
        shell.json(&format!("fit study.csv --target y --penalty-weights age=0,site=0 {options}"));
    let line = |(i, text): (usize, &str)| {
        format!("{}\n", text.split_once(' ').map_or(i.to_string(), |it| it.1.to_owned()))
    };
    let text = shell.read("covariates.txt");
    shell.write("individuals.txt", String::from_iter(text.lines().enumerate().map(line)));
    for file in ["covariates.txt", "individuals.txt"] {
        let found = shell.json(&format!("fit study.bed --covariates {file} {options}"));
        assert_close(&numbers(&found["objective"]), &numbers(&expected["objective"]), 1e-9);
    }
}

#[test]
fn a_model_file_of_version_2_keeps_its_variants_and_covariates() {
    let (shell, calls) = (study(), calls());
    shell.write("model.json", include_str!("fixtures/model-v2-genotypes.json"));
    write(&shell, "new", &all(), |_| "1.5".to_owned());
    let found = shell.json("predict model.json new.bed --covariates covariates.txt");
    // The model counts the other allele, and has its own value for a missing call.
    let expected = |i: usize| {
        let copies = calls[1][i].map_or(0.25, |copies| f64::from(2 - copies));
        1.0 + 2.0 * copies + 10.0 * age(i) as f64 + [1000.0, 0.0, 0.0][i % 3]
    };
    assert_close(&numbers(&found["predictions"]), &Vec::from_iter((0..N).map(expected)), 1e-12);
}

#[test]
fn phenotypes_are_joined_by_identifier_and_two_is_a_case() {
    let (shell, calls) = (study(), calls());
    let status = |i| 1 + usize::from(height(&calls, i) > 5.0);
    write(&shell, "cases", &all(), |i| status(i).to_string());
    let options = "--loss logistic --alpha 0.05 --tol 1e-12";
    let expected = shell.json(&format!("fit cases.bed {options}"));
    assert_eq!(expected["selected"][0]["feature"], "rs1");
    assert!(numbers(&expected["coef"])[1] > 0.0);
    for (header, has_family) in
        [("", true), ("FID IID ill\n", true), ("#IID ill\n", false), ("", false)]
    {
        let family = |i: usize| if has_family { format!("fam{} ", i / 2) } else { String::new() };
        let lines = (0..N).rev().map(|i| format!("{}id{i} {}\n", family(i), status(i)));
        shell.write("ill.txt", format!("{header}{}", String::from_iter(lines)));
        assert_same_fit(
            &shell.json(&format!("fit study.bed --target-file ill.txt {options}")),
            &expected,
        );
    }
}

#[test]
fn a_model_finds_its_variants_by_name_and_heeds_swapped_alleles() {
    let shell = study();
    shell.succeed("cv study.bed --covariates covariates.txt --alphas 0.6,0.5 --out model.json");
    let predict = |stem: &str| format!("predict model.json {stem}.bed --covariates covariates.txt");
    let expected = numbers(&shell.json(&predict("study"))["predictions"]);
    assert_eq!(expected.len(), N);
    assert!(!shell.succeed(&predict("study")).stderr.contains("by position"));
    write(&shell, "new", &[(6, true), (3, false), (1, false)], |_| "-9".into());
    assert_close(&numbers(&shell.json(&predict("new"))["predictions"]), &expected, 1e-12);

    assert!(shell.run("predict model.json new.bed").stderr.contains("--covariates"));
    shell.write("new.bim", shell.read("new.bim").replace("G\tA", "C\tT"));
    assert!(shell.run(&predict("new")).stderr.contains("\"rs6\" has the alleles \"C/T\""));
    write(&shell, "new", &[(6, false)], |_| "-9".into());
    assert!(shell.run(&predict("new")).stderr.contains("rs1"));
    shell.succeed(&format!("{} --impute", predict("new")));
}

#[test]
fn files_that_disagree_are_refused_and_none_is_replaced() {
    let fails = |damage: &dyn Fn(&Shell), words: &str| {
        let shell = study();
        damage(&shell);
        let run = shell.run("fit study.bed --alpha 1");
        assert!(run.code != 0 && run.stderr.contains(words), "{}", run.stderr);
    };
    let without_lines = |name: &'static str, count| {
        move |shell: &Shell| {
            shell.write(name, String::from_iter(shell.read(name).split_inclusive('\n').skip(count)))
        }
    };
    let cut = |shell: &Shell| {
        shell.write("study.bed", &std::fs::read(shell.path("study.bed")).unwrap()[..100])
    };
    fails(&cut, "cut short");
    fails(&without_lines("study.bim", 1), "would suit 9 variants");
    fails(&without_lines("study.fam", 1), "lost a line");
    fails(&without_lines("study.fam", 8), "65 to 68 samples");
    fails(&|shell| std::fs::remove_file(shell.path("study.bim")).unwrap(), "study.bim");
    assert!(
        study().run("fit study.bed --alpha 1 --out study.fam").stderr.contains("also an input")
    );
}

#[test]
fn covariates_follow_a_table_too() {
    let shell = Shell::new();
    let lines = |header: &str, line: &dyn Fn(usize) -> String| {
        format!("{header}\n{}", String::from_iter((0..30).map(line)))
    };
    shell.write(
        "genes.csv",
        lines("id,a,b,y", &|i| format!("s{i},{},{},{}\n", i % 5, i % 7, i % 5 + age(i))),
    );
    shell.write("ages.csv", lines("id,age", &|i| format!("s{},{}\n", 29 - i, age(29 - i))));
    let fit =
        shell.json("fit genes.csv --target y --covariates ages.csv --alpha 1e4 --out model.json");
    assert!(fit["nonzeros"] == 1 && fit["selected"][0]["feature"] == "age");
    let score = &shell.json("predict model.json genes.csv --covariates ages.csv")["score"];
    assert!(score["r_squared"].as_f64().unwrap() > 0.9, "{score}");
}
