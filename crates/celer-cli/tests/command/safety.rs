//! Names stay text, files stay whole, and pipes may close.

use std::fs;

use crate::shell::{Shell, trial};

#[test]
fn names_and_labels_stay_text() {
    let shell = Shell::new();
    let text = shell
        .read("trial.csv")
        .replace("dose", "<script>&\x1b[2J")
        .replace("well", "=1+1")
        .replace("ill", "@é");
    shell.write("trial.csv", text);
    for command in ["fit --alpha 0.05", "path --n-alphas 5"] {
        let run = shell.succeed(&format!(
            "{command} {} --loss logistic --out model.json --plot plot.svg",
            trial("outcome")
        ));
        assert!(run.stdout.contains(r"<script>&\u{1b}[2J") && !run.stdout.contains('\x1b'));
        let svg = shell.read("plot.svg");
        assert!(
            svg.contains(r"&lt;script&gt;&amp;\u{1b}[2J")
                && !svg.contains("<script")
                && !svg.contains('\x1b')
        );
    }
    shell.succeed("predict model.json trial.csv --out classes.csv");
    let csv = shell.read("classes.csv");
    assert!(csv.starts_with("\u{feff}prediction\n"));
    assert!(csv.lines().skip(1).all(|line| line == "'=1+1" || line == "'@é"), "{csv}");
}

