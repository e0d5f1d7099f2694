PYTHON ?= python3
BIN := .venv/$(if $(filter Windows_NT,$(OS)),Scripts,bin)
INSTALL := $(BIN)/python -m pip install --quiet --constraint constraints.txt --editable

.PHONY: run test translations reference site test-long bench bench-long bench-hogs bench-backtest

run: .venv/run.stamp
	$(BIN)/clickfill $(ARGS)
	@echo "To use the clickfill commands in this shell: . $(BIN)/activate"

test: .venv/dev.stamp
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports --no-logo
	@# Many tests start a program, which would compile the source again wherever Python may not write.
	$(BIN)/python -m compileall -q protocol server tui
	$(BIN)/pytest --numprocesses 4 --dist worksteal -m "not long" $(ARGS)

translations: .venv/dev.stamp
	$(BIN)/python tools/update_translations.py

reference: .venv/dev.stamp
	$(BIN)/python -m tools.reference

site: .venv/dev.stamp
	$(INSTALL) ".[docs]"
	$(BIN)/zensical build --strict --clean
	@echo "The site is in site/. To read and search it on this machine: $(BIN)/zensical serve"

test-long: .venv/dev.stamp
	$(BIN)/pytest --numprocesses 3 -m long $(ARGS)

bench bench-long bench-hogs bench-backtest: .venv/dev.stamp
	$(INSTALL) ".[bench]"
	$(BIN)/python -m benchmarks $(JSON) $(patsubst bench-%,--%,$(filter bench-%,$@)) $(ARGS)

.venv/pyvenv.cfg:
	$(PYTHON) -m venv .venv

.venv/run.stamp: pyproject.toml constraints.txt | .venv/pyvenv.cfg
	$(INSTALL) .
	touch $@

.venv/dev.stamp: pyproject.toml constraints.txt | .venv/pyvenv.cfg
	$(INSTALL) ".[dev]"
	touch $@ .venv/run.stamp
