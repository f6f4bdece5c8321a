"""The checks of the problems whose answers are populations on which a rule fails."""

from collections.abc import Callable
from typing import Any

import numpy as np

from ..._basics.types import Array
from .answers import HintError, call_answer, read_numbers, read_pair, require
from .definitions import risk_table


def check_7(answer: Any) -> None:
    """Require a permitted design on which the isotropic formula loses by 15%."""
    matrix, vector = read_pair(answer, "Σ, b")
    sigma = read_numbers(matrix, None, "Your Σ")
    is_square = sigma.ndim == 2 and sigma.shape[0] == sigma.shape[1]
    require(is_square, f"Σ comes first, and must be square. Yours has shape {sigma.shape}.")
    k = len(sigma)
    require(1 <= k <= 10, f"You have {k} regressors, and may use from 1 to 10.")
    vector = read_numbers(vector, (k,), "Your b")
    require(np.allclose(sigma, sigma.T), "Your Σ is not symmetric.")
    spectrum = np.linalg.eigvalsh(sigma).round(9)
    span = f"Your eigenvalues run from {spectrum[0]:.3g} to {spectrum[-1]:.3g}"
    require(spectrum[0] >= 0.01 and spectrum[-1] <= 100, f"{span}, which is outside 0.01 to 100.")
    bound = np.linalg.norm(vector).round(9)
    require(0.1 <= bound <= 100, f"Your ‖b‖ is {bound:.3g}, which is outside 0.1 to 100.")

    ratio = np.trace(sigma) / (np.trace(sigma) / k * bound**2)
    (ols, _), (ridge, variance) = risk_table([0, ratio], [vector, np.zeros(k)], sigma, sigma)
    if ridge >= 1.15 * ols:
        return
    found = f"With k = {k}, the ratio {ratio:.3g} has {ridge / ols:.3f} times the risk of OLS."
    require(np.ptp(spectrum) > 0, f"{found} Your Σ is isotropic, so Theorem 3 protects it.")
    saved = f"Shrinking saves {1 - variance / ols:.0%} of the variance. Can you make it save less?"
    require(variance > 0.85 * ols, f"{found} {saved} You may vary k too.")
    bias = "The bias is too small. How does it depend on k, and on the eigenvalue along b?"
    require(ridge > ols, f"{found} {bias}")
    raise HintError(f"{found} It loses, but by too little. Write the gap out, and vary k too.")


def margin_of(draws: Array) -> float:
    """Return four standard errors of the mean of independent draws."""
    return float(4 * draws.std() / np.sqrt(len(draws)))


def require_assumptions(x: Array, errors: Array) -> None:
    """Test the stated conditions on samples of 400 rows, one sample to a row of each array."""
    scores = x * errors
    varies = np.ptp(x, axis=0).any() or np.ptp(errors, axis=0).any()
    require(varies, "All your samples are the same. Draw from the rng that you are given.")
    moments = [("x²", x**2, 1), ("ε²", errors**2, 1), ("xε", scores, 0)]
    for name, values, target in moments:
        for first in range(0, 400, 100):
            means = values[:, first : first + 100].mean(axis=1)
            require(
                abs(means.mean() - target) <= margin_of(means) + 0.01 * target,
                f"In rows {first + 1} to {first + 100}, the mean of {name} is {means.mean():.3g}. "
                f"It must be {target} at every date, from the first row on.",
            )
    for name, values, _ in moments[:2]:
        spread = values.mean(axis=1).std()
        hint = f"A sample's mean of {name} has a standard deviation of {spread:.3g}, above 0.5."
        require(spread <= 0.55, f"{hint} Use less persistence or lighter tails.")  # allow for noise

    squares = scores.sum(axis=1) ** 2 / 400
    omega = squares.mean()
    require(
        omega >= 0.05 - min(margin_of(squares), 0.01),
        f"The variance of Sₙ is {omega:.3g}, below 0.05. Assumption 1 needs a positive Ω.",
    )
    early = scores[:, :100].sum(axis=1) ** 2 / 100
    require(
        omega / 2 - margin_of(early) <= early.mean() <= 2 * omega + margin_of(early),
        f"The variance of Sₙ is {early.mean():.3g} with 100 rows and {omega:.3g} with 400, so it "
        "has not settled. They must be within a factor of two.",
    )


def check_8(answer: Callable[..., Any], seed: int = 0) -> str:
    """Require a permitted process on which her risk is 1.5 times that of OLS."""
    rng = np.random.default_rng([seed, 8])
    x, errors = np.empty((2, 4000, 400))
    for draw in range(4000):
        pair = read_pair(call_answer(answer, rng, 400), "regressor, errors")
        x[draw] = read_numbers(pair[0], (400,), "Your regressor")
        errors[draw] = read_numbers(pair[1], (400,), "Your array of errors")
    # Randomness from elsewhere could give the student and the lecturer different marks.
    again = read_pair(call_answer(answer, np.random.default_rng([seed, 8]), 400), "x, errors")
    sample = [read_numbers(part, (400,), "Your sample") for part in again]
    repeats = np.allclose(sample, [x[0], errors[0]])
    require(repeats, "The same rng gave two different samples. Take every draw from it.")
    require_assumptions(x, errors)
    require(x.any(axis=1).all(), "In some samples x is all zero, so OLS does not exist.")

    truth = 1 / np.sqrt(400)
    y = truth * x + errors
    sigma_hat = np.mean(x**2, axis=1)
    ols = np.mean(x * y, axis=1) / sigma_hat
    residuals = y - ols[:, None] * x
    omega_hat = np.sum((x * residuals) ** 2, axis=1) / 399
    ridge = np.mean(x * y, axis=1) / (sigma_hat + omega_hat / sigma_hat)
    ols_loss = 400 * (ols - truth) ** 2
    ridge_loss = 400 * (ridge - truth) ** 2

    factor = ridge_loss.mean() / ols_loss.mean()
    found = f"Her risk is {factor:.3f} times that of OLS."
    if factor >= 1.5:
        return found
    seen = omega_hat.mean() / np.mean(400 * np.mean(x * errors, axis=1) ** 2)
    timid = "She underestimates Ω, and so shrinks too little. Can that ever lose to OLS?"
    require(seen > 0.8, f"{found} {timid}")
    informed = "Her Ω̂ is about right, so Theorem 3 protects her. What does her Ω̂ leave out?"
    require(seen > 1.25, f"{found} {informed}")
    raise HintError(f"{found} You are on the right road. Work out how wrong her Ω̂ must be.")
