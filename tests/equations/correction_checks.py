"""The examples for "When k is not small".

The chapter proves nothing, so each display is tied to the solver that its simulations test.
"""

from functools import cache

import numpy as np
from checking import holds
from exact_model import INDEXED, counting, entry
from scipy.linalg import toeplitz

import ridgelib as rl
from ridgelib.chapters.correction import corrected_risk, effective, spectra

RATIO, ERROR_SD = 0.7, 1.3


def solved(s, rows, ratio=RATIO):
    """Return what the solver implies. ω is linear in bias², which gives away r and τ."""
    n, k, sigma = len(rows[0]), len(s), np.diag(s)
    b = np.linspace(-2, 3, k)
    (e, omega), (_, with_no_signal) = (effective(ratio, s, each, *rows) for each in (b, 0 * b))
    bias_squared = rl.excess_risk(e, b, sigma, 0 * sigma)
    d, d_2 = (
        np.trace(np.linalg.solve(sigma + e * np.eye(k), sigma)),
        rl.excess_risk(e, 0 * b, sigma, sigma),
    )
    slope = (omega - with_no_signal) / bias_squared
    r = slope / (1 + slope * d_2)
    return INDEXED | {
        "n": n, "k": k, r"\gamma": k / n, r"\lambda": ratio, r"\sigma": ERROR_SD,
        "eigenvalues": s, "eigenvectors": np.eye(k), "b": b[:, None],
        "e": e, r"\omega": omega, "d": d, "d_2": d_2, "f": n * ratio / (e * d),
        "r": r, r"\tau": with_no_signal * (1 - r * d_2),
        r"\text{bias}": np.sqrt(bias_squared),
        r"\text{risk}": corrected_risk([ratio], b, sigma, rows)[0],
        "ranges": counting(j=k),
    }  # fmt: skip


def independent(n):
    return np.ones(n), np.full(n, ERROR_SD**2)


@cache
def independent_rows():
    return solved(np.array([0.4, 1.1, 2.5, 3.2, 6]), independent(9))


@cache
def correlated_rows():
    Psi, V = toeplitz(0.6 ** np.arange(9)), np.cov(np.random.default_rng(0).normal(size=(9, 20)))
    return solved(np.array([0.4, 1.1, 2.5, 3.2, 6]), spectra(Psi, V)) | {
        r"\Psi": Psi, "V": V, "I_n": np.eye(9), "ψ": np.linalg.eigvalsh(Psi),
        r"\psi_i": entry("ψ", "i"), "ranges": counting(i=9, j=5),
    }  # fmt: skip


@cache
def dgp3_sample():
    """Take minimax's criterion from the library. It is near 100, and is allowed 0.1."""
    design, ratio = rl.designs.dgp3(), 1.3
    sample, bound = design.samples()[1], design.cases[1].radius
    rule = rl.rules.Minimax(bound, "homoskedastic")
    criterion = rule.criterion(sample, np.full(design.k, sample.error_variance))

    def dof(at):
        return np.trace(np.linalg.solve(sample.sigma + at * np.eye(design.k), sample.sigma))

    return {
        "k": design.k, r"\lambda": ratio, "B": bound, r"\sigma": np.sqrt(sample.error_variance),
        "estimates": sample.regressors.spectrum, r"\hat s_j": entry("estimates", "j"),
        "d()": dof, "d'()": lambda at: dof(at + 1e-20j).imag / 1e-20,  # exact, by a complex step
        r"\text{criterion}": criterion(np.array([ratio]))[0],
        "ranges": counting(j=design.k), "tolerance": 0.1,
    }  # fmt: skip


@cache
def persistent_regressors():
    n, rho = 400, 0.6
    Psi = toeplitz(rho ** np.arange(n))
    (ols,) = corrected_risk([0], np.zeros(3), np.eye(3), spectra(Psi, ERROR_SD**2 * np.eye(n)))
    return {
        "n": n, "k": 3, r"\rho": rho, r"\Psi": Psi, r"\sigma": ERROR_SD,
        r"\tau_x": np.sum(Psi**2) / n, r"\text{risk of OLS}": ols, "tolerance": 0.005,
    }  # fmt: skip


CHECKS = {
    "3-beyond/4-limits": {
        "Independent rows": [holds(independent_rows)] * 4,
        "The paper's designs": [holds(correlated_rows)] * 2,
        "Why minimax loses in DGP-3": [holds(dgp3_sample)] * 2,
        "When the plain theorems will do": [holds(persistent_regressors)],
        "Exercises": [holds(independent_rows)],
    }
}
