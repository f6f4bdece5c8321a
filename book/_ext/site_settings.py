"""Sphinx settings that depend on the sources or the environment, and so cannot be in YAML."""

import hashlib
import os
import shutil
from pathlib import Path
from typing import Any

from sphinx.application import Sphinx
from sphinx.config import Config


def source_fingerprint(root: Path) -> str:
    """Return a hash of everything outside a notebook that can change its results."""
    digest = hashlib.sha256()
    for path in [root / "requirements.txt", *sorted((root / "ridgelib").rglob("*.py"))]:
        digest.update(path.read_bytes())
    return digest.hexdigest()[:16]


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
    # A new cache for each state of ridgelib: editing prose is quick, and no result is stale.
    cache = Path(app.outdir).parent / "executed" / source_fingerprint(Path(app.srcdir))
    for outdated in set(cache.parent.glob("*")) - {cache}:
        shutil.rmtree(outdated)
    config.nb_execution_cache_path = str(cache)
    url = os.environ.get("BOOK_REPOSITORY_URL", "")
    config.html_theme_options |= repository_options(url, os.environ.get("BOOK_BRANCH", "main"))


def _write_figures_as_files(app: Sphinx) -> None:
    app.builder.supported_data_uri_images = False


def setup(app: Sphinx) -> dict[str, Any]:
    """Register the hooks."""
    app.connect("config-inited", _configure, priority=100)
    app.connect("builder-inited", _write_figures_as_files)
    return {"parallel_read_safe": True}