#[test]
fn plots_draw_every_curve_even_of_odd_grids() {
    let shell = Shell::new();
    shell.succeed("cv trial.libsvm --n-alphas 7 --min-ratio 0.1 --l1-ratio 0.5,1 --plot cv.svg");
    let svg = shell.read("cv.svg");
    // The first points lie far above the region of the minimum.
    assert!((4..14).contains(&svg.matches(r#"r="2""#).count()) && svg.contains("l1 ratio 1"));
    assert!(svg.contains("l1 ratio 0.5") && svg.contains("(chosen)"));
    for line in [
        "path --alphas 0.1",
        "path --alphas 1,0",
        "path --alphas 0",
        "fit --alpha 99",
        "cv --alphas 99",
    ] {
        shell.succeed(&format!("{line} trial.libsvm --plot plot.svg"));
        assert!(shell.read("plot.svg").trim_end().ends_with("</svg>"), "{line}");
    }
}

#[test]
fn a_standardized_path_is_drawn_the_same_in_any_units() {
    let shell = Shell::new();
    shell.write("scaled", shell.read("trial.libsvm").replace(" 2:", "e3 2:"));
    let texts = |file: &str| {
        shell.succeed(&format!("path {file} --standardize --n-alphas 5 --plot plot.svg"));
        shell
            .read("plot.svg")
            .lines()
            .filter(|line| !line.starts_with('<'))
            .collect::<Vec<_>>()
            .join(" ")
    };
    assert!(texts("scaled").contains("standard deviation"));
    assert_eq!(texts("scaled"), texts("trial.libsvm"));
}

#[test]
fn a_failure_leaves_old_outputs_alone() {
    let shell = Shell::new();
    shell.write("model.json", "old");
    assert_eq!(shell.run("fit trial.csv --alpha 1 --out model.json").code, 2);
    assert_eq!(
        shell.run("fit trial.libsvm --alpha 1 --out model.json --plot absent/plot.svg").code,
        1
    );
    assert_eq!(shell.read("model.json"), "old");

    // A second name for the old file shows that it was replaced, never written over.
    fs::hard_link(shell.path("model.json"), shell.path("backup")).unwrap();
    shell.succeed("fit trial.libsvm --alpha 1 --out model.json");
    assert_eq!(shell.read("backup"), "old");
    assert_eq!(fs::read_dir(shell.path("")).unwrap().count(), 4, "no draft is left behind");
}

#[test]
fn a_closed_pipe_is_quiet() {
    let shell = Shell::new();
    let (reader, writer) = std::io::pipe().unwrap();
    drop(reader);
    let output =
        shell.command("path trial.libsvm --out model.json").stdout(writer).output().unwrap();
    assert_eq!((output.status.code(), &output.stderr[..]), (Some(0), &b""[..]));
    assert!(shell.path("model.json").exists());
}

#[test]
fn an_output_named_as_standard_output_is_appended_to_it() {
    let shell = Shell::new();
    for name in ["-", "/dev/stdout"] {
        shell.write("log", "old\n");
        let log = fs::File::options().append(true).open(shell.path("log")).unwrap();
        let mut command = shell.command(&format!("fit trial.libsvm --alpha 1 --out {name}"));
        assert!(command.stdout(log).status().unwrap().success());
        let log = shell.read("log");
        assert!(log.starts_with("old\n{\"format\"") && log.contains("Certificate"), "{log}");
    }
    assert!(!shell.path("-").exists());
}

#[test]
fn files_that_are_joined_must_name_their_rows_alike() {
    let shell = Shell::new();
    let rows = |header: &str, names: [&str; 3]| {
        format!("{header}\n{},1\n{},2\n{},4\n", names[0], names[1], names[2])
    };
    let (people, from_0) = (["Ann", "Bo", "Cy"], ["0", "1", "2"]);
    let cases = [
        (people, rows(",v", people), 0, ""),
        (people, rows(",v", ["Ann", "Cy", "Bo"]), 0, "matched by name"),
        (people, rows("id,v", ["Bo", "Cy", "Di"]), 2, r#"row 1 is called "Bo" here and "Ann""#),
        (from_0, rows(",v", ["2", "0", "1"]), 0, "matched by name"),
        (from_0, rows(",v", ["1", "2", "3"]), 0, "matched by position"),
        (from_0, rows(",v", people), 0, "matched by position"),
    ];
    for (names, other, code, words) in cases {
        shell.write("x.csv", rows(",a", names));
        shell.write("y.csv", "y\n1\n3\n2\n");
        shell.write("other.csv", &other);
        for flags in ["", "y.csv --sample-weights-file", "y.csv --offset-file"] {
            let run = shell.run(&format!("fit x.csv --alpha 1 --target-file {flags} other.csv"));
            assert!(run.code == code && run.stderr.contains(words), "{other}{}", run.stderr);
        }
    }
}

#[cfg(unix)]
#[test]
fn no_output_changes_an_input_however_that_was_opened() {
    let shell = Shell::new();
    shell.succeed("fit trial.libsvm --alpha 1 --out model.json");
    fs::create_dir(shell.path("set")).unwrap();
    fs::hard_link(shell.path("trial.libsvm"), shell.path("hard")).unwrap();
    for link in ["soft", "set/X.mtx.gz"] {
        std::os::unix::fs::symlink(shell.path("trial.libsvm"), shell.path(link)).unwrap();
    }
    let before = shell.read("trial.libsvm");
    let open =
        || fs::File::options().read(true).append(true).open(shell.path("trial.libsvm")).unwrap();
    for line in [
        "predict model.json - --out trial.libsvm",
        "predict model.json /dev/stdin --out soft",
        "predict model.json hard --out trial.libsvm",
        "predict model.json trial.libsvm --out /dev/fd/0",
        "fit - --alpha 1 --out ./trial.libsvm",
        "fit set --alpha 1 --out trial.libsvm",
    ] {
        let output = shell.command(line).stdin(open()).output().unwrap();
        assert!(String::from_utf8_lossy(&output.stderr).contains("also an input"), "{line}");
    }
    let appended =
        shell.command("predict model.json trial.libsvm").stdout(open()).output().unwrap();
    assert_eq!((appended.status.code(), shell.read("trial.libsvm")), (Some(2), before));

    std::os::unix::fs::symlink("new.json", shell.path("link.json")).unwrap();
    shell.succeed("fit trial.libsvm --alpha 1 --out link.json");
    assert!(shell.path("link.json").is_symlink() && shell.path("new.json").is_file());
}
