PYTHON ?= python3
KAFKA_PORT ?= 9092
BIN := .venv/bin
INSTALL := $(BIN)/pip install --quiet --disable-pip-version-check --no-compile

.PHONY: demo test lint bench kafka schemas lock

demo: .venv/run  ## Plan an example day through an embedded broker
	$(BIN)/python examples/demo.py

test: .venv/dev  ## Run every test
	$(BIN)/pytest --numprocesses 2 --dist loadgroup

lint: .venv/dev  ## Check style, the direction of imports, and types
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/lint-imports --no-cache
	$(BIN)/mypy

bench: .venv/bench  ## Measure the tables of docs/benchmarks.md. It takes hours, and resumes from build/
	$(BIN)/python -m benchmarks.proof days
	$(BIN)/python -m benchmarks.convergence
	$(BIN)/python -m benchmarks.proof days --seconds 300
	for suite in root small solomon optima; do $(BIN)/python -m benchmarks.proof $$suite || exit; done
	for suite in solomon families thousand days merged; do $(BIN)/python -m benchmarks.plans $$suite || exit; done

kafka: .venv/run  ## Run Apache Kafka in the foreground, on fresh data
	$(BIN)/python -m deploy.local.broker $(KAFKA_PORT)

schemas: .venv/run  ## Write schemas/*.avsc anew from the events' models
	$(BIN)/python -m haulplan_connector.avro.generate

lock: $(BIN)/uv  ## Pin what pyproject.toml asks for, keeping the pins that still fit
	$(BIN)/uv pip compile --quiet pyproject.toml --extra dev --universal --python-version 3.11 \
		--no-header --no-annotate --output-file requirements.lock

$(BIN)/pip:
	$(PYTHON) -m venv .venv

$(BIN)/uv: | $(BIN)/pip
	$(INSTALL) uv

.venv/run: pyproject.toml requirements.lock | $(BIN)/pip
	$(INSTALL) --constraint requirements.lock --editable .
	touch $@

.venv/dev .venv/bench: pyproject.toml requirements.lock | $(BIN)/pip
	$(INSTALL) --constraint requirements.lock --editable '.[$(@F)]'
	touch $@ .venv/run
