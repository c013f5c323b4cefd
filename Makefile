PYTHON ?= python3
BIN = .venv/bin

.PHONY: check test lint

check: .venv/.core
	$(BIN)/csp-oracle check examples/numpy_csp.py --method csp --order 3

test: .venv/.test
	$(BIN)/pytest -n auto -m "not outside"

lint: .venv/.test .venv/.lint
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

.venv/.core: pyproject.toml
	$(PYTHON) -m venv .venv
	$(BIN)/python -m pip install --quiet -e .
	touch $@

.venv/.test .venv/.lint: .venv/.%: .venv/.core
	$(BIN)/python -m pip install --quiet -e ".[$*]"
	touch $@
