"""Import a result of the SymPy derivation from the theory chapter that derives it.

The derivation is written once, in the cells of `book/1-theory` that are tagged `chain`. Such a
cell's *link* ends at its first `equation(`, where showing and comparing begin.
``from ridgelib.chapters.chain import risk`` reads the saved chapters, and runs their links as far
as the one that defines `risk`. So an edit in one chapter reaches all the later ones.
"""

import json
from functools import cache
from pathlib import Path
from typing import Any

THEORY = "1-theory"


def links_in(path: Path) -> list[str]:
    """Return the code of each link that a notebook shows."""
    cells = json.loads(path.read_text(encoding="utf-8-sig"))["cells"]
    tagged = [cell for cell in cells if "chain" in cell["metadata"].get("tags", [])]
    sources = ["".join(cell["source"]).replace("\r\n", "\n") for cell in tagged]
    return [source.split("\nequation(")[0].strip() for source in sources]


def all_links(book: Path) -> list[str]:
    """Return the links of the theory chapters, in reading order."""
    chapters = sorted((book / THEORY).glob("[0-9]-*.ipynb"))
    originals = [path for path in chapters if "-Copy" not in path.stem]  # as Jupyter names a copy
    return [link for path in originals for link in links_in(path)]


def _find_book() -> Path:
    """Return the book that the running notebook is in, or else the one beside this library."""
    for folder in (Path.cwd(), Path.cwd().parent, Path(__file__).parents[2] / "book"):
        if (folder / THEORY).is_dir():
            return folder
    raise ImportError(
        f"This chapter continues the derivation in the folder {THEORY}, which is not near "
        f"{Path.cwd()}. Open it in a copy of the project, or take it from the site's zip."
    )


@cache
def _names_after(links: tuple[str, ...]) -> dict[str, Any]:
    """Return all that some links define. An edited link is a new key, and so is run afresh."""
    if not links:
        import sympy

        return {"sp": sympy}
    names = dict(_names_after(links[:-1]))
    exec(links[-1], names)
    return names


def __getattr__(name: str) -> Any:
    if not name.startswith("_"):
        links = tuple(all_links(_find_book()))
        for count in range(1, len(links) + 1):
            names = _names_after(links[:count])
            if name in names:
                return names[name]
    raise AttributeError(f"No cell tagged `chain` in {THEORY} defines {name!r}.")
