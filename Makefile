.PHONY: demo build native test test-aster lint stubs bench bench-kernels
PYTHON := PYTHONPATH=python .venv/bin/python
# The native module links to no libpython.
export PYO3_BUILD_EXTENSION_MODULE := 1
# HDF5 is built from its sources, even where Code_Aster's environment names another.
unexport HDF5_DIR
TOOLS := gcc libc6-dev make cmake

demo: build
	target/release/dommage run examples/bracket/bracket.comm --report

build:
	scripts/install-packages $(TOOLS)
	cargo build --release --locked

# The program, the tests, and the native module where the Python package of this checkout finds it.
native:
	scripts/install-packages $(TOOLS)
	cargo build --locked --workspace --exclude dommage-core --all-targets
	install target/debug/lib_native.so python/dommage/_native.abi3.so

# The tests also read dommage's outputs with other programs.
test: .venv/installed native
	scripts/install-packages libmed-tools chromium
	cargo test --locked --workspace --exclude dommage-core
	$(PYTHON) -m unittest discover --start-directory tests/python --top-level-directory .

# Whole studies, run by the real Code_Aster and by dommage, and compared.
test-aster: .venv/installed native
	scripts/install-aster
	$(PYTHON) -m unittest discover --start-directory tests/aster --top-level-directory .

lint: .venv/installed
	scripts/install-packages $(TOOLS)
	cargo fmt --all --check
	cargo clippy --locked --workspace --all-targets -- --deny warnings
	$(PYTHON) -m ruff format --check
	$(PYTHON) -m ruff check
	$(PYTHON) -m mypy

stubs: .venv/installed native
	$(PYTHON) -m scripts.make_stubs

# Each vector kernel beside its plain reference. It needs no C compiler, and runs for a few seconds.
bench-kernels:
	cargo bench --locked -p dommage-core

bench: build .venv/installed target/bench/release
	scripts/install-packages time gmsh
	.venv/bin/python -m pip install --quiet --upgrade --no-deps --target target/bench/package .
	PYTHONPATH=$(CURDIR)/target/bench/package .venv/bin/python -m benches.run target/release/dommage target/bench

# The release that the benchmark compares with.
target/bench/release:
	cargo install --locked --git file://$(CURDIR) --rev c955e55 --root $@

.venv/installed: scripts/requirements.txt
	python3 -c 'import ensurepip' 2>/dev/null || scripts/install-packages python3-venv
	python3 -m venv .venv
	$(PYTHON) -m pip install --quiet --requirement $<
	touch $@
