# Builds the wheels and the programs of a tag. This workflow has not been run.
name: release
on:
  push:
    tags: ["v*"]
  workflow_dispatch:
permissions:
  contents: read

jobs:
  build:
    strategy:
      fail-fast: false
      matrix:
        os: [ubuntu-22.04, ubuntu-22.04-arm, macos-14, windows-2022]
    runs-on: ${{ matrix.os }}
    defaults:
      run:
        shell: bash
    steps:
      - uses: actions/checkout@v4
      - uses: actions/setup-python@v5
        with:
          python-version: "3.11"
      - run: rustup update stable
      - name: Build the program
        run: cargo build --release --locked
      - name: Test the program
        run: target/release/dommage test testcases
      - name: Build the wheel
        uses: PyO3/maturin-action@v1
        with:
          args: --release --out dist
          manylinux: "2_28"
      - name: Test the wheel
        run: |
          python -m pip install dist/*.whl meshio pandas
          dommage run examples/bracket/bracket.comm
          python examples/python/from_vtu.py
      - uses: actions/upload-artifact@v4
        with:
          name: dommage-${{ matrix.os }}
          path: |
            dist/*.whl
            target/release/dommage
            target/release/dommage.exe
