//! No Rust example of the manual goes untested.

use std::fs;

use xtask::workspace;

/// Its example reads files that its other parts make, so the Python package's tests run them all.
const TUTORIAL: &str = "tutorial.md";

#[test]
fn every_page_with_rust_is_among_the_doctests() {
    let listed = include_str!("../../src/manual.rs");
    let docs = fs::read_dir(workspace::root().join("docs")).unwrap();
    let pages =
        docs.map(|entry| entry.unwrap().path()).chain([workspace::root().join("README.md")]);
    let mut n_pages = 0;
    for page in pages.filter(|page| page.extension().is_some_and(|extension| extension == "md")) {
        let name = page.file_name().unwrap().to_str().unwrap();
        if name != TUTORIAL && fs::read_to_string(&page).unwrap().contains("```rust") {
            assert!(listed.contains(&format!("/{name}\"")), "xtask/src/manual.rs lacks {name}");
            n_pages += 1;
        }
    }
    assert!(n_pages > 0, "no example was seen");
}
