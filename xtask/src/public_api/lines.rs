//! Describes items one promise to a line, without bodies, documentation or layout.

use quote::{ToTokens, quote};
use syn::{Attribute, Field, Fields, ImplItem, Item, ItemImpl, ItemMacro, TraitItem, Visibility};

/// The attributes that change what a user may write.
const PROMISES: [&str; 6] = ["cfg", "cfg_attr", "deprecated", "derive", "non_exhaustive", "repr"];

fn has(attrs: &[Attribute], name: &str, argument: &str) -> bool {
    let mut lists = attrs.iter().filter_map(|attr| attr.meta.require_list().ok());
    lists.any(|list| list.path.is_ident(name) && list.tokens.to_string() == argument)
}

pub fn is_test_only(attrs: &[Attribute]) -> bool {
    has(attrs, "cfg", "test")
}

pub fn is_hidden(attrs: &[Attribute]) -> bool {
    has(attrs, "doc", "hidden") || is_test_only(attrs)
}

pub fn is_public(attrs: &[Attribute], vis: &Visibility) -> bool {
    matches!(vis, Visibility::Public(_)) && !is_hidden(attrs)
}

/// The `#[cfg]` attributes among `attrs`.
pub fn condition(attrs: &[Attribute]) -> String {
    attributes(attrs, &["cfg"]).map(|text| text + " ").collect()
}

fn promises(attrs: &[Attribute]) -> String {
    attributes(attrs, &PROMISES).map(|text| text + " ").collect()
}

