PYTHON ?= python3
BIN := .venv/bin

.PHONY: demo test lint plugin bench

demo: .venv/has-app
	mkdir -p demo
	$(BIN)/rotloc-geo solve sample_data/town.gpkg -w trips -o demo/plan.gpkg \
		--plot demo/plan.png --report demo/plan.html --overwrite

test: .venv/has-test
	$(BIN)/pytest -n auto

lint: .venv/has-lint
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy

plugin:
	$(PYTHON) scripts/build_plugin.py

bench: .venv/has-bench
	$(BIN)/python -m benchmarks $(ONLY)

$(BIN)/python:
	$(PYTHON) -m venv .venv

.venv/has-app: pyproject.toml | $(BIN)/python
	$(BIN)/pip install --quiet --editable .
	touch $@

.venv/has-%: pyproject.toml | $(BIN)/python
	$(BIN)/pip install --quiet --editable ".[$*]"
	touch $@
