//! A scratch folder with small simulated files, in which to run the program.

use std::fs;
use std::io::Write;
use std::path::PathBuf;
use std::process::{Command, Stdio};

use rand::{Rng, SeedableRng};
use rand_chacha::ChaCha8Rng;
use serde_json::Value;
use tempfile::TempDir;

/// Makes the first four columns of `trial.csv` its only features, with `target` to predict.
pub fn trial(target: &str) -> String {
    let others = ["response", "pulse", "visits", "outcome", "grade", "share"].into_iter();
    let ignored: Vec<&str> = others.filter(|name| !target.contains(name)).collect();
    format!("trial.csv --target {target} --ignore {}", ignored.join(","))
}

pub struct Shell(TempDir);

pub struct Run {
    pub code: i32,
    pub stdout: String,
    pub stderr: String,
}

impl Shell {
    /// Holds `trial.csv`, and its features and response again as `trial.libsvm`.
    pub fn new() -> Self {
        let mut rng = ChaCha8Rng::seed_from_u64(7);
        let mut csv =
            "dose,age,weight,noise,response,pulse,visits,outcome,grade,share\n".to_owned();
        let mut libsvm = String::new();
        for row in 0..60 {
            let [dose, age, weight, noise, error] =
                [(); 5].map(|()| f64::from(rng.random_range(-20..=20)) / 10.0);
            let response = format!("{:.2}", 5.0 + 2.0 * dose - age + 0.3 * weight + 0.5 * error);
            let (pulse, visits) =
                (dose + weight + 0.2 * noise, (0.5 + 0.6 * dose + 0.2 * error).exp().round());
            let outcome = if dose - age + error > 0.0 { "well" } else { "ill" };
            let grade = ["low", "mid", "high"]
                [usize::from(dose + error > -0.7) + usize::from(dose + error > 0.7)];
            csv += &format!(
                "{dose},{age},{weight},{noise},{response},{pulse:.2},{visits},{outcome},{grade},{}\n",
                row % 3
            );
            libsvm += &format!("{response} 1:{dose} 2:{age} 3:{weight} 4:{noise}\n");
        }
        let shell = Self(tempfile::tempdir().unwrap());
        shell.write("trial.csv", csv);
        shell.write("trial.libsvm", libsvm);
        shell
    }

    pub fn path(&self, name: &str) -> PathBuf {
        self.0.path().join(name)
    }

    pub fn write(&self, name: &str, contents: impl AsRef<[u8]>) {
        fs::write(self.path(name), contents).unwrap();
    }

    pub fn read(&self, name: &str) -> String {
        fs::read_to_string(self.path(name)).unwrap()
    }

    /// Writes a two-dimensional array, stored column after column.
    pub fn write_npy(&self, name: &str, descr: &str, (n, p): (usize, usize), bytes: &[u8]) {
        let header =
            format!("{{'descr': '{descr}', 'fortran_order': True, 'shape': ({n}, {p}), }}");
        self.write(
            name,
            [b"\x93NUMPY\x01\x00\x76\x00", format!("{header:<117}\n").as_bytes(), bytes].concat(),
        );
    }

    pub fn command(&self, line: &str) -> Command {
        let mut command = Command::new(env!("CARGO_BIN_EXE_celer"));
        command.args(line.split_whitespace()).current_dir(&self.0).env_remove("COLUMNS");
        command.stdin(Stdio::piped()).stdout(Stdio::piped()).stderr(Stdio::piped());
        command
    }

    pub fn pipe(&self, input: &str, line: &str) -> Run {
        let mut child = self.command(line).spawn().unwrap();
        child.stdin.take().unwrap().write_all(input.as_bytes()).unwrap();
        let output = child.wait_with_output().unwrap();
        let text = |bytes| String::from_utf8(bytes).unwrap();
        Run {
            code: output.status.code().unwrap(),
            stdout: text(output.stdout),
            stderr: text(output.stderr),
        }
    }

    pub fn run(&self, line: &str) -> Run {
        self.pipe("", line)
    }

    #[track_caller]
    pub fn succeed(&self, line: &str) -> Run {
        let run = self.run(line);
        assert_eq!(run.code, 0, "celer {line}\n{}", run.stderr);
        run
    }

    #[track_caller]
    pub fn json(&self, line: &str) -> Value {
        serde_json::from_str(&self.succeed(&format!("{line} --json")).stdout).unwrap()
    }

    /// The commands with all that they print and their exit codes, for a snapshot.
    pub fn transcript(&self, lines: &[&str]) -> String {
        let one = |line: &&str| {
            let Run { code, stdout, stderr } = self.run(line);
            let stderr: String = stderr.lines().map(|line| format!("stderr> {line}\n")).collect();
            format!("$ celer {line}\n{}exit {code}\n", steady(&(stdout + &stderr)))
        };
        lines.iter().map(one).collect::<Vec<_>>().join("\n")
    }
}

/// Hides what varies with the processor and the solver's tuning: last digits, gaps, passes, and the
/// padding that follows from their widths.
fn steady(text: &str) -> String {
    let word = |piece: &str| {
        let number = piece.trim_end_matches([' ', ',', ';', ':', '\n']);
        match number.parse::<f64>() {
            Ok(_) if number.contains('e') && number.contains('.') => piece.replace(number, "[gap]"),
            Ok(value) if number.contains('.') && !number.ends_with('.') => {
                piece.replace(number, &format!("{value:.2e}").parse::<f64>().unwrap().to_string())
            }
            _ => piece.to_owned(),
        }
    };
    let line = |line: &str| {
        let line = match line.rsplit_once(", in ") {
            Some((start, end)) if end.ends_with("over the data.") => {
                format!("{start}, in [passes] over the data.")
            }
            _ => line.split_whitespace().collect::<Vec<_>>().join(" "),
        };
        (line + "\n").split_inclusive([' ', ',']).map(word).collect::<String>()
    };
    text.lines().map(line).collect()
}

/// The numbers of a JSON value, with any lists flattened.
pub fn numbers(value: &Value) -> Vec<f64> {
    match value {
        Value::Array(items) => items.iter().flat_map(numbers).collect(),
        _ => vec![value.as_f64().unwrap_or_else(|| panic!("{value} is not a number"))],
    }
}

#[track_caller]
pub fn assert_close(actual: &[f64], expected: &[f64], tolerance: f64) {
    let is_close = actual.iter().zip(expected).all(|(a, b)| (a - b).abs() <= tolerance);
    assert!(is_close && actual.len() == expected.len(), "{actual:?}\nis not\n{expected:?}");
}
