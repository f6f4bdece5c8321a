"""Run a student's code in a kernel of its own, and ask the book's checks for their verdicts."""

# nbformat has no annotations.
# mypy: allow-untyped-calls

import subprocess
import tempfile
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Any

from jupyter_client.kernelspec import KernelSpecManager
from jupyter_client.manager import AsyncKernelManager
from nbclient import NotebookClient
from nbclient.exceptions import CellTimeoutError, DeadKernelError
from nbformat import v4

from .marker import CHECKS

# Otherwise exit() would end the kernel during the next cell, which would get the blame.
STAY_OPEN = "get_ipython().ask_exit = lambda: None"
# The checks are imported afresh, so whatever the notebook has put in their place is forgotten.
ASK = """
import sys
from IPython import get_ipython
from IPython.display import display

for module in list(sys.modules):
    if module.startswith("ridgelib.chapters.problems"):
        del sys.modules[module]
from ridgelib.chapters.problems.marker import verdict

result, _ = verdict(NUMBER, get_ipython().user_ns)
display({"text/plain": result}, metadata={"is_verdict": True}, raw=True)
"""


class StoppedError(Exception):
    """Some code hung, or crashed its kernel. The message says which."""


@contextmanager
def fresh_kernel(timeout: int) -> Iterator[Callable[[str], list[Any]]]:
    """Start this Python in an empty folder, and give a function that returns a cell's outputs."""
    only_this_python = KernelSpecManager(kernel_dirs=[])
    manager = AsyncKernelManager(kernel_name="python3", kernel_spec_manager=only_this_python)
    notebook = v4.new_notebook(cells=[v4.new_code_cell()])
    client = NotebookClient(
        notebook, manager, timeout=timeout, allow_errors=True, shutdown_kernel="immediate"
    )

    def run(source: str) -> list[Any]:
        try:
            return list(client.execute_cell(v4.new_code_cell(source), 0).outputs)
        except CellTimeoutError:
            raise StoppedError(f"was stopped after {timeout} s") from None
        except DeadKernelError:
            raise StoppedError("crashed Python") from None

    quiet = {"stdout": subprocess.DEVNULL, "stderr": subprocess.DEVNULL}
    with (
        tempfile.TemporaryDirectory(ignore_cleanup_errors=True) as folder,
        client.setup_kernel(cwd=folder, cleanup_kc=True, **quiet),
    ):
        run(STAY_OPEN)
        yield run


def ask(run: Callable[[str], list[Any]], number: int) -> str:
    """Return the verdict on one problem, from a kernel that has run the notebook."""
    code = ASK.replace("NUMBER", str(number))
    outputs = run(f"exec({code!r}, {{}})")  # with its own names, which leaves the student's alone
    for output in reversed(outputs):
        if "is_verdict" in output.get("metadata", {}):
            return str(output.data["text/plain"])
    raise StoppedError("gave no verdict")


def run_and_mark(cells: dict[int, str], timeout: int) -> tuple[dict[int, str], list[str]]:
    """Return each problem's verdict and notes of what went wrong, given code by its position.

    After a hang or a crash the notebook starts again in a new kernel, without the step at fault.
    """
    cells = dict(cells)
    verdicts: dict[int, str] = {}
    notes: dict[str, str] = {}
    while len(verdicts) < len(CHECKS):
        with fresh_kernel(timeout) as run:
            try:
                for position, source in cells.items():
                    for output in run(source):
                        if output.output_type == "error":
                            notes.setdefault(f"Cell {position}", f"raised {output.ename}")
            except StoppedError as error:
                if source.startswith("raise RuntimeError\n"):  # so the fault lies in another cell
                    raise
                notes[f"Cell {position}"] = str(error)
                cells[position] = f"raise RuntimeError\n{source}"  # an answer in it is unfinished
                continue
            try:
                for number in sorted(CHECKS.keys() - verdicts.keys()):
                    verdicts[number] = ask(run, number)
            except StoppedError as error:
                notes[f"The check of problem {number}"] = str(error)
                verdicts[number] = "not yet"
    return verdicts, [f"{step} {fault}." for step, fault in notes.items()]
