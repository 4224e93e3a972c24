PYTHON ?= python3
BIN := .venv/bin
INSTALL := $(BIN)/pip install --quiet --disable-pip-version-check --constraint constraints.txt
export PATH := $(CURDIR)/$(BIN):$(PATH)

.PHONY: run setup test lint bench test-slurm

run: setup
	$(BIN)/stationplan run

setup: .venv/has-base

test: .venv/has-test
	$(BIN)/pytest --numprocesses auto --dist worksteal

lint: .venv/has-lint .venv/has-test
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/snakefmt --check Snakefile workflow/rules
	$(BIN)/mypy
	$(BIN)/lint-imports --no-logo

bench: .venv/has-bench .venv/has-test
	$(BIN)/python -m tests.benchmarks $(ONLY)

test-slurm: .venv/has-slurm
	bash tests/slurm.sh

.venv/has-base: pyproject.toml constraints.txt
	@$(PYTHON) -c 'import sys; sys.exit(sys.version_info < (3, 11) and "Python 3.11+ is needed")'
	$(PYTHON) -m venv .venv
	$(INSTALL) --editable .
	@touch $@

.venv/has-%: .venv/has-base
	$(INSTALL) --editable '.[$*]'
	@touch $@
