"""One decomposition of X that serves every penalty and every outcome."""

from collections.abc import Hashable, Iterator
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import ArrayLike
from scipy.linalg import lapack

from . import checks, frames
from .checks import Array
from .spectrum import (
    RANK_TOLERANCE,
    decompose_factor,
    decompose_gram,
    is_well_conditioned,
    shrinkage,
)

_BLOCK_ENTRIES = 2**16  # half a megabyte, so that a block stays in cache while it is used


def row_blocks(n: int, width: int, at_least: int = 1) -> Iterator[slice]:
    """Split `n` rows of `width` entries into cache-sized slices."""
    step = max(_BLOCK_ENTRIES // max(width, 1), at_least)
    return (slice(start, min(start + step, n)) for start in range(0, n, step))


def centred_blocks(X: Array, mean: Array | None) -> Iterator[tuple[slice, Array]]:
    """Yield X − mean a block at a time, so that X is never copied whole."""
    for rows in row_blocks(len(X), X.shape[1], at_least=4 * X.shape[1]):
        yield rows, X[rows] if mean is None else X[rows] - mean


@dataclass(frozen=True, eq=False, repr=False)
class Regressors:
    """X with Σ̂ = basis · diag(spectrum) · basisᵀ, null directions left out."""

    X: Array
    mean: Array | None  # None without an intercept
    sigma: Array
    spectrum: Array
    basis: Array
    well_conditioned: bool  # products of X's own columns lose no accuracy

    def blocks(self) -> Iterator[tuple[slice, Array]]:
        """Yield the centred rows a block at a time."""
        if self._small_copy is None:
            return centred_blocks(self.X, self.mean)
        return iter([(slice(None), self._small_copy)])

    def components(self, rows: slice) -> Array:
        """Return the unit-variance principal components of some rows."""
        if self._small_copy is not None:
            return self._small_copy[rows] @ self.whitener
        return (self.X[rows] if self.mean is None else self.X[rows] - self.mean) @ self.whitener

    @cached_property
    def whitener(self) -> Array:
        """The (k, rank) map from centred rows to unit-variance principal components."""
        return self.basis / np.sqrt(self.spectrum)

    @cached_property
    def _small_copy(self) -> Array | None:
        """X − mean, kept when it is a single block anyway."""
        return None if self.mean is None or self.X.size > _BLOCK_ENTRIES else self.X - self.mean


@dataclass(frozen=True, eq=False, repr=False)
class Sample:
    """A data set, decomposed once so that each further penalty is almost free.

    This is what a rule receives. Make one from your own data with `from_data`.

    Attributes
    ----------
    y : ndarray of shape (n,)
        The outcome.
    reference : ndarray of shape (k,)
        The vector that the coefficients shrink toward.
    residuals : ndarray of shape (n,)
        The OLS residuals.

    Examples
    --------
    >>> sample = rl.Sample.from_data([[1], [2], [3]], [2, 4, 6])
    >>> sample.coefficients([0, 14 / 3]).round(6)
    array([[2.],
           [1.]])
    """

    regressors: Regressors
    y: Array
    reference: Array
    gap: Array  # OLS minus the reference, in the eigenbasis
    residuals: Array
    memo: dict[Hashable, Any] = field(default_factory=dict)  # estimates that rules share

    @staticmethod
    def from_data(
        X: ArrayLike, y: ArrayLike, *, reference: Any = None, fit_intercept: bool = False
    ) -> "Sample":
        """Check and decompose X of shape (n, k) and y of shape (n,)."""
        fit_intercept = checks.boolean(fit_intercept, "fit_intercept")
        matrix, outcome = frames.read_data(X, y, fit_intercept)
        target = frames.read_reference(reference, frames.column_labels(X), matrix.shape[1])
        return decompose(matrix, outcome[None], target, fit_intercept)[0]

    @property
    def X(self) -> Array:
        """The regressors, of shape (n, k)."""
        return self.regressors.X

    @property
    def n(self) -> int:
        """The number of observations."""
        return len(self.y)

    @property
    def k(self) -> int:
        """The number of regressors."""
        return len(self.reference)

    @property
    def sigma(self) -> Array:
        """Σ̂ = XᵀX/n, of shape (k, k); X is centred if there is an intercept."""
        return self.regressors.sigma

    @property
    def residual_dof(self) -> int:
        """The number of rows less the rank of X and the intercept."""
        return self.n - len(self.gap) - (self.regressors.mean is not None)

    @property
    def error_variance(self) -> float:
        """The OLS residual sum of squares over `residual_dof`."""
        return float(np.einsum("i,i", self.residuals, self.residuals) / self.residual_dof)

    def coefficients(self, ratio: ArrayLike) -> Array:
        """Return (XᵀX + nλI)⁻¹(Xᵀy + nλβ₀), of shape ``ratio.shape + (k,)``."""
        kept, _ = shrinkage(self.regressors.spectrum, checks.ratios(ratio, "ratio"))
        return self.reference + (kept * self.gap) @ self.regressors.basis.T

    def intercept(self, coefficients: Array) -> Array:
        """Return the unpenalised intercept for each row of `coefficients`; 0 without one."""
        if self.regressors.mean is None:
            return np.zeros(coefficients.shape[:-1])
        return np.asarray(self.y.mean() - coefficients @ self.regressors.mean)


def decompose(X: Array, outcomes: Array, reference: Array, fit_intercept: bool) -> list[Sample]:
    """Return a sample for each row of `outcomes` (m, n), all sharing one decomposition of X."""
    n, k = X.shape
    centred, mean = outcomes, None
    if fit_intercept:
        centred = outcomes - outcomes.mean(axis=1, keepdims=True)
        centred -= centred.mean(axis=1, keepdims=True)
        mean = _mean(X)

    sigma, cross = np.zeros((k, k)), np.zeros((len(outcomes), k))
    for rows, block in centred_blocks(X, mean):
        sigma += block.T @ block
        cross += centred[:, rows] @ block
    sigma /= n

    spread = np.sqrt(np.diag(sigma))
    sizes = spread if mean is None else np.hypot(spread, mean)
    # Forming XᵀX squares the condition number, and a large mean hides collinearity.
    easy = bool((spread > 1e6 * RANK_TOLERANCE * sizes).all()) and is_well_conditioned(sigma)
    if easy:
        spectrum, basis = decompose_gram(sigma)
        ols = cross @ basis / n / spectrum
    else:
        factor = _triangular_factor(X, mean, centred) / np.sqrt(n)
        left, singular, basis = decompose_factor(factor[:, :k], sizes)
        spectrum, ols = singular**2, factor[:, k:].T @ left / singular
    regressors = Regressors(X, mean, sigma, spectrum, basis, easy)

    residuals = _residuals(regressors, centred, ols @ basis.T)
    # Residuals as small as the rounding in the fitted values are those of a perfect fit.
    rounding = np.abs(outcomes).max(axis=1) + np.abs(ols @ basis.T) @ sizes
    for j in np.flatnonzero(np.abs(residuals).max(axis=1) < 1e-8 * rounding):
        ols[j] += _project(regressors, residuals[j])
        residuals[j] = _residuals(regressors, centred[j : j + 1], ols[j : j + 1] @ basis.T)[0]
        if np.abs(residuals[j]).mean() < 4 * np.finfo(float).eps * rounding[j]:
            residuals[j] = 0
    gaps = ols - reference @ basis
    return [
        Sample(regressors, y, reference, gap, errors)
        for y, gap, errors in zip(outcomes, gaps, residuals, strict=True)
    ]


def _mean(X: Array) -> Array:
    """Return column means: exact for a constant column, and to the last digit for a large one."""
    mean = np.einsum("ij->j", X) / len(X)
    if (np.abs(X[:16] - mean).max(axis=0) <= 1e-3 * np.abs(mean)).any():
        mean += sum(block.sum(axis=0) for _, block in centred_blocks(X, mean)) / len(X)
    return np.asarray(mean)


def _triangular_factor(X: Array, mean: Array | None, outcomes: Array) -> Array:
    """Return the first k rows of R in [X − mean, outcomesᵀ] = QR, one block at a time."""
    k = X.shape[1]
    width = k + len(outcomes)
    factor = np.zeros((width, width), order="F")
    for rows, block in centred_blocks(X, mean):
        below = np.hstack([block, outcomes[:, rows].T])
        factor = lapack.dtpqrt(0, min(16, width), factor, below, overwrite_a=True)[0]
    return np.triu(factor[:k])


def _residuals(regressors: Regressors, outcomes: Array, coefficients: Array) -> Array:
    residuals = outcomes.copy()
    for rows, block in regressors.blocks():
        residuals[:, rows] -= coefficients @ block.T
    if regressors.mean is not None:
        residuals -= residuals.mean(axis=1, keepdims=True)
    return residuals


def _project(regressors: Regressors, residuals: Array) -> Array:
    """Regress residuals on X, in the eigenbasis: one step of iterative refinement."""
    cross = sum(residuals[rows] @ block for rows, block in regressors.blocks())
    return np.asarray(cross @ regressors.basis / len(residuals) / regressors.spectrum)
