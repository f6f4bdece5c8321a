"""Turn the code in a chapter's solutions into cells, so that it is run and checked.

A solution is a Markdown cell that holds one fold, with any code in a fence inside it. In that form
every editor keeps it shut, and Run All prints no answer. The build and the tests still run it.
"""

import re
from pathlib import Path

import nbformat
from nbformat import NotebookNode
from reading import read_notebook

OPENING = '<details class="fold"><summary>Solution'
CODE = re.compile(r"^```python\n(.*?)\n```$", re.MULTILINE | re.DOTALL)


def is_solution(cell: NotebookNode) -> bool:
    """Tell whether a cell is a folded solution."""
    return cell.cell_type == "markdown" and cell.source.startswith(OPENING)


def with_solutions(notebook: NotebookNode) -> NotebookNode:
    """Return the notebook with each solution cut into cells of prose and of code."""
    cells = []
    for cell in notebook.cells:
        if not is_solution(cell):
            cells.append(cell)
            continue
        for number, piece in enumerate(CODE.split(cell.source)):
            is_code = number % 2 == 1
            new_cell = nbformat.v4.new_code_cell if is_code else nbformat.v4.new_markdown_cell
            cells.append(new_cell(piece.strip(), id=f"{cell.id}-{number}"))
    return nbformat.from_dict({**notebook, "cells": cells})


def read_with_solutions(path: Path) -> NotebookNode:
    """Read a chapter, ready to be run with its solutions."""
    return with_solutions(read_notebook(path))
