//! The flags are a promise: any change to them shows here.

use crate::shell::Shell;

#[test]
fn every_command() {
    let shell = Shell::new();
    for command in ["", "fit", "path", "cv", "predict"] {
        let name = if command.is_empty() { "celer" } else { command };
        insta::assert_snapshot!(name, shell.succeed(&format!("{command} --help")).stdout);
    }
}

/// A line for each flag in the help of `command`, for its default, and for each word that it takes.
fn flags(command: &str, help: &str) -> Vec<String> {
    let mut lines = vec![];
    for entry in help.split("\n      --").skip(1) {
        let words: Vec<&str> = entry.split_whitespace().collect();
        let (flag, text) = (format!("{command} --{}", words[0]), words.join(" "));
        let bracketed = |label| Some(text.split_once(label)?.1.split_once(']')?.0);
        lines.push(if words[1].starts_with('<') { format!("{flag} VALUE") } else { flag.clone() });
        lines.extend(bracketed("[default: ").map(|value| format!("{flag} default {value}")));
        let choices = bracketed("[possible values: ").into_iter().flat_map(|list| list.split(", "));
        lines.extend(choices.map(|word| format!("{flag} takes {word}")));
    }
    lines
}

#[test]
fn the_first_releases_flags_and_defaults_are_all_there() {
    let shell = Shell::new();
    let of = |command| flags(command, &shell.succeed(&format!("{command} --help")).stdout);
    let today = ["fit", "path", "cv", "predict"].map(of).concat();
    let released = include_str!("fixtures/flags-0.1.0.txt").lines();
    let lost: Vec<&str> = released.filter(|line| !today.iter().any(|kept| kept == line)).collect();
    assert!(lost.is_empty(), "these may break the users of 0.1.0: {lost:#?}");
}
