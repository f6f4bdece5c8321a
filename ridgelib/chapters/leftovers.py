"""Notice when a cell is about to use a result that is left over from an earlier run.

A cell that fails, is interrupted or is skipped leaves its old variables in place. So each variable
gets a stamp, which stands for the code that made it and for the stamps of what that code read. A
variable is old if its cell did not finish, or if anything that it came from has a new stamp since.
Running a cell again as it is gives the same stamp, and makes nothing old.
"""

import ast
import dis
from collections.abc import Callable, Mapping
from contextlib import suppress
from itertools import pairwise
from types import CodeType
from typing import Any, NamedTuple

from IPython import get_ipython

from .display import listed, say

in_this_cell: list[str] = []  # the old variables that the running cell reads
# IPython turns these magics into calls, whose last argument is code to run in the notebook.
_RUNS_CODE = {
    "get_ipython().run_line_magic": ("time",),
    "get_ipython().run_cell_magic": ("time", "capture", "prun"),
}


class Origin(NamedTuple):
    """How a variable got its value."""

    stamp: int
    inputs: dict[str, int]  # the stamp that each had at the time
    finished: bool
    identity: int  # of the value, which a magic such as %run can replace unseen


class Origins:
    """The origin of each variable in a notebook's namespace."""

    def __init__(self, namespace: Mapping[str, Any]) -> None:
        self._namespace = namespace
        self._origins: dict[str, Origin] = {}

    def record(self, source: str, *, finished: bool) -> None:
        """Note that a cell has run, to its end or not."""
        read, assigned = _variables(source)
        inputs = {name: self._origins[name].stamp for name in sorted(read & self._origins.keys())}
        stamp = hash((source, finished, *inputs.values()))
        for name in assigned & self._namespace.keys():
            self._origins[name] = Origin(stamp, inputs, finished, id(self._namespace[name]))

    def old_inputs(self, source: str) -> list[str]:
        """Return the old variables that a cell would read."""
        read, _ = _variables(source)
        return sorted(filter(self._is_old, read & self._origins.keys()))

    def _is_old(self, name: str) -> bool:
        waiting, seen = {name}, set()
        while waiting:
            ancestor = waiting.pop()
            seen.add(ancestor)
            origin = self._origins[ancestor]
            if origin.identity != id(self._namespace.get(ancestor)):
                continue
            stamps_now = {each: self._origins[each].stamp for each in origin.inputs}
            if not origin.finished or stamps_now != origin.inputs:
                return True
            waiting |= origin.inputs.keys() - seen
        return False


def watch() -> None:
    """In a notebook, put a warning above the output of any cell that reads an old variable."""
    shell = get_ipython()
    if shell is None:
        return
    origins = Origins(shell.user_ns)
    for source in shell.history_manager.input_hist_parsed[:-1]:  # the cells before this import
        origins.record(_as_python(source, shell.transform_cell), finished=True)

    def before(cell: Any) -> None:
        in_this_cell[:] = origins.old_inputs(_as_python(cell.raw_cell, shell.transform_cell))
        if in_this_cell:
            names = listed(f"`{name}`" for name in in_this_cell)
            say(
                f"**What follows is out of date.** It uses the old {names}, because an earlier "
                "cell has changed or did not finish. Run all the cells again, and let them finish."
            )

    def after(result: Any) -> None:
        if result is not None:  # None if the kernel was interrupted outside the cell's own code
            source = _as_python(result.info.raw_cell, shell.transform_cell)
            origins.record(source, finished=result.success)

    shell.events.register("pre_run_cell", before)
    shell.events.register("post_run_cell", after)


def _as_python(cell: str, transform: Callable[[str], str]) -> str:
    """Return a cell as plain Python, followed by any code that it hands to a magic."""
    with suppress(Exception):  # IPython meets the same error, and shows it
        pieces = [transform(cell)]
        for node in ast.walk(ast.parse(pieces[0])):
            match node:
                case ast.Call(func, [ast.Constant(magic), *_, ast.Constant(str(code))]):
                    if magic in _RUNS_CODE.get(ast.unparse(func), ()):
                        pieces.append(_as_python(code, transform))
        return "\n".join(pieces)
    return ""


def _variables(source: str) -> tuple[set[str], set[str]]:
    """Return the names that a cell takes from other cells, and those that it assigns."""
    try:
        code = compile(source, "cell", "exec", ast.PyCF_ALLOW_TOP_LEVEL_AWAIT)
    except (SyntaxError, ValueError):
        return set(), set()
    steps = [step for step in dis.get_instructions(code) if step.opname != "EXTENDED_ARG"]
    assigned = {
        step.argval
        for previous, step in pairwise(steps)
        if step.opname == "STORE_NAME" and not previous.opname.startswith("IMPORT")
    }
    return _names_read(code) - assigned, assigned


def _names_read(code: CodeType) -> set[str]:
    """Return the global names that some code reads, also inside the functions that it defines."""
    steps = dis.get_instructions(code)
    names = {step.argval for step in steps if step.opname in ("LOAD_NAME", "LOAD_GLOBAL")}
    inner = [constant for constant in code.co_consts if isinstance(constant, CodeType)]
    return names.union(*map(_names_read, inner))
