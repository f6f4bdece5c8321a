"""The checks of the problems whose answers are formulas."""

from statistics import NormalDist
from typing import Any

import numpy as np
import sympy as sp

from .answers import HintError, read_formula, read_pair, require
from .definitions import points_with_variance, risk_table

UNSQUARED = "Yours lacks a factor of λ. The whole of λb is squared."


def risk_of_shrunken_mean(rows: int, ratio: float, distance: float, weight: float) -> float:
    """Return n times the mean squared error, by least squares on each sample."""
    shocks = points_with_variance(np.eye(rows + 1))
    truth = distance / np.sqrt(rows)
    samples = truth + shocks[:, 1:] + weight * shocks[:, :-1]
    regressor = np.append(np.ones(rows), np.sqrt(rows * ratio))  # one more row adds the penalty
    outcomes = np.column_stack([samples, np.zeros(len(samples))])
    estimates = np.linalg.lstsq(regressor[:, None], outcomes.T, rcond=None)[0]
    return float(rows * np.mean((estimates - truth) ** 2))


def cause(yours: float, mistakes: list[tuple[float, str]]) -> str:
    """Return the words for a known mistake if it gives your very number, and otherwise none."""
    for number, words in mistakes:
        if np.isclose(yours, number, rtol=1e-6):
            return words
    return ""


def check_1(answer: sp.Expr) -> None:
    """Compare with the definition, bringing in one ingredient at a time."""

    def yours(*case: float) -> float:
        return read_formula(answer, dict(zip(["n", "lam", "b", "theta"], case, strict=True)))

    def is_right(rows: int, *case: float, allowed: float = 1e-6) -> bool:
        defined = risk_of_shrunken_mean(rows, *case)
        return bool(np.isclose(yours(rows, *case), defined, rtol=allowed))

    why = cause(yours(5, 0, 0, 0), [(1 / 5, "The risk is n times the mean square.")])
    require(is_right(5, 0, 0, 0), f"It fails for OLS with θ = 0. {why}")
    scaling = "It is right for OLS with θ = 0, but not for λ > 0. How does λ scale the sample mean?"
    require(is_right(5, 0.7, 0, 0), scaling)

    bias = risk_of_shrunken_mean(5, 0.7, -1.5, 0) - risk_of_shrunken_mean(5, 0.7, 0, 0)
    why = cause(yours(5, 0.7, -1.5, 0) - yours(5, 0.7, 0, 0), [(bias / 0.7, UNSQUARED)])
    found = "With θ = 0 the variance is right, but the squared bias is not."
    require(is_right(5, 0.7, -1.5, 0), f"{found} {why}")

    mistakes = [  # what each makes of the risk of OLS
        (1 + 0.6**2, "Yours treats the errors as uncorrelated, but neighbours share a shock."),
        (1 + 0.6**2 + 0.6, "Count each pair of neighbours twice."),
        (1 + 0.6**2 + 0.6 * 199 / 200, "Count each pair of neighbours twice."),
    ]
    why = cause(yours(200, 0, 0, 0.6), mistakes)
    found = "It is right with θ = 0 and n = 5, but not with θ = 0.6 and n = 200."
    require(is_right(200, 0.7, 1.5, 0.6, allowed=0.01), f"{found} {why}")

    limit = "Yours does not depend on n. Which shocks enter the sum only once?"
    why = cause(yours(7, 0.7, 1.5, 0.6), [(yours(200, 0.7, 1.5, 0.6), limit)])
    require(is_right(7, 0.7, 1.5, 0.6), f"It is close at n = 200, but not exact at n = 7. {why}")
    require(is_right(2, 2.5, -0.4, -1.3), "It fails at n = 2 with θ < 0. Write that case out.")
    require(is_right(1, 1.2, 3.0, 0.4), "It fails at n = 1. Write that case out.")


def check_2(answer: sp.Expr) -> None:
    """Compare with the definition, bringing in one ingredient at a time."""

    def risk(ratio: float, vector: list[float], correlation: float, omega: Any = None) -> float:
        sigma = np.array([[1, correlation], [correlation, 1]])
        return float(risk_table(ratio, vector, sigma, sigma if omega is None else omega).item())

    variance = risk(0.7, [0, 0], 0)
    bias = risk(0.7, [1.5, -1.5], 0) - variance
    one_direction = (variance / 2, "Yours is half of it. The variances of both directions count.")
    half = (variance + bias / 2, "Yours is half of it. What is ‖b‖²?")
    unsquared = (variance + bias / 0.7, UNSQUARED)
    weighting = "A factor of Σ is missing. The loss weights the error by Σ, and Ω = Σ."
    unweighted = (risk(0.7, [0, 0], 0.6, np.eye(2)), weighting)
    turned = (risk(0.7, [1.5, 1.5], 0.6), "Yours is that of (d, d). Along which eigenvector is b?")
    stages: list[Any] = [  # λ, d, r, what a failure shows, and what known mistakes would give
        (0.7, 0, 0, "With r = 0 the variance is wrong.", [one_direction]),
        (0.7, 1.5, 0, "With r = 0 only the squared bias is wrong.", [half, unsquared]),
        (0.7, 0, 0.6, "The variance is right with r = 0, but not with r = 0.6.", [unweighted]),
        (0.7, 1.5, 0.6, "With r = 0.6 only the squared bias is wrong.", [turned]),
        (2.3, -0.8, -0.4, "It fails at λ = 2.3, d = −0.8 and r = −0.4.", []),
        (0.1, 4.0, 0.95, "It fails at λ = 0.1, d = 4 and r = 0.95.", []),
    ]
    for ratio, entry, correlation, found, mistakes in stages:
        yours = read_formula(answer, {"lam": ratio, "d": entry, "r": correlation})
        defined = risk(ratio, [entry, -entry], correlation)
        require(np.isclose(yours, defined, rtol=1e-6), f"{found} {cause(yours, mistakes)}")


