# `make run ARGS="path/to/files --port 8060"` passes arguments to `volconverter serve`.
PYTHON ?= python3
BIN := .venv/bin
PYTEST := $(BIN)/python -m pytest --numprocesses 2 --dist loadfile --no-loadscope-reorder
FIND_BROWSER := @$(BIN)/python -m tests.chromium || $(BIN)/playwright install chromium || echo "No Chromium: what needs a browser is skipped."

.PHONY: run quick test lint bench check-install

run: .venv/.run
	$(BIN)/volconverter serve $(ARGS)

quick: .venv/.test
	$(PYTEST) --quick -q -rfE $(ARGS)

test: .venv/.test
	$(FIND_BROWSER)
	$(PYTEST) $(ARGS)

lint: .venv/.test
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports --no-logo --no-cache

bench: .venv/.bench
	$(FIND_BROWSER)
	$(BIN)/python -m benchmarks $(ARGS)

check-install: .venv/.test
	$(BIN)/python -m tests.install_check

$(BIN)/python:
	@$(PYTHON) -c 'import sys; sys.exit(sys.version_info < (3, 11) and "Python 3.11 or later is needed. Name one: make run PYTHON=python3.12")'
	$(PYTHON) -m venv .venv

.venv/.run: pyproject.toml | $(BIN)/python
	@echo "Installing into .venv. This takes a minute or two, once."
	$(BIN)/python -m pip install --quiet --disable-pip-version-check --editable .
	@touch $@

.venv/.test .venv/.bench: .venv/.%: pyproject.toml | $(BIN)/python
	$(BIN)/python -m pip install --quiet --disable-pip-version-check --editable ".[$*]"
	@touch $@ .venv/.run
