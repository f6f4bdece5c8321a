"""The notebook edition, in the hands of someone who has only the site."""

import json
import os
import re
import subprocess
import sys
import tomllib
import zipfile
from urllib.request import urlopen

import edition
import nbformat
import pytest
from contents import ROOT, notebooks
from from_jupyter import LINK
from installing import new_python
from markdown_it import MarkdownIt
from nbclient import NotebookClient

pytestmark = pytest.mark.site

BUILD = ROOT / "_build"
ZIP = BUILD / "html/notebooks/ridge-book.zip"
CHAPTERS = [path.relative_to(ROOT / "book") for path in notebooks()]
THEORY, SIMULATION = "1-theory/1-setting.ipynb", "2-simulations/1-dgp1.ipynb"


@pytest.fixture(scope="module")
def unzipped(tmp_path_factory):
    folder = tmp_path_factory.mktemp("my downloads")
    with zipfile.ZipFile(ZIP) as archive:
        archive.extractall(folder)
    return folder / "ridge-book"


@pytest.fixture
def python_with(tmp_path, monkeypatch):
    """Make an environment with ipykernel and some packages, and a kernel "reader" that uses it."""

    def make(*packages):
        python = new_python(tmp_path / "env", "pip", "ipykernel", *packages)
        arguments = [python, "-m", "ipykernel_launcher", "-f", "{connection_file}"]
        kernel = tmp_path / "jupyter/kernels/reader/kernel.json"
        kernel.parent.mkdir(parents=True)
        kernel.write_text(json.dumps({"argv": arguments, "display_name": "reader"}))
        return python

    monkeypatch.setenv("JUPYTER_PATH", str(tmp_path / "jupyter"))
    monkeypatch.setenv("PIP_COMPILE", "0")  # which saves a third of the time
    monkeypatch.setenv("LOKY_MAX_CPU_COUNT", "1")
    return make


def installed(python):
    listed = subprocess.check_output([python, "-m", "pip", "list", "--format=json"])
    return {package["name"].lower(): package["version"] for package in json.loads(listed)}


def run(path, more_parameters=""):
    """Run a chapter in the reader's kernel, and return what its first cell printed."""
    notebook = nbformat.read(path, as_version=4)
    (parameters,) = (c for c in notebook.cells if "parameters" in c.metadata.get("tags", []))
    parameters.source += f"\n{more_parameters}"
    NotebookClient(notebook, kernel_name="reader", timeout=900).execute(cwd=path.parent)
    outputs = [output for cell in notebook.cells for output in cell.get("outputs", [])]
    assert [output.text for output in outputs if output.get("name") == "stderr"] == []
    return "".join(output.text for output in notebook.cells[0].outputs)


def test_one_notebook_runs_from_the_published_site_with_only_ipykernel(
    tmp_path, roots, python_with
):
    address = roots["http"].replace("/html/", "/published/")
    (cache,) = (BUILD / "executed").iterdir()
    edition.write(ROOT, CHAPTERS, cache, BUILD / "published", address)
    with urlopen(f"{address}notebooks/{THEORY}") as response:
        (tmp_path / "alone.ipynb").write_bytes(response.read())
    python = python_with()
    assert "Installing ridgelib" in run(tmp_path / "alone.ipynb")
    assert "jupyterlab" not in installed(python)
    first_cell = nbformat.read(tmp_path / "alone.ipynb", as_version=4).cells[0].source
    assert subprocess.check_output([python, "-c", first_cell], cwd=tmp_path) == b""

    for chapter in CHAPTERS:  # and each link to the site finds its page and its section
        text = (BUILD / "published/notebooks" / chapter).read_text("utf-8")
        assert not any(link["page"] for link in LINK.finditer(text))
        for page, section in re.findall(rf"\({address}([^)#]+)#?([^)]*)\)", text):
            assert not section or f'id="{section}"' in (BUILD / "html" / page).read_text("utf-8")
            assert (BUILD / "html" / page).is_file()


@pytest.mark.skipif(sys.version_info >= (3, 12), reason="the oldest scikit-learn has no wheel")
def test_the_zip_runs_on_the_lowest_declared_versions(unzipped, python_with, monkeypatch):
    monkeypatch.delenv("RIDGELIB_STRICT", raising=False)
    project = tomllib.loads((ROOT / "pyproject.toml").read_text("utf-8"))["project"]
    extras = project["optional-dependencies"]["chapters"]
    needed = [*project["dependencies"], *(x for x in extras if re.match("matplotlib|sympy", x))]
    python = python_with(*(requirement.replace(">=", "==", 1) for requirement in needed))
    lowest = installed(python)
    run(unzipped / THEORY)
    run(unzipped / SIMULATION, "REPETITIONS = 100")
    assert installed(python) == lowest | {"ridgelib": project["version"]}


@pytest.mark.parametrize("chapter", CHAPTERS, ids=str)
def test_a_chapter_holds_its_results_and_its_links_work(unzipped, chapter):
    notebook = nbformat.read(unzipped / chapter, as_version=4)
    nbformat.validate(notebook)
    shown = json.dumps([cell.get("outputs", []) for cell in notebook.cells])
    assert "text/html" in shown
    assert not re.findall(r"(?:```|~~~)\{\w+\}|jupyter\.widget", shown)
    for link in LINK.finditer((unzipped / chapter).read_text("utf-8")):
        assert link["page"] is None or (unzipped / chapter.parent / link["page"]).is_file()


def test_a_solutions_result_is_inside_its_fold(unzipped):
    cells = nbformat.read(unzipped / THEORY, as_version=4).cells
    (cell,) = (cell for cell in cells if "OLS moves by up to 0.00" in json.dumps(cell))
    assert cell.cell_type == "markdown"
    assert re.fullmatch("(?s)<details.*</details>", cell.source)


@pytest.mark.parametrize("page", ["2-simulations/4-scorecard", "4-manual/4-performance"])
def test_a_page_in_the_zip_has_as_many_rows_of_tables_as_on_the_site(unzipped, page):
    source = (unzipped / f"{page}.md").read_text("utf-8")
    in_zip = MarkdownIt().enable("table").render(source)
    on_the_site = (BUILD / f"html/book/{page}.html").read_text("utf-8")
    assert in_zip.count("<tr") == on_the_site.count("<tr") > 20


def test_the_button_and_the_line_under_the_title_give_the_edition(visit):
    page = visit("book/2-simulations/1-dgp1.html")
    line = page.locator("p.run-this-page")
    runs_alone = bool(os.environ.get("BOOK_SITE_URL"))
    assert ("the notebook" in line.inner_text()) == (ZIP.parent / SIMULATION).exists() == runs_alone
    offered = ZIP.parent / SIMULATION if runs_alone else ZIP
    for link, expected in [
        (page.get_by_label("Download this notebook"), offered),
        (line.get_by_role("link", name="zip"), ZIP),
    ]:
        with page.expect_download() as download:
            link.click()
        assert download.value.path().read_bytes() == expected.read_bytes()
