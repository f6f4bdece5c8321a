"""Build JupyterLite into the site's folder `live`, and put a button on the pages that run there.

The site carries the runtime and the wheels, so a reader's browser needs no other host. If the build
cannot get them, it says why, and makes a book without the buttons.
"""

import json
import shutil
import subprocess
import sys
import tarfile
import tempfile
import zipfile
from importlib.metadata import distribution
from pathlib import Path
from typing import Any

import nbformat
from docutils import nodes
from edition import FOLDER as EDITION
from pinned_files import UnavailableError, fetch, sha256
from reading import read_notebook
from sphinx.application import Sphinx
from sphinx.util import logging

FOLDER = "live"
PAGES = ("book/derive", "book/problems")  # they need only NumPy and SymPy
PARTS = Path(__file__).with_name(FOLDER)

_RUNTIME = ["pyodide.mjs", "pyodide.asm.mjs", "pyodide.asm.wasm", "python_stdlib.zip"]
_KERNEL = {"name": "python", "display_name": "Python (Pyodide)", "language": "python"}
# What differs from Pyodide's own lock file, whose wheels are its own builds.
_ALSO_NEEDS = {"ipython": ["comm", "ipython-pygments-lexers"], "ridgelib": ["numpy", "sympy"]}


def write(root: Path, files: list[Path], site: Path) -> None:
    """Build JupyterLite from the pinned `files`, in a site that has the library's wheel."""
    (archive,) = (path for path in files if path.suffix == ".tgz")
    wheels = [path for path in files if path.suffix == ".whl"]
    with tempfile.TemporaryDirectory() as scratch:
        source = Path(scratch)
        _write_runtime(
            archive, [*wheels, *(site / EDITION).glob("*.whl")], source / "static/pyodide"
        )
        (source / "files").mkdir()
        for page in PAGES:
            nbformat.write(_live_notebook(root, page), source / f"files/{Path(page).name}.ipynb")
        for name in ("jupyter-lite.json", "overrides.json"):
            shutil.copy(PARTS / name, source)
        command = [sys.executable, "-m", "jupyterlite_core", "build", "--output-dir", site / FOLDER]
        command += ["--apps", "notebooks", "--apps", "tree"]
        command += ["--no-sourcemaps", "--no-unused-shared-packages"]
        result = subprocess.run(command, cwd=source, capture_output=True, text=True)
    if result.returncode:
        raise RuntimeError(f"JupyterLite could not be built:\n{result.stdout}{result.stderr}")

    page = site / FOLDER / "notebooks/index.html"
    shutil.copy(PARTS / "notebook.js", page.parent)
    script = '<script defer src="notebook.js"></script></head>'
    page.write_text(page.read_text("utf-8").replace("</head>", script), "utf-8")
    (site / FOLDER / "licences.txt").write_text(_licences(wheels), "utf-8")


def _write_runtime(archive: Path, wheels: list[Path], folder: Path) -> None:
    """Unpack Pyodide, with a lock file that names our wheels and no others."""
    folder.mkdir(parents=True)
    with tarfile.open(archive) as package:
        for name in _RUNTIME:
            (folder / name).write_bytes(package.extractfile(f"package/{name}").read())
        lock = json.load(package.extractfile("package/pyodide-lock.json"))

    packages = {}
    for wheel in wheels:
        module, version = wheel.name.split("-")[:2]
        name, digest = module.replace("_", "-"), sha256(wheel)
        # In a folder of its own, so that no browser takes an earlier release's file for it.
        place = f"{digest[:8]}/{wheel.name}"
        (folder / place).parent.mkdir()
        shutil.copy(wheel, folder / place)
        entry = {"imports": [module], "depends": [], "install_dir": "site", "name": name}
        entry |= lock["packages"].get(name, {"package_type": "package"})
        entry |= {"version": version, "file_name": place, "sha256": digest}
        packages[name] = entry | {"depends": entry["depends"] + _ALSO_NEEDS.get(name, [])}
    (folder / "pyodide-lock.json").write_text(json.dumps(lock | {"packages": packages}), "utf-8")


def _live_notebook(root: Path, page: str) -> nbformat.NotebookNode:
    """Return a page's source, with the advice on working in a browser under its opening."""
    notebook = read_notebook(root / f"{page}.ipynb")
    notebook.metadata.kernelspec = _KERNEL
    advice = (PARTS / "advice.md").read_text(encoding="utf-8").strip()
    notebook.cells.insert(0, nbformat.v4.new_markdown_cell(advice, id="in-the-browser"))
    return notebook


def _licences(wheels: list[Path]) -> str:
    """Return the licence of everything that the browser runs."""
    texts = {path.name: path.read_text("utf-8") for path in sorted(PARTS.glob("*LICENSE.txt"))}
    for name in ("jupyterlite-core", "jupyterlite-pyodide-kernel"):
        texts[name] = distribution(name).read_text("licenses/LICENSE")
    for wheel in wheels:
        with zipfile.ZipFile(wheel) as archive:
            for name in archive.namelist():
                is_licence = any(word in name.lower() for word in ("licen", "copying"))
                if is_licence and ".dist-info/" in name and not name.endswith("/"):
                    texts[name] = archive.read(name).decode(errors="replace")
    opening = (PARTS / "NOTICE.txt").read_text("utf-8")
    return opening + "".join(f"\n\n===== {name} =====\n\n{text}" for name, text in texts.items())


def _get_files(app: Sphinx) -> None:
    try:
        app.env.live_files = fetch(Path(app.outdir).parent / "downloads")
    except UnavailableError as cause:
        app.env.live_files = []
        logging.getLogger(__name__).info(f"No page will run in the browser, because {cause}.")


def _add_button(app: Sphinx, doctree: nodes.document, docname: str) -> None:
    if docname in PAGES and app.env.live_files:
        button = (PARTS / "button.html").read_text("utf-8").replace("PAGE", Path(docname).name)
        section = doctree.next_node(nodes.section)
        section.insert(1, nodes.raw(text=button, format="html"))  # under the title


def _write_into_site(app: Sphinx, error: Exception | None) -> None:
    if error is None and app.env.live_files:
        write(Path(app.srcdir), app.env.live_files, Path(app.outdir))


def setup(app: Sphinx) -> dict[str, Any]:
    """Register the hooks. Both come after those of the notebook edition."""
    app.connect("builder-inited", _get_files)
    app.connect("doctree-resolved", _add_button, priority=600)
    app.connect("build-finished", _write_into_site, priority=600)
    return {"parallel_read_safe": True}
