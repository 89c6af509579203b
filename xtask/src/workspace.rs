//! The workspace's packages, as Cargo reports them.

use std::{
    env,
    path::{Path, PathBuf},
    process::Command,
};

use anyhow::{Context, Result, ensure};
use serde_json::Value;

/// A member of the workspace.
pub struct Package {
    /// Its name in `Cargo.toml`.
    pub name: String,
    /// The folder that holds its `Cargo.toml`.
    pub folder: PathBuf,
    /// Its direct dependencies of every kind: normal, optional, build and development.
    pub dependencies: Vec<String>,
}

/// The top folder of the checkout.
pub fn root() -> &'static Path {
    let xtask = Path::new(env!("CARGO_MANIFEST_DIR"));
    xtask.parent().unwrap_or(xtask)
}

/// A Cargo subcommand aimed at this workspace, whatever the current folder is.
pub fn cargo(subcommand: &str) -> Command {
    let mut command = Command::new(env::var_os("CARGO").unwrap_or_else(|| "cargo".into()));
    command.args([subcommand, "--manifest-path"]).arg(root().join("Cargo.toml"));
    command
}

fn output(command: &mut Command) -> Result<String> {
    let output = command.output().context("cannot start cargo")?;
    ensure!(output.status.success(), "{}", String::from_utf8_lossy(&output.stderr));
    Ok(String::from_utf8(output.stdout)?)
}

/// All members, sorted by name.
pub fn packages() -> Result<Vec<Package>> {
    let text = output(cargo("metadata").args(["--no-deps", "--format-version", "1"]))?;
    let metadata: Value = serde_json::from_str(&text)?;
    let mut packages = elements(&metadata["packages"])
        .map(package)
        .collect::<Option<Vec<_>>>()
        .context("cannot understand the output of `cargo metadata`")?;
    packages.sort_by(|a, b| a.name.cmp(&b.name));
    Ok(packages)
}

fn elements(array: &Value) -> impl Iterator<Item = &Value> {
    array.as_array().into_iter().flatten()
}

fn package(entry: &Value) -> Option<Package> {
    let name = |entry: &Value| entry["name"].as_str().map(String::from);
    Some(Package {
        name: name(entry)?,
        folder: Path::new(entry["manifest_path"].as_str()?).parent()?.into(),
        dependencies: elements(&entry["dependencies"]).filter_map(name).collect(),
    })
}

/// Everything that a user of `package` builds under Cargo's flag for `features`, at any depth.
pub fn built_with(package: &str, features: &str) -> Result<Vec<String>> {
    let options = [features, "--edges", "normal,build", "--prefix", "none"];
    let tree = output(cargo("tree").args(["--package", package]).args(options))?;
    Ok(tree.lines().filter_map(|line| line.split(' ').next()).map(String::from).collect())
}
