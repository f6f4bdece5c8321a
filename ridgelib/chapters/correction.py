"""Theorem 2's risk at an effective ratio and noise, for a k that is not small beside n."""

import numpy as np
from numpy.typing import ArrayLike
from scipy.optimize import brentq

from .._basics.types import Array


def spectra(Psi: Array, V: Array) -> tuple[Array, Array]:
    """Return Ψ's eigenvalues, and the errors' variance along each of its eigenvectors.

    Ψ, (n, n), holds the correlations of the rows of X, and V, (n, n), the errors' covariances.
    """
    psi, vectors = np.linalg.eigh(Psi)
    return psi, np.sum(vectors * (V @ vectors), axis=0)


def effective(ratio: float, s: Array, b_bar: Array, psi: Array, v: Array) -> tuple[float, float]:
    """Return e and ω. A ratio of zero needs fewer regressors than rows.

    `s` and `b_bar`, (k,), are Σ's eigenvalues and b's parts along them. `psi` and `v`, (n,), come
    from `spectra`. We solve d = Σ s/(s + e) = Σ ψ/(ψ + f) and e f d = nλ, and then
    ω = (τ + r bias²)/(1 − r d₂).
    """
    n = len(psi)

    def implied(f: float) -> tuple[float, float]:
        d = np.sum(psi / (psi + f))
        return d, n * ratio / (f * d)

    def mismatch(log_f: float) -> float:  # between the two sums for d
        d, e = implied(np.exp(log_f))
        return float(np.sum(s / (s + e)) - d)

    f = np.exp(brentq(mismatch, -30, 30))
    d, e = implied(f)
    bias_squared = e**2 * np.sum(b_bar**2 * s / (s + e) ** 2)
    d_2 = np.sum((s / (s + e)) ** 2)
    r = np.sum((psi / (psi + f)) ** 2) / d**2
    tau = n * np.sum(psi * v / (psi + f) ** 2) / d**2
    return e, (tau + r * bias_squared) / (1 - r * d_2)


def corrected_risk(ratios: ArrayLike, b: Array, sigma: Array, rows: tuple[Array, Array]) -> Array:
    """Return bias² + ω d₂ at each ratio, (ratios,). `rows` is what `spectra` returns."""
    s, Q = np.linalg.eigh(sigma)
    b_bar, risks = Q.T @ b, []
    for ratio in np.ravel(ratios):
        e, omega = effective(ratio, s, b_bar, *rows)
        kept = s / (s + e)
        risks.append(np.sum((1 - kept) ** 2 * s * b_bar**2) + omega * np.sum(kept**2))
    return np.array(risks)
