"""What the book's chapters share. The library itself never imports this folder.

`figures` has the plot style and the recurring plots, `Claims` checks a chapter's statements, and
`say`, `table`, `equation` and `show` display results both in Jupyter and on the site.
`parameters` checks what a reader has set, and `evidence` lets a check come out undecided.
In a notebook, importing this folder also starts `leftovers`, which points out old results.

Importing it needs neither SciPy nor matplotlib, so that two pages can run in a browser.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from . import leftovers
from .display import equation, listed, say, show, table

__all__ = ["Claims", "equation", "figures", "listed", "parameters", "say", "show", "table"]

leftovers.watch()

if TYPE_CHECKING:
    from . import figures, parameters
    from .claims import Claims
else:

    def __getattr__(name: str) -> Any:
        if name == "Claims":
            return import_module(".claims", __name__).Claims
        if name in ("claims", "evidence", "figures", "parameters"):
            return import_module(f".{name}", __name__)
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
