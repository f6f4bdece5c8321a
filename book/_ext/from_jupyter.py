"""Adapt a page for the site as Sphinx reads it. The sources are written to read well in Jupyter.

- A solution's code becomes a cell, which shows its results inside the fold.
- A link names a section as Jupyter does, ``#The-race``, and the site calls it ``#the-race``.
- What stands in a comment that opens with ``<!-- on the site`` is shown, and what stands between
  ``<!-- not on the site -->`` and ``<!-- end -->`` is left out.
"""

import re
from pathlib import Path
from typing import Any

import nbformat
from myst_parser.mdit_to_docutils.base import default_slugify
from solutions import read_with_solutions
from sphinx.application import Sphinx

# A link to a page of the book, to a section, or to both.
LINK = re.compile(
    r"\[(?P<text>[^][]+)\]\((?P<page>[\w./-]+\.(?:ipynb|md))?(?:#(?P<section>[^)]+))?\)"
)
ONLY_ON_THE_SITE = re.compile(r"<!-- on the site\n(.*?)-->\n?", re.DOTALL)
_NOT_ON_THE_SITE = re.compile(r"<!-- not on the site -->.*?<!-- end -->", re.DOTALL)


def site_anchor(section: str | None) -> str:
    """Return the end of a site address, given Jupyter's name for the section, if there is one."""
    return f"#{default_slugify(section)}" if section else ""


def with_the_sites_parts(markdown: str) -> str:
    """Return the text with what is marked for the site, and without what is marked against it."""
    return ONLY_ON_THE_SITE.sub(r"\1", _NOT_ON_THE_SITE.sub("", markdown))


def for_the_site(markdown: str) -> str:
    """Return a page or a cell as the site should read it."""

    def relink(link: re.Match[str]) -> str:
        return f"[{link['text']}]({link['page'] or ''}{site_anchor(link['section'])})"

    return LINK.sub(relink, with_the_sites_parts(markdown))


def _rewrite(app: Sphinx, docname: str, source: list[str]) -> None:
    if not str(app.env.doc2path(docname)).endswith(".ipynb"):
        source[0] = for_the_site(source[0])
        return
    notebook = read_with_solutions(Path(app.env.doc2path(docname)))
    for cell in notebook.cells:
        if cell.cell_type == "markdown":
            cell.source = for_the_site(cell.source)
    source[0] = nbformat.writes(notebook)


def setup(app: Sphinx) -> dict[str, Any]:
    """Register the rewrite."""
    app.connect("source-read", _rewrite, priority=100)  # the other hooks get what this one read
    return {"parallel_read_safe": True}
