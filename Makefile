PYTHON ?= python3
# The tests of all that leans on SciPy
OLDEST_TESTS := -m "not slow" tests/releases tests/credit tests/inference tests/levy \
	tests/copulas/test_elliptical.py tests/copulas/test_shock.py tests/test_extremes.py \
	tests/joint tests/test_lp.py
BIN := .venv/bin

.PHONY: demo test test-all quick oldest lint docs bench scaling study wheels cross build clean

demo: build
	$(BIN)/frailcop risk examples/loans.csv --horizon 1 --compare --tail --seed 1

test: lint quick

test-all: lint oldest docs
	PATH="$(CURDIR)/$(BIN):$$PATH" ci/test

quick: .venv/dev build
	PATH="$(CURDIR)/$(BIN):$$PATH" ci/test $(or $(TESTS),-m "not slow")

oldest: .venv/oldest .venv/dev build
	PATH="$(CURDIR)/$(BIN):$$PATH" PYTHONPATH="$(CURDIR)/.venv/oldest" ci/test $(OLDEST_TESTS)

lint: .venv/dev build
	PATH="$(CURDIR)/$(BIN):$$PATH" ci/lint

# FinancePy pins older versions of NumPy and SciPy than the other peers are timed with.
bench: .venv/bench build
	$(BIN)/pip install --quiet --no-deps financepy
	OPENBLAS_NUM_THREADS=1 FRAILCOP_NUM_THREADS=1 $(BIN)/python -m benchmarks $(ROWS)

scaling: build
	$(BIN)/python -m benchmarks.scaling

study: build
	OPENBLAS_NUM_THREADS=1 $(BIN)/python -m benchmarks.study
	OPENBLAS_NUM_THREADS=1 $(BIN)/python -m benchmarks.coverage
	OPENBLAS_NUM_THREADS=1 $(BIN)/python -m benchmarks.history_study

docs: .venv/docs build
	$(BIN)/sphinx-build --quiet --fail-on-warning docs build/site
	@echo "Open build/site/index.html"

wheels: .venv/release build
	PATH="$(CURDIR)/$(BIN):$$PATH" python wheels/release.py $(PYTHONS)

cross: .venv/release build
	$(BIN)/python wheels/cross.py

# Recompiles only what changed.
build: .venv/base
	$(BIN)/python setup.py --quiet build_ext --inplace

.venv/tools: pyproject.toml
	$(PYTHON) -m venv .venv
	$(BIN)/pip install --quiet "setuptools>=77" "Cython>=3.1"
	touch $@

.venv/base: .venv/tools
	$(BIN)/pip install --quiet --no-build-isolation --editable .
	touch $@

.venv/dev .venv/bench .venv/docs .venv/release: .venv/tools
	$(BIN)/python setup.py --quiet build_ext --inplace & \
	$(BIN)/python ci/requirements.py $(@F) | $(BIN)/pip install --quiet -r /dev/stdin && wait $$!
	touch $@

.venv/oldest: .venv/tools
	rm -rf $@
	$(BIN)/python ci/requirements.py oldest | $(BIN)/pip install --quiet --no-deps --target $@ -r /dev/stdin
	touch $@

clean:
	rm -rf build dist wheelhouse src/frailcop/*.so src/frailcop/*.pxd
	rm -rf src/frailcop/include src/frailcop/lib
