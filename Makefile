# Every target creates the environment and installs what it needs. Only Python is required.
PYTHON ?= python3
VENV ?= .venv
BIN = $(VENV)/bin

.PHONY: demo test lint docs dev

demo: $(VENV)/.installed
	$(BIN)/python examples/production_plan.py

test: dev
	$(BIN)/python -m pytest $(PYTEST_ARGS)

lint: dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

# Every page is read anew, since an unchanged one may link to a heading that is gone.
docs: $(VENV)/.installed-docs
	$(BIN)/python -m sphinx --conf-dir docs --fresh-env --fail-on-warning --quiet . docs/_build
	@echo "The manual is in docs/_build/index.html"

dev: $(VENV)/.installed-dev

$(BIN)/pip:
	$(PYTHON) -m venv $(VENV)

$(VENV)/.installed: pyproject.toml | $(BIN)/pip
	$(BIN)/python -m pip install --disable-pip-version-check --editable .
	touch $@

$(VENV)/.installed-dev: pyproject.toml | $(BIN)/pip
	$(BIN)/python -m pip install --disable-pip-version-check --editable '.[dev]'
	touch $@ $(VENV)/.installed

$(VENV)/.installed-docs: pyproject.toml | $(BIN)/pip
	$(BIN)/python -m pip install --disable-pip-version-check --editable '.[docs]'
	touch $@ $(VENV)/.installed
