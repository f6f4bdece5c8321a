"""Each of ten regressors, and the error, is 0.8 times its value twelve periods earlier, plus noise.

There are 250 samples of 500 rows, with b = (1, …, 1). Coverage is pooled over the coefficients.
"""

from collections.abc import Iterator

import numpy as np
from scipy.signal import lfilter

import ridgelib as rl
from ridgelib import Estimate

from .common import CROSS_VALIDATION, SEED, Table

N, K, PERIOD, RHO = 500, 10, 12, 0.8


def draw(rng: np.random.Generator) -> tuple[np.ndarray, np.ndarray]:
    """Return regressors and errors of variance 1 that depend on their values a year earlier."""
    shocks = rng.normal(size=(N, K + 1))
    shocks[PERIOD:] *= np.sqrt(1 - RHO**2)
    series = lfilter([1], [1, *[0] * (PERIOD - 1), -RHO], shocks, axis=0)
    return series[:, 1:], series[:, 0]


def covered(sample: rl.Sample, case: rl.Case) -> list[float]:
    """Return the share of OLS intervals that cover, by default and with 60 lags."""
    shares = []
    for covariance in ("hac", rl.HAC(lags=60)):
        low, high = rl.FixedRidge(0, covariance=covariance).fit(sample.X, sample.y).conf_int().T
        shares.append(np.mean((low < case.beta) & (case.beta < high)))
    return shares


def measure(repetitions: int = 250) -> tuple[Estimate, Estimate, Estimate]:
    """Return AutoRidge's risk over blocked CV's, and then the two coverages."""
    omega = (1 + RHO**2) / (1 - RHO**2) * np.eye(K)
    design = rl.Design(draw, n=N, sigma=np.eye(K), omega=omega, b=np.ones(K))
    rules = {"AutoRidge": rl.rules.Auto("hac"), "blocked CV": CROSS_VALIDATION["blocked CV"]}
    study = rl.simulate(design, repetitions, SEED, rules=rules, measures={"covered": covered})
    by_default, with_long_lags = map(Estimate.of_mean, study.measures["covered"][0].T)
    return study.relative_risk("AutoRidge", "blocked CV"), by_default, with_long_lags


def tables() -> Iterator[Table]:
    """Yield those three numbers."""
    behind, by_default, with_long_lags = measure()
    yield [
        ["with a strong monthly season", "result"],
        ["AutoRidge's risk / blocked CV's", f"{behind:.2f}"],
        ['coverage of the 95% OLS interval, with `"hac"`', f"{by_default:.0%}"],
        ["the same, with `HAC(lags=60)`", f"{with_long_lags:.0%}"],
    ]
