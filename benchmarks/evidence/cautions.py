"""We draw 250 samples of each of 26 designs, and ask whether a caution names the first regressor.

The designs have rare dummies, heavy tails, few treated clusters, persistent series and short
panels, and `benchmarks/evidence/cautions.py` lists them. The cautions' thresholds were set on other
designs. The true coefficients are zero, so that ridge has no bias, and the designs alternate
between OLS and a ratio of 0.1. The aim is a caution in four samples of five where coverage is under
85%, and in at most one of ten where it is 92.5% or more.
"""

import re
from collections.abc import Iterator, Sequence

import numpy as np
from scipy.signal import lfilter

import ridgelib as rl
from ridgelib import Estimate

from .common import SEED, Table, in_parallel

Draw = tuple[np.ndarray, np.ndarray, dict]  # X, y, and any labels of the rows

BAD, GOOD = 0.85, 0.925  # coverages


def slow(rng: np.random.Generator, rho: float, n: int, *columns: int) -> np.ndarray:
    """Return AR(1) columns, after a run-in of fifty periods."""
    return lfilter([1], [1, -rho], rng.normal(size=(n + 50, *columns)), axis=0)[50:]


def rare_dummy(rng: np.random.Generator, rows: int) -> Draw:
    """Draw a dummy for a few adjacent rows of 160."""
    marked = abs(np.arange(160) - 90.25) < rows / 2
    return np.c_[marked, rng.normal(size=(160, 3))], rng.normal(size=160), {}


def heavy_tails(rng: np.random.Generator, n: int, power: float) -> Draw:
    """Draw Student's t regressors, and errors whose size grows with a power of the first."""
    X = rng.standard_t(3, size=(n, 3))
    return X, abs(X[:, 0]) ** power * rng.normal(size=n), {}


def treated_clusters(rng: np.random.Generator, treated: int, clusters: int) -> Draw:
    """Draw clusters of 4 to 16 rows, whose errors have a correlation of a fifth."""
    groups = np.repeat(np.arange(clusters), rng.integers(4, 17, clusters))
    errors = rng.normal(size=clusters)[groups] + 2 * rng.normal(size=len(groups))
    return np.c_[groups < treated, rng.normal(size=(len(groups), 2))], errors, {"groups": groups}


def series(rng: np.random.Generator, n: int, rho: float) -> Draw:
    """Draw two regressors and an error, all AR(1)."""
    return slow(rng, rho, n, 2), slow(rng, rho, n), {}


def panel(rng: np.random.Generator, periods: int) -> Draw:
    """Draw eight units whose regressors and errors share a shock in each period."""
    time = np.arange(8 * periods) % periods
    data = rng.normal(size=(periods, 3))[time] + rng.normal(size=(len(time), 3))
    return data[:, :2], data[:, 2], {"time": time}


_FAMILIES = [  # the covariance, the function that draws, and its settings
    ("robust", rare_dummy, [[2], [3], [7], [30]]),
    ("robust", heavy_tails, [[25, 0], [400, 0], [40, 1], [400, 1]]),
    ("robust", series, [[250, 0], [250, 0.7], [120, 0.85]]),
    ("cluster", treated_clusters, [[1, 30], [2, 30], [4, 50], [25, 50], [6, 12]]),
    ("hac", rare_dummy, [[4], [10], [70]]),
    ("hac", series, [[45, 0.85], [100, 0.9], [300, 0.2], [600, 0.6]]),
    ("hac", panel, [[7], [12], [100]]),
]
DESIGNS = [
    (covariance, draw, each) for covariance, draw, settings in _FAMILIES for each in settings
]


def trial(number: int, samples: int) -> list[tuple[bool, bool]]:
    """Return for each sample whether the first interval covers, and whether a caution names it."""
    covariance, draw, settings = DESIGNS[number]
    rng, outcomes = np.random.default_rng([SEED, number]), []
    for _ in range(samples):
        X, y, labels = draw(rng, *settings)
        alpha = number % 2 * 0.1 * len(y)
        model = rl.FixedRidge(alpha, covariance=covariance).fit(X, y, **labels)
        low, high = model.conf_int(ignore_bias=True)[0]
        cautions = " ".join(model.summary().flags.values())
        outcomes.append((low <= 0 <= high, bool(re.search(r"\bx0\b", cautions))))
    return outcomes


def trials(numbers: Sequence[int], samples: int = 250) -> tuple[np.ndarray, np.ndarray]:
    """Return whether it covers and whether it is cautioned, each as (designs, samples)."""
    outcomes = np.array(in_parallel(trial, [(number, samples) for number in numbers]))
    return outcomes[..., 0], outcomes[..., 1]


def tables() -> Iterator[Table]:
    """Yield how often a caution appears, in designs of bad, middling and good coverage."""
    covers, is_cautioned = trials(range(len(DESIGNS)))
    coverage = covers.mean(axis=1)
    bands = {
        f"under {BAD:.0%}": coverage < BAD,
        f"{BAD:.0%} to {GOOD:.1%}": (coverage >= BAD) & (coverage < GOOD),
        f"{GOOD:.1%} or more": coverage >= GOOD,
    }
    table = [["coverage", "designs", "samples cautioned", "least in a design", "most in a design"]]
    for band, is_in in bands.items():
        if not is_in.any():
            table.append([band, 0, "", "", ""])
            continue
        overall = Estimate.of_mean(is_cautioned[is_in].ravel())
        shares = is_cautioned[is_in].mean(axis=1)
        extremes = f"{shares.min():.0%}", f"{shares.max():.0%}"
        table.append([band, is_in.sum(), f"{overall:.1%}", *extremes])
    yield table
