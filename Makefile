PYTHON ?= python3
BIN := .venv/bin

.PHONY: demo test lint benchmark

demo: .venv/with-surge
	$(BIN)/surge demo

# Each worker has a core to itself, so threads for linear algebra would only spin.
test: .venv/with-test
	OPENBLAS_NUM_THREADS=1 OMP_NUM_THREADS=1 $(BIN)/pytest -n auto --maxprocesses 4 --dist worksteal

lint: .venv/with-lint
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy

benchmark: .venv/with-benchmark
	$(BIN)/python -m benchmarks.design
	$(BIN)/python -m benchmarks.reports
	$(BIN)/python -m benchmarks.refresh
	$(BIN)/python -m benchmarks.gauges
	$(BIN)/python -m benchmarks.lengthening costs
	$(BIN)/python -m benchmarks.hurricanes
	$(BIN)/python -m benchmarks.throughput
	$(BIN)/python -m benchmarks.speed

$(BIN)/pip:
	@$(PYTHON) -c 'import sys; sys.exit(sys.version_info < (3, 11) and \
		"surge needs Python 3.11 or later. Name one, as in: make demo PYTHON=python3.12")'
	$(PYTHON) -m venv .venv

.venv/with-surge: pyproject.toml | $(BIN)/pip
	$(BIN)/pip install --quiet --editable .
	touch $@

.venv/with-%: pyproject.toml | $(BIN)/pip
	$(BIN)/pip install --quiet --editable '.[$*]'
	touch $@
