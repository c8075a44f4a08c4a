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
        include:
          - { system: linux-x86_64, os: ubuntu-24.04 }
          - { system: linux-aarch64, os: ubuntu-24.04-arm }
          - { system: macos-arm64, os: macos-15 }
          - { system: windows-x86_64, os: windows-2025 }
    runs-on: ${{ matrix.os }}
    defaults:
      run:
        shell: bash
    steps:
      - uses: actions/checkout@v5
      - uses: actions/setup-python@v6
        with:
          python-version: "3.11"
      - name: Build the program, except on Linux
        if: runner.os != 'Linux'
        run: |
          rustup update stable
          cargo build --release --locked
      # Clusters run RHEL 8, whose glibc is 2.28. On Linux this action works in a manylinux_2_28 container, which has
      # that glibc, so the program is built there too.
      - name: Build the wheel, and on Linux the program
        uses: PyO3/maturin-action@v1
        with:
          args: --release --out dist
          manylinux: "2_28"
          rust-toolchain: stable
          before-script-linux: |
            cargo build --release --locked
            target/release/dommage --version
      - name: Check that glibc 2.28 is enough
        if: runner.os == 'Linux'
        run: |
          unzip -q dist/*manylinux_2_28*.whl -d "$RUNNER_TEMP/wheel"
          for file in target/release/dommage "$RUNNER_TEMP"/wheel/dommage/*.so; do
            highest=$(objdump -p "$file" | grep -oP 'GLIBC_\K[0-9.]+' | sort -V | tail -n 1)
            echo "$file needs glibc $highest"
            printf '%s\n' "$highest" 2.28 | sort -V --check=quiet
          done
      - name: Test the program
        run: target/release/dommage test testcases
      - name: Test the wheel
        run: |
          python -m zipfile --list dist/*.whl | grep licenses/THIRD-PARTY-NOTICES.txt
          python -m pip install dist/*.whl meshio pandas
          dommage run examples/bracket/bracket.comm
          python examples/python/from_vtu.py
      - name: Pack the program with its licences
        env:
          NAME: dommage-${{ matrix.system }}
        run: |
          mkdir "$NAME" archives
          cp README.md LICENSE-* THIRD-PARTY-NOTICES.txt "$NAME"
          if [ "$RUNNER_OS" = Windows ]; then
            cp target/release/dommage.exe "$NAME"
            python -m zipfile --create "archives/$NAME.zip" "$NAME"
          else
            cp target/release/dommage "$NAME"
            tar -czf "archives/$NAME.tar.gz" "$NAME"
          fi
      - uses: actions/upload-artifact@v6
        with:
          name: dommage-${{ matrix.system }}
          if-no-files-found: error
          path: |
            dist/*.whl
            archives/*
