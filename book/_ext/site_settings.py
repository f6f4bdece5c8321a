"""Sphinx settings that depend on the sources or the environment, and so cannot be in YAML."""

import os
from pathlib import Path
from typing import Any

from runs import cache_folder, prepare_cache
from sphinx.application import Sphinx
from sphinx.config import Config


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
    cache = cache_folder(Path(app.srcdir), Path(app.outdir).parent)
    prepare_cache(cache)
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
