PYTHON ?= python3
# Relative, because make cannot quote a path that holds a space.
BIN := .venv/bin
export PATH := $(CURDIR)/$(BIN):$(PATH)
# The PATH above would find .venv's own Python, which cannot replace itself.
BOOTSTRAP := PATH="$${PATH\#*:}" $(PYTHON) book/_tools/environment.py
THIS_PYTHON := $(if $(filter file,$(origin PYTHON)),,--this-python)
# uv leaves modules to be compiled on first use. Unless that is kept, every kernel does it again.
unexport PYTHONDONTWRITEBYTECODE
# Two test workers that each start threads would spend their time waiting on each other.
ONE_CORE_EACH := OMP_NUM_THREADS=1 OPENBLAS_NUM_THREADS=1
# Each starts on its own half of the tests, so that few fixtures are set up twice.
TWO_WORKERS := -n 2 --dist worksteal
EQUATIONS := tests/equations/test_equations.py

# Two targets must not install into .venv at once.
.NOTPARALLEL:
.PHONY: venv book-venv book test lint equations unit notebooks test-site seeds chain lab serve mark pdf bench evidence browser constraints clean

venv:
	@$(BOOTSTRAP) $(THIS_PYTHON)

book-venv:
	@$(BOOTSTRAP) $(THIS_PYTHON) --book-only

book: book-venv
	rm -rf _build/html _build/.doctrees
	RIDGELIB_STRICT=1 $(BIN)/jupyter-book build . --warningiserror --keep-going

test: lint equations unit notebooks

lint: venv
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy

equations: venv
	PYTEST_DISABLE_PLUGIN_AUTOLOAD=1 $(ONE_CORE_EACH) $(BIN)/pytest -q $(EQUATIONS)

unit: venv
	$(ONE_CORE_EACH) $(BIN)/pytest -q $(TWO_WORKERS) --ignore $(EQUATIONS)

notebooks: venv
	RIDGELIB_STRICT=1 LOKY_MAX_CPU_COUNT=1 $(ONE_CORE_EACH) \
		$(BIN)/pytest -q --nbval --nbval-current-env book -n 2 --dist loadfile

test-site: browser book
	$(ONE_CORE_EACH) $(BIN)/pytest -q -m site $(TWO_WORKERS)

seeds: book-venv
	RIDGELIB_STRICT=1 PYTHONPATH=book/_ext $(BIN)/python book/_tools/other_seeds.py 1 2

chain: venv
	$(ONE_CORE_EACH) $(BIN)/pytest -q tests/chapters/test_chain.py

lab: book-venv
	$(BIN)/jupyter lab --notebook-dir=book --LabApp.default_url=/lab/tree/index.ipynb $(LAB_OPTIONS)

mark: book-venv
	$(if $(SUBMISSIONS),,$(error Name the folder of notebooks: make mark SUBMISSIONS=folder))
	$(BIN)/python -m ridgelib.chapters.problems "$(SUBMISSIONS)"

serve: book
	$(BIN)/python -m http.server --bind 127.0.0.1 --directory _build/html $(PORT)

pdf: browser book
	$(BIN)/python book/_tools/pdf.py

bench: venv
	$(BIN)/python benchmarks/run.py

evidence: venv
	PYTHONPATH=benchmarks $(ONE_CORE_EACH) $(BIN)/python -m evidence $(ONLY)

browser: venv
	@$(BIN)/python book/_tools/browser.py

constraints:
	$(BOOTSTRAP) --refresh

clean:
	rm -rf _build build dist
