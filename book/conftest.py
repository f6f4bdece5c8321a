"""Make nbval run a chapter as the build would, and leave each run that passes in the build's cache.

nbval has no hooks for reading a notebook or starting a kernel, so we stand in for its own steps.
"""

import tempfile
import time
from collections.abc import Generator
from functools import partial
from pathlib import Path
from queue import Empty
from types import SimpleNamespace

import joblib
import nbformat
import nbval.kernel
import nbval.plugin
import pytest
import runs
from kernels import clean_environment
from solutions import read_with_solutions

ROOT = Path(__file__).parents[1]
CACHE = runs.cache_folder(ROOT, ROOT / "_build")


class BatchKernel(nbval.kernel.RunningKernel):
    """A kernel that knows that nobody is watching, and whose death is noticed at once."""

    def execute_cell_input(self, cell_input: str, allow_stdin: bool | None = None) -> str:
        """Run a cell. With no reader to ask, a chapter draws for the site and makes no widget."""
        return self.kc.execute(cell_input, allow_stdin=False, stop_on_error=False)

    def await_reply(self, msg_id: str, timeout: float) -> None:
        """Wait for a cell, but not out its whole timeout if the kernel is gone."""
        deadline = time.monotonic() + timeout
        while self.is_alive():
            try:
                return super().await_reply(msg_id, timeout=1)
            except Empty:
                if time.monotonic() > deadline:
                    raise
        raise RuntimeError("The kernel died, perhaps for lack of memory.")


def pytest_configure(config: pytest.Config) -> None:
    """Prepare the cache once, and give nbval the build's reader and its clean kernels."""
    if not hasattr(config, "workerinput"):
        runs.prepare_cache(CACHE)
    scratch = tempfile.TemporaryDirectory()
    config.add_cleanup(scratch.cleanup)
    environment = clean_environment(joblib.cpu_count(), scratch.name)
    nbval.kernel.start_new_kernel = partial(nbval.kernel.start_new_kernel, env=environment)
    nbval.plugin.RunningKernel = BatchKernel
    nbval.plugin.coalesce_streams = list  # or all that a cell prints would move above its figures
    nbval.plugin.nbformat = SimpleNamespace(
        read=lambda path, as_version: read_with_solutions(Path(path)), from_dict=nbformat.from_dict
    )


@pytest.hookimpl(wrapper=True)
def pytest_runtest_call(item: pytest.Item) -> Generator[None]:
    """Keep a passing cell's outputs, and store the notebook once all have passed in order."""
    yield  # this raises if the cell failed
    if not isinstance(item, nbval.plugin.IPyNbCell):
        return
    notebook = item.parent.nb
    cells = [cell for cell in notebook.cells if cell.cell_type == "code"]
    if not all(earlier.execution_count for earlier in cells[: item.cell_num]):
        return
    item.cell.outputs = nbformat.from_dict(item.test_outputs)
    item.cell.execution_count = item.cell_num + 1
    if item.cell is cells[-1]:
        reply = item.parent.kernel.kc.kernel_info(reply=True)
        notebook.metadata.language_info = reply["content"]["language_info"]
        runs.store(notebook, item.path, CACHE)
