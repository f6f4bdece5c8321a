"""Make nbval notice a dead kernel at once, where it would wait out its cell timeout."""

import time
from queue import Empty

from nbval.kernel import RunningKernel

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


RunningKernel.await_reply = _await_reply_while_alive
