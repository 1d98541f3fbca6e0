PYTHON ?= python3
BIN := .venv/bin

.PHONY: demo test lint bench build clean

demo: build
	$(BIN)/frailcop risk examples/portfolio.csv

test: lint
	PATH="$(CURDIR)/$(BIN):$$PATH" ci/test

lint: build .venv/dev
	PATH="$(CURDIR)/$(BIN):$$PATH" ci/lint

bench: build
	$(BIN)/python -m benchmarks $(ROWS)

# Recompiles only what changed.
build: .venv/base
	$(BIN)/python setup.py --quiet build_ext --inplace

.venv/base: pyproject.toml
	$(PYTHON) -m venv .venv
	$(BIN)/pip install --quiet "setuptools>=77" "Cython>=3.1"
	$(BIN)/pip install --quiet --no-build-isolation --editable .
	touch $@

.venv/dev: .venv/base
	$(BIN)/pip install --quiet --no-build-isolation --editable ".[dev]"
	touch $@

clean:
	rm -rf build dist wheelhouse src/frailcop/*.so src/frailcop/*.pxd
	rm -rf src/frailcop/include src/frailcop/lib
