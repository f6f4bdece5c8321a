"""What a simulation asks of the machine: its memory, and one thread for each worker."""

import math
import os
from contextlib import nullcontext, suppress
from functools import cache
from pathlib import Path
from typing import Any

import numpy as np
import threadpoolctl


@cache
def memory_limit() -> float:
    """Return the bytes of memory in this machine or container, or infinity if unknown."""
    limit = math.inf
    with suppress(AttributeError, ValueError, OSError):
        limit = os.sysconf("SC_PAGE_SIZE") * os.sysconf("SC_PHYS_PAGES")
    with suppress(ValueError, OSError):
        limit = min(limit, int(Path("/sys/fs/cgroup/memory.max").read_text()))
    return limit


@cache
def keep_freed_memory() -> None:
    """Free one large block, which raises glibc's threshold for returning memory to the system.

    Otherwise each repetition's arrays are handed back, and the next pays for them in page faults.
    In worker processes, this makes DGP-3 and the larger sizes of DGP-1 about 1.5 times faster.
    """
    np.empty(30_000_000, dtype=np.uint8)


@cache
def _thread_pools() -> Any:
    return threadpoolctl.ThreadpoolController()  # scanning the loaded libraries takes milliseconds


def one_blas_thread() -> Any:
    """Return a context in which linear algebra uses one thread."""
    if not hasattr(threadpoolctl, "ThreadpoolController"):  # version 2; the limit only saves time
        return nullcontext()
    return _thread_pools().limit(limits=1, user_api="blas")
