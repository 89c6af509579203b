//! The help of every command.

use crate::shell::Shell;

#[test]
fn every_command() {
    let shell = Shell::new();
    for command in ["", "fit", "path", "cv", "predict", "validate", "stability", "debias", "export"]
    {
        let name = if command.is_empty() { "celer" } else { command };
        insta::assert_snapshot!(name, shell.succeed(&format!("{command} --help")).stdout);
    }
}
