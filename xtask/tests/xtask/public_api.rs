//! The listing of small crates written for the purpose.

use std::fs;

use xtask::public_api::{changes, list};

fn listing(files: &[(&str, &str)]) -> String {
    let folder = tempfile::tempdir().unwrap();
    for (name, source) in files {
        let path = folder.path().join(name);
        fs::create_dir_all(path.parent().unwrap()).unwrap();
        fs::write(path, source).unwrap();
    }
    list("k", &folder.path().join("lib.rs")).unwrap()
}

#[track_caller]
fn check(files: &[(&str, &str)], expected: &[&str]) {
    assert_eq!(listing(files).lines().collect::<Vec<_>>(), expected);
}

#[test]
fn follows_re_exports_through_private_modules() {
    check(
        &[
            (
                "lib.rs",
                "mod a; mod run; pub use a::{Inner as Outer, more::*}; pub use run::run; pub use other::Thing;",
            ),
            (
                "a/mod.rs",
                "mod b; pub use self::b::Inner; pub mod more { pub const N: u8 = 1; const M: u8 = 2; }",
            ),
            (
                "a/b.rs",
                "#[derive(Clone)] pub struct Inner { pub x: u8, y: u8 } pub struct Unreachable;",
            ),
            (
                "run.rs",
                "use crate::Outer; pub fn run() {} impl Outer { pub fn x(mut self) -> u8 { 0 } fn y() {} }",
            ),
        ],
        &[
            "k::N: pub const N: u8",
            "k::Outer: #[derive(Clone)] pub struct Inner { x: u8, .. }",
            "k::Outer: impl Outer { pub fn x(self) -> u8 }",
            "k::Thing: pub use other::Thing",
            "k::run: pub fn run()",
        ],
    );
}

#[test]
fn leaves_out_what_is_hidden() {
    let source = "
        #[doc(hidden)] pub mod internal { pub struct A; impl Clone for A {} }
        #[cfg(test)] mod tests;
        mod m { #[doc(hidden)] pub struct B; pub trait Sealed {} impl Sealed for crate::C {} }
        pub use m::B;
        pub(crate) fn f() {}
        pub struct C(u8);
        impl C { #[doc(hidden)] pub fn g() {} }";
    check(&[("lib.rs", source)], &["k::C: pub struct C(_)"]);
}

#[test]
fn lists_variants_traits_and_implementations() {
    let source = r#"
        #[non_exhaustive] pub enum E { A, B { n: usize } }
        pub trait T: Sync { type Out: Copy; fn f(&self); fn g(&self) {} }
        impl T for f64 { type Out = u8; fn f(&self) {} }
        #[cfg(feature = "x")] impl<'a> From<&'a str> for E { fn from(_: &str) -> E { E::A } }
        macro_rules! implement { ($t:ty) => { impl T for $t {} } }
        implement!(f32);"#;
    check(
        &[("lib.rs", source)],
        &[
            "k: implement!(f32)",
            "k::E: #[cfg(feature = \"x\")] impl<'a> From<&'a str> for E",
            "k::E: #[non_exhaustive] pub enum E",
            "k::E: variant A",
            "k::E: variant B { n: usize }",
            "k::T: impl T for f64",
            "k::T: impl T for f64 { type Out = u8 }",
            "k::T: provided fn g(&self)",
            "k::T: pub trait T: Sync",
            "k::T: required fn f(&self)",
            "k::T: required type Out: Copy",
        ],
    );
}

#[test]
fn a_signature_is_a_change_and_a_body_is_not() {
    let of = |source| listing(&[("lib.rs", source)]);
    let old = of("pub fn f(x: u8) {}");
    assert!(changes(&old, &of("/// Text.\n#[inline] pub fn f(mut x: u8) { x += 1; }")).is_empty());
    assert_eq!(
        changes(&old, &of("pub fn f(x: u16) {}")),
        ["- k::f: pub fn f(x: u8)", "+ k::f: pub fn f(x: u16)"]
    );
}

#[test]
fn a_hidden_item_that_breaks_users_is_a_change() {
    let of = |source| listing(&[("lib.rs", source)]);
    let old = of("pub trait T {} pub enum E {}");
    assert!(
        changes(&old, &of("pub trait T { #[doc(hidden)] fn f() {} } pub enum E {}")).is_empty()
    );
    assert_eq!(
        changes(
            &old,
            &of("pub trait T { #[doc(hidden)] fn f(); } pub enum E { #[doc(hidden)] A }")
        ),
        ["+ k::E: variant A", "+ k::T: required fn f()"]
    );
}
