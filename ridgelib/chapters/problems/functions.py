"""The checks of the problems whose answers are functions."""

from collections.abc import Callable
from typing import Any

import numpy as np

from ..._basics.types import Array
from .answers import call_answer, read_numbers, require
from .definitions import draw_survey, risk_table


def check_3(answer: Callable[..., Any], seed: int) -> None:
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
        require(
            nearby <= allowed,
            f"At k = {k}, changing one entry of your b raises the risk. Hold the others fixed: "
            "what shape has the risk as a function of that entry, and which matrix sets it?",
        )
        require(
            anywhere <= allowed,
            f"At k = {k}, no change in a single entry raises the risk, but a b elsewhere in the "
            "box does. You have found a local maximum, and there can be several.",
        )


def risks_over_surveys(ratios: list[float], old_rows: int, population: Any, seed: int) -> Array:
    """Return the risk at each ratio with n = 400, averaged over 2,000 of last year's surveys."""
    rng = np.random.default_rng([seed, 6])
    X, y = draw_survey(rng, 2000 * old_rows, *population)
    sigma = X.T @ X / len(X)
    X, y = X.reshape(2000, old_rows, 2), y.reshape(2000, old_rows, 1)
    truth = np.array([[3], [-2]])
    references = np.linalg.solve(X.swapaxes(1, 2) @ X, X.swapaxes(1, 2) @ y)
    vectors = np.sqrt(400) * (truth - references)
    S = X.swapaxes(1, 2) @ (y - X @ truth) / np.sqrt(old_rows)
    omega = np.cov(S[..., 0].T)
    return np.asarray(risk_table(ratios, vectors, sigma, omega).mean(axis=1))


def check_6(answer: Callable[..., Any], seed: int) -> None:
    """Require a risk within 2% of the least, bringing in one ingredient at a time."""
    moments = "Do you allow for a Σ that is not isotropic? Is Ω̂ robust, and made of residuals?"
    directions = "Does b vary equally in every direction? Find its whole variance matrix."
    stages: list[Any] = [  # m, the population, what is new in it, and the advice
        (400, ([1, 1], [2, 2]), "With Σ = I and m = n", "What is b's variance?"),
        (100, ([1, 1], [2, 2]), "With m = n/4", "How does the variance of b depend on m?"),
        (800, ([0.4, 0.4], [1, 1]), "With Σ = 0.16 I and m = 2n", "How does Σ enter b's variance?"),
        (400, ([3, 1], [0.9, 0.3]), "With errors in proportion to the rows' sizes", moments),
        (400, ([1, 3], [1, 8]), "With most of the noise in the large rows", directions),
        (400, ([0.5, 3], [4, 1]), "With most of the noise in the small rows", directions),
    ]
    rng = np.random.default_rng([seed, 6, 1])
    for old_rows, population, case, advice in stages:
        samples = [draw_survey(rng, 400, *population) for _ in range(9)]
        calls = [call_answer(answer, X, y, old_rows) for X, y in samples]
        yours = np.median([read_numbers(ratio, (), "Your ratio") for ratio in calls])
        require(yours >= 0, f"{case}, your ratio is negative.")
        ratios = [min(yours, 1e6), *np.geomspace(0.01, 100, 61)]  # a greater one could overflow
        risks = risks_over_surveys(ratios, old_rows, population, seed)
        best = ratios[risks.argmin()]
        amount = "much" if yours > best else "little"
        found = f"{case}, your ratio of {yours:.3g} shrinks too {amount}."
        require(yours < 100 * best, f"{found} Give λ, not nλ.")
        require(risks[0] <= 1.02 * risks.min(), f"{found} {advice}")
