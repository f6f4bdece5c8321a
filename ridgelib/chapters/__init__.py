"""Output for the book's chapters. The library itself never imports this folder.

`figures` has the plot style and the recurring plots, `Claims` checks a chapter's statements, and
`say`, `table`, `equation` and `show` display results both in Jupyter and on the site.
"""

from . import figures
from .claims import Claims
from .display import equation, listed, say, show, table

__all__ = ["Claims", "equation", "figures", "listed", "say", "show", "table"]
