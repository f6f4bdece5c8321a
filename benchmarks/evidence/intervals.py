"""There are 1,000 samples of 500 rows, with ten regressors and the true bound B = √10.

The rows are independent, with the robust covariance, or AR(1) with ρ = 0.8, with HAC. The ridge
intervals are `MinimaxRidge`'s for the first coefficient. A typical b is (1, …, 1), and the least
favourable one lies wholly on that coefficient. The error of OLS does not depend on b, and its
coverage is pooled over all ten. Ignoring the data and reporting ±B has a half-width of 3.16.
"""

from collections.abc import Iterator

import numpy as np

import ridgelib as rl
from ridgelib import Estimate

from .common import SEED, Table

KINDS = ["naive", "bias-aware", "shortest"]
DATA = {"independent": (0, "robust"), "ρ = 0.8": (0.8, "hac")}
TYPICAL, LEAST_FAVOURABLE = np.ones(10), np.sqrt(10) * np.eye(10)[0]


def score(ends: np.ndarray, truth: np.ndarray, n: int) -> np.ndarray:
    """Return whether each of m intervals covers, and √n times its half-width, as (2, m)."""
    low, high = ends.T
    return np.array([(low <= truth) & (truth <= high), np.sqrt(n) * (high - low) / 2])


def of_ridge(rho: float, covariance: str, b: np.ndarray, repetitions: int = 1000) -> dict:
    """Return the coverage and the mean half-width of each kind of interval for β₁."""

    def measure(sample: rl.Sample, case: rl.Case) -> np.ndarray:
        model = rl.MinimaxRidge(case.radius, covariance=covariance, fit_intercept=False)
        model.fit(sample.X, sample.y)
        ends = model.conf_int(ignore_bias=True), model.conf_int(), model.conf_int(shortest=True)
        return score(np.array(ends)[:, 0], case.beta[0], sample.n)

    design = rl.designs.autoregressive(rho, b=b)
    study = rl.simulate(design, repetitions, SEED, rules={}, measures={"scores": measure})
    by_kind = zip(KINDS, study.measures["scores"][0].T, strict=True)
    return {kind: tuple(map(Estimate.of_mean, scores)) for kind, scores in by_kind}


def of_ols(rho: float, covariance: str, repetitions: int = 1000) -> tuple[Estimate, ...]:
    """Return the coverage and the mean half-width of OLS, pooled over the coefficients."""

    def measure(sample: rl.Sample, case: rl.Case) -> np.ndarray:
        model = rl.FixedRidge(0, covariance=covariance, fit_intercept=False)
        ends = model.fit(sample.X, sample.y).conf_int()
        return score(ends, case.beta, sample.n).mean(axis=1)

    design = rl.designs.autoregressive(rho)
    study = rl.simulate(design, repetitions, SEED, rules={}, measures={"scores": measure})
    return tuple(map(Estimate.of_mean, study.measures["scores"][0].T))


def tables() -> Iterator[Table]:
    """Yield the coverage and the width of each interval, on each kind of data."""
    table = [["95% interval", "covers, typical b", "covers, least favourable b", "√n × half-width"]]
    for data, setting in DATA.items():
        typical, unlucky = of_ridge(*setting, TYPICAL), of_ridge(*setting, LEAST_FAVOURABLE)
        typical["OLS"] = unlucky["OLS"] = of_ols(*setting)
        for kind, (covers, width) in typical.items():
            at_worst, _ = unlucky[kind]
            table.append([f"{data}: {kind}", f"{covers:.1%}", f"{at_worst:.1%}", f"{width:.2f}"])
    yield table
