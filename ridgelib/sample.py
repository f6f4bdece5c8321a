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


class Centred:
    """X less its column means, served a block at a time so that a large X is never copied."""

    def __init__(self, X: Array, fit_intercept: bool) -> None:
        self.X, self.has_intercept = X, fit_intercept
        self.mean = np.zeros(X.shape[1])
        self._source = X
        self._offsets: list[Array] = []
        if not fit_intercept:
            return
        self._offsets.append(np.einsum("ij->j", X) / len(X))
        # A mean far larger than its column's spread needs more digits than one float holds.
        if (np.abs(self[:16]).max(axis=0) < 1e-3 * np.abs(self._offsets[0])).any():
            sums = [block.sum(axis=0) for _, block in self.blocks()]
            self._offsets.append(np.sum(sums, axis=0) / len(X))
        self.mean += sum(self._offsets)
        if X.size <= _BLOCK_ENTRIES:
            self._source, self._offsets = self[:], []

    def __getitem__(self, rows: slice) -> Array:
        block = self._source[rows]
        for offset in self._offsets:
            block = block - offset
        return block

    def times(self, coefficients: Array) -> Array:
        """Return fitted values (m, n) for coefficients (m, k)."""
        if len(self._offsets) > 1:  # subtracting a large mean afterwards would lose digits
            return np.hstack([coefficients @ block.T for _, block in self.blocks()])
        fitted = coefficients @ self._source.T
        for offset in self._offsets:
            fitted -= (coefficients @ offset)[:, None]
        return fitted

    def blocks(self) -> Iterator[tuple[slice, Array]]:
        """Yield each block of rows with its position. A block must not be modified."""
        n, k = self.X.shape
        return ((rows, self[rows]) for rows in row_blocks(n, k, at_least=4 * k))


@dataclass(frozen=True, eq=False, repr=False)
class Regressors:
    """X with Σ̂ = basis · diag(spectrum) · basisᵀ, null directions left out."""

    centred: Centred
    sigma: Array
    spectrum: Array
    basis: Array
    unseen: Array  # the length of each coordinate vector's part in the null space
    well_conditioned: bool  # products of X's own columns lose no accuracy

    @cached_property
    def whitener(self) -> Array:
        """The (k, rank) map from centred rows to unit-variance principal components."""
        return self.basis / np.sqrt(self.spectrum)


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
        (sample,) = decompose(matrix, outcome[None], target, fit_intercept)
        if np.abs(sample.gap).max(initial=0) > frames.LARGEST:
            raise ValueError("y is so large beside X that coefficients cannot be squared; rescale.")
        return sample

    @property
    def X(self) -> Array:
        """The regressors, of shape (n, k)."""
        return self.regressors.centred.X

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
    def has_intercept(self) -> bool:
        """Whether X and y were centred."""
        return self.regressors.centred.has_intercept

    @property
    def residual_dof(self) -> int:
        """The number of rows less the rank of X and the intercept."""
        return self.n - len(self.gap) - self.has_intercept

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
        if not self.has_intercept:
            return np.zeros(coefficients.shape[:-1])
        return np.asarray(self.y.mean() - coefficients @ self.regressors.centred.mean)


def decompose(X: Array, outcomes: Array, reference: Array, fit_intercept: bool) -> list[Sample]:
    """Return a sample for each row of `outcomes` (m, n), all sharing one decomposition of X."""
    n, k = X.shape
    centred, targets = Centred(X, fit_intercept), outcomes
    if fit_intercept:
        targets = outcomes - outcomes.mean(axis=1, keepdims=True)
        targets -= targets.mean(axis=1, keepdims=True)  # what rounding left of a large mean

    sigma, cross = np.zeros((k, k)), np.zeros((len(outcomes), k))
    for rows, block in centred.blocks():
        sigma += block.T @ block
        cross += targets[:, rows] @ block
    sigma /= n

    spread = np.sqrt(np.diag(sigma))
    sizes = np.hypot(spread, centred.mean)
    # Forming XᵀX squares the condition number, and a large mean hides collinearity.
    easy = bool((spread > 1e6 * RANK_TOLERANCE * sizes).all()) and is_well_conditioned(sigma)
    if easy:
        spectrum, basis = decompose_gram(sigma)
        ols, null = cross @ basis / n / spectrum, np.empty((k, 0))
    else:
        factor = _triangular_factor(centred, targets) / np.sqrt(n)
        left, singular, basis, null = decompose_factor(factor[:, :k], sizes)
        spectrum, ols = singular**2, factor[:, k:].T @ left / singular
    regressors = Regressors(centred, sigma, spectrum, basis, np.linalg.norm(null, axis=1), easy)

    slopes = ols @ basis.T
    residuals = _residuals(centred, targets, slopes)
    # Residuals as small as the rounding in the fitted values are those of a perfect fit.
    rounding = np.abs(outcomes).max(axis=1) + np.abs(slopes) @ sizes
    start = reference @ basis
    for j in np.flatnonzero(np.abs(residuals).max(axis=1) < 1e-8 * rounding):
        ols[j] += _project(regressors, residuals[j])
        residuals[j] = _residuals(centred, targets[j : j + 1], ols[j : j + 1] @ basis.T)[0]
        tolerance = 4 * np.finfo(float).eps * rounding[j]
        if np.abs(residuals[j]).mean() < tolerance:
            residuals[j] = 0
            if (np.abs(ols[j] - start) * np.sqrt(spectrum) < tolerance).all():
                ols[j] = start  # the reference itself fits perfectly
    gaps = ols - start
    return [
        Sample(regressors, y, reference, gap, errors)
        for y, gap, errors in zip(outcomes, gaps, residuals, strict=True)
    ]


def _triangular_factor(centred: Centred, outcomes: Array) -> Array:
    """Return the first k rows of R in [centred, outcomesᵀ] = QR, one block at a time."""
    k = len(centred.mean)
    width = k + len(outcomes)
    factor = np.zeros((width, width), order="F")
    for rows, block in centred.blocks():
        below = np.hstack([block, outcomes[:, rows].T])
        factor = lapack.dtpqrt(0, min(16, width), factor, below, overwrite_a=True)[0]
    return np.triu(factor[:k])


def _residuals(centred: Centred, outcomes: Array, coefficients: Array) -> Array:
    residuals = outcomes - centred.times(coefficients)
    if centred.has_intercept:
        residuals -= residuals.mean(axis=1, keepdims=True)
    return residuals


def _project(regressors: Regressors, residuals: Array) -> Array:
    """Regress residuals on X, in the eigenbasis: one step of iterative refinement."""
    cross = sum(residuals[rows] @ block for rows, block in regressors.centred.blocks())
    return np.asarray(cross @ regressors.basis / len(residuals) / regressors.spectrum)
