"""Run the notebooks side by side before Sphinx reads them, which it does one at a time.

Much of a chapter is imports, SymPy and plotting, which use one core. The results go into the
cache, where myst-nb finds them. After `make test` they are all there already.
"""

from pathlib import Path
from typing import Any

from jupyter_cache import get_cache
from kernels import NotebookError, run_side_by_side
from runs import store
from solutions import read_with_solutions
from sphinx.application import Sphinx
from sphinx.environment import BuildEnvironment
from sphinx.errors import ExtensionError
from sphinx.util import logging

_SLOW_PARTS = ("2-simulations", "3-beyond", "4-manual")
_KEPT = "The notebooks that had finished are kept, and will not run again."


def run_all(paths: list[Path], cache_path: str, timeout: int) -> None:
    """Execute each notebook that the cache lacks, and store it there."""
    cache, missing = get_cache(cache_path), {}
    for path in paths:
        notebook = read_with_solutions(path)
        try:
            cache.match_cache_notebook(notebook)
        except KeyError:
            missing[path] = notebook
    if not missing:
        return
    log, left = logging.getLogger(__name__), set(missing)

    def keep(path: Path, seconds: float) -> None:
        store(missing[path], path, cache_path)
        left.discard(path)
        log.info(f"Ran {path.name} in {seconds:.0f} s; {len(left)} left")

    log.info(f"Running {len(missing)} notebooks")
    try:
        run_side_by_side(missing, keep, timeout=timeout)
    except NotebookError as error:
        raise ExtensionError(f"{error}\n{_KEPT}") from None
    except KeyboardInterrupt:
        raise SystemExit(f"\nInterrupted. {_KEPT}") from None


def _before_reading(app: Sphinx, env: BuildEnvironment, pages: list[str]) -> None:
    # Starting with the slow chapters leaves short ones to even out the end.
    ordered = [page for part in _SLOW_PARTS for page in sorted(pages) if part in page]
    ordered += sorted(set(pages) - set(ordered))
    paths = [Path(env.doc2path(page)) for page in ordered]
    notebooks = [path for path in paths if path.suffix == ".ipynb"]
    run_all(notebooks, app.config.nb_execution_cache_path, app.config.nb_execution_timeout)


def setup(app: Sphinx) -> dict[str, Any]:
    """Register the hook."""
    app.connect("env-before-read-docs", _before_reading)
    return {"parallel_read_safe": True}
