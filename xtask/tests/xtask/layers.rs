//! Holds the crates to the order of docs/architecture.md.

use xtask::workspace;

/// A crate may depend only on those before it.
const ORDER: [&str; 15] = [
    "celer-linalg",
    "celer-datafits",
    "celer-penalties",
    "celer-solvers",
    "celer-extrapolation",
    "celer-screening",
    "celer-newton",
    "celer-rows",
    "celer",
    "celer-coding",
    "celer-io",
    "celer-workflow",
    "celer-cli",
    "celer-py",
    "celer-r",
];

/// Families of crates for command lines, terminals, plots, data files and Python.
const FRONT_END: [&str; 14] = [
    "anstream",
    "celer-cli",
    "celer-io",
    "celer-py",
    "clap",
    "console",
    "crossterm",
    "csv",
    "indicatif",
    "npyz",
    "numpy",
    "plotters",
    "pyo3",
    "zip",
];

#[test]
fn no_crate_depends_on_a_later_one() {
    let packages = workspace::packages().unwrap();
    let rank = |name: &str| ORDER.iter().position(|entry| *entry == name);
    let is_member = |name: &&String| packages.iter().any(|package| package.name == **name);
    let mut edges = 0;
    for package in
        packages.iter().filter(|p| p.folder.starts_with(workspace::root().join("crates")))
    {
        let name = &package.name;
        let own = rank(name).unwrap_or_else(|| panic!("{name} has no place in the order"));
        for dependency in package.dependencies.iter().filter(is_member) {
            assert!(
                rank(dependency).is_some_and(|other| other <= own),
                "{name} depends on {dependency}"
            );
            edges += 1;
        }
    }
    assert!(edges > 0, "no dependency between the crates was seen");
}

#[test]
fn extrapolation_knows_no_solver() {
    let packages = workspace::packages().unwrap();
    let package = packages.iter().find(|package| package.name == "celer-extrapolation").unwrap();
    let mut all = workspace::built_with(&package.name, "--all-features").unwrap();
    all.extend_from_slice(&package.dependencies);
    assert!(!all.iter().any(|name| name == "celer-solvers"));
}

#[test]
fn the_extrapolator_alone_needs_only_num_traits() {
    let built = workspace::built_with("celer-extrapolation", "--no-default-features").unwrap();
    assert_eq!(built, ["celer-extrapolation", "num-traits", "autocfg"]);
}

#[test]
fn the_facade_brings_no_front_end() {
    let built = workspace::built_with("celer", "--all-features").unwrap();
    assert!(built.iter().any(|name| name == "faer"), "indirect dependencies were not seen");
    for name in built {
        let family = name.split(['-', '_']).next().unwrap();
        assert!(
            !FRONT_END.contains(&family) && !FRONT_END.contains(&name.as_str()),
            "celer pulls in {name}"
        );
    }
}
