"""Notice when a cell that sets an answer fails, and so leaves an earlier answer in place."""

import re
from typing import Any

from IPython import get_ipython

from .. import leftovers

# The notebook's variable that holds the names whose last cell did not finish.
UNFINISHED = "_unfinished_names"
# A cell with a syntax error cannot be parsed, so what it sets is found by a pattern.
TARGETS = re.compile(r"(?m)^\s*(?:def +\w+|[(\[]?[\w, ]+[)\]]? *(?::[^=\n]*)?=(?!=))")


def watch() -> None:
    """In a notebook, keep `UNFINISHED` up to date, in the place of the warning on old results."""
    shell = get_ipython()
    if shell is None:
        return

    # A student reuses names from problem to problem, which that warning would take for staleness.
    for event, callbacks in shell.events.callbacks.items():
        for callback in list(callbacks):
            if getattr(callback, "__module__", "") == leftovers.__name__:
                shell.events.unregister(event, callback)

    def after(result: Any) -> None:
        if result is None or result.info is None:  # the cell's own code was not reached
            return
        targets = " ".join(TARGETS.findall(result.info.raw_cell))
        names = set(re.findall(r"\banswer_\d+\b", targets))
        unfinished = shell.user_ns.setdefault(UNFINISHED, set())
        if result.success:
            unfinished -= names
        else:
            unfinished |= names

    shell.events.register("post_run_cell", after)
