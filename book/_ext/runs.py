"""The cache of executed notebooks, which both nbval and the build fill."""

import hashlib
import importlib
import os
import shutil
import sys
from collections.abc import Iterator
from importlib.metadata import distributions
from pathlib import Path

from jupyter_cache import get_cache
from jupyter_cache.base import CacheBundleIn
from nbformat import NotebookNode
from packaging.utils import canonicalize_name

from ridgelib.chapters.chain import all_links

_NOT_FOR_CHAPTERS = {"_ext", "_static", "_templates", "_tools", "__pycache__"}


def cache_folder(root: Path, build: Path) -> Path:
    """Return the cache for today's inputs. Editing prose keeps it, and no result in it is stale."""
    return build / "executed" / source_fingerprint(root)


def source_fingerprint(root: Path) -> str:
    """Return a hash of everything outside a notebook that can change its results."""
    digest = hashlib.sha256(b"strict" if os.environ.get("RIDGELIB_STRICT") else b"")
    digest.update(repr([sys.version, _unpinned(root), all_links(root / "book")]).encode())
    for path in sorted([*root.glob("*.txt"), *_inputs(root / "ridgelib"), *_inputs(root / "book")]):
        contents = hashlib.sha256(path.read_bytes()).hexdigest()
        digest.update(repr([path.relative_to(root).as_posix(), contents]).encode())
    return digest.hexdigest()[:16]


def _unpinned(root: Path) -> list[str]:
    """Return the installed packages that the pins do not describe.

    The pins are hashed as a file. So adding the tests' tools does not run the book again.
    """
    constraints = root / "constraints.txt"
    pins = constraints.read_text(encoding="utf-8").splitlines() if constraints.is_file() else []
    installed = {f"{canonicalize_name(each.name)}=={each.version}" for each in distributions()}
    return sorted(installed - set(pins))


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
    # The first import lists the system's fonts and may say so, which must not be in a chapter.
    importlib.import_module("matplotlib.font_manager")


def store(notebook: NotebookNode, path: Path, cache: Path | str) -> None:
    """Keep the run of the notebook that was read from `path`."""
    bundle = CacheBundleIn(notebook, str(path))
    get_cache(cache).cache_notebook_bundle(bundle, check_validity=False, overwrite=True)