def check_4(answer: sp.Expr) -> None:
    """Compare with the ratio on a fine grid whose greatest regret is least."""
    ratios = np.geomspace(0.01, 100, 8001)
    for low, high, total in [(2, 2, 3), (1.5, 4, 3), (0.4, 3, 5), (3, 7, 2)]:
        yours = read_formula(answer, {"L": low, "U": high, "T": total})
        case = f"With L = {low}, U = {high} and T = {total}"
        require(yours > 0, f"{case}, your ratio is not positive.")

        vectors = np.outer(np.linspace(low, high, 9), [0.6, 0.8])
        risks = risk_table(ratios, vectors, np.eye(2), np.diag([0.3, 0.7]) * total)
        regrets = risks / risks.min(axis=0)
        best = ratios[regrets.max(axis=1).argmin()]
        if np.isclose(yours, best, rtol=0.002):
            continue
        require(low < high, f"{case}, you know ‖b‖, but your ratio is not the oracle's.")
        require(
            yours > best,
            f"{case}, you shrink too little. Your regret is greatest when b is short, and "
            "a larger ratio would lower it. Plot the regret against ‖b‖.",
        )
        raise HintError(
            f"{case}, you shrink too much. Your regret is greatest when b is long, and "
            "a smaller ratio would lower it. Plot the regret against ‖b‖."
        )


def side_of_kink(variance: float, squared_bound: float) -> int:
    """Return −1, 0 or 1 as the minimax ratio is below the kink, on it or above it."""
    sigma = np.diag([1, variance])
    angles = np.linspace(0, np.pi, 12, endpoint=False)
    circle = np.sqrt(squared_bound) * np.column_stack([np.cos(angles), np.sin(angles)])
    steps = np.arange(-1000, 1001)
    ratios = np.sqrt(variance) * 1.001**steps
    worst = risk_table(ratios, circle, sigma, sigma).max(axis=1)
    return int(np.sign(steps[worst.argmin()]))


def reaches_kink_at(variance: float, squared_bound: float) -> bool:
    """Say whether the minimax ratio comes down to the kink within 0.5% of this B²."""
    before = side_of_kink(variance, 0.995 * squared_bound)
    return before > 0 >= side_of_kink(variance, 1.005 * squared_bound)


def check_5(answer: Any) -> None:
    """Require the minimax ratio to reach the kink at one end, and leave it at the other."""
    formulas = read_pair(answer, "least B², greatest B²")
    for variance in (4, 2.5, 1.3):
        least, greatest = (read_formula(formula, {"s": variance}) for formula in formulas)
        case = f"At s = {variance},"
        require(least > 0, f"{case} your least B² is not positive.")
        require(least <= greatest, f"{case} your ends are out of order. Give the least B² first.")
        require(least < greatest, f"{case} your ends are equal. A kink has two slopes.")

        advice = "What must the slope be on each side of a minimum?"
        if not reaches_kink_at(variance, least):
            is_root = reaches_kink_at(variance, least**2)
            require(not is_root, f"{case} your least end is a value of B. Give B², not B.")
            is_early = side_of_kink(variance, least) > 0
            when = "only after" if is_early else "before"
            raise HintError(f"{case} the ratio reaches the kink {when} your least B². {advice}")
        gone = f"{case} your least B² is right, but the ratio leaves before your greatest."
        require(side_of_kink(variance, 0.995 * greatest) >= 0, f"{gone} {advice}")
        stays = f"{case} your least B² is right, but the ratio stays on past your greatest."
        require(side_of_kink(variance, 1.005 * greatest) < 0, f"{stays} {advice}")


def check_9(answer: sp.Expr) -> None:
    """Compare with the share of 20,000 equally likely scores at which ridge is the closer."""
    normal = np.array([NormalDist().inv_cdf(p) for p in (np.arange(20_000) + 0.5) / 20_000])
    stages = [(1, 1, 1, 1), (0.3, 0.4, 1, 1), (2, 1.5, 1, 3), (0.7, 0.5, 2.5, 1.8)]  # λ, b, s, T
    for ratio, distance, variance, omega in stages:
        values = {"lam": ratio, "b": distance, "s": variance, "T": omega}
        yours = read_formula(answer, values)
        require(0 <= yours <= 1, f"At {values}, your probability is {yours:.3g}.")
        scores = np.sqrt(omega) * normal
        ols, ridge = scores / variance, (scores - ratio * distance) / (variance + ratio)
        is_closer = np.abs(ridge) < np.abs(ols)
        if abs(yours - is_closer.mean()) < 1e-3:
            continue
        require(abs(yours - (~is_closer).mean()) > 1e-3, "That is the chance that OLS is closer.")
        one_tail = min(abs(yours - np.mean(is_closer & side)) for side in (ols > 0, ols < 0))
        require(one_tail > 1e-3, "You have one tail. Can ridge win when OLS errs the other way?")
        raise HintError(f"It fails at {values}. For which scores S is ridge the closer?")
