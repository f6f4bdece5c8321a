"""Estimators of Ω, the long-run variance of the scores xᵢεᵢ, from OLS residuals.

They work on whitened regressors, where collinearity and units cost no accuracy. Each divides by
the residual degrees of freedom, and each is positive semidefinite by construction.
"""

from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy import sparse

from . import checks
from .checks import Array
from .kernels import KERNELS, automatic_lags, weighted_sum
from .sample import Regressors, Sample, row_blocks

_NAMES = ("homoskedastic", "robust", "hac", "cluster")
_MOST_PERSISTENT = 0.97  # keeps the recolouring factor 1/(1 − ρ) bounded near a unit root


@dataclass(frozen=True)
class HAC:
    r"""A kernel estimator of Ω for time series; rows must be in time order.

    :math:`\hat\Omega = \frac{1}{n-p}\sum_t\sum_s w(|t-s|/(L+1))\, z_t z_s^\top`, where
    :math:`z_t` is the regressor times the OLS residual, L is `lags`, and p counts the
    coefficients. The string ``"hac"`` means ``HAC("bartlett", prewhiten=True)``.

    Parameters
    ----------
    kernel : {"bartlett", "parzen", "quadratic-spectral"}
        The weight function w. ``"qs"`` abbreviates the last.
    lags : int, optional
        From 0 to n − 1. The bandwidth is ``lags + 1`` for every kernel: the first two give
        weight to `lags` lags, and the third to all. By default, the larger of an AR(1) plug-in
        choice and 4(n/100)^(2/9), rounded down.
    prewhiten : bool
        Filter each score by its own AR(1) coefficient, capped at ±0.97, and undo the filter
        afterwards. The regressors are first standardised and decorrelated, so the estimate does
        not depend on their units and collinearity cannot inflate it.

    Examples
    --------
    >>> rl.HAC("parzen", lags=4)
    HAC(kernel='parzen', lags=4, prewhiten=False)
    """

    kernel: str = "bartlett"
    lags: int | None = None
    prewhiten: bool = False

    def __post_init__(self) -> None:
        name = str(self.kernel).lower().replace("_", "-").replace(" ", "-")
        name = "quadratic-spectral" if name == "qs" else name
        if name not in KERNELS:
            raise ValueError(f"kernel {self.kernel!r} is unknown; choose from {list(KERNELS)}.")
        object.__setattr__(self, "kernel", name)
        if self.lags is not None:
            object.__setattr__(self, "lags", checks.integer(self.lags, "lags", 0))
        checks.boolean(self.prewhiten, "prewhiten")


Covariance = str | HAC


@dataclass(frozen=True, eq=False)
class ScoreVariance:
    """An estimate of Ω for the whitened regressors, and how it was made."""

    whitened: Array
    description: str
    inflation: float = 1.0  # long-run variance over the variance that ignores autocorrelation
    lags: int = 0
    clusters: int | None = None

    @property
    def noise(self) -> Array:
        """Each principal direction's contribution to the risk of OLS."""
        return np.asarray(np.maximum(np.diag(self.whitened), 0))


def resolve(covariance: Any) -> Covariance:
    """Check a `covariance` argument and spell out what ``"hac"`` stands for."""
    if isinstance(covariance, HAC):
        return covariance
    if not isinstance(covariance, str) or covariance not in _NAMES:
        raise ValueError(
            f"covariance {covariance!r} is unknown; choose from {list(_NAMES)} or HAC(...)."
        )
    return HAC("bartlett", prewhiten=True) if covariance == "hac" else covariance


def score_variance(
    sample: Sample, covariance: Covariance, groups: NDArray[np.intp] | None = None
) -> ScoreVariance:
    """Estimate Ω, once for each sample and choice of estimator."""
    covariance = resolve(covariance)
    if covariance == "cluster":
        if groups is None:
            raise ValueError("covariance='cluster' needs labels; call fit(X, y, groups=...).")
        return _clustered(sample, groups)
    if covariance not in sample.memo:
        if isinstance(covariance, HAC):
            estimate = _hac(sample, covariance)
        elif covariance == "robust":
            estimate = _robust(sample)
        else:
            estimate = ScoreVariance(
                np.diag(np.full(len(sample.gap), sample.error_variance)), "homoskedastic"
            )
        sample.memo[covariance] = estimate
    result: ScoreVariance = sample.memo[covariance]
    return result


