PYTHON ?= python3
VENV ?= .venv
PEERS ?= .venv-peers
BIN := $(VENV)/bin
ONE_THREAD := OMP_NUM_THREADS=1 OPENBLAS_NUM_THREADS=1 MKL_NUM_THREADS=1 RAYON_NUM_THREADS=1

.PHONY: run test lint bench

run: $(VENV)/.installed
	$(BIN)/surrogate serve $(ARGS)

# A browser and its server fill two cores by themselves, so those tests run one at a time.
test: $(VENV)/.installed-dev
	$(ONE_THREAD) $(BIN)/pytest -n 2 --dist loadfile --ignore tests/browser
	$(ONE_THREAD) $(BIN)/pytest tests/browser

lint: $(VENV)/.installed-dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

bench: export PEERS_PYTHON := $(abspath $(PEERS))/bin/python
bench: $(VENV)/.installed-dev $(PEERS)/.installed
	$(ONE_THREAD) $(BIN)/python -m benchmarks.fits
	$(ONE_THREAD) $(BIN)/python -m benchmarks.fit_variants
	$(ONE_THREAD) $(BIN)/python -m benchmarks.scale
	$(ONE_THREAD) $(BIN)/python -m benchmarks.search.timing
	$(ONE_THREAD) $(BIN)/python -m benchmarks.search --afresh

$(BIN)/python:
	$(PYTHON) -m venv $(VENV)

$(VENV)/.installed: pyproject.toml | $(BIN)/python
	$(BIN)/python -m pip install --quiet --editable .
	touch $@

$(VENV)/.installed-dev: pyproject.toml | $(BIN)/python
	$(BIN)/python -m pip install --quiet --editable ".[dev,cluster]"
	touch $@ $(VENV)/.installed

$(PEERS)/.installed: benchmarks/peers.txt
	$(PYTHON) -m venv $(PEERS)
	$(PEERS)/bin/python -m pip install --quiet --requirement $<
	touch $@
