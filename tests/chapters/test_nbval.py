"""nbval runs a chapter as the build would, and leaves in its cache only what passed."""

import os
import shutil
import subprocess
import sys

import nbformat
import pytest
from contents import ROOT
from jupyter_cache import get_cache
from nbformat.v4 import new_code_cell, new_markdown_cell, new_notebook
from side_by_side import run_all
from solutions import OPENING

SHOWS = """import matplotlib
from ridgelib._basics.frontend import in_live_notebook
print("before", in_live_notebook(), matplotlib.rcParams["axes.grid"], flush=True)
display({"text/html": "<b>between</b>"}, raw=True)
print("after", flush=True)
6 * 7"""
SOLUTION = f"{OPENING}</summary>\n\n```python\nraise KeyError('planted')\n```\n\n</details>"
NOTEBOOKS = {
    "good": [new_code_cell("x = 1"), new_code_cell(SHOWS)],
    "bad": [new_markdown_cell(SOLUTION), new_code_cell("'the last cell passes'")],
    "partly_run": [new_code_cell("'left out'"), new_code_cell("'run'")],
    "dead": [new_code_cell("import os; os._exit(1)")],
}


@pytest.fixture(scope="module")
def tested(tmp_path_factory):
    """Run nbval on a small book, for a builder with a style of their own."""
    root = tmp_path_factory.mktemp("project")
    (root / "book").mkdir()
    shutil.copy(ROOT / "book/conftest.py", root / "book")
    for name, cells in NOTEBOOKS.items():
        nbformat.write(new_notebook(cells=cells), root / f"book/{name}.ipynb")
    (root / "style").write_text("axes.grid: True")
    variables = {"PYTHONPATH": str(ROOT / "book/_ext"), "MATPLOTLIBRC": str(root / "style")}
    command = [sys.executable, "-m", "pytest", "--nbval", "--nbval-current-env", "book"]
    command += ["--deselect", "book/partly_run.ipynb::Cell 0"]
    options = {"cwd": root, "env": os.environ | variables, "capture_output": True, "text": True}
    return root, subprocess.run(command, timeout=300, **options).stdout


def test_only_a_whole_passing_run_is_kept_and_it_is_the_builds_own(tested):
    root, report = tested
    assert "2 failed, 4 passed" in report
    assert "kernel died" in report
    assert "KeyError" in report  # from the solution

    run_all([root / "book/good.ipynb"], root / "by the build", timeout=60)
    (by_nbval,) = (root / "_build/executed").iterdir()
    runs = []
    for cache in map(get_cache, (by_nbval, root / "by the build")):
        (record,) = cache.list_cache_records()
        notebook = cache.get_cache_bundle(record.pk).nb
        runs.append([record.hashkey, notebook.metadata, [cell.outputs for cell in notebook.cells]])
    assert runs[0] == runs[1]
    assert runs[0][2][1][0].text == "before False False\n"
