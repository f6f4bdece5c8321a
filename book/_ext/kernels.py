"""Run notebooks side by side, each in its own kernel, and stop them all at a moment's notice."""

import atexit
import os
import signal
import tempfile
import time
from collections.abc import Callable
from concurrent.futures import Future, ThreadPoolExecutor, as_completed, wait
from contextlib import suppress
from pathlib import Path

import joblib
from nbclient import NotebookClient
from nbclient.exceptions import CellExecutionError, CellTimeoutError
from nbformat import NotebookNode
from traitlets.config import Config

_MOST_KERNELS = 4  # each takes about half a gigabyte, and more cores go to their simulations
_CORE_LIMITS = ("LOKY_MAX_CPU_COUNT", "OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS")
_LONGEST_FOLDER = 75  # bytes: a socket's path may have 103, and its own name takes the rest


class NotebookError(Exception):
    """A notebook raised an error, ran out of time or lost its kernel."""


def run_side_by_side(
    notebooks: dict[Path, NotebookNode],
    on_finish: Callable[[Path, float], None],
    *,
    timeout: int,
    allow_errors: bool = False,
) -> None:
    """Fill in the notebooks' outputs, and pass `on_finish` each one's path and seconds.

    A failure or an interrupt stops the rest. Every run that had finished is still passed on.
    """
    kernels = min(len(notebooks), joblib.cpu_count(), _MOST_KERNELS)
    cores = joblib.cpu_count() // kernels
    options = {"timeout": timeout, "allow_errors": allow_errors, "record_timing": False}
    clients = {path: NotebookClient(notebook, **options) for path, notebook in notebooks.items()}
    with ThreadPoolExecutor(kernels) as pool:
        waiting = {pool.submit(_run, client, path, cores): path for path, client in clients.items()}
        try:
            for run in as_completed(waiting):
                on_finish(waiting[run], run.result())
                del waiting[run]
        finally:
            _stop(list(waiting), list(clients.values()))
            for run, path in waiting.items():
                if not run.cancelled() and run.exception() is None:
                    on_finish(path, run.result())


def _run(client: NotebookClient, path: Path, cores: int) -> float:
    """Execute a notebook and return the seconds that it took, or fail with its name."""
    start = time.perf_counter()
    is_short = len(os.fsencode(tempfile.gettempdir())) <= _LONGEST_FOLDER
    try:
        # Over TCP, each kernel would print a warning about encryption.
        with tempfile.TemporaryDirectory(dir=None if is_short else "/tmp") as sockets:
            client.config = Config({"KernelManager": {"transport": "ipc", "ip": f"{sockets}/k"}})
            client.execute(cwd=path.parent, env=clean_environment(cores, sockets))
    except (CellExecutionError, CellTimeoutError, RuntimeError) as error:  # the last: a dead kernel
        raise NotebookError(f"{path} failed.\n{error}") from None
    finally:
        atexit.unregister(client._cleanup_kernel)  # left behind if the kernel died as it started
    return time.perf_counter() - start


def clean_environment(cores: int, scratch: str) -> dict[str, str]:
    """Return a kernel's variables: its share of the cores, and none of the builder's own style."""
    environment = os.environ | dict.fromkeys(_CORE_LIMITS, str(cores))
    environment.pop("MPLBACKEND", None)
    # A personal matplotlibrc would change the figures, and so could an IPython profile.
    return environment | {"MATPLOTLIBRC": os.devnull, "IPYTHONDIR": scratch}


def _stop(runs: list[Future], clients: list[NotebookClient]) -> None:
    """Start no more runs, and kill each kernel with its workers, even one that is just starting."""
    running = [run for run in runs if not run.cancel()]
    while wait(running, timeout=0.1).not_done:
        for client in clients:
            provisioner = getattr(client.km, "provisioner", None)
            if group := getattr(provisioner, "pgid", None):
                with suppress(ProcessLookupError, PermissionError):  # it has already ended
                    os.killpg(group, signal.SIGKILL)