def _robust(sample: Sample) -> ScoreVariance:
    regressors = sample.regressors
    whitener = regressors.whitener
    unit = np.abs(sample.residuals).max() or 1.0  # keeps (x·ε)² within floating-point range
    residuals = sample.residuals[:, None] / unit
    # Whitening the sum is far cheaper than whitening each row, when it is accurate.
    late = regressors.well_conditioned
    total = np.zeros((whitener.shape[1],) * 2)
    for rows, block in regressors.centred.blocks():
        scores = (block if late else block @ whitener) * residuals[rows]
        total += scores.T @ scores
    if late:
        total = whitener.T @ total @ whitener
    return ScoreVariance(total / sample.residual_dof * unit**2, "robust (HC1)")


def _clustered(sample: Sample, groups: NDArray[np.intp]) -> ScoreVariance:
    count = int(groups.max()) + 1
    sums = np.zeros((count, len(sample.gap)))
    for rows, block in sample.regressors.centred.blocks():
        present, position = np.unique(groups[rows], return_inverse=True)
        members = sparse.csc_array((sample.residuals[rows], position, np.arange(len(block) + 1)))
        sums[present] += members @ block @ sample.regressors.whitener
    factor = count / (count - 1) * (sample.n - 1) / sample.n / sample.residual_dof
    return ScoreVariance(sums.T @ sums * factor, f"clustered, {count} clusters", clusters=count)


def _hac(sample: Sample, settings: HAC) -> ScoreVariance:
    kernel, lags, n = KERNELS[settings.kernel], settings.lags, sample.n
    if lags is not None and lags >= n:
        raise ValueError(f"lags is {lags}, which is not below n = {n}; choose from 0 to {n - 1}.")
    rotation = _toward_columns(sample.regressors)
    transform = (sample.regressors.whitener @ rotation).T
    scores = np.empty((len(transform), n))
    for rows, block in sample.regressors.centred.blocks():
        np.multiply(transform @ block.T, sample.residuals[rows], out=scores[:, rows])

    short_run = np.einsum("ij,ij", scores, scores)
    if settings.prewhiten:
        persistence = _persistence(scores)
        for series in row_blocks(*scores.shape):
            scores[series, 1:] -= persistence[series, None] * scores[series, :-1]
        scores[:, 0] *= np.sqrt(1 - persistence**2)
        rotation = rotation / (1 - persistence)
    if lags is None:
        lags = automatic_lags(kernel, _persistence(scores), n) if len(scores) else 0
    total = rotation @ weighted_sum(scores, kernel, lags) @ rotation.T
    description = (
        f"HAC, {kernel.title} kernel, {lags} lags{' (automatic)' * (settings.lags is None)}, "
        f"{'AR(1)' if settings.prewhiten else 'no'} prewhitening"
    )
    inflation = float(total.trace() / short_run) if short_run else 1.0
    return ScoreVariance(total / sample.residual_dof, description, inflation, lags)


def _toward_columns(regressors: Regressors) -> Array:
    """Return the rotation that takes principal components closest to the standardised columns."""
    varying = regressors.basis.any(axis=1)
    loadings = regressors.basis[varying] * np.sqrt(regressors.spectrum)
    loadings /= np.linalg.norm(loadings, axis=1, keepdims=True)
    left, _, right = np.linalg.svd(loadings.T, full_matrices=False)
    return np.asarray(left @ right)


def _persistence(scores: Array) -> Array:
    """Return each score's lag-one autocorrelation, kept away from ±1."""
    variance = np.einsum("ij,ij->i", scores, scores)
    lagged = np.einsum("ij,ij->i", scores[:, 1:], scores[:, :-1])
    ratio = lagged / np.where(variance > 0, variance, 1)
    return np.asarray(np.clip(ratio, -_MOST_PERSISTENT, _MOST_PERSISTENT))
