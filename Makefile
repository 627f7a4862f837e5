# Each target sets up what it needs in .venv. Choose another Python with `make PYTHON=python3.13`.
PYTHON ?= python3
VENV ?= .venv
BIN := $(VENV)/bin

.PHONY: demo app test lint docs coverage bench figures
.PRECIOUS: $(VENV)/has-%

demo: $(VENV)/has-catalogue
	$(BIN)/solideos fit SnI4 --model bm3+linear --fix V0=1848.6 --plot results/SnI4-fit.png --overwrite
	$(BIN)/solideos study docs/examples/sni4.toml --out results/SnI4-study --overwrite

app: $(VENV)/has-app $(VENV)/has-catalogue
	@$(BIN)/solideos app

test: $(VENV)/has-test $(VENV)/dioptas-reader
	$(BIN)/python -m pytest -q -n 2

lint: $(VENV)/has-test $(VENV)/has-lint
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

docs: $(VENV)/has-docs
	$(BIN)/sphinx-build -q --fail-on-warning --fresh-env -c docs/sphinx docs build/site
	@echo "Open build/site/index.html"

coverage: $(VENV)/has-test $(VENV)/dioptas-reader
	$(BIN)/coverage run -m pytest -q -n 2
	$(BIN)/coverage combine -q
	$(BIN)/coverage report --include="core/*" --skip-covered --fail-under=90
	$(BIN)/coverage report --include="plugins/*" --skip-covered --fail-under=90

bench: $(VENV)/has-bench
	$(BIN)/python tests/benchmarks/run.py

figures: $(VENV)/has-test
	$(BIN)/python docs/generate.py
	$(BIN)/python docs/screenshot.py

# Only its JCPDS reader is used, which needs none of the packages that it asks for.
$(VENV)/dioptas-reader: | $(BIN)/python
	$(BIN)/python -m pip install -q --no-deps dioptas==0.11.0
	touch $@

$(BIN)/python:
	$(PYTHON) -m venv $(VENV)

$(VENV)/has-%: pyproject.toml | $(BIN)/python
	$(BIN)/python -m pip install -q -e ".[$*]"
	touch $@
