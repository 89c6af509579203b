#!/usr/bin/env bash
# Lints, tests and checks the R package, which it installs under target/r.
#
#   test.sh [lint] [tests] [check]      the tests by default
#
# `check` is R CMD check on a source package. It runs the tests and the examples, and fails on a warning.
set -euo pipefail
package=$(cd "$(dirname "${BASH_SOURCE[0]}")" && pwd)
root=$(dirname "$(dirname "$package")")
mkdir -p "${CARGO_TARGET_DIR:=$root/target}/r/library"
CARGO_TARGET_DIR=$(cd "$CARGO_TARGET_DIR" && pwd)
home=$CARGO_TARGET_DIR/r
export CARGO_TARGET_DIR R_LIBS=$home/library${R_LIBS:+:$R_LIBS}
# The dev profile compiles fast, keeps overflow checks on, and still optimises the kernels.
export CELER_PROFILE=dev CELER_CARGO_FLAGS='--features like-the-workspace'
(($#)) || set -- tests

installed=
install() {
    [[ -n $installed ]] || R CMD INSTALL --clean --library="$home/library" "$package"
    installed=yes
}

for step; do
    case $step in
    lint)
        # The linter finds the package's own names in its installed copy.
        install
        cd "$root"
        Rscript -e 'files <- grep("[.]R$", system("git ls-files", TRUE), value = TRUE)' \
            -e 'found <- do.call(c, lapply(files, lintr::lint))' \
            -e 'for (lint in found) print(lint); quit(status = length(found) > 0)'
        ;;
    tests)
        install
        cd "$package/tests"
        Rscript testthat.R
        ;;
    check)
        cd "$package"
        Rscript bootstrap.R
        cd "$home"
        rm -f celer_*.tar.gz
        R CMD build "$package"
        rm -r "$package/src/workspace"
        _R_CHECK_FORCE_SUGGESTS_=false R CMD check --no-manual celer_*.tar.gz
        ! grep -E '^Status:.*(WARNING|ERROR)' celer.Rcheck/00check.log || exit 1
        ;;
    *) echo "unknown step '$step': use lint, tests or check" >&2; exit 2 ;;
    esac
done
