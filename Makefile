# Each target first makes .venv and installs what it needs, unless that is up to date.
PYTHON ?= python3
BIN := .venv/bin

.PHONY: run test lint dev compiled

run: compiled
	$(BIN)/python -m planner app

# In their own order, the slow browser tests come first and leave no core idle at the end.
test: dev compiled
	$(BIN)/python -m pytest -n 2 --dist loadfile --no-loadscope-reorder

lint: dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy

dev: .venv/installed-dev

# Or the first solve would wait for the compiler.
compiled: .venv/installed
	$(BIN)/python -c 'from planner.search.compiling import compile_all; compile_all()'

$(BIN)/pip:
	@$(PYTHON) -c 'import sys; sys.version_info >= (3, 11) or sys.exit("Python 3.11 or newer is needed; name it, as in: make run PYTHON=python3.11")'
	$(PYTHON) -m venv .venv

.venv/installed: requirements.txt | $(BIN)/pip
	$(BIN)/python -m pip install --disable-pip-version-check -r requirements.txt
	touch $@

.venv/installed-dev: requirements.txt requirements-dev.txt | $(BIN)/pip
	$(BIN)/python -m pip install --disable-pip-version-check -r requirements-dev.txt
	touch $@ .venv/installed
