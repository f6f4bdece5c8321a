"""Make nbval run the chapters' solutions too, and notice a dead kernel at once."""

import time
from pathlib import Path
from queue import Empty
from types import SimpleNamespace

import nbformat
import nbval.plugin
from nbval.kernel import RunningKernel
from solutions import read_with_solutions

_await_reply = RunningKernel.await_reply


def _await_reply_while_alive(kernel: RunningKernel, message: str, timeout: float) -> None:
    deadline = time.monotonic() + timeout
    while kernel.is_alive():
        try:
            return _await_reply(kernel, message, timeout=1)
        except Empty:
            if time.monotonic() > deadline:
                raise
    raise RuntimeError("The kernel died, perhaps for lack of memory.")


RunningKernel.await_reply = _await_reply_while_alive  # or it would wait out its cell timeout
# nbval has no hook for reading a notebook, so we stand in for the two functions that it uses.
nbval.plugin.nbformat = SimpleNamespace(
    read=lambda path, as_version: read_with_solutions(Path(path)), from_dict=nbformat.from_dict
)
