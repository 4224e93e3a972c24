PYTHON ?= python3
BIN := .venv/bin
INSTALL := $(BIN)/pip install --quiet --disable-pip-version-check --constraint constraints.txt
# One worker more than cores, since a run of the workflow spends a third of its time waiting.
WORKERS ?= $(shell $(PYTHON) -c 'import os; print(os.cpu_count() + 1)')
PYTEST := pytest --numprocesses $(WORKERS) --dist worksteal
# The tests use every core already.
test test-quick test-lowest: export OPENBLAS_NUM_THREADS := 1
export PATH := $(CURDIR)/$(BIN):$(PATH)

.PHONY: run setup docs test test-quick test-lowest lint bench test-slurm

run: setup
	$(BIN)/stationplan run

setup: .venv/has-base

# Where Python is told to keep no bytecode, each of the tests' many processes would compile the library.
test: .venv/has-test
	$(BIN)/python -m compileall -q workflow
	$(BIN)/$(PYTEST)

test-quick: .venv/has-test
	$(BIN)/$(PYTEST) --quick

# Old libraries warn of each other, so here a warning is no failure.
test-lowest:
	$(PYTHON) -m venv --clear .venv-lowest
	$(PYTHON) tests/lowest_versions.py > .venv-lowest/pins.txt
	.venv-lowest/bin/pip install --quiet --constraint .venv-lowest/pins.txt --editable '.[test]'
	.venv-lowest/bin/$(PYTEST) --override-ini filterwarnings=default

lint: .venv/has-lint .venv/has-test
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/snakefmt --check Snakefile workflow/rules
	$(BIN)/mypy
	$(BIN)/lint-imports --no-logo

docs: .venv/has-base
	$(BIN)/python -m stationplan.config.key_table > docs/reference/keys.md
	$(BIN)/python -m stationplan.config.schema > workflow/schemas/city.schema.json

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
