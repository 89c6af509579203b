# A tag such as v0.1.0 makes a draft release with the wheel and the command for each platform.
# Started by hand, it only builds and tries them.
name: Release

on:
  push:
    tags: ["v*"]
  workflow_dispatch:

permissions:
  contents: read

defaults:
  run:
    shell: bash

env:
  RUSTUP_TOOLCHAIN: 1.95.0

jobs:
  version:
    runs-on: ubuntu-latest
    steps:
      - uses: actions/checkout@v6
      - name: Check that the tag is the version in Cargo.toml
        if: github.ref_type == 'tag'
        run: grep -Fx "version = \"${GITHUB_REF_NAME#v}\"" Cargo.toml

  wheel:
    needs: version
    strategy:
      fail-fast: false
      matrix:
        os: [ubuntu-24.04, ubuntu-24.04-arm, macos-15, macos-15-intel, windows-2025]
    runs-on: ${{ matrix.os }}
    timeout-minutes: 45
    steps:
      - uses: actions/checkout@v6
      - uses: actions/setup-python@v6
        with:
          python-version: "3.11"
      # One abi3 wheel serves every Python from 3.10. On Linux it is built in a container with an old glibc.
      - uses: PyO3/maturin-action@v1
        with:
          rust-toolchain: ${{ env.RUSTUP_TOOLCHAIN }}
          manylinux: "2_28"
          args: --release --locked --out dist --manifest-path crates/celer-py/Cargo.toml
      - name: Run the README's Python
        run: |
          python -m pip install dist/*.whl
          tr -d '\r' <README.md | awk '/^```/ { inside = /python/; next } inside' >readme.py
          test -s readme.py
          python -W error::UserWarning readme.py
      - uses: actions/upload-artifact@v6
        with:
          name: wheel-${{ matrix.os }}
          path: dist/*.whl
          if-no-files-found: error

  command:
    needs: version
    strategy:
      fail-fast: false
      matrix:
        include:
          - { os: ubuntu-24.04, platform: linux-x86_64 }
          - { os: ubuntu-24.04-arm, platform: linux-aarch64 }
          - { os: macos-15, platform: macos-aarch64 }
          - { os: macos-15-intel, platform: macos-x86_64 }
          - { os: windows-2025, platform: windows-x86_64 }
    runs-on: ${{ matrix.os }}
    timeout-minutes: 45
    env:
      FOLDER: celer-${{ matrix.platform }}
    steps:
      # Git for Windows would give the scripts line ends that bash cannot run.
      - run: git config --global core.autocrlf false
      - uses: actions/checkout@v6
      - run: rustup toolchain install "$RUSTUP_TOOLCHAIN" --profile minimal --no-self-update
      # A Linux program needs a glibc as new as its builder's, so it is built in a container with 2.28.
      - name: Build it
        run: |
          build='cargo install --locked --no-track --path crates/celer-cli --root installed'
          if [[ $RUNNER_OS == Linux ]]; then
              docker run --rm --volume "$PWD:/work" --volume "$(rustc --print sysroot):/rust:ro" --workdir /work \
                  almalinux:8 bash -ec "dnf install --assumeyes gcc; PATH=/rust/bin:\$PATH $build"
          else
              $build
          fi
      - run: bash .ci/smoke installed/bin/celer
      - name: Pack it with its licences
        run: |
          mkdir "$FOLDER" dist
          cp installed/bin/* LICENSE-* "$FOLDER"
          if [[ $RUNNER_OS == Windows ]]; then
              7z a "dist/$FOLDER.zip" "$FOLDER"
          else
              tar -czf "dist/$FOLDER.tar.gz" "$FOLDER"
          fi
      - uses: actions/upload-artifact@v6
        with:
          name: command-${{ matrix.platform }}
          path: dist/*
          if-no-files-found: error

  draft:
    if: github.ref_type == 'tag'
    needs: [wheel, command]
    runs-on: ubuntu-latest
    permissions:
      contents: write
    steps:
      - uses: actions/download-artifact@v7
        with:
          path: dist
          merge-multiple: true
      - run: gh release create "$GITHUB_REF_NAME" dist/* --draft --verify-tag --title "$GITHUB_REF_NAME" --notes ''
        env:
          GH_REPO: ${{ github.repository }}
          GH_TOKEN: ${{ github.token }}
