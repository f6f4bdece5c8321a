"""Standard errors, worst-case bias and intervals from Theorem 1."""

import math
from dataclasses import dataclass

import numpy as np
from scipy import special

from .checks import Array
from .covariance import ScoreVariance
from .sample import Sample
from .spectrum import shrinkage


@dataclass(frozen=True, eq=False)
class Fit:
    """What inference needs from a fit. It holds no rows of data."""

    n: int
    ratio: float
    spectrum: Array
    basis: Array
    gap: Array  # OLS minus the reference, in the eigenbasis
    unseen: Array
    error_variance: float
    variance: ScoreVariance

    @staticmethod
    def of(sample: Sample, variance: ScoreVariance, ratio: float) -> "Fit":
        """Keep the small parts of a sample."""
        regressors = sample.regressors
        parts = regressors.spectrum, regressors.basis, sample.gap, regressors.unseen
        return Fit(sample.n, ratio, *parts, sample.error_variance, variance)

    def omega(self) -> Array:
        """Return Ω̂ in the units of X and y."""
        root = self.basis * np.sqrt(self.spectrum)
        with np.errstate(over="ignore", under="ignore", invalid="ignore"):
            omega = root @ self.variance.whitened @ root.T
        vanished = np.abs(omega).max() < 1e-300 and self.variance.whitened.any()
        if vanished or not np.isfinite(omega).all():
            raise ValueError(
                "omega_ is beyond floating point, as X times y is too extreme to square. The fit "
                "is unaffected; rescale X or y to see it."
            )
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
        exposure = np.hypot(np.linalg.norm(self.basis * lost, axis=1), self.unseen)
        bias = np.zeros_like(exposure)
        np.multiply(exposure, radius / math.sqrt(self.n), out=bias, where=exposure > 0)
        return np.asarray(bias)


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
