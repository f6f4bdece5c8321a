"""Notice when a cell that sets an answer fails, and so leaves an earlier answer in place."""

import re
from typing import Any

from IPython import get_ipython

from .. import leftovers

# The notebook's variable that holds the names whose last cell did not finish.
UNFINISHED = "_unfinished_names"
# A cell with a syntax error cannot be parsed, so what it sets is found by a pattern.
TARGETS = re.compile(r"(?m)^\s*(?:def +\w+|[(\[]?[\w, ]+[)\]]? *(?::[^=\n]*)?=(?!=))")


def answers_set_by(source: str) -> list[str]:
    """Return the name of each answer that a cell assigns or defines."""
    return re.findall(r"\banswer_\d+\b", " ".join(TARGETS.findall(source)))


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

    def before(cell: Any) -> None:  # not after, since the cell may check its own answer
        shell.user_ns.setdefault(UNFINISHED, set()).difference_update(answers_set_by(cell.raw_cell))

    def after(result: Any) -> None:
        if result is not None and not result.success:  # None if the cell's code was not reached
            shell.user_ns.setdefault(UNFINISHED, set()).update(answers_set_by(result.info.raw_cell))

    shell.events.register("pre_run_cell", before)
    shell.events.register("post_run_cell", after)
