PYTHON ?= python3
BIN := .venv/bin

.PHONY: demo test lint bench docs

demo: .venv/installed
	$(BIN)/python examples/demo.py

test: .venv/installed-dev
	$(BIN)/pytest -q -n 2

lint: .venv/installed-dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	.ci/layers

# make bench ONLY="viterbi ldpc" picks benchmarks by name; AVX2=1 adds the figures for AVX2.
bench: .venv/installed
	$(BIN)/python benchmarks/run.py $(if $(AVX2),--avx2) $(ONLY)

docs: .venv/installed
	$(BIN)/dirtypaper list --markdown > docs/blocks.md

$(BIN)/python:
	$(PYTHON) -m venv .venv

.venv/installed: pyproject.toml | $(BIN)/python
	$(BIN)/pip install --quiet --no-compile --editable .
	touch $@

.venv/installed-dev: pyproject.toml | $(BIN)/python
	$(BIN)/pip install --quiet --no-compile --editable '.[dev]'
	touch $@ .venv/installed
