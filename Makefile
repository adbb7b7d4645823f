PYTHON ?= python3
VENV ?= .venv
BIN := $(VENV)/bin
MAPPED := cluster nodes problems scheduler
TREE := build/tree

.PHONY: demo test lint install clean

demo: $(VENV)/.user
	$(BIN)/sipdist solve telescope

test: install
	$(BIN)/pytest $(PYTEST_FLAGS)

# mypy and import-linter cannot see through the package-dir mapping, so they get a tree of links.
lint: install
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	rm -rf $(TREE) && mkdir -p $(TREE)
	cp -rs $(CURDIR)/sipdist $(TREE)/sipdist
	for folder in $(MAPPED); do cp -rs $(CURDIR)/$$folder $(TREE)/sipdist/$$folder; done
	cd $(TREE) && $(abspath $(BIN))/mypy --config-file $(CURDIR)/pyproject.toml --cache-dir ../mypy -p sipdist
	cd $(TREE) && $(abspath $(BIN))/lint-imports $(CURDIR)/pyproject.toml --no-cache

install: $(VENV)/.developer

$(BIN)/python:
	$(PYTHON) -m venv $(VENV)

$(VENV)/.user: pyproject.toml | $(BIN)/python
	$(BIN)/python -m pip install --quiet --editable ".[plot]"
	touch $@

$(VENV)/.developer: pyproject.toml | $(BIN)/python
	$(BIN)/python -m pip install --quiet --editable ".[dev]"
	touch $@ $(VENV)/.user

clean:
	rm -rf $(VENV) build *.egg-info
