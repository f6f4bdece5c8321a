"""There are 400 rows and two regressors, of which the first is a dummy for about 20 rows.

So its variance is poorly measured. It holds all of an R² of 0.001, and each bound is exactly true
of the population. It takes many samples to tell 93% from 95%, and few to see a failure, so the
first two bounds get 2,500 and the third 250.
"""

import warnings
from collections.abc import Iterator

import numpy as np

import ridgelib as rl
from ridgelib import Estimate

from .common import SEED, Table, in_parallel

N, R2, SHARE = 400, 0.001, 0.05
DUMMY_SD = np.sqrt(SHARE * (1 - SHARE))
SLOPE = np.sqrt(R2 / (1 - R2)) / DUMMY_SD  # the error has variance 1
SAMPLES = {"max_r2": 2500, "standardize": 2500, "max_distance=c * y.std()": 250}


def coverage(way: str, samples: int) -> Estimate:
    """Return how often the shortest interval covers a slope that is right on the bound."""
    rng, hits = np.random.default_rng(SEED), []
    for _ in range(samples):
        X = np.c_[rng.random(N) < SHARE, rng.normal(size=N)]
        y = SLOPE * X[:, 0] + rng.normal(size=N)
        bounds = {
            "max_r2": {"max_r2": R2},
            "standardize": {"max_distance": SLOPE * DUMMY_SD, "standardize": True},
            "max_distance=c * y.std()": {"max_distance": np.sqrt(R2) / DUMMY_SD * y.std()},
        }
        with warnings.catch_warnings(action="ignore"):  # a few samples have under 8 such rows
            low, high = rl.MinimaxRidge(**bounds[way]).fit(X, y).conf_int(shortest=True)[0]
        hits.append(low <= SLOPE <= high)
    return Estimate.of_mean(hits)


def tables() -> Iterator[Table]:
    """Yield that coverage for each way to state the bound."""
    table = [["the bound", "the shortest 95% interval covers"]]
    for way, covers in zip(SAMPLES, in_parallel(coverage, SAMPLES.items()), strict=True):
        table.append([f"`{way}`", f"{covers:.1%}"])
    yield table
