"""The checks of the problems whose answers are functions."""

from collections.abc import Callable
from functools import cache
from typing import Any

import numpy as np

from ..._basics.types import Array
from .answers import HintError, call_answer, read_numbers, require
from .definitions import draw_survey, points_with_variance, risk_table


def check_3(answer: Callable[..., Any], seed: int = 0) -> None:
    """In each of many boxes, look for a b whose risk is greater than that of yours."""
    rng = np.random.default_rng([seed, 3])
    for k in [1] + [2] * 4 + [3] * 10 + [5] * 20 + [6] * 20:
        ratio = rng.uniform(0.1, 3)
        sigma = np.atleast_2d(np.cov(rng.normal(size=(k, k + 3))))
        limits = rng.uniform(0.3, 3, size=k)
        yours = read_numbers(call_answer(answer, ratio, sigma, limits), (k,), "Your b")
        require(np.all(np.abs(yours) <= limits * (1 + 1e-6)), f"At k = {k}, your b leaves the box.")

        tried = np.clip(rng.normal(size=(1000, k)) * 10 * limits, -limits, limits)
        one_entry_changed = np.where(np.eye(k, dtype=bool), tried[:30, None], yours)
        groups = [np.zeros(k), yours, one_entry_changed, tried]
        variance, own, nearby, anywhere = (
            risk_table(ratio, group, sigma, sigma).max() for group in groups
        )
        allowed = own + 1e-4 * (anywhere - variance)
        advice = "Hold the others fixed: what shape has the risk as a function of that entry?"
        if np.allclose(np.abs(yours), limits):
            advice = "It is a corner, but not the worst. Try other signs in risk_table."
        found = f"At k = {k}, changing one entry of your b raises the risk."
        require(nearby <= allowed, f"{found} {advice}")
        require(
            anywhere <= allowed,
            f"At k = {k}, no change in a single entry raises the risk, but a b elsewhere in the "
            "box does. You have found a local maximum, and there can be several.",
        )


@cache
def over_surveys(old_rows: int, population: Any, seed: int) -> tuple[Array, Array, Array]:
    """Return four vectors b, Σ and Ω, which stand for 2,000 of last year's surveys at n = 400."""
    rng = np.random.default_rng([seed, 6])
    X, y = draw_survey(rng, 2000 * old_rows, *population)
    sigma = X.T @ X / len(X)
    X, y = X.reshape(2000, old_rows, 2), y.reshape(2000, old_rows, 1)
    truth = np.array([[3], [-2]])
    references = np.linalg.solve(X.swapaxes(1, 2) @ X, X.swapaxes(1, 2) @ y)
    vectors = np.sqrt(400) * (truth - references)[..., 0]
    S = X.swapaxes(1, 2) @ (y - X @ truth) / np.sqrt(old_rows)
    omega = np.cov(S[..., 0].T)
    # The risk is quadratic in b, so its average needs only b's second moments.
    return points_with_variance(vectors.T @ vectors / 2000), sigma, omega


def median_ratio(answer: Callable[..., Any], samples: list[Any], old_rows: int) -> float:
    """Return the median of the ratios that an answer gives for some samples (X, y)."""
    calls = [call_answer(answer, X, y, old_rows) for X, y in samples]
    return float(np.median([read_numbers(ratio, (), "Your ratio") for ratio in calls]))


def check_6(answer: Callable[..., Any], seed: int = 0) -> None:
    """Require a risk within 2% of the least, bringing in one ingredient at a time."""
    by_hand = "Work that case out by hand."
    of_m = "It passes with m = n. How does the variance of b depend on m?"
    of_scale = "It passes with Σ = I. How does Σ enter the variance of b?"
    general = "It passes when Σ and Ω are multiples of I. Check each matrix in your average risk."
    stages: list[Any] = [  # m, the population, what is new in it, and the advice
        (400, ((1, 1), (2, 2)), "With Σ = I and m = n", by_hand),
        (100, ((1, 1), (2, 2)), "With m = n/4", of_m),
        (800, ((1, 1), (2, 2)), "With m = 2n", of_m),
        (400, ((0.4, 0.4), (2, 2)), "With Σ = 0.16 I", of_scale),
        (400, ((3, 1), (0.9, 0.3)), "With errors in proportion to the rows' sizes", general),
        (400, ((1, 3), (1, 8)), "With most of the noise in the large rows", general),
        (400, ((0.5, 3), (4, 1)), "With most of the noise in the small rows", general),
    ]
    rng = np.random.default_rng([seed, 6, 1])
    for old_rows, population, case, advice in stages:
        samples = [draw_survey(rng, 400, *population) for _ in range(9)]
        yours = median_ratio(answer, samples, old_rows)
        require(yours >= 0, f"{case}, your ratio is negative.")
        capped = min(yours, 1e6)  # a greater one could overflow
        ratios = [capped, capped / 400, *np.geomspace(0.01, 100, 61)]
        risks = risk_table(ratios, *over_surveys(old_rows, population, seed)).mean(axis=1)
        passes = risks <= 1.02 * risks.min()
        if passes[0]:
            continue
        amount = "much" if yours > ratios[risks.argmin()] else "little"
        found = f"{case}, your ratio of {yours:.3g} shrinks too {amount}."
        require(not passes[1], f"{found} Divided by n, it would pass. Give λ, not nλ.")
        shifted = median_ratio(answer, [(X, y + X @ [5, 5]) for X, y in samples], old_rows)
        moves = "It changes when β does, although the residuals stay the same."
        require(np.isclose(shifted, yours, rtol=0.02), f"{found} {moves}")
        raise HintError(f"{found} {advice}")
