# Copies the Rust crates into src/workspace, so that a source package builds away from the checkout.
# pkgbuild runs it by itself. Before `R CMD build`, run it from this folder.
root <- file.path("..", "..")
copy <- file.path("src", "workspace")
unlink(copy, recursive = TRUE)

crates <- setdiff(dir(file.path(root, "crates")), c("celer-cli", "celer-py", "celer-r"))
files <- unlist(lapply(file.path("crates", crates), function(crate) {
  file.path(crate, dir(file.path(root, crate), recursive = TRUE))
}))
own <- c("Cargo.toml", file.path("src", "rust", dir(file.path("src", "rust"))))
files <- c(
  grep("/(tests|benches|snapshots)/", files, value = TRUE, invert = TRUE),
  file.path("crates", "celer-r", own), "Cargo.lock", "README.md"
)
for (folder in unique(dirname(file.path(copy, files)))) {
  dir.create(folder, recursive = TRUE, showWarnings = FALSE)
}
stopifnot(file.copy(file.path(root, files), file.path(copy, files)))

manifest <- readLines(file.path(root, "Cargo.toml"))
manifest <- sub("^members = .*", "members = [\"crates/*\"]", manifest)
writeLines(manifest[!startsWith(manifest, "default-members")], file.path(copy, "Cargo.toml"))
