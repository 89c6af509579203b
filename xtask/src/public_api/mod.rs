//! Lists the public surface of a crate from its source, on the stable toolchain.
//!
//! Starting at the crate's root, it follows `pub mod` and `pub use` to every item that a user can
//! name, and gives one line to each item, field, variant, method and trait implementation. What is
//! `#[doc(hidden)]` or `#[cfg(test)]` is left out, unless users must still write it.
//!
//! It is not a compiler. Types appear as the source spells them; a macro that makes public items
//! or implementations is listed as its invocation; `Send` and `Sync` are not inferred, so tests of
//! the crates assert them.

mod lines;
mod modules;

use std::{collections::BTreeSet, path::Path};

use anyhow::Result;
use syn::{Item, Type};

use modules::{Crate, ModulePath, Target};

/// The listing of the crate `name`, whose root source file is `root`.
pub fn list(name: &str, root: &Path) -> Result<String> {
    let krate = Crate::read(root)?;
    let mut exports = Vec::new();
    collect(&krate, &Vec::new(), name, "", &mut exports);

    let mut listing = BTreeSet::new();
    for Export { path, condition, target } in &exports {
        let described = match target {
            Target::Module(_) => vec!["pub mod".to_string()],
            Target::Foreign(source) => vec![format!("pub use {source}")],
            Target::Item(module, index) => lines::item(&krate.items(module)[*index]),
        };
        listing.extend(described.iter().map(|line| format!("{path}: {condition}{line}")));
    }
    for (module, items) in krate.modules() {
        for item in items {
            match item {
                Item::Impl(block) => {
                    if let Some(path) = owner(&krate, module, block, &exports, name) {
                        let described = lines::implementation(block);
                        listing.extend(described.iter().map(|line| format!("{path}: {line}")));
                    }
                }
                Item::Macro(call) if krate.may_add_to_surface(call) => {
                    listing.insert(format!("{name}: {}", lines::macro_call(call)));
                }
                _ => {}
            }
        }
    }
    Ok(listing.into_iter().map(|line| line + "\n").collect())
}

/// The lines that only `old` has, marked `-`, then those that only `new` has, marked `+`.
pub fn changes(old: &str, new: &str) -> Vec<String> {
    let (old, new): (BTreeSet<_>, BTreeSet<_>) = (old.lines().collect(), new.lines().collect());
    let removed = old.difference(&new).map(|line| format!("- {line}"));
    removed.chain(new.difference(&old).map(|line| format!("+ {line}"))).collect()
}

/// A name that a user can write.
struct Export {
    path: String,
    /// The `#[cfg]` attributes on the way to it.
    condition: String,
    target: Target,
}

fn collect(
    krate: &Crate,
    module: &ModulePath,
    prefix: &str,
    condition: &str,
    out: &mut Vec<Export>,
) {
    for binding in krate.public_bindings(module) {
        let path = format!("{prefix}::{}", binding.name);
        let condition = format!("{condition}{}", binding.condition);
        // A module that re-exports one of its ancestors would otherwise be walked for ever.
        if let Target::Module(inner) = &binding.target
            && !module.starts_with(inner)
        {
            collect(krate, inner, &path, &condition, out);
        }
        out.push(Export { path, condition, target: binding.target });
    }
}

/// The public name under which an `impl` block is listed: its type's, else its trait's, else the
/// crate's. None if the type or the trait is one that users cannot name.
fn owner<'a>(
    krate: &Crate,
    module: &ModulePath,
    block: &syn::ItemImpl,
    exports: &'a [Export],
    crate_name: &'a str,
) -> Option<&'a str> {
    let mut self_type = &*block.self_ty;
    while let Type::Reference(reference) = self_type {
        self_type = &reference.elem;
    }
    let type_path = match self_type {
        Type::Path(named) => Some(&named.path),
        _ => None,
    };
    let mut owner = None;
    for path in type_path.into_iter().chain(block.trait_.as_ref().map(|(_, path, _)| path)) {
        let segments: Vec<_> = path.segments.iter().map(|s| s.ident.to_string()).collect();
        let target = krate.resolve(module, &segments);
        if matches!(target, Target::Item(..)) {
            let export = exports.iter().find(|export| export.target == target)?;
            owner = owner.or(Some(export.path.as_str()));
        }
    }
    owner.or(Some(crate_name))
}
