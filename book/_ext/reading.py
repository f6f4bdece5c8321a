"""Read a chapter the same way, whichever editor saved it.

Windows can leave CR LF in a cell. Colab saves nbformat 4.0, with no cell ids. VS Code and conda
name a kernel of their own. Every step of the build gets its notebooks from here.
"""

import json
from pathlib import Path

import nbformat
from nbformat import NotebookNode

_KERNEL = {"display_name": "Python 3", "language": "python", "name": "python3"}
_FIRST_WITH_IDS = 5  # the minor version of nbformat 4


def read_notebook(path: Path) -> NotebookNode:
    """Return a notebook with LF line ends, an id for each cell, and the build's own kernel."""
    try:
        saved = json.loads(path.read_text(encoding="utf-8-sig"))
        saved["nbformat_minor"] = _FIRST_WITH_IDS
        saved["metadata"]["kernelspec"] = _KERNEL
        for number, cell in enumerate(saved["cells"]):
            cell.setdefault("id", f"cell-{number}")
            cell["source"] = "".join(cell["source"]).replace("\r\n", "\n").replace("\r", "\n")
        return nbformat.v4.to_notebook_json(saved)
    except (ValueError, KeyError, TypeError) as error:
        raise ValueError(
            f"{path} is not a notebook in format 4 ({type(error).__name__}: {error}); "
            "open it in Jupyter, and save it again."
        ) from None
