PYTHON ?= python3
BIN = .venv/bin
PIP = $(BIN)/python -m pip install --quiet --no-compile
TESTS = not outside and not thorough and not slow

# Python compiles what it imports and has to keep it, since pip compiles nothing.
unexport PYTHONDONTWRITEBYTECODE
export OPENBLAS_NUM_THREADS = 1

.PHONY: check setup test test-all lint

check: .venv/.core
	$(BIN)/csp-oracle check examples/numpy_csp.py --method csp --order 3

setup: .venv/.dev

test-all: TESTS = $(if $(CSP_ORACLE_OUTSIDE),,not outside)
test test-all: setup
	$(BIN)/pytest -n auto --dist worksteal -m "$(TESTS)"

lint: setup
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

$(BIN)/python:
	$(PYTHON) -m venv .venv

.venv/.core: pyproject.toml | $(BIN)/python
	$(PIP) -e .
	touch $@

.venv/.dev: pyproject.toml | $(BIN)/python
	$(PIP) -e ".[test,lint]"
	touch $@ .venv/.core
