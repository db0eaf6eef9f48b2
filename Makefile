PYTHON ?= python3
VENV ?= .venv
BIN := $(abspath $(VENV))/bin

.PHONY: demo test lint benchmarks

demo: $(VENV)/installed
	$(BIN)/ppm analyze kong2024 --plot kong2024.png
	@echo "The phase portrait is in kong2024.png. To go on: . $(VENV)/bin/activate && ppm --help"

test: $(VENV)/installed-dev
	$(BIN)/pytest -q -n auto

lint: $(VENV)/installed-dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	PATH="$(BIN):$$PATH" .ci/typecheck

benchmarks: $(VENV)/installed-dev
	$(BIN)/pip install -q --only-binary heyoka -r benchmarks/requirements.txt
	$(BIN)/python benchmarks/run.py

$(VENV)/installed: pyproject.toml setup.py
	$(PYTHON) -m venv $(VENV)
	$(BIN)/pip install -q -e .
	touch $@

$(VENV)/installed-dev: $(VENV)/installed
	$(BIN)/pip install -q -e ".[dev]"
	touch $@
