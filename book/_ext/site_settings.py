"""Sphinx settings that depend on the sources or the environment, and so cannot be in YAML."""

import hashlib
import importlib
import os
import shutil
import sys
from collections.abc import Iterator
from importlib.metadata import distributions
from pathlib import Path
from typing import Any

from jupyter_cache import get_cache
from sphinx.application import Sphinx
from sphinx.config import Config

_NOT_FOR_CHAPTERS = {"_ext", "_static", "_templates", "_tools", "__pycache__"}


def source_fingerprint(root: Path) -> str:
    """Return a hash of everything outside a notebook that can change its results."""
    digest = hashlib.sha256(b"strict" if os.environ.get("RIDGELIB_STRICT") else b"")
    installed = sorted({f"{package.name} {package.version}" for package in distributions()})
    digest.update(repr([sys.version, installed]).encode())
    for path in sorted([*root.glob("*.txt"), *_inputs(root / "ridgelib"), *_inputs(root / "book")]):
        contents = hashlib.sha256(path.read_bytes()).hexdigest()
        digest.update(repr([path.relative_to(root).as_posix(), contents]).encode())
    return digest.hexdigest()[:16]


def _inputs(folder: Path) -> Iterator[Path]:
    """Yield each file that a chapter might import or read, which is any but a page."""
    for path in folder.glob("[!.]*"):
        if path.is_dir() and path.name not in _NOT_FOR_CHAPTERS:
            yield from _inputs(path)
        elif path.is_file() and path.suffix not in (".ipynb", ".md"):
            yield path


def prepare_cache(cache: Path) -> None:
    """Discard other caches, and any run that wrote to stderr, which would fail every build."""
    for outdated in set(cache.parent.glob("*")) - {cache}:
        if outdated.is_dir() and not outdated.is_symlink():
            shutil.rmtree(outdated)
        else:
            outdated.unlink()
    runs = get_cache(cache)
    for record in runs.list_cache_records():
        cells = runs.get_cache_bundle(record.pk).nb.cells
        if any(out.get("name") == "stderr" for cell in cells for out in cell.get("outputs", [])):
            runs.remove_cache(record.pk)


def repository_options(url: str, branch: str) -> dict[str, Any]:
    """Return the theme's launch and source buttons, which need the repository's address."""
    if not url:
        return {"launch_buttons": {}}
    return {
        "repository_url": url,
        "repository_branch": branch,
        "use_repository_button": True,
        "use_source_button": True,
        "launch_buttons": {
            "binderhub_url": "https://mybinder.org",
            "notebook_interface": "jupyterlab",
        },
    }


def _configure(app: Sphinx, config: Config) -> None:
    # A new cache for each state of the inputs: editing prose is quick, and no result is stale.
    cache = Path(app.outdir).parent / "executed" / source_fingerprint(Path(app.srcdir))
    prepare_cache(cache)
    # The first import lists the system's fonts and may say so, which must not be in a chapter.
    importlib.import_module("matplotlib.font_manager")
    config.nb_execution_cache_path = str(cache)
    url = os.environ.get("BOOK_REPOSITORY_URL", "")
    config.html_theme_options |= repository_options(url, os.environ.get("BOOK_BRANCH", "main"))


def _write_figures_as_files(app: Sphinx) -> None:
    app.builder.supported_data_uri_images = False


def _name_figures_briefly(app: Sphinx, *_: object) -> None:
    app.env.original_image_uri.clear()  # or the log prints each figure's whole data address


def _name_folds_by_their_words(app: Sphinx, page: str, _: str, context: dict, *__: object) -> None:
    if "body" in context:  # myst-nb gives every fold the same name, which hides what it says
        context["body"] = context["body"].replace(' aria-label="Toggle hidden content"', "")


def setup(app: Sphinx) -> dict[str, Any]:
    """Register the hooks."""
    app.connect("config-inited", _configure, priority=100)
    app.connect("builder-inited", _write_figures_as_files)
    app.connect("doctree-resolved", _name_figures_briefly)
    app.connect("html-page-context", _name_folds_by_their_words)
    return {"parallel_read_safe": True}
