"""Share a simulation among workers, and notice if they do not run what this process would.

A worker gets a copy of the design. That goes wrong in two ways. Any generator that the design holds
is copied too, so that every batch repeats the same draws. And a function from a module is looked up
in the worker's own import of it, which knows nothing of a later change or reload. One check finds
both: each worker first runs repetition 0, whose results this process already has.
"""

import os
import traceback
import uuid
from collections import deque
from collections.abc import Callable, Generator, Iterator
from concurrent.futures import BrokenExecutor
from contextlib import closing
from functools import partial
from itertools import combinations, islice
from typing import Any

import joblib
import numpy as np

from .._basics.types import Array
from .experiment import FINGERPRINT, Experiment, Results

# Of a result's largest entry. Another machine may round differently, and a search then stop nearby.
_TOLERANCE = 1e-6
# The latest simulations whose first repetition a process has run, each with that process's id.
_checked: deque[tuple[uuid.UUID, int]] = deque(maxlen=100)


class WorkersDiffer(Exception):
    """A worker did not reproduce repetition 0. The argument names what differed."""


def run_batches(
    experiment: Experiment, first: Results, batches: Iterator[range], n_jobs: int
) -> Generator[Results, None, None]:
    """Yield each batch's results in order, or raise `WorkersDiffer`, perhaps after the last."""
    simulation = uuid.uuid4()
    _checked.append((simulation, os.getpid()))  # threads share this process's code and generators
    task = partial(_run_batch, experiment, simulation, first)
    versions_of_first = [first]
    try:
        with closing(_in_parallel(task, batches, n_jobs)) as finished:
            for batch, first_again in finished:
                if first_again is not None:
                    versions_of_first.append(first_again)
                yield batch
    except BrokenExecutor as error:
        if "un-serialize" not in str(error):
            raise
        raise WorkersDiffer("the functions that it was sent") from error
    _compare_measures(versions_of_first)


def explain(difference: WorkersDiffer, experiment: Experiment, first: Results) -> str:
    """Return the cause of a difference and its remedy, by running repetition 0 here once more."""
    again = experiment.run(range(1))
    if not _agree(again[FINGERPRINT], first[FINGERPRINT]):
        cause = (
            "The design's draw takes some of its randomness from elsewhere than the generator that "
            "it is passed. So the seed does not govern it, and workers could repeat each other's "
            "samples. Draw everything from that generator; give a SciPy distribution "
            "random_state=rng."
        )
    elif changed := [key for key in first if not _agree(again[key], first[key])]:
        cause = (
            f"Given the same sample, {_describe(changed[0])} gives another result each time, and "
            "workers could repeat each other's random numbers. Make it depend on the sample alone."
        )
    else:
        cause = (
            f"A worker did not reproduce {difference}. Workers import modules for themselves, and "
            "miss a setting that you changed or a module that you reloaded. Edit the module's file "
            "and restart Python, or pass the setting as an argument, with functools.partial."
        )
    return f"{cause} These results come from one process, as with n_jobs=1, which is slower."


def _run_batch(
    experiment: Experiment, simulation: uuid.UUID, first: Results, repetitions: range
) -> tuple[Results, Results | None]:
    """Return a batch's results, and those of repetition 0 if this process had not yet run it."""
    first_again = None
    if (simulation, os.getpid()) not in _checked:
        _checked.append((simulation, os.getpid()))  # at once, or a second thread would report too
        try:
            first_again = experiment.run(range(1))
        except RuntimeError as error:
            raise WorkersDiffer("the first repetition, which failed there") from error
        for key in first:
            if key[0] != "measures" and not _agree(first_again[key], first[key]):
                raise WorkersDiffer(_describe(key))
    return experiment.run(repetitions), first_again


def _compare_measures(versions_of_first: list[Results]) -> None:
    """Raise if a measure of repetition 0 differs between processes, unless it differs in each.

    Stale code and a copied generator give one answer in several workers. A measure on which no two
    of three processes agree, such as a timing, describes the process, and is as good in any.
    """
    for key in versions_of_first[0]:
        pairs = combinations([version[key] for version in versions_of_first], 2)
        agreements = [_agree(one, other) for one, other in pairs]
        describes_the_process = len(versions_of_first) >= 3 and not any(agreements)
        if not all(agreements) and not describes_the_process:
            raise WorkersDiffer(_describe(key))


def _agree(one: Array, other: Array) -> bool:
    if one.shape != other.shape:
        return False
    largest = np.abs(one[np.isfinite(one)]).max(initial=0)
    return np.allclose(one, other, rtol=0, atol=_TOLERANCE * largest)


def _describe(key: tuple[str, str]) -> str:
    field, name = key
    if key == FINGERPRINT:
        return "the design's first draw"
    return f"the measure {name!r}" if field == "measures" else f"the rule {name!r}"


def _in_parallel(
    task: Callable[[range], Any], batches: Iterator[range], n_jobs: int
) -> Generator[Any, None, None]:
    """Yield the task's result for each batch in order, holding only a few at a time."""
    options = {"n_jobs": n_jobs, "batch_size": 1, "max_nbytes": None}
    backend = joblib.parallel.get_active_backend()[0]
    if getattr(backend, "supports_return_generator", False):  # none does before joblib 1.3
        parallel = joblib.Parallel(return_as="generator", **options)
        yield from parallel(map(joblib.delayed(task), batches))
        return
    # The multiprocessing backend cannot stream results, nor pickle a lambda unaided.
    run = joblib.delayed(joblib.wrap_non_picklable_objects(partial(_result_or_error, task)))
    with joblib.Parallel(**options) as parallel:
        while wave := list(islice(batches, 4 * joblib.effective_n_jobs(n_jobs))):
            for outcome in parallel(map(run, wave)):
                if isinstance(outcome, Exception):
                    raise outcome
                yield outcome


def _result_or_error(task: Callable[[range], Any], batch: range) -> Any:
    """Return the task's result, or its error, to be raised once the workers are idle.

    If a worker raised it, the multiprocessing backend would kill the others. One that is killed as
    it reports a result keeps the pool's lock, and the pool then waits for that lock for ever.
    """
    try:
        return task(batch)
    except Exception as error:
        error.add_note(f"\nIn the worker:\n{traceback.format_exc()}")  # pickling drops a traceback
        return error
