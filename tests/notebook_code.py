"""Read a chapter's cells, and borrow a function from it without running the chapter."""

import ast
from pathlib import Path

from reading import read_notebook

BOOK = Path(__file__).parents[1] / "book"


def sources(page, kind):
    """Return the text of each of a page's cells of one kind."""
    cells = read_notebook(BOOK / f"{page}.ipynb").cells
    return [cell.source for cell in cells if cell.cell_type == kind]


def defined_in(page, *names, **namespace):
    """Run only the imports of a page, and its definitions of `names`. Return those."""
    for statement in ast.parse("\n".join(sources(page, "code"))).body:
        targets = [ast.unparse(target) for target in getattr(statement, "targets", [])]
        is_wanted = any(name in names for name in [getattr(statement, "name", ""), *targets])
        is_import = isinstance(statement, ast.Import | ast.ImportFrom)
        if is_wanted or (is_import and "chapters" not in ast.unparse(statement)):
            exec(ast.unparse(statement), namespace)
    return [namespace[name] for name in names]
