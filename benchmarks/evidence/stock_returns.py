"""We forecast the next year's excess return of seven monthly series, from nine or ten predictors.

The series are Kenneth French's market, size and value factors, as `arch` ships them, three
industries from `Ecdat/Capm`, and the market again from `AER/USStocksSW`, with its dividend yield.
We start with twenty years, and refit once a year on every month whose outcome was then known. We
had seen a quick version of these results before fixing the design, so they are no held-out test.

The predictors are standardised, and the bound is ‖β‖² ≤ share × Var(y). The average-risk rule gets
C = B/√k, and the last row has `max_r2=share` instead. An entry is a geometric mean over the series.
Its standard error is rough: it is from a jackknife over about ten blocks of seven calendar years.
"""

from collections.abc import Iterator, Sequence
from functools import partial
from itertools import product

import numpy as np
import pandas as pd

import ridgelib as rl
from ridgelib.chapters.returns import relative, seven_series, squared_errors

from .common import Table, in_parallel

SHARES = [0.025, 0.1, 0.2, 0.4]
MEAN = "the historical mean"


def radius(sample: rl.Sample, share: float) -> float:
    """Return B, for a share of the outcome's variance."""
    return np.sqrt(sample.n * share * sample.y.var())


def minimax(sample: rl.Sample, share: float, covariance: str) -> float:
    """Return the minimax ratio for the ball."""
    return rl.rules.Minimax(radius(sample, share), covariance)(sample)


def average_risk(sample: rl.Sample, share: float, covariance: str) -> float:
    """Return the average-risk ratio, for a prior whose typical b is on the ball's edge."""
    return rl.rules.AverageRisk(radius(sample, share) / np.sqrt(sample.k), covariance)(sample)


def minimax_r2(sample: rl.Sample, share: float) -> float:
    """Return the minimax ratio for the ellipsoid of `max_r2`, with HAC."""
    return rl.MinimaxRidge(max_r2=share, covariance="hac").fit(sample.X, sample.y).ratio_


RULES = {
    "minimax, HAC": partial(minimax, covariance="hac"),
    "average risk, HAC": partial(average_risk, covariance="hac"),
    "minimax, robust": partial(minimax, covariance="robust"),
    "average risk, robust": partial(average_risk, covariance="robust"),
    "minimax, HAC, `max_r2`": minimax_r2,
}


def errors_of(returns: pd.Series, shared: pd.DataFrame, shares: Sequence[float]) -> pd.DataFrame:
    """Return the squared errors of the mean, and of each rule at each share, in each month."""
    rules = {MEAN: rl.rules.Fixed(np.inf)}
    for name, share in product(RULES, shares):
        rules[f"{name} at {share}"] = partial(RULES[name], share=share)
    return squared_errors(returns, 12, shared, rules)


def tables() -> Iterator[Table]:
    """Yield each rule's error over the historical mean's, at each share."""
    series = seven_series()
    runs = in_parallel(errors_of, [(*data, SHARES) for data in series.values()])
    errors = dict(zip(series, runs, strict=True))
    table = [["error / the historical mean's, at a share of", *SHARES]]
    for name in RULES:
        ratios = [relative(errors, f"{name} at {share}", MEAN) for share in SHARES]
        table.append([name, *(f"{ratio:.2f}" for ratio in ratios)])
    yield table
