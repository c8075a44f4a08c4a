.PHONY: demo build test lint bench
PYTHON := .venv/bin/python
# HDF5 is built from its sources.
TOOLS := gcc libc6-dev make cmake

demo: build
	target/release/dommage run examples/bracket/bracket.comm --report

build:
	scripts/install-packages $(TOOLS)
	cargo build --release --locked

# The tests also read dommage's outputs with other programs.
test: .venv/installed
	scripts/install-packages $(TOOLS) libmed-tools chromium
	cargo test --locked
	$(PYTHON) -m unittest discover --start-directory tests/python --top-level-directory .

lint: .venv/installed
	scripts/install-packages $(TOOLS)
	cargo fmt --check
	cargo clippy --locked --all-targets -- --deny warnings
	$(PYTHON) -m ruff format --check
	$(PYTHON) -m ruff check
	$(PYTHON) -m mypy

bench: build .venv/installed target/bench/release
	scripts/install-packages time gmsh
	$(PYTHON) -m benches.run target/release/dommage target/bench

# The release that the benchmark compares with.
target/bench/release:
	cargo install --locked --git file://$(CURDIR) --rev c955e55 --root $@

.venv/installed: scripts/requirements.txt
	python3 -c 'import ensurepip' 2>/dev/null || scripts/install-packages python3-venv
	python3 -m venv .venv
	$(PYTHON) -m pip install --quiet --requirement $<
	touch $@
