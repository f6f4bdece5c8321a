"""There are 200 rows of k independent AR(1) regressors, with b = (1, …, 1).

The errors are independent, or as persistent as the regressors. An entry is the approximate risk's
relative error, in percent, at whichever of six ratios from 0 to 10 makes it largest. Theorem 2 uses
the true Σ and Ω, and its HAC estimate uses the sample's. A cell has 50 + 3,000/k samples. It is
bold if it meets the rule: k(1 + ρ²)/(1 − ρ²) is at most a tenth of the rows.
"""

from collections.abc import Iterator
from itertools import product

import numpy as np
from scipy.linalg import toeplitz

import ridgelib as rl
from ridgelib import Estimate

from .common import SEED, Table

N = 200
COUNTS, PERSISTENCES = [4, 8, 16, 32, 64], [0, 0.5, 0.8, 0.9]
RATIOS = [0, 0.1, 0.3, 1, 3, 10]


def meets_the_rule(rho: float, k: int) -> bool:
    """Tell whether there are ten effectively independent rows for each regressor."""
    return (1 + rho**2) / (1 - rho**2) * k / N <= 0.1


def largest_error(guess: np.ndarray, losses: np.ndarray) -> Estimate:
    """Return the relative error of a guess at the risk, at the ratio where it is largest.

    `losses` has the shape (repetitions, ratios), and `guess` has that shape or (ratios,).
    """
    errors = map(Estimate.of_ratio, (guess - losses).T, losses.T)
    return max(errors, key=lambda error: abs(error.value))


def errors_in(rho: float, k: int, error_rho: float, repetitions: int) -> tuple[Estimate, Estimate]:
    """Return the largest errors of Theorem 2 and of its HAC estimate, in one design."""
    for_X = rl.designs.autoregressive(rho, n=N, k=k)
    for_errors = rl.designs.autoregressive(error_rho, n=N, k=k)

    def draw(rng: np.random.Generator) -> tuple[np.ndarray, np.ndarray]:
        return for_X.draw(rng)[0], for_errors.draw(rng)[1]

    autocorrelations = toeplitz((rho * error_rho) ** np.arange(N))  # of a score
    omega = autocorrelations.sum() / N * np.eye(k)
    design = rl.Design(draw, n=N, sigma=np.eye(k), omega=omega, b=np.ones(k))
    measures = {
        "loss": rl.measures.loss_curve(design, RATIOS),
        "HAC": rl.measures.approximate_risk(RATIOS, "hac"),
    }
    study = rl.simulate(design, repetitions, SEED, rules={}, measures=measures)
    theorem = rl.excess_risk(RATIOS, np.ones(k), design.sigma, omega)
    losses = study.measures["loss"][0]
    return largest_error(theorem, losses), largest_error(study.measures["HAC"][0], losses)


def cell_text(error: Estimate, is_bold: bool) -> str:
    """Format an error in percent."""
    text = f"{100 * error.value:+z.0f} ± {100 * error.se:.1f}".replace("-", "−")
    return f"**{text}**" if is_bold else text


def tables() -> Iterator[Table]:
    """Yield the errors of the three approximations, at each persistence and each k."""
    calm, slow, estimated = {}, {}, {}
    for rho, k in product(PERSISTENCES, COUNTS):
        repetitions = 50 + 3000 // k
        calm[rho, k], _ = errors_in(rho, k, 0, repetitions)
        slow[rho, k], estimated[rho, k] = errors_in(rho, k, rho, repetitions)
    maps = {
        "Theorem 2, independent errors": calm,
        "Theorem 2, persistent errors": slow,
        "its HAC estimate, persistent errors": estimated,
    }
    table = [["error in the risk (%)", "ρ", *(f"k = {k}" for k in COUNTS)]]
    for label, errors in maps.items():
        for rho in PERSISTENCES:
            cells = [cell_text(errors[rho, k], meets_the_rule(rho, k)) for k in COUNTS]
            table.append([label, rho, *cells])
            label = ""
    yield table
