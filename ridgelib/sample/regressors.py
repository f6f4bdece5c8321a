"""Decompose X once, by the quickest route that keeps its accuracy."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy import linalg
from scipy.linalg import lapack

from .._basics.blocks import BLOCK_ENTRIES, row_blocks
from .._basics.spectrum import decompose_factor, decompose_if_safe
from .._basics.tolerances import RANK_TOLERANCE, SAFE_CONDITION
from .._basics.types import Array, Indices
from .._compat import ReadsOldPickles

# Enough rows to show any autocorrelation that matters, and few enough to keep whitened.
FIRST_ROWS = 5000
_PEEK = 16  # rows that are enough to show whether a column's mean dwarfs its variation
_LARGE_MEAN = 1e3  # times the variation: subtracting such a mean costs three digits
_SVD_ROUNDING = RANK_TOLERANCE / 100  # an SVD's own error, beside its largest singular value
_QR_PANEL = 16  # columns that LAPACK's blocked QR handles at a time


class Centred:
    """X less its column means, served a block at a time so that a large X is never copied.

    A mean that dwarfs its column's variation needs more digits than one float holds. What
    subtracting it leaves is then found and subtracted too. Sparing other data that second pass
    makes a fit of tall, narrow data 1.5 to 1.7 times faster.

    An X that fits in one block is centred into a copy. That gains no speed, but such a sample then
    outlives changes to the caller's array.
    """

    def __init__(self, X: Array, fit_intercept: bool) -> None:
        """Find the mean of X, (n, k). Only an X that fits in one block is centred at once."""
        self.X, self.has_intercept = X, fit_intercept
        self.mean = np.zeros(X.shape[1])
        self._source = X
        self._offsets: list[Array] = []  # what must still be subtracted from the source, in turn
        if not fit_intercept:
            return
        self._offsets.append(np.einsum("ij->j", X) / len(X))
        # A large mean needs more digits than one float holds, so what it leaves is kept as well.
        if (_LARGE_MEAN * np.abs(self[:_PEEK]).max(axis=0) < np.abs(self._offsets[0])).any():
            sums = [block.sum(axis=0) for _, block in self.blocks()]
            self._offsets.append(np.sum(sums, axis=0) / len(X))
        self.mean += sum(self._offsets)
        if X.size <= BLOCK_ENTRIES:
            self._source, self._offsets = self[:], []

    def __getitem__(self, rows: slice | Indices) -> Array:
        block = self._source[rows]
        for offset in self._offsets:
            block = block - offset
        return block

    def times(self, coefficients: Array) -> Array:
        """Return the fitted values βᵀ(xᵢ − x̄), (m, n), for each row β of `coefficients`, (m, k)."""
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
class Regressors(ReadsOldPickles):
    """X with Σ̂ = XᵀX/n = Q diag(s) Qᵀ, for the r directions in which it varies."""

    centred: Centred
    sigma: Array | None  # (k, k); a wide X does without this, and without `null`
    spectrum: Array  # s: (r,), ascending
    basis: Array  # Q: (k, r)
    null: Array | None = None  # (k, k − r), an orthonormal basis of the directions left out

    @cached_property
    def whitener(self) -> Array:
        """Q diag(s)^(−½), (k, r), which takes centred rows to components of variance 1."""
        return self.basis / np.sqrt(self.spectrum)

    @cached_property
    def first_components(self) -> Array:
        """The components of the first 5,000 rows or fewer, (rows, r).

        A small fit reads its rows up to four times, and every rule and outcome of a simulation
        reads them again. Keeping these spares each reading the product with `whitener`.
        """
        return self.centred[:FIRST_ROWS] @ self.whitener

    @property
    def sigma_root(self) -> Array:
        """Q diag(s)^½, (k, r), which takes those components back. Its square is Σ̂."""
        return self.basis * np.sqrt(self.spectrum)

    def toward_columns(self) -> Array:
        """Return the rotation of the components that is closest to the standardised columns.

        Let L hold the correlations of the k′ varying columns with the components, (k′, r). If
        Lᵀ = UDWᵀ, the answer to this orthogonal Procrustes problem is UWᵀ, (r, k′). Its
        rows are orthonormal, so its transpose undoes it.
        """
        correlations = self.sigma_root[self.basis.any(axis=1)]
        correlations /= np.linalg.norm(correlations, axis=1, keepdims=True)
        left, _, right = np.linalg.svd(correlations.T, full_matrices=False)
        return np.asarray(left @ right)


def least_squares(
    centred: Centred, targets: Array, magnitudes: Array | None = None, max_rank: int | None = None
) -> tuple[Regressors, Array, Array]:
    """Decompose X, (n, k), and regress each row y of `targets`, (m, n), on it.

    Return the decomposition, the coefficients in its basis, diag(s)⁻¹QᵀXᵀy/n, (m, r), and the
    `magnitudes`, (k,). Those are the columns' root mean squares before anything was subtracted,
    which set their rounding error. `max_rank` is n less the number of columns partialled out.

    Forming XᵀX makes a fit about three times faster than a QR decomposition does, but squares the
    condition number. Nearly collinear columns therefore take the second route.
    """
    n, k = centred.X.shape
    if max_rank is not None and k >= max_rank:
        return _wide(centred, targets, magnitudes, max_rank)
    sigma, cross = np.zeros((k, k)), np.zeros((len(targets), k))
    for rows, block in centred.blocks():
        sigma += block.T @ block
        cross += targets[:, rows] @ block
    sigma /= n

    std = np.sqrt(sigma.diagonal())
    magnitudes = np.hypot(std, centred.mean) if magnitudes is None else magnitudes
    if k == 0:
        return Regressors(centred, sigma, std, sigma, sigma), cross, magnitudes
    # The rounding in a large mean can pass for variation, and so hide collinearity.
    clearly_vary = (std > SAFE_CONDITION * RANK_TOLERANCE * magnitudes).all()
    if clearly_vary and (decomposed := decompose_if_safe(sigma)):
        spectrum, basis = decomposed
        ols, null = cross @ basis / n / spectrum, np.empty((k, 0))
    else:
        factor = _triangular_factor(centred, targets) / np.sqrt(n)  # R/√n
        left, singular, basis, null = decompose_factor(factor[:, :k], magnitudes)
        spectrum, ols = singular**2, factor[:, k:].T @ left / singular
    return Regressors(centred, sigma, spectrum, basis, null), ols, magnitudes


def _wide(
    centred: Centred, targets: Array, magnitudes: Array | None, max_rank: int
) -> tuple[Regressors, Array, Array]:
    """Return `least_squares` with nothing of size k × k, from the SVD X/√n = UDQᵀ.

    Then diag(s) = D², and the coefficients of least norm are D⁻¹Uᵀy/√n.
    """
    scaled = centred[:] / np.sqrt(len(centred.X))
    if magnitudes is None:
        magnitudes = np.hypot(np.linalg.norm(scaled, axis=0), centred.mean)
    basis, singular, left = linalg.svd(scaled.T, full_matrices=False, overwrite_a=True)
    rounding = RANK_TOLERANCE * (magnitudes @ np.abs(basis)) + _SVD_ROUNDING * singular[0]
    real = np.flatnonzero(singular[:max_rank] > rounding[:max_rank])[::-1]
    ols = targets @ left[real].T / np.sqrt(len(scaled)) / singular[real]
    return Regressors(centred, None, singular[real] ** 2, basis[:, real]), ols, magnitudes


def _triangular_factor(centred: Centred, targets: Array) -> Array:
    """Return the first k rows of R, with RᵀR = [X y]ᵀ[X y], (k, k + m), one block at a time."""
    k = len(centred.mean)
    width = k + len(targets)
    factor = np.zeros((width, width), order="F")
    for rows, block in centred.blocks():
        below = np.hstack([block, targets[:, rows].T])
        factor = lapack.dtpqrt(0, min(_QR_PANEL, width), factor, below, overwrite_a=True)[0]
    return np.triu(factor[:k])
