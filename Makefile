PYTHON ?= python3
BIN := $(CURDIR)/.venv/bin
export PATH := $(BIN):$(PATH)

.PHONY: book test lint unit notebooks test-site seeds lab pdf bench browser clean

.venv/ready: requirements.txt pyproject.toml
	test -x $(BIN)/python || $(PYTHON) -m venv .venv
	$(BIN)/python -m pip install --quiet -r requirements.txt
	touch $@

book: .venv/ready
	rm -rf _build/html _build/.doctrees
	RIDGELIB_STRICT=1 $(BIN)/jupyter-book build . --warningiserror --keep-going

test: lint unit notebooks

lint: .venv/ready
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy

unit: .venv/ready
	$(BIN)/pytest -q

notebooks: .venv/ready
	RIDGELIB_STRICT=1 $(BIN)/pytest -q --nbval --nbval-current-env book -n 2 --dist loadfile

test-site: book browser
	$(BIN)/pytest -q -m site -n 2

seeds: .venv/ready
	RIDGELIB_STRICT=1 $(BIN)/python book/_tools/other_seeds.py 1 2

lab: .venv/ready
	$(BIN)/jupyter lab --notebook-dir=book --LabApp.default_url=/lab/tree/index.ipynb $(LAB_OPTIONS)

pdf: book browser
	$(BIN)/python book/_tools/pdf.py

bench: .venv/ready
	$(BIN)/python benchmarks/run.py

browser: .venv/ready
	@$(BIN)/python book/_tools/browser.py

clean:
	rm -rf _build build dist
