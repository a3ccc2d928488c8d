PYTHON ?= python3
VENV ?= .venv
PORT ?= 8000
BIN := $(VENV)/bin

.PHONY: demo run test lint bench

demo: $(VENV)/.installed ## Start the service with sample data
	$(BIN)/wattcast serve --port $(PORT) --demo

run: $(VENV)/.installed ## Start the service
	$(BIN)/wattcast serve --port $(PORT)

# `make test TESTS=tests` adds the slow two: the console in a browser, and the fault drills.
TESTS ?= --ignore tests/console --ignore tests/workers/test_drills.py
test: $(VENV)/.installed-dev ## On SQLite; set WATTCAST_TEST_POSTGRESQL to a server's URL to use that
	$(BIN)/pytest --numprocesses 3 --dist loadgroup $(TESTS)

lint: $(VENV)/.installed-dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

BENCHMARKS ?= throughput memory schedules large_installs alarms meter_notices fleet real_fleets files accuracy contests operating_day box_jenkins anfis neural sizing
bench: $(VENV)/.installed-dev ## DATA is the folder of reference data: see docs/benchmarks
	$(if $(DATA),,$(error Give the folder of reference data: make bench DATA=DIR))
	for name in $(BENCHMARKS); do $(BIN)/python -m benchmarks.$$name --data "$(DATA)" || exit 1; done

$(BIN)/python:
	@$(PYTHON) -c 'import sys; sys.exit("Wattcast needs Python 3.11 or later: set PYTHON" if sys.version_info < (3, 11) else 0)'
	$(PYTHON) -m venv $(VENV)

$(VENV)/.installed: pyproject.toml | $(BIN)/python
	@echo "Installing Wattcast into $(VENV). The first time takes a few minutes."
	$(BIN)/python -m pip install --quiet --editable .
	touch $@

$(VENV)/.installed-dev: pyproject.toml | $(BIN)/python
	@echo "Installing Wattcast and its test tools into $(VENV). The first time takes a few minutes."
	$(BIN)/python -m pip install --quiet $(PIP_FLAGS) --editable '.[dev]'
	touch $@ $(VENV)/.installed
