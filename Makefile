# Each target makes the environment that it needs, in .venv, from Python 3.11 or newer.
VENV ?= .venv
PYTHON ?= $(firstword $(shell for python in python3 python3.14 python3.13 python3.12 python3.11 python; do \
	$$python -c 'import sys; sys.exit(sys.version_info < (3, 11))' 2>/dev/null && echo $$python && break; done))
JOBS ?= 2
BIN := $(VENV)/bin
INSTALL := $(BIN)/python -m pip install --quiet --disable-pip-version-check

# Enough for the demo, listen and analyze of WAV files. pyproject.toml gives their versions.
DEMO_PACKAGES := numpy pulsectl pyserial rich sounddevice soundfile soxr typer

.PHONY: demo install test lint benchmark model clean

demo: $(VENV)/.demo
	@$(BIN)/screener demo $(ARGS)

install: $(VENV)/.product
	@echo "Installed: $(BIN)/screener --help"

# The live tests run by the clock, and so come after those that keep the cores busy.
NO_TESTS_CHOSEN := 5
test: $(VENV)/.development
	$(BIN)/pytest -n $(JOBS) --dist worksteal -m 'not live' $(ARGS) || [ $$? = $(NO_TESTS_CHOSEN) ]
	$(BIN)/pytest -n $(JOBS) --dist worksteal -m live $(ARGS) || [ $$? = $(NO_TESTS_CHOSEN) ]

lint: $(VENV)/.development
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy

benchmark: $(VENV)/.development
	@$(BIN)/python -m benchmarks $(ARGS)

# Rebuilds the shipped model, its card and its figures from the public sets in SCREENER_DATA.
model: $(VENV)/.development
	$(BIN)/screener evaluate --jobs $(JOBS) --ablate --output docs/evaluation --save-model models/screener.npz --force $(ARGS)
	$(BIN)/python docs/accuracy_tables.py docs/evaluation/evaluation.jsonl

clean:
	rm -rf $(VENV) dist .hypothesis .mypy_cache .pytest_cache .ruff_cache

$(VENV)/.created:
	@test -n "$(PYTHON)" || { echo "Screener needs Python 3.11 or newer: make PYTHON=/path/to/python"; exit 1; }
	@$(PYTHON) -m venv $(VENV) || { echo "On Debian and Ubuntu: sudo apt install python3-venv"; exit 1; }
	@touch $@

$(VENV)/.demo: pyproject.toml $(VENV)/.created
	@echo "Installing what the demo needs. 'make install' adds the other commands." >&2
	@$(BIN)/python -c 'import tomllib; print(*tomllib.load(open("pyproject.toml", "rb"))["project"]["dependencies"], sep="\n")' \
		> $(VENV)/versions.txt
	@$(INSTALL) --constraint $(VENV)/versions.txt $(DEMO_PACKAGES)
	@$(INSTALL) --no-deps --editable .
	@touch $@

$(VENV)/.product: pyproject.toml $(VENV)/.created
	$(INSTALL) --editable .
	@touch $(VENV)/.demo $@

$(VENV)/.development: pyproject.toml $(VENV)/.created
	$(INSTALL) --editable '.[train,studies,cluster,test,lint]'
	@touch $(VENV)/.demo $(VENV)/.product $@
