"""Write the notebook edition into the site, and say on each page how to run it.

The edition is the sources, with the results of the build's own run. These are all its rules.

- `notebooks/` has a zip of the chapters and the library's wheel.
- Only if the build was given the site's address, in BOOK_SITE_URL, can a notebook find the library
  alone. Each is then also a single download. It finds the wheel through `wheels.html`, whose
  address is the same in every release.
- A first cell, `first_cell.py`, adds what the chapter imports.
- A chapter that continues the SymPy chain gets a copy of the earlier links, so that it runs alone.
- A solution's results go inside its fold, and an output loses the form that only the site reads.
- In the zip, chapters link to each other. A single download has no neighbours, so it links to the
  site. The pages that are not notebooks are fuller on the site, so the zip links to them there if
  it can, and otherwise to its own copies, which `zip_pages.py` writes.
"""

import copy
import html
import os
import posixpath
import re
import tomllib
import zipfile
from pathlib import Path
from typing import Any

import nbformat
from docutils import nodes
from first_cell import fingerprint_in
from from_jupyter import LINK, site_anchor
from hatchling.builders.wheel import WheelBuilder
from jupyter_cache import get_cache
from nbformat import NotebookNode
from packaging.requirements import Requirement
from reading import read_notebook
from solutions import CODE, is_solution, with_solutions
from sphinx.application import Sphinx
from zip_pages import page_for_the_zip

import ridgelib.chapters
from ridgelib.chapters.chain import all_links, links_in

FOLDER, ZIP, INDEX = "notebooks", "ridge-book", "wheels.html"
COPIED = "# The chain so far, copied from the theory chapters. Change an earlier step here."


def write(root: Path, pages: list[Path], cache: Path, site: Path, address: str) -> None:
    """Write the edition of `pages`, which are relative to root/book, into a built site.

    `cache` holds the notebooks that the build ran. `address` is the site's, or empty.
    """
    address = address and address.rstrip("/") + "/"
    folder = site / FOLDER
    folder.mkdir(parents=True, exist_ok=True)
    (wheel,) = map(Path, WheelBuilder(str(root)).build(directory=folder, versions=["standard"]))
    _publish(wheel)
    project = tomllib.loads((root / "pyproject.toml").read_text(encoding="utf-8"))["project"]
    chapters = [root / "book" / page for page in pages if page.suffix == ".ipynb"]
    sources = {chapter: read_notebook(chapter) for chapter in chapters}
    runs = {chapter: _executed(sources[chapter], cache) for chapter in chapters}

    with zipfile.ZipFile(folder / f"{ZIP}.zip", "w", zipfile.ZIP_DEFLATED) as archive:
        archive.write(wheel, f"{ZIP}/{wheel.name}")
        for page in pages:
            source = root / "book" / page
            if page.suffix == ".md":
                text = _relinked(page_for_the_zip(source, runs), page, address, in_zip=True)
                archive.writestr(f"{ZIP}/{page}", text)
                continue
            notebook = sources[source]
            first_cell = _first_cell(requirements_of(notebook, project), wheel, address)
            _add_results(notebook, copy.deepcopy(runs[source]))
            copy_the_chain(notebook, source, root / "book")
            notebook.cells.insert(0, first_cell)
            archive.writestr(f"{ZIP}/{page}", _text(notebook, page, address, in_zip=True))
            if address:
                (folder / page).parent.mkdir(exist_ok=True)
                (folder / page).write_text(_text(notebook, page, address, in_zip=False), "utf-8")


def requirements_of(notebook: NotebookNode, project: dict) -> list[str]:
    """Return the project's requirement for each package that a chapter imports, even indirectly."""
    cells = with_solutions(notebook).cells
    code = "\n".join(cell.source for cell in cells if cell.cell_type == "code")
    for name in re.findall(r"^from ridgelib\.chapters\.(\w+)", code, re.MULTILINE):
        shared = Path(ridgelib.chapters.__file__).with_name(name)
        for module in [*shared.parent.glob(f"{name}.py"), *shared.glob("*.py")]:
            code += "\n" + module.read_text(encoding="utf-8")
    modules = re.findall(r"^\s*(?:import|from) (\w+)", code, re.MULTILINE)
    imported = {module.replace("sklearn", "scikit-learn") for module in modules}
    if "ridgelib" in imported:
        imported |= {Requirement(each).name for each in project["dependencies"]}
    if "ridgelib.chapters" in code:
        imported.add("matplotlib")
    if re.search(r"\bequation\(", code):
        imported.add("sympy")
    library = f"ridgelib>={project['version']}"
    declared = [library, *project["dependencies"], *project["optional-dependencies"]["chapters"]]
    return [each for each in declared if Requirement(each).name in imported]


def copy_the_chain(notebook: NotebookNode, source: Path, book: Path) -> None:
    """Put the links that come before a chapter in the place of its import of their results."""
    earlier, own = all_links(book), links_in(source)
    for cell in notebook.cells:
        if "chain-so-far" in cell.metadata.get("tags", []):
            end = earlier.index(own[0]) if own else len(earlier)
            cell.source = "\n\n".join([COPIED, *earlier[:end]])


def _publish(wheel: Path) -> None:
    """Name the wheel on a page that pip can read."""
    link = f'<a href="{wheel.name}">{wheel.name}</a>'
    wheel.with_name(INDEX).write_text(f"<!DOCTYPE html>\n{link}\n", encoding="utf-8")


