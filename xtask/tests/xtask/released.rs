//! Today's Rust surface against the first release's. Additions pass, and so does an item that moved to
//! another crate and is re-exported under its old path.

use std::collections::{BTreeMap, BTreeSet};

use xtask::{public_api, workspace};

const RELEASED: &str = include_str!("fixtures/public-api-0.1.0.txt");

/// Today's spelling and the release's, where today's takes every call that the release's took.
const RESPELLED: [(&str, &str); 5] = [
    ("pub const fn", "pub fn"),
    ("impl<'a> ColumnSink<'a>", "impl ColumnSink<'_>"),
    // The extrapolator has gained a type parameter, whose default is the old type.
    ("struct Extrapolator<T = f64>", "struct Extrapolator"),
    ("impl<T: Float> Extrapolator<T>", "impl Extrapolator"),
    ("&[T]", "&[f64]"),
];

type Surface = BTreeMap<String, BTreeSet<String>>;

/// What a listing says of each path, with each derived trait as a fact of its own.
fn surface(listing: &str) -> Surface {
    let mut surface = Surface::new();
    let lines = listing.lines().filter(|line| !line.starts_with('#'));
    for (path, text) in lines.filter_map(|line| line.split_once(": ")) {
        let facts = surface.entry(path.to_owned()).or_default();
        let derived = text.strip_prefix("#[derive(").and_then(|rest| rest.split_once(")] "));
        let (traits, declaration) = derived.unwrap_or(("", text));
        facts.extend(traits.split_terminator(", ").map(|name| format!("derives {name}")));
        facts.insert(declaration.to_owned());
    }
    surface
}

/// The facts of `path`, and of the item that it re-exports.
fn facts(surface: &Surface, path: &str) -> BTreeSet<String> {
    let own = surface.get(path).cloned().unwrap_or_default();
    let sources = own.iter().filter_map(|fact| fact.strip_prefix("pub use "));
    sources.flat_map(|source| facts(surface, source)).chain(own.iter().cloned()).collect()
}

/// What `old` promised and `new` lacks, and what `new` demands of those who implement an old trait.
fn breaks(old: &str, new: &str) -> Vec<String> {
    let (old, new) = (surface(old), surface(new));
    let mut breaks = vec![];
    for (path, promised) in &old {
        let today = facts(&new, path);
        breaks.extend(promised.difference(&today).map(|fact| format!("- {path}: {fact}")));
        let is_closed = promised.iter().any(|fact| fact.starts_with("pub enum "));
        let is_demand = |fact: &&String| {
            fact.starts_with("required ") || is_closed && fact.starts_with("variant ")
        };
        let before = facts(&old, path);
        let demands = today.difference(&before).filter(is_demand);
        breaks.extend(demands.map(|fact| format!("+ {path}: {fact}")));
    }
    breaks
}

#[test]
fn the_first_releases_items_are_all_there() {
    let mut today = String::new();
    for package in workspace::packages().unwrap() {
        let Some(root) = package.published_library else { continue };
        let name = package.name.replace('-', "_");
        today.extend(package.manifest_promises.iter().map(|line| format!("{name}: {line}\n")));
        today += &public_api::list(&name, &root).unwrap();
    }
    let respelled = RESPELLED.iter().fold(today.clone(), |text, (new, old)| text.replace(new, old));
    let breaks = breaks(RELEASED, &(today + &respelled));
    assert!(breaks.is_empty(), "these may break the users of 0.1.0:\n{}", breaks.join("\n"));
}

#[test]
fn a_move_or_an_addition_is_no_break_and_a_loss_or_a_demand_is_one() {
    let old = "a::S: #[derive(Clone)] pub struct S\na::T: pub trait T\na::E: pub enum E";
    let moved = "a::S: pub use b::S\nb::S: #[derive(Clone, Copy)] pub struct S\n\
                 a::T: pub trait T\na::T: provided fn f()\na::E: pub enum E";
    assert_eq!(breaks(old, moved), [""; 0]);
    let broken = moved.replace("Clone, ", "").replace("provided", "required") + "\na::E: variant A";
    assert_eq!(
        breaks(old, &broken),
        ["+ a::E: variant A", "- a::S: derives Clone", "+ a::T: required fn f()"]
    );
}
