# make [MIRROR=folder-or-address] [ARGS="more arguments for snakemake or pytest"]
PYTHON ?= python3
CORES ?= 8
BIN := .venv/bin
SNAKEMAKE := $(BIN)/snakemake --cores $(CORES)
MIRRORED = $(if $(MIRROR),mirror="$(MIRROR)")
# Snakemake heeds only its last --config, so the mirror joins one that ARGS ends with.
SETTINGS = $(ARGS) $(if $(MIRROR),$(if $(findstring --config ,$(ARGS)),,--config)) $(MIRRORED)
REFERENCE := dietary dietary_39 dietary_39_paper wind_daily irish_wind
KEPT := loadings_htsp.csv pure_groups.csv held_out.csv figures/fit.png figures/loadings.png
COMMA := ,

.PHONY: all paper reference install test lint

all: install
	$(SNAKEMAKE) $(SETTINGS)

paper: install
	$(SNAKEMAKE) paper $(SETTINGS)

reference: install
	$(SNAKEMAKE) paper --config run=$(subst $() ,$(COMMA),$(REFERENCE)),simulation $(MIRRORED)
	for study in $(REFERENCE); do \
		mkdir -p results/reference/$$study && \
		(cd results/$$study && cp $(KEPT) ../reference/$$study) || exit 1; \
	done
	cp results/wind_daily/figures/map.png results/wind_daily/figures/map_htsp.png results/reference/wind_daily
	mkdir -p results/reference/simulation
	cp results/simulation/full/*.csv results/simulation/full/*.png results/reference/simulation
	cp results/paper_comparison.csv results/reference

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
