"""A progress bar that appears only when someone is watching."""

import sys
from typing import Any

from tqdm import tqdm

from .._basics import checks


def progress_bar(total: int, progress: bool | None) -> Any:
    """Return a bar that clears itself. By default it shows in a terminal or a live notebook."""
    shell = sys.modules["IPython"].get_ipython() if "IPython" in sys.modules else None
    kernel: Any = getattr(shell, "kernel", None)
    in_notebook = hasattr(kernel, "get_parent")
    if progress is not None:
        visible = checks.boolean(progress, "progress")
    elif in_notebook:
        # A notebook run in batch, as when the book is built, has nobody to ask for input.
        visible = bool(kernel.get_parent().get("content", {}).get("allow_stdin"))
    else:
        visible = sys.stderr is not None and sys.stderr.isatty()
    stream = sys.stdout if in_notebook else sys.stderr  # Jupyter paints stderr as an error
    return tqdm(total=total, disable=not visible, leave=False, unit="rep", file=stream)
