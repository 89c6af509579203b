//! A crate's module tree, and what the names in it refer to.

use std::{collections::BTreeMap, fs, path::Path};

use anyhow::{Context, Result};
use syn::{Attribute, Ident, Item, ItemMacro, UseTree, Visibility};

use super::lines;

/// The modules from the crate's root down to one.
pub type ModulePath = Vec<String>;

/// Chains of `use` are cut at this length, because glob imports may form cycles.
const LONGEST_IMPORT_CHAIN: usize = 8;

/// What a name refers to.
#[derive(Clone, PartialEq)]
pub enum Target {
    Module(ModulePath),
    /// The item at this position of this module.
    Item(ModulePath, usize),
    /// Something in another crate, or an enum's variant, by its path.
    Foreign(String),
}

/// A name that a module defines or imports.
pub struct Binding {
    pub name: String,
    pub condition: String,
    pub target: Target,
}

/// A name as written in a module, before its import is followed.
struct Entry {
    /// `*` for a glob import.
    name: String,
    public: bool,
    condition: String,
    source: Source,
}

enum Source {
    Defined(Target),
    Imported(Vec<String>),
}

#[derive(Default)]
pub struct Crate {
    items: BTreeMap<ModulePath, Vec<Item>>,
    entries: BTreeMap<ModulePath, Vec<Entry>>,
}

impl Crate {
    pub fn read(root: &Path) -> Result<Self> {
        let mut krate = Self::default();
        krate.add(Vec::new(), parse(root)?, root.parent().unwrap_or(root))?;
        Ok(krate)
    }

    fn add(&mut self, module: ModulePath, items: Vec<Item>, folder: &Path) -> Result<()> {
        let mut entries = Vec::new();
        for (index, item) in items.iter().enumerate() {
            let mut record = |attrs: &[Attribute], vis: &Visibility, name, source| {
                let (public, condition) = (lines::is_public(attrs, vis), lines::condition(attrs));
                entries.push(Entry { name, public, condition, source });
            };
            match item {
                Item::Mod(child) if !lines::is_test_only(&child.attrs) => {
                    let name = child.ident.to_string();
                    let (inner, file) = (folder.join(&name), folder.join(format!("{name}.rs")));
                    let items = match &child.content {
                        Some((_, items)) => items.clone(),
                        None if file.exists() => parse(&file)?,
                        None => parse(&inner.join("mod.rs"))?,
                    };
                    let path = [module.as_slice(), std::slice::from_ref(&name)].concat();
                    self.add(path.clone(), items, &inner)?;
                    record(&child.attrs, &child.vis, name, Source::Defined(Target::Module(path)));
                }
                Item::Use(import) => {
                    for (name, path) in flatten(&import.tree, &[]) {
                        record(&import.attrs, &import.vis, name, Source::Imported(path));
                    }
                }
                _ => {
                    if let Some((attrs, vis, name)) = definition(item) {
                        let target = Target::Item(module.clone(), index);
                        record(attrs, vis, name.to_string(), Source::Defined(target));
                    }
                }
            }
        }
        self.entries.insert(module.clone(), entries);
        self.items.insert(module, items);
        Ok(())
    }

    pub fn modules(&self) -> impl Iterator<Item = (&ModulePath, &Vec<Item>)> {
        self.items.iter()
    }

    pub fn items(&self, module: &ModulePath) -> &[Item] {
        &self.items[module]
    }

    /// The names that `module` offers to other crates, with glob imports spelt out.
    pub fn public_bindings(&self, module: &ModulePath) -> Vec<Binding> {
        self.offered(module, LONGEST_IMPORT_CHAIN)
    }

    fn offered(&self, module: &ModulePath, fuel: usize) -> Vec<Binding> {
        let mut bindings = Vec::new();
        for entry in self.entries[module].iter().filter(|entry| entry.public && fuel > 0) {
            let condition = entry.condition.clone();
            match self.follow(module, entry, LONGEST_IMPORT_CHAIN) {
                Target::Module(inner) if entry.name == "*" => {
                    bindings.extend(self.offered(&inner, fuel - 1).into_iter().map(|binding| {
                        Binding {
                            condition: format!("{condition}{}", binding.condition),
                            ..binding
                        }
                    }));
                }
                target if self.is_hidden(&target) => {}
                target => bindings.push(Binding { name: entry.name.clone(), condition, target }),
            }
        }
        bindings
    }

    fn is_hidden(&self, target: &Target) -> bool {
        matches!(target, Target::Item(module, index)
            if definition(&self.items[module][*index]).is_some_and(|(attrs, ..)| lines::is_hidden(attrs)))
    }

    /// What `path` means when written in `module`.
    pub fn resolve(&self, module: &ModulePath, path: &[String]) -> Target {
        self.walk(module, path, LONGEST_IMPORT_CHAIN)
    }

