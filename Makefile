# Each target sets up what it needs in a local virtual environment.
PYTHON ?= python3
VENV ?= .venv
BIN = $(VENV)/bin

.PHONY: demo test lint docs benchmarks paper

demo: $(VENV)/.plot
	$(BIN)/python examples/demo.py

test: $(VENV)/.test
	$(BIN)/python -m pytest $(ARGS)

lint: $(VENV)/.dev
	$(BIN)/ruff check
	$(BIN)/ruff format --check
	$(BIN)/mypy

docs: $(VENV)/.dev
	$(BIN)/sphinx-build --quiet --fail-on-warning --fresh-env docs build/manual

benchmarks: $(VENV)/.bench
	$(BIN)/python -m benchmarks.everyday
	$(BIN)/python -m benchmarks.scaling
	$(BIN)/python -m benchmarks.speed
	$(BIN)/python -m benchmarks.accuracy
	$(BIN)/python -m benchmarks.scales
	$(BIN)/python -m benchmarks.tables
	$(BIN)/python -m benchmarks.ablation
	$(BIN)/python -m benchmarks.alarms
	$(BIN)/python -m benchmarks.exploring
	$(BIN)/python -m benchmarks.changing
	$(BIN)/python -m benchmarks.series
	$(BIN)/python -m benchmarks.series ablation
	$(BIN)/python -m benchmarks.seeing
	$(BIN)/python -m benchmarks.handing_on
	$(BIN)/python -m benchmarks.cluster
	$(BIN)/python -m benchmarks.cluster_explore

paper: $(VENV)/.bench
	$(BIN)/python -m benchmarks.paper $(ARGS)

$(BIN)/python:
	$(PYTHON) -m venv $(VENV)

$(VENV)/.%: pyproject.toml | $(BIN)/python
	$(BIN)/python -m pip install --quiet --editable '.[$*]'
	touch $@
