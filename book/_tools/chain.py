"""Copy the SymPy derivation into each chapter that continues it, so that each runs alone.

The chain is written once, in the theory chapters' cells that are tagged `chain`. Its part of such a
cell ends at the first `equation(`, where showing and comparing begin. A cell tagged `chain-so-far`
holds a copy of all that comes before its page. `make chain` rewrites those copies.
"""

from pathlib import Path

import nbformat
from contents import notebooks
from reading import read_notebook

HEADING = "# The chain so far, copied from the earlier chapters so that this one runs alone."


def tagged(notebook: nbformat.NotebookNode, tag: str) -> list[nbformat.NotebookNode]:
    """Return a notebook's cells that have a tag."""
    return [cell for cell in notebook.cells if tag in cell.metadata.get("tags", [])]


def links(path: Path) -> list[str]:
    """Return the code of each link of the chain that a page shows."""
    cells = tagged(read_notebook(path), "chain")
    return [cell.source.split("\nequation(")[0].strip() for cell in cells]


def links_before(path: Path) -> list[str]:
    """Return the links in the theory chapters that come before a page."""
    pages = notebooks()
    earlier = pages[: pages.index(path)]
    return [link for page in earlier if page.parent.name == "1-theory" for link in links(page)]


def copy_for(path: Path) -> str:
    """Return the source of a page's `chain-so-far` cell."""
    source = HEADING
    for link in links_before(path):
        gap = "\n\n\n" if link.startswith("def ") else "\n\n"  # as ruff lays it out
        source += ("\n" if source == HEADING else gap) + link
    return source


def main() -> None:
    """Bring every copy up to date."""
    for path in notebooks():
        notebook = read_notebook(path)
        for cell in tagged(notebook, "chain-so-far"):
            cell.source = copy_for(path)
            nbformat.write(notebook, path)


if __name__ == "__main__":
    main()