    fn walk(&self, module: &ModulePath, path: &[String], fuel: usize) -> Target {
        let mut target = Target::Module(module.clone());
        for (position, segment) in path.iter().enumerate() {
            let next = match (&target, segment.as_str()) {
                (_, "crate") => Some(Target::Module(Vec::new())),
                (_, "self") => continue,
                (Target::Module(at), "super") => {
                    at.split_last().map(|(_, parent)| Target::Module(parent.to_vec()))
                }
                (Target::Module(at), name) => {
                    self.look_up(at, name, position + 1 < path.len(), fuel)
                }
                (Target::Foreign(outer), name) => Some(Target::Foreign(format!("{outer}::{name}"))),
                (Target::Item(..), _) => None,
            };
            match next {
                Some(next) => target = next,
                None => return Target::Foreign(path.join("::")),
            }
        }
        target
    }

    /// A function may share its name with its module: `is_prefix` says that the module is meant.
    fn look_up(
        &self,
        module: &ModulePath,
        name: &str,
        is_prefix: bool,
        fuel: usize,
    ) -> Option<Target> {
        let fuel = fuel.checked_sub(1)?;
        let named = |name| self.entries[module].iter().filter(move |entry| entry.name == name);
        let is_module = |entry: &&Entry| matches!(entry.source, Source::Defined(Target::Module(_)));
        if let Some(entry) = named(name).min_by_key(|entry| is_module(entry) != is_prefix) {
            return Some(self.follow(module, entry, fuel));
        }
        named("*").find_map(|glob| match self.follow(module, glob, fuel) {
            Target::Module(inner) => self.look_up(&inner, name, is_prefix, fuel),
            _ => None,
        })
    }

    fn follow(&self, module: &ModulePath, entry: &Entry, fuel: usize) -> Target {
        match &entry.source {
            Source::Defined(target) => target.clone(),
            // `use other_crate;` names itself.
            Source::Imported(path) if path[..] == [entry.name.as_str()] => {
                Target::Foreign(entry.name.clone())
            }
            Source::Imported(path) => self.walk(module, path, fuel),
        }
    }

    /// Whether `call` defines an exported macro, or invokes one of this crate's that writes a
    /// public item or an implementation.
    pub fn may_add_to_surface(&self, call: &ItemMacro) -> bool {
        if call.ident.is_some() {
            let exported = call.attrs.iter().any(|attr| attr.path().is_ident("macro_export"));
            return exported && !lines::is_hidden(&call.attrs);
        }
        self.items.values().flatten().any(|item| {
            matches!(item, Item::Macro(rules)
                if rules.ident.as_ref().is_some_and(|name| call.mac.path.is_ident(name))
                    && rules.mac.tokens.to_string().split(|c: char| !c.is_alphanumeric()).any(|word| word == "impl" || word == "pub"))
        })
    }
}

fn parse(file: &Path) -> Result<Vec<Item>> {
    let place = || format!("cannot read {}", file.display());
    Ok(syn::parse_file(&fs::read_to_string(file).with_context(place)?).with_context(place)?.items)
}

fn definition(item: &Item) -> Option<(&[Attribute], &Visibility, &Ident)> {
    Some(match item {
        Item::Const(it) => (&it.attrs, &it.vis, &it.ident),
        Item::Enum(it) => (&it.attrs, &it.vis, &it.ident),
        Item::Fn(it) => (&it.attrs, &it.vis, &it.sig.ident),
        Item::Static(it) => (&it.attrs, &it.vis, &it.ident),
        Item::Struct(it) => (&it.attrs, &it.vis, &it.ident),
        Item::Trait(it) => (&it.attrs, &it.vis, &it.ident),
        Item::Type(it) => (&it.attrs, &it.vis, &it.ident),
        Item::Union(it) => (&it.attrs, &it.vis, &it.ident),
        _ => return None,
    })
}

/// The names that a `use` brings in, each with the path that it stands for.
fn flatten(tree: &UseTree, prefix: &[String]) -> Vec<(String, Vec<String>)> {
    let extended = |last: &Ident| [prefix, &[last.to_string()]].concat();
    match tree {
        UseTree::Path(step) => flatten(&step.tree, &extended(&step.ident)),
        UseTree::Name(leaf) if leaf.ident == "self" => {
            prefix.last().map(|name| (name.clone(), prefix.to_vec())).into_iter().collect()
        }
        UseTree::Name(leaf) => vec![(leaf.ident.to_string(), extended(&leaf.ident))],
        UseTree::Rename(leaf) => vec![(leaf.rename.to_string(), extended(&leaf.ident))],
        UseTree::Glob(_) => vec![("*".into(), prefix.to_vec())],
        UseTree::Group(group) => {
            group.items.iter().flat_map(|tree| flatten(tree, prefix)).collect()
        }
    }
}
