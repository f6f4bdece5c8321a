"""The checks of the problems whose answers are formulas."""

from statistics import NormalDist
from typing import Any

import numpy as np
import sympy as sp

from .answers import HintError, read_formula, read_pair, require
from .definitions import points_with_variance, risk_table


def risk_of_shrunken_mean(rows: int, ratio: float, distance: float, weight: float) -> float:
    """Return n times the mean squared error, by least squares on each sample."""
    shocks = points_with_variance(np.eye(rows + 1))
    truth = distance / np.sqrt(rows)
    samples = truth + shocks[:, 1:] + weight * shocks[:, :-1]
    regressor = np.append(np.ones(rows), np.sqrt(rows * ratio))  # one more row adds the penalty
    outcomes = np.column_stack([samples, np.zeros(len(samples))])
    estimates = np.linalg.lstsq(regressor[:, None], outcomes.T, rcond=None)[0]
    return float(rows * np.mean((estimates - truth) ** 2))


def check_1(answer: sp.Expr) -> None:
    """Compare with the definition, bringing in one ingredient at a time."""
    neighbours = "Neighbouring errors share a shock. Count each pair of neighbours twice."
    small_n = "It is close for large n, but not exact. Which shocks enter the sum only once?"
    stages: list[Any] = [  # n, λ, b, θ, the relative error allowed, and the hint
        (5, 1e-9, 0, 0, 1e-6, "It fails for OLS with θ = 0. The risk is n times the mean square."),
        (5, 0.7, 0, 0, 1e-6, "It fails with b = 0 and θ = 0. How does λ scale the sample mean?"),
        (5, 0.7, -1.5, 0, 1e-6, "With θ = 0 the variance is right, but the squared bias is not."),
        (200, 0.7, 1.5, 0.6, 0.01, f"It is right at θ = 0 only. {neighbours}"),
        (7, 0.3, 1.5, 0.6, 1e-6, small_n),
        (2, 2.5, -0.4, -1.3, 1e-6, "It fails at n = 2 with a negative θ. Write that case out."),
        (1, 1.2, 3.0, 0.4, 1e-6, "It fails at n = 1. Write that case out."),
    ]
    for *case, allowed, hint in stages:
        yours = read_formula(answer, dict(zip(["n", "lam", "b", "theta"], case, strict=True)))
        require(np.isclose(yours, risk_of_shrunken_mean(*case), rtol=allowed), hint)


def check_2(answer: sp.Expr) -> None:
    """Compare with the definition, bringing in one ingredient at a time."""
    weighting = "The loss weights the error by Σ, and Ω = Σ."
    stages = [  # λ, d, r and the hint
        (0.7, 0, 0, "It fails with d = 0 and r = 0. The variances of both directions count."),
        (0.7, 1.5, 0, "With r = 0 the variance is right, but not the squared bias. What is ‖b‖²?"),
        (0.7, 0, 0.6, f"The variance is wrong when r is not 0. {weighting}"),
        (0.7, 1.5, 0.6, "The variance is right, but not the bias. Along which eigenvector is b?"),
        (2.3, -0.8, -0.4, "It fails when d and r are negative. Did you assume their signs?"),
        (0.1, 4.0, 0.95, "It fails with a small λ and r near 1. Did you approximate a term?"),
    ]
    for ratio, entry, correlation, hint in stages:
        yours = read_formula(answer, {"lam": ratio, "d": entry, "r": correlation})
        sigma = np.array([[1, correlation], [correlation, 1]])
        defined = risk_table(ratio, [entry, -entry], sigma, sigma).item()
        require(np.isclose(yours, defined, rtol=1e-6), hint)


def check_4(answer: sp.Expr) -> None:
    """Compare with the ratio on a fine grid whose greatest regret is least."""
    ratios = np.geomspace(0.01, 100, 8001)
    for low, high, total in [(2, 2, 3), (1.5, 4, 3), (0.4, 3, 5), (3, 7, 2)]:
        yours = read_formula(answer, {"L": low, "U": high, "T": total})
        case = f"With L = {low}, U = {high} and T = {total}"
        require(yours > 0, f"{case}, your ratio is not positive. Did you take the right root?")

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
        raise HintError(f"It fails at {values}. Write both errors in terms of the same score.")
