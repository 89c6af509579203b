#!/usr/bin/env bash
# Lints, tests and documents the Python package in environments of its own, kept under target/python.
#
#   test.sh [lint] [newest] [oldest] [reference] [-- PYTEST_ARGUMENTS...]      the first three by default
#
# One abi3 wheel is tested on the newest scikit-learn and NumPy, and on the oldest that we support.
# The reference is built from the docstrings, into target/python/reference.
set -euo pipefail
# Modules are compiled as they are first imported, and every worker process reuses that.
unset PYTHONDONTWRITEBYTECODE

package=$(cd "$(dirname "${BASH_SOURCE[0]}")" && pwd)
root=$(dirname "$(dirname "$package")")
home=${CARGO_TARGET_DIR:-$root/target}/python
mkdir -p "$home"
home=$(cd "$home" && pwd)

steps=()
while (($#)) && [[ $1 != -- ]]; do
    [[ $1 =~ ^(lint|newest|oldest|reference)$ ]] || { echo "unknown step '$1': use lint, newest, oldest or reference" >&2; exit 2; }
    steps+=("$1")
    shift
done
(($#)) && shift
((${#steps[@]})) || steps=(lint newest oldest)

# Makes the environment $1, again whenever its list of requirements changes.
prepare() {
    local wanted=$package/tests/requirements-$1.txt
    cmp -s "$wanted" "$home/$1/requirements.txt" && return
    "${PYTHON:-python3}" -m venv --clear "$home/$1"
    "$home/$1/bin/pip" install --quiet --disable-pip-version-check --no-compile -r "$wanted"
    cp "$wanted" "$home/$1/requirements.txt"
}

# The dev profile compiles fast, keeps overflow checks on, and still optimises the kernels.
wheel=
build() {
    [[ -z $wheel ]] || return 0
    rm -rf "$home/wheel"
    "$home/newest/bin/maturin" build --quiet --profile dev --features like-the-workspace --out "$home/wheel" \
        --interpreter "$home/newest/bin/python" --manifest-path "$package/Cargo.toml"
    wheel=$(echo "$home"/wheel/*.whl)
}

install_into() {
    prepare "$1"
    build
    "$home/$1/bin/pip" install --quiet --disable-pip-version-check --no-deps --force-reinstall "$wheel"
}

prepare newest
for step in "${steps[@]}"; do
    if [[ $step == lint ]]; then
        cd "$root"
        "$home/newest/bin/ruff" check
        "$home/newest/bin/ruff" format --check
        "$home/newest/bin/mypy"
    elif [[ $step == reference ]]; then
        install_into newest
        "$home/newest/bin/sphinx-build" --quiet --fresh-env --fail-on-warning "$root/docs/reference" "$home/reference"
    else
        install_into "$step"
        cd "$package"
        "$home/$step/bin/python" -m pytest -q "$@"
    fi
done
