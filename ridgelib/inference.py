"""Standard errors, worst-case bias and intervals from Theorem 1."""

import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray
from scipy import optimize, special

from .checks import Array
from .covariance import ScoreVariance
from .sample import Sample
from .spectrum import shrinkage

_SERIAL_ROWS = 5000  # enough to see any autocorrelation that matters, at a bounded cost


@dataclass(frozen=True, eq=False)
class Fit:
    """What inference needs from a fit. It holds no rows of data."""

    n: int
    ratio: float
    spectrum: Array
    basis: Array
    gap: Array  # OLS minus the reference, in the eigenbasis
    variance: ScoreVariance

    @staticmethod
    def of(sample: Sample, variance: ScoreVariance, ratio: float) -> "Fit":
        """Keep the small parts of a sample."""
        regressors = sample.regressors
        return Fit(sample.n, ratio, regressors.spectrum, regressors.basis, sample.gap, variance)

    def omega(self) -> Array:
        """Return Ω̂ in the units of X and y."""
        root = self.basis * np.sqrt(self.spectrum)
        with np.errstate(over="ignore", under="ignore", invalid="ignore"):
            omega = root @ self.variance.whitened @ root.T
        if not np.isfinite(omega).all():
            raise ValueError("X times y is too large to square in floating point; rescale them.")
        return np.asarray(omega / 2 + omega.T / 2)

    def effective_dof(self) -> float:
        """Return the trace of the ridge hat matrix, without the intercept."""
        return float(shrinkage(self.spectrum, self.ratio)[0].sum())

    def std_errors(self) -> Array:
        """Return the root of the diagonal of (Σ̂+λI)⁻¹Ω̂(Σ̂+λI)⁻¹/n."""
        kept, _ = shrinkage(self.spectrum, self.ratio)
        loadings = self.basis * (kept / np.sqrt(self.spectrum))
        unit = np.abs(loadings).max(axis=1, initial=np.finfo(float).tiny)
        loadings /= unit[:, None]  # a variance can overflow where its root does not
        variances = np.sum(loadings @ self.variance.whitened * loadings, axis=1)
        return np.asarray(unit * np.sqrt(np.maximum(variances, 0) / self.n))

    def max_bias(self, radius: float) -> Array:
        """Return each coefficient's largest bias, λB‖(Σ̂+λI)⁻¹eⱼ‖/√n, over ‖b‖ ≤ B."""
        _, lost = shrinkage(self.spectrum, self.ratio)
        # Directions that X does not identify stay at the reference, whatever the ratio.
        unseen = 1 - np.sum(self.basis**2, axis=1)
        exposure = np.sqrt(np.sum((self.basis * lost) ** 2, axis=1) + unseen * (unseen > 1e-13))
        bias = np.zeros_like(exposure)
        np.multiply(exposure, radius / math.sqrt(self.n), out=bias, where=exposure > 0)
        return np.asarray(bias)

    def contradicts(self, radius: float, significance: float = 0.01) -> bool:
        """Test ‖b‖ ≤ radius, conservatively.

        If the bound holds, the squared Σ̂-distance from the OLS estimate of b to the ball is at
        most the squared Σ̂-length of the OLS error. That is a weighted sum of chi-squares, which
        is approximated by one scaled chi-square with the same mean and variance.
        """
        estimate = math.sqrt(self.n) * self.gap
        if np.linalg.norm(estimate) <= radius * (1 + 1e-9):
            return False

        def overshoot(log_ratio: float) -> float:
            kept, _ = shrinkage(self.spectrum, np.exp(log_ratio))
            return float(np.linalg.norm(kept * estimate)) - radius

        # The nearest point of the ball is the ridge estimate that lies on its surface.
        low, high = np.log(self.spectrum[[0, -1]]) + np.array([-40, 18])
        nearest = high if overshoot(high) >= 0 else optimize.brentq(overshoot, low, high)
        _, lost = shrinkage(self.spectrum, np.exp(nearest))
        distance = np.sum((lost * estimate * np.sqrt(self.spectrum)) ** 2)
        mean = self.variance.noise.sum()
        if mean == 0:
            return True
        dof = 1 / np.sum((self.variance.whitened / mean) ** 2)
        return bool(special.chdtrc(dof, dof * distance / mean) < significance)


def half_widths(std_errors: Array, max_bias: Array, level: float) -> Array:
    """Return the least h with P(|N(bias, se²)| ≤ h) ≥ level for every |bias| ≤ max_bias."""
    offset = np.full_like(std_errors, np.inf)
    with np.errstate(over="ignore"):
        np.divide(2 * max_bias, std_errors, out=offset, where=std_errors > 0)
    # h = max_bias + c·se, with c between the one-sided and the two-sided critical value.
    low = np.full_like(offset, special.ndtri(level))
    high = np.full_like(offset, -special.ndtri((1 - level) / 2))
    for _ in range(50):
        middle = (low + high) / 2
        covers = special.ndtr(-middle) + special.ndtr(-middle - offset) <= 1 - level
        low, high = np.where(covers, low, middle), np.where(covers, middle, high)
    return np.asarray(max_bias + high * std_errors)


def serial_correlation(sample: Sample, groups: NDArray[np.intp] | None) -> float:
    """Return the scores' pooled lag-one autocorrelation, or 0 if it is within sampling error.

    Neighbours in the same cluster are left out, because clustering already allows for them.
    """
    rows = slice(_SERIAL_ROWS)
    unit = np.abs(sample.residuals[rows]).max()
    if unit == 0:
        return 0.0
    scores = sample.regressors.components(rows)
    scores *= sample.residuals[rows, None] / unit
    products = np.einsum("ij,ij->i", scores[1:], scores[:-1])
    if groups is not None:
        products = products[np.diff(groups[rows]) != 0]
    if abs(products.sum()) <= 3 * np.linalg.norm(products):
        return 0.0
    return float(products.mean() * len(scores) / np.einsum("ij,ij", scores, scores))
