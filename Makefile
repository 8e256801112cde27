# Every target sets up its own environment in .venv. To choose the interpreter: make test PYTHON=python3.13
PYTHON ?= python3
VENV ?= .venv
SCRIPTS = $(if $(filter Windows_NT,$(OS)),Scripts,bin)
BIN = $(VENV)/$(SCRIPTS)

.PHONY: demo test test-targets test-arm test-minimum lint bench validate

demo: $(VENV)/installed
	$(BIN)/ridgecast demo

test: $(VENV)/installed-dev
	$(BIN)/pytest -n auto --maxprocesses 4 $(PYTEST_FLAGS)

# Compiles every kernel for every instruction set, and compares the maps of those that this processor runs.
test-targets: $(VENV)/installed
	$(BIN)/python .ci/targets.py

# A link and a map on emulated ARM. It needs Debian or Ubuntu, and qemu-user.
test-arm: $(VENV)/installed
	PYTHON=$(abspath $(BIN))/python bash .ci/try-arm

# The tests, with every dependency at its stated minimum.
test-minimum:
	$(PYTHON) -m venv $(VENV)-minimum
	$(PYTHON) .ci/minimum_versions.py > $(VENV)-minimum/constraints.txt
	$(VENV)-minimum/$(SCRIPTS)/python -m pip install --quiet --constraint $(VENV)-minimum/constraints.txt --editable ".[dev]"
	$(VENV)-minimum/$(SCRIPTS)/pytest -n auto --maxprocesses 4 $(PYTEST_FLAGS)

lint: $(VENV)/installed-dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

# make bench TERRAIN=folder-of-tiles BENCH_FLAGS="--rounds 1"
bench: $(VENV)/installed
	$(BIN)/python -m compileall -q coverage profiles
	$(BIN)/python benchmarks/bench.py $(if $(TERRAIN),--terrain "$(TERRAIN)") $(BENCH_FLAGS)

validate: $(VENV)/installed-dev
	$(BIN)/python benchmarks/validation.py $(VALIDATE_FLAGS)

$(VENV)/installed: pyproject.toml
	$(PYTHON) -m venv $(VENV)
	$(BIN)/python -m pip install --quiet --editable .
	$(BIN)/python -m compileall -q coverage profiles
	touch $@

$(VENV)/installed-dev: $(VENV)/installed
	$(BIN)/python -m pip install --quiet --editable ".[dev]"
	touch $@