def _first_cell(requirements: list[str], wheel: Path, address: str) -> NotebookNode:
    """Return the cell that gets a reader's Python ready for a chapter."""
    arguments = {
        "requirements": requirements,
        "wheel": wheel.name,
        "fingerprint": fingerprint_in([str(wheel)]),
        "index": address and f"{address}{FOLDER}/{INDEX}",
    }
    functions = Path(__file__).with_name("first_cell.py").read_text(encoding="utf-8")
    lines = "".join(f"    {name}={value!r},\n" for name, value in arguments.items())
    source = f"{functions}\n\nprepare_this_python(\n{lines})"
    folded = {"jupyter": {"source_hidden": True}}
    return nbformat.v4.new_code_cell(source, id="install", metadata=folded)


def _executed(notebook: NotebookNode, cache: Path) -> NotebookNode:
    """Return the build's run of a notebook."""
    return get_cache(cache).merge_match_into_notebook(with_solutions(notebook))[1]


def _add_results(notebook: NotebookNode, executed: NotebookNode) -> None:
    """Give the source the outputs of its run, in which the solutions were cells of their own."""
    runs = (cell for cell in executed.cells if cell.cell_type == "code")

    def with_results(code: re.Match[str]) -> str:
        results = [_as_markdown(output) for output in next(runs).outputs]
        heading = ["*At the book's values, this gives:*"] if results else []
        return "\n\n".join([code[0], *heading, *results])

    for cell in notebook.cells:
        if is_solution(cell):
            cell.source = CODE.sub(with_results, cell.source)
        elif cell.cell_type == "code":
            run = next(runs)
            cell.outputs, cell.execution_count = run.outputs, run.execution_count
            for output in cell.outputs:
                if "text/html" in output.get("data", {}):
                    output.data.pop("text/markdown", None)  # the directive for the site


def _as_markdown(output: NotebookNode) -> str:
    forms = output.get("data", {"text/plain": output.get("text")})
    for form in ("text/html", "text/markdown", "text/latex"):
        if form in forms:
            return forms[form]
    return f"```text\n{forms['text/plain'].rstrip()}\n```"


def _text(notebook: NotebookNode, page: Path, address: str, *, in_zip: bool) -> str:
    """Return a notebook's file, with its links made to work from where it will be."""
    relinked = nbformat.from_dict(notebook)
    for cell in relinked.cells:
        if cell.cell_type == "markdown":
            cell.source = _relinked(cell.source, page, address, in_zip=in_zip)
    return nbformat.writes(relinked)


def _relinked(markdown: str, page: Path, address: str, *, in_zip: bool) -> str:
    def relink(link: re.Match[str]) -> str:
        target = link["page"]
        if target is None or (in_zip and (target.endswith(".ipynb") or not address)):
            return link[0]
        path = posixpath.normpath(Path("book", page.parent, target).with_suffix(".html"))
        return f"[{link['text']}]({address}{path}{site_anchor(link['section'])})"

    return LINK.sub(relink, markdown)


def how_to_run(page: Path, address: str) -> str:
    """Return the line at the top of a notebook's page, as HTML."""
    folder = "../" * len(page.parts) + FOLDER
    everything = f'<a href="{folder}/{ZIP}.zip" download>the zip of all chapters</a>'
    name = html.escape(page.as_posix())
    if address:  # only then can one notebook find the library
        words = f'get <a href="{folder}/{name}" download>the notebook</a> or {everything}, and'
        words += " open it in Jupyter."
    else:
        words = f"unpack {everything}, and open <code>{name}</code> in Jupyter."
    steps = "../" * (len(page.parts) - 1) + "index.html#how-to-run-a-chapter"
    words += f' <a href="{steps}">The steps in full.</a>'
    return f'<p class="run-this-page"><b>Run this page:</b> {words}</p>'


def _address() -> str:
    return os.environ.get("BOOK_SITE_URL", "")


def _source(app: Sphinx, docname: str) -> Path:
    return Path(app.env.doc2path(docname)).relative_to(app.srcdir / "book")


def _offer_download(app: Sphinx, docname: str, _: str, context: dict, doctree: Any) -> None:
    if doctree and _source(app, docname).suffix == ".ipynb":
        context["notebook"] = f"{FOLDER}/{_source(app, docname).as_posix()}"
        context["notebook_label"] = "Download this notebook"
        if not _address():
            context["notebook"] = f"{FOLDER}/{ZIP}.zip"
            context["notebook_label"] += ", in the zip of all chapters"


def _say_how_to_run(app: Sphinx, doctree: nodes.document, docname: str) -> None:
    if _source(app, docname).suffix == ".ipynb":
        line = nodes.raw(text=how_to_run(_source(app, docname), _address()), format="html")
        doctree.next_node(nodes.section).insert(1, line)  # under the title


def _write_into_site(app: Sphinx, error: Exception | None) -> None:
    if error is None:
        pages = [_source(app, docname) for docname in sorted(app.env.found_docs)]
        cache = Path(app.config.nb_execution_cache_path)
        write(app.srcdir, pages, cache, app.outdir, _address())


def setup(app: Sphinx) -> dict[str, Any]:
    """Register the hooks."""
    app.connect("doctree-resolved", _say_how_to_run)
    app.connect("html-page-context", _offer_download)
    app.connect("build-finished", _write_into_site)
    return {"parallel_read_safe": True}
