# Lints and tests each push. This workflow has not been run.
name: test
on:
  push:
  pull_request:
permissions:
  contents: read
concurrency:
  group: test-${{ github.ref }}
  cancel-in-progress: true
defaults:
  run:
    shell: bash

jobs:
  linux:
    runs-on: ubuntu-24.04
    # The Makefile installs Debian's packages. Ubuntu's chromium is a snap.
    container: rust:1-bookworm
    timeout-minutes: 90
    steps:
      - uses: actions/checkout@v5
      - run: rustup component add rustfmt clippy
      - run: make lint
      - run: make test

  other:
    strategy:
      fail-fast: false
      matrix:
        os: [macos-15, windows-2025]
    runs-on: ${{ matrix.os }}
    timeout-minutes: 90
    env:
      PYTHONUTF8: "1"
    steps:
      - uses: actions/checkout@v5
      - uses: actions/setup-python@v6
        with:
          python-version: "3.11"
      - name: Install the tools
        run: |
          rustup update stable
          rustup component add rustfmt clippy
          grep -E '^(h5py|mypy|numpy|ruff)==' scripts/requirements.txt | xargs python -m pip install
      - name: Lint
        run: |
          cargo fmt --all --check
          cargo clippy --locked --workspace -- --deny warnings
          python -m ruff format --check
          python -m ruff check
          python -m mypy --platform linux
      - name: Test the library
        run: cargo test --locked --lib
      # These tests use a POSIX shell and symbolic links.
      - name: Test the program
        if: runner.os != 'Windows'
        run: cargo test --locked --test program
      - name: Test the cases, the stored formats and the package
        run: |
          cargo build --locked
          target/debug/dommage test testcases
          python -m pip install .
          python -m unittest tests.python.test_cases tests.python.test_stored tests.python.test_coverage
        env:
          DOMMAGE: target/debug/dommage${{ runner.os == 'Windows' && '.exe' || '' }}
