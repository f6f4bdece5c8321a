"""Output for the book's chapters. The library itself never imports this folder.

`figures` has the plot style and the recurring plots, `Claims` checks a chapter's statements, and
`say`, `table`, `equation` and `show` display results both in Jupyter and on the site.
`parameters` checks what a reader has set, and `evidence` lets a check come out undecided.
In a notebook, importing this folder also starts `leftovers`, which points out old results.
"""

from . import figures, leftovers, parameters
from .claims import Claims
from .display import equation, listed, say, show, table

__all__ = ["Claims", "equation", "figures", "listed", "parameters", "say", "show", "table"]

leftovers.watch()
