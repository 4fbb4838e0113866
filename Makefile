# make [MIRROR=folder-or-address] [ARGS="more arguments for snakemake or pytest"]
PYTHON ?= python3
CORES ?= 8
BIN := .venv/bin
SNAKEMAKE := $(BIN)/snakemake --cores $(CORES)
SETTINGS = $(ARGS) $(if $(MIRROR),--config mirror="$(MIRROR)")

.PHONY: all paper install test lint

all: install
	$(SNAKEMAKE) $(SETTINGS)

paper: install
	$(SNAKEMAKE) paper $(SETTINGS)

install: .venv/installed

test: .venv/installed-dev
	$(BIN)/pytest -q -n auto --maxprocesses 4 --dist loadgroup $(ARGS)

lint: .venv/installed-dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/snakefmt --check Snakefile workflow
	$(BIN)/snakemake --lint

$(BIN)/pip:
	@$(PYTHON) -c 'import sys; sys.version_info >= (3, 11) or sys.exit("extfactor needs Python 3.11 or later. Name one: make PYTHON=python3.12")'
	$(PYTHON) -m venv .venv

.venv/installed: requirements.txt pyproject.toml | $(BIN)/pip
	$(BIN)/pip install -q --disable-pip-version-check -r requirements.txt -e .
	touch $@

.venv/installed-dev: requirements-dev.txt .venv/installed
	$(BIN)/pip install -q --disable-pip-version-check -r requirements-dev.txt
	touch $@
