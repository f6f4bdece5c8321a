"""What the studies share: the seed, the rivals, and ways to average ratios."""

from collections.abc import Callable, Iterable, Sequence

import joblib
import numpy as np
import pandas as pd
from scipy.signal import lfilter

import ridgelib as rl
from ridgelib import Estimate

Table = list[Sequence[object]]  # a header, and then the rows

SEED = 0
GRID = np.geomspace(1e-6, 1e4, 101)
CROSS_VALIDATION = {"LOO-CV": rl.rules.LeaveOneOut(GRID), "blocked CV": rl.rules.BlockedCV(5, GRID)}


def in_parallel(function: Callable, jobs: Iterable[tuple]) -> list:
    """Return the function's value at each tuple of arguments, on joblib's configured workers."""
    return joblib.Parallel()(joblib.delayed(function)(*job) for job in jobs)


def ar1(shocks: np.ndarray, rho: float) -> np.ndarray:
    """Turn standard normal shocks into AR(1) series of variance 1, down the rows."""
    return lfilter([1], [1, -rho], np.r_[shocks[:1], shocks[1:] * np.sqrt(1 - rho**2)], axis=0)


def geometric_mean(ratios: pd.Series) -> Estimate:
    """Return exp(mean log r), with the standard error that the spread of independent r implies."""
    log = Estimate.of_mean(np.log(ratios))
    return Estimate(np.exp(log.value), np.exp(log.value) * log.se)


def geometric_mean_of_estimates(ratios: Sequence[Estimate]) -> Estimate:
    """Return exp(mean log r), with the standard error that the r's own, independent errors imply.

    For m ratios it is the mean times √Σ(se/r)²/m. Their spread does not count.
    """
    values, errors = np.transpose(ratios)
    mean = np.exp(np.log(values).mean())
    return Estimate(mean, mean * np.linalg.norm(errors / values) / len(values))


def jackknife(statistic: Callable[[pd.DataFrame], float], rows: pd.DataFrame) -> Estimate:
    """Return a statistic of the rows, with the standard error from leaving out each `block`.

    For m blocks it is √(m − 1) times the standard deviation of the m values that result.
    """
    without = [statistic(rows[rows.block != block]) for block in rows.block.unique()]
    return Estimate(statistic(rows), np.std(without) * np.sqrt(len(without) - 1))
