#!/bin/sh
# Builds libceler_r.a into the current folder, src. CELER_CARGO_FLAGS may hold more flags for Cargo.
set -eu
PATH=$PATH:${HOME:-}/.cargo/bin
command -v cargo >/dev/null || { echo 'celer needs Rust: see https://rustup.rs' >&2; exit 1; }
rustc --version

if [ -d ../../celer-workflow ]; then
    workspace=../../..
elif [ -d workspace ]; then
    workspace=workspace
else
    echo 'This source package lacks the Rust crates. Install a current pkgbuild, or pass build = FALSE.' >&2
    exit 1
fi

# Unless told otherwise, leave nothing behind in a folder that R will pack or check.
if [ -z "${CARGO_TARGET_DIR:-}" ] && [ "$workspace" = workspace ]; then
    CARGO_TARGET_DIR=$(mktemp -d)
    trap 'rm -rf "$CARGO_TARGET_DIR"' EXIT
    export CARGO_TARGET_DIR
fi
profile=${CELER_PROFILE:-release}
# shellcheck disable=SC2086
cargo build --quiet --profile "$profile" --manifest-path "$workspace/crates/celer-r/Cargo.toml" ${CELER_CARGO_FLAGS:-}
[ "$profile" != dev ] || profile=debug
cp "${CARGO_TARGET_DIR:-$workspace/target}/$profile/libceler_r.a" .
