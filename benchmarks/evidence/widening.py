"""We draw 1,000 samples of each of 28 designs, and test the first regressor's 95% interval.

The designs have rare dummies and events, heavy tails, few treated clusters, persistent series and
short panels. `benchmarks/evidence/widening.py` lists them. The widening's constants were set on
other designs. The true coefficients are zero, so that ridge has no bias, and the designs alternate
between OLS and a ratio of 0.1. Each range runs over the designs of its row, and a coverage near 95%
has a standard error of 0.7 points. The width is a design's median, over that of the usual interval.
"""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np
from scipy import stats
from scipy.signal import lfilter

import ridgelib as rl

from .common import SEED, Table, in_parallel

Draw = tuple[np.ndarray, np.ndarray, dict]  # X, y, and any labels of the rows

_ON_INTERVALS = {"blind spots", "serial correlation", "unit root"}  # cautions


def slow(rng: np.random.Generator, rho: float, n: int, *columns: int) -> np.ndarray:
    """Return AR(1) columns, after a run-in of fifty periods."""
    return lfilter([1], [1, -rho], rng.normal(size=(n + 50, *columns)), axis=0)[50:]


def rare_dummy(rng: np.random.Generator, rows: int) -> Draw:
    """Draw a dummy for a few adjacent rows of 160."""
    marked = abs(np.arange(160) - 90.25) < rows / 2
    return np.c_[marked, rng.normal(size=(160, 3))], rng.normal(size=160), {}


def rare_event(rng: np.random.Generator, rows: int) -> Draw:
    """Draw the same dummy, and an outcome that is 1 in a tenth of the rows and otherwise 0."""
    X, _, _ = rare_dummy(rng, rows)
    return X, rng.binomial(1, 0.1, len(X)), {}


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


FAMILIES = {  # the covariance, the function that draws, and each design's settings
    "sound, of every kind": [
        ("robust", rare_dummy, [[30]]),
        ("robust", series, [[250, 0]]),
        ("cluster", treated_clusters, [[25, 50]]),
        ("hac", rare_dummy, [[70]]),
        ("hac", series, [[300, 0.2]]),
        ("hac", panel, [[100]]),
    ],
    "a rare dummy": [("robust", rare_dummy, [[2], [3], [7]]), ("hac", rare_dummy, [[4], [10]])],
    "heavy-tailed X": [("robust", heavy_tails, [[25, 0], [400, 0]])],
    "the same, with errors largest at extreme X": [("robust", heavy_tails, [[40, 1], [400, 1]])],
    "one treated cluster": [("cluster", treated_clusters, [[1, 30]])],
    "a few treated clusters": [("cluster", treated_clusters, [[2, 30], [4, 50], [6, 12]])],
    "persistent series, HAC": [("hac", series, [[45, 0.85], [100, 0.9], [600, 0.6]])],
    "short panels, HAC": [("hac", panel, [[7], [12]])],
    "persistent series, not HAC": [("robust", series, [[250, 0.7], [120, 0.85]])],
    "a rare dummy, and a rare 0/1 outcome": [("robust", rare_event, [[10], [20]])],
}
DESIGNS = [
    (family, covariance, draw, each)
    for family, members in FAMILIES.items()
    for covariance, draw, settings in members
    for each in settings
]


class Outcome(NamedTuple):
    """What the samples of one design showed."""

    usual: float  # the coverage of the estimate ± t standard errors
    widened: float  # that of `conf_int`
    width: float  # the median of the second's width over the first's
    cautioned: float


def trial(number: int, samples: int = 1000) -> Outcome:
    """Return how the first slope's intervals fare in one design."""
    _, covariance, draw, settings = DESIGNS[number]
    rng, rows = np.random.default_rng([SEED, number]), []
    for _ in range(samples):
        X, y, labels = draw(rng, *settings)
        alpha = number % 2 * 0.1 * len(y)
        model = rl.FixedRidge(alpha, covariance=covariance).fit(X, y, **labels)
        usual = stats.t.ppf(0.975, model._result.interval_dof) * model.std_errors_[0]
        widened = np.ptp(model.conf_int(ignore_bias=True)[0]) / 2
        is_cautioned = bool(_ON_INTERVALS & model.summary().flags.keys())
        rows.append((abs(model.coef_[0]), usual, widened, is_cautioned))
    error, usual, widened, is_cautioned = np.transpose(rows)
    coverages = np.mean(error <= usual), np.mean(error <= widened)
    return Outcome(*coverages, np.median(widened / usual), is_cautioned.mean())


def span(values: Sequence[float], form: str) -> str:
    """Return the least and the greatest of some values, or one number if they print alike."""
    least, most = format(min(values), form), format(max(values), form)
    return least if least == most else f"{least} to {most}"


def tables() -> Iterator[Table]:
    """Yield, for each family of designs, the coverage before and after widening."""
    outcomes = in_parallel(trial, [(number,) for number in range(len(DESIGNS))])
    table = [["designs", "the usual interval covers", "ours covers", "its width", "cautioned"]]
    for family in FAMILIES:
        own = [each for each, design in zip(outcomes, DESIGNS, strict=True) if design[0] == family]
        columns = zip(np.transpose(own), [".0%", ".0%", ".2f", ".0%"], strict=True)
        table.append([f"{family} ({len(own)})", *(span(*column) for column in columns)])
    yield table
