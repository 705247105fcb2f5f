# Shortcuts only: the README gives the plain commands.
PYTHON ?= python3
# A package index to take torch from first, such as PyTorch's CPU-only one.
TORCH_INDEX ?=
# The chapters to sync or to run, if not all.
CHAPTERS ?=
# py or ipynb: the file of a pair to keep, where either may hold an edit.
KEEP ?=

BIN := $(CURDIR)/.venv/bin
INSTALLED := .venv/installed
# Node only checks the figures' JavaScript. Building the book does not need it.
NODE_INSTALLED := tests/javascript/node_modules/.package-lock.json
SITE := "$(BIN)/python" -m masc_book.site $(if $(KEEP),--keep $(KEEP))
ON_ADULT := "$(BIN)/masc" reproduce adult --learners naive strat masc scale-free tuned paywall threshold robust
WITHIN_LIMITS := --within-limits --learners naive unbuyable strat masc scale-free tuned threshold robust
# Jupyter finds its commands and its kernel on the PATH.
export PATH := $(BIN):$(PATH)
# Notebooks run in their own folder, where a relative path would mean something else.
ifdef MASC_DATA_DIR
export MASC_DATA_DIR := $(shell cd "$(MASC_DATA_DIR)" && pwd)
endif

.PHONY: book test test-code test-site lab sync outputs results bench

book: $(INSTALLED)
	@$(SITE) sync
	"$(BIN)/jupyter-book" build . --warningiserror --keep-going --quiet
	@echo "Open $(CURDIR)/_build/html/index.html"

test: $(INSTALLED) $(NODE_INSTALLED)
	"$(BIN)/ruff" check .
	"$(BIN)/ruff" format --check .
	"$(BIN)/mypy"
	"$(BIN)/lint-imports" --no-cache --no-logo
	npm --prefix tests/javascript run --silent check
	$(MAKE) --no-print-directory --jobs=2 test-code test-site

test-code: $(INSTALLED)
	"$(BIN)/pytest" --quiet --nbval --ignore=tests/browser --ignore=tests/book/pages/test_build.py

test-site: $(INSTALLED) $(NODE_INSTALLED)
	"$(BIN)/pytest" --quiet tests/browser tests/book/pages/test_build.py

# From the top folder, so that links to book/ open.
lab: $(INSTALLED)
	@$(SITE) sync
	"$(BIN)/jupyter" lab --FileContentsManager.preferred_dir=notebooks \
		--ContentsManager.pre_save_hook=masc_book.site.outputs.before_saving $(LAB_OPTIONS)

sync: $(INSTALLED)
	@$(SITE) sync $(CHAPTERS)

outputs: $(INSTALLED)
	@$(SITE) outputs $(CHAPTERS)
	@$(if $(findstring 00_,$(or $(CHAPTERS),00_)),"$(BIN)/python" book/readme_picture.py)

# An interrupted run resumes. Studies read the sweeps and the benchmark, so those are replaced first.
results: $(INSTALLED)
	$(ON_ADULT) --output _build/results/adult.csv
	$(ON_ADULT) --output _build/results/adult-label-blind.csv --budgets label-blind
	$(ON_ADULT) --output _build/results/adult-observed.csv --budgets observed
	"$(BIN)/masc" reproduce acs --output _build/results/acs.csv
	"$(BIN)/masc" reproduce adult $(WITHIN_LIMITS) --scales 2 8 32 1024 \
		--output _build/results/adult-limits.csv
	"$(BIN)/masc" reproduce adult $(WITHIN_LIMITS) --scales 1024 --budgets label-blind \
		--output _build/results/adult-label-blind-limits.csv
	"$(BIN)/masc" reproduce acs $(WITHIN_LIMITS) --scales 1024 --output _build/results/acs-limits.csv
	"$(BIN)/masc" reproduce credit --output _build/results/credit.csv
	cp _build/results/*.csv masc_book/results/
	"$(BIN)/python" -m masc_book.experiments.studies benchmark --output _build/results/studies
	cp _build/results/studies/benchmark.csv masc_book/results/studies/
	"$(BIN)/python" -m masc_book.experiments.studies --output _build/results/studies
	rm _build/results/*.csv
	mv _build/results/studies/*.csv masc_book/results/studies/

bench: $(INSTALLED)
	"$(BIN)/python" tests/benchmarks/run.py book/speed_table.md

# The pip that Debian 12 ships cannot install from PyTorch's index, so it is upgraded first.
$(INSTALLED): requirements.txt pyproject.toml
	@$(PYTHON) -c 'import sys; sys.exit(sys.version_info < (3, 11) and "Python 3.11 or newer is needed: make PYTHON=python3.11")'
	test -x .venv/bin/pip || $(PYTHON) -m venv .venv
	.venv/bin/python -m pip install --upgrade pip
	$(if $(TORCH_INDEX),.venv/bin/pip install --index-url $(TORCH_INDEX) "$$(grep ^torch== requirements.txt)")
	.venv/bin/pip install --requirement requirements.txt
	touch $@

$(NODE_INSTALLED): tests/javascript/package-lock.json
	npm --prefix tests/javascript ci --no-audit --no-fund
