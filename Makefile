PYTHON ?= python3
BIN := .venv/bin

.PHONY: demo test lint docs bench bench-full bench-smoke

demo: .venv/installed
	$(BIN)/knapcert solve examples/servers.csv --capacity 60 --gamma 2 --certificate plan.json
	$(BIN)/knapcheck plan.json

test: .venv/installed-dev
	$(BIN)/pytest -q -n 2

lint: .venv/installed-dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy

docs: .venv/installed-docs
	$(BIN)/sphinx-build --fail-on-warning --fresh-env --quiet --conf-dir docs/site --doctree-dir build/doctrees . build/site

bench: .venv/installed-bench
	$(BIN)/python -m benchmarks --form quick $(OPTIONS)

bench-full: .venv/installed-bench
	$(BIN)/python -m benchmarks --form full --publish $(OPTIONS)

bench-smoke: .venv/installed-bench
	$(BIN)/python -m benchmarks --form smoke

$(BIN)/python:
	$(PYTHON) -m venv .venv

.venv/installed: pyproject.toml | $(BIN)/python
	$(BIN)/python -m pip install --quiet --disable-pip-version-check --editable .
	touch $@

.venv/installed-%: pyproject.toml | $(BIN)/python
	$(BIN)/python -m pip install --quiet --disable-pip-version-check --editable ".[$*]"
	touch $@