fn attributes(attrs: &[Attribute], names: &[&str]) -> impl Iterator<Item = String> {
    attrs
        .iter()
        .filter(|attr| names.iter().any(|name| attr.path().is_ident(name)))
        .map(|attr| between("", quote!(#attr struct S;), " struct S;"))
}

/// Prints an item on one line, and cuts off the scaffolding that made a fragment into an item.
fn between(before: &str, item: impl ToTokens, after: &str) -> String {
    let text = match syn::parse2(item.to_token_stream()) {
        Ok(file) => prettyplease::unparse(&file),
        Err(_) => item.to_token_stream().to_string(),
    };
    let mut line = text.split_whitespace().collect::<Vec<_>>().join(" ");
    for (broken, whole) in
        [("( ", "("), (", )", ")"), ("< ", "<"), (", >", ">"), (", {", " {"), (", }", " }")]
    {
        line = line.replace(broken, whole);
    }
    let line = line.strip_prefix(before).unwrap_or(&line);
    line.strip_suffix(after).unwrap_or(line).to_string()
}

/// A function's signature. The names of its parameters are no promise, but they document it.
fn signature(sig: &syn::Signature) -> String {
    let mut sig = sig.clone();
    for input in &mut sig.inputs {
        match input {
            syn::FnArg::Receiver(receiver) if receiver.reference.is_none() => {
                receiver.mutability = None
            }
            syn::FnArg::Typed(typed) => {
                if let syn::Pat::Ident(name) = &mut *typed.pat {
                    name.mutability = None;
                }
            }
            syn::FnArg::Receiver(_) => {}
        }
    }
    between("", quote!(#sig {}), " {}")
}

fn type_text(ty: &syn::Type) -> String {
    between("type T = ", quote!(type T = #ty;), ";")
}

/// `{ a: A, .. }` or `(A, _)`, where `..` and `_` stand for what is not `visible`.
fn fields(fields: &Fields, visible: impl Fn(&Field) -> bool) -> String {
    let mut parts: Vec<_> = fields
        .iter()
        .filter_map(|field| match (&field.ident, visible(field)) {
            (Some(name), true) => Some(format!("{name}: {}", type_text(&field.ty))),
            (Some(_), false) => None,
            (None, true) => Some(type_text(&field.ty)),
            (None, false) => Some("_".into()),
        })
        .collect();
    if parts.len() < fields.len() {
        parts.push("..".into());
    }
    match fields {
        Fields::Named(_) => format!(" {{ {} }}", parts.join(", ")),
        Fields::Unnamed(_) => format!("({})", parts.join(", ")),
        Fields::Unit => String::new(),
    }
}

/// `pub struct Name<T> where ..`, with its attributes.
fn type_header(
    attrs: &[Attribute],
    keyword: &str,
    name: &syn::Ident,
    generics: &syn::Generics,
) -> String {
    let bounds = &generics.where_clause;
    let rest = between("enum ", quote!(enum #name #generics #bounds {}), " {}");
    format!("{}pub {keyword} {rest}", promises(attrs))
}

/// The lines of a named item.
pub fn item(item: &Item) -> Vec<String> {
    let public = |field: &Field| is_public(&field.attrs, &field.vis);
    match item {
        Item::Fn(it) => vec![format!("{}pub {}", promises(&it.attrs), signature(&it.sig))],
        Item::Const(it) => {
            vec![format!("{}pub const {}: {}", promises(&it.attrs), it.ident, type_text(&it.ty))]
        }
        Item::Static(it) => {
            vec![format!("{}pub static {}: {}", promises(&it.attrs), it.ident, type_text(&it.ty))]
        }
        Item::Type(it) => {
            vec![format!(
                "{} = {}",
                type_header(&it.attrs, "type", &it.ident, &it.generics),
                type_text(&it.ty)
            )]
        }
        Item::Struct(it) => vec![
            type_header(&it.attrs, "struct", &it.ident, &it.generics) + &fields(&it.fields, public),
        ],
        Item::Union(it) => {
            let members = fields(&Fields::Named(it.fields.clone()), public);
            vec![type_header(&it.attrs, "union", &it.ident, &it.generics) + &members]
        }
        Item::Enum(it) => {
            // Hidden or not, a new variant breaks every exhaustive match.
            let variants = it.variants.iter().map(|variant| {
                let members = fields(&variant.fields, |field| !is_hidden(&field.attrs));
                format!("variant {}{}{members}", promises(&variant.attrs), variant.ident)
            });
            variants.chain([type_header(&it.attrs, "enum", &it.ident, &it.generics)]).collect()
        }
        Item::Trait(it) => {
            let header = syn::ItemTrait { attrs: Vec::new(), items: Vec::new(), ..it.clone() };
            let header = promises(&it.attrs) + &between("", header, " {}");
            it.items.iter().filter_map(trait_member).chain([header]).collect()
        }
        _ => Vec::new(),
    }
}

fn trait_member(member: &TraitItem) -> Option<String> {
    let (attrs, provided, text) = match member {
        TraitItem::Fn(it) => (&it.attrs, it.default.is_some(), signature(&it.sig)),
        TraitItem::Const(it) => {
            (&it.attrs, it.default.is_some(), format!("const {}: {}", it.ident, type_text(&it.ty)))
        }
        TraitItem::Type(it) => {
            let bare = syn::TraitItemType { attrs: Vec::new(), ..it.clone() };
            (
                &it.attrs,
                it.default.is_some(),
                between("trait T { ", quote!(trait T { #bare }), "; }"),
            )
        }
        _ => return None,
    };
    let kind = if provided { "provided" } else { "required" };
    // Hidden or not, a new required member breaks every implementation outside.
    (!provided || !is_hidden(attrs)).then(|| format!("{kind} {}{text}", promises(attrs)))
}

/// The lines of an `impl` block: its public members, or the trait and its associated types.
pub fn implementation(block: &ItemImpl) -> Vec<String> {
    if is_hidden(&block.attrs) {
        return Vec::new();
    }
    let header = ItemImpl { attrs: Vec::new(), items: Vec::new(), ..block.clone() };
    let header = promises(&block.attrs) + &between("", header, " {}");
    let members = block.items.iter().filter_map(|member| match member {
        ImplItem::Fn(it) if is_public(&it.attrs, &it.vis) => {
            Some(format!("{}pub {}", promises(&it.attrs), signature(&it.sig)))
        }
        ImplItem::Const(it) if is_public(&it.attrs, &it.vis) => {
            Some(format!("{}pub const {}: {}", promises(&it.attrs), it.ident, type_text(&it.ty)))
        }
        ImplItem::Type(it) => Some(format!("type {} = {}", it.ident, type_text(&it.ty))),
        _ => None,
    });
    let members = members.map(|member| format!("{header} {{ {member} }}"));
    members.chain(block.trait_.is_some().then(|| header.clone())).collect()
}

/// An exported macro by its name, or an invocation in full.
pub fn macro_call(call: &ItemMacro) -> String {
    match &call.ident {
        Some(name) => format!("macro_rules! {name}"),
        None => between("", ItemMacro { attrs: Vec::new(), ..call.clone() }, ";"),
    }
}
