//! No files import each other in a circle.
//!
//! A file imports another if one of its private `use` items leads there, through any re-exports.

use std::collections::{BTreeMap, BTreeSet};
use std::fs;
use std::path::Path;

use syn::{Item, UseTree, Visibility};
use xtask::workspace;

type Module = Vec<String>;

/// What one file's `use` items name, as paths from the root of the crate.
#[derive(Default)]
struct Uses {
    imports: Vec<Module>,
    /// The path behind each name that they bring in, privately or not.
    names: BTreeMap<String, Module>,
}

fn leaves(tree: &UseTree, mut path: Module, found: &mut Vec<Module>) {
    match tree {
        UseTree::Path(next) => {
            path.push(next.ident.to_string());
            leaves(&next.tree, path, found);
        }
        UseTree::Group(group) => {
            group.items.iter().for_each(|tree| leaves(tree, path.clone(), found))
        }
        UseTree::Name(syn::UseName { ident }) | UseTree::Rename(syn::UseRename { ident, .. }) => {
            path.extend((ident != "self").then(|| ident.to_string()));
            found.push(path);
        }
        UseTree::Glob(_) => found.push(path),
    }
}

/// Reads the module in `file`, and those below it, but for tests.
fn read(file: &Path, module: Module, all: &mut BTreeMap<Module, Uses>) {
    let items = syn::parse_file(&fs::read_to_string(file).unwrap()).unwrap().items;
    let (mut children, mut uses) = (vec![], Uses::default());
    for item in &items {
        if let Item::Mod(child) = item
            && child.content.is_none()
            && child.ident != "tests"
        {
            let (name, folder) = (child.ident.to_string(), file.parent().unwrap());
            let mut places = [format!("{name}.rs"), format!("{name}/mod.rs")]
                .map(|place| folder.join(place))
                .into_iter();
            read(
                &places.find(|place| place.exists()).unwrap(),
                [&module[..], std::slice::from_ref(&name)].concat(),
                all,
            );
            children.push(name);
        }
    }
    for item in &items {
        let (Item::Use(item), mut paths) = (item, vec![]) else { continue };
        leaves(&item.tree, vec![], &mut paths);
        for path in paths {
            let ups = path.iter().take_while(|part| *part == "super").count();
            let path = match path[0].as_str() {
                "crate" => path[1..].to_vec(),
                "super" => [&module[..module.len() - ups], &path[ups..]].concat(),
                _ if children.contains(&path[0]) => [&module[..], &path].concat(),
                _ => vec!["::".to_owned(), path[path.len() - 1].clone()],
            };
            uses.imports.extend(matches!(item.vis, Visibility::Inherited).then(|| path.clone()));
            uses.names.extend(path.last().cloned().map(|name| (name, path)));
        }
    }
    all.insert(module, uses);
}

/// The module that defines `path`, unless that is in another crate.
fn home(path: &[String], all: &BTreeMap<Module, Uses>) -> Option<Module> {
    if path.first().is_some_and(|first| first == "::") {
        return None;
    }
    let depth = (0..=path.len()).rfind(|&depth| all.contains_key(&path[..depth]))?;
    match path.get(depth).and_then(|name| all[&path[..depth]].names.get(name)) {
        Some(source) if source != path => home(source, all),
        _ => Some(path[..depth].to_vec()),
    }
}

/// The modules, of the crate whose top file is `root`, from which imports lead back to themselves.
fn in_circles(root: &Path) -> Vec<String> {
    let mut all = BTreeMap::new();
    read(root, vec![], &mut all);
    let imported = |module: &Module| -> Vec<Module> {
        all[module]
            .imports
            .iter()
            .filter_map(|path| home(path, &all))
            .filter(|other| other != module)
            .collect()
    };
    let returns = |start: &&Module| {
        let (mut seen, mut waiting) = (BTreeSet::new(), imported(start));
        while let Some(module) = waiting.pop() {
            if seen.insert(module.clone()) {
                waiting.extend(imported(&module));
            }
        }
        seen.contains(*start)
    };
    all.keys().filter(returns).map(|module| module.join("::")).collect()
}

#[test]
fn no_files_import_each_other() {
    let mut found = vec![];
    for package in workspace::packages().unwrap() {
        for root in ["src/lib.rs", "src/main.rs"].map(|root| package.folder.join(root)) {
            let modules = if root.exists() { in_circles(&root) } else { vec![] };
            found.extend(modules.iter().map(|module| format!("{}::{module}", package.name)));
        }
    }
    assert!(found.is_empty(), "these import each other: {found:#?}");
}

#[test]
fn a_circle_through_a_re_export_is_seen() {
    let folder = tempfile::tempdir().unwrap();
    let files = [
        ("lib.rs", "mod a; mod b; mod c; pub use a::A;"),
        ("a.rs", "use crate::b::B; pub struct A;"),
        ("b.rs", "use crate::A; pub struct B;"),
        ("c.rs", "use std::fmt; use super::A;"),
    ];
    files.iter().for_each(|(name, text)| fs::write(folder.path().join(name), text).unwrap());
    assert_eq!(in_circles(&folder.path().join("lib.rs")), ["a", "b"]);
}
