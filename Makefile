PYTHON ?= python3
BIN := .venv/bin
INSTALL := $(BIN)/pip install --quiet --disable-pip-version-check --constraint constraints.txt
WORKERS ?= logical
PYTEST := pytest --numprocesses $(WORKERS) --dist worksteal
# The tests use every core already.
test test-slow test-all test-lowest: export OPENBLAS_NUM_THREADS := 1
export PATH := $(CURDIR)/$(BIN):$(PATH)

.PHONY: run setup docs test test-quick test-slow test-all test-lowest lint bench test-slurm bytecode

run: setup
	$(BIN)/stationplan run

setup: .venv/has-base

test: bytecode
	$(BIN)/$(PYTEST) -m "not slow"

test-quick: test

test-slow: bytecode
	$(BIN)/$(PYTEST) -m slow

test-all: bytecode
	$(BIN)/$(PYTEST)

# Where Python is told to keep no bytecode, each of the tests' many processes would compile the library.
bytecode: .venv/has-test
	$(BIN)/python -m compileall -q workflow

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

bench: .venv/has-bench bytecode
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
