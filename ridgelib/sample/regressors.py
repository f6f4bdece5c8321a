"""Decompose X once, by the quickest route that keeps its accuracy."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy import linalg
from scipy.linalg import lapack

from .._basics.blocks import BLOCK_ENTRIES, row_blocks
from .._basics.checks import Array, Codes
from .._basics.spectrum import RANK_TOLERANCE, decompose_factor, decompose_if_safe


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
        if X.size <= BLOCK_ENTRIES:
            self._source, self._offsets = self[:], []

    def __getitem__(self, rows: slice | Codes) -> Array:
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
    sigma: Array | None  # a wide X does without this k × k matrix, and without `null`
    spectrum: Array
    basis: Array
    well_conditioned: bool  # products of X's own columns lose no accuracy
    null: Array | None = None  # an orthonormal basis of the directions left out

    @cached_property
    def whitener(self) -> Array:
        """The (k, rank) map from centred rows to unit-variance principal components."""
        return self.basis / np.sqrt(self.spectrum)

    @property
    def root(self) -> Array:
        """The (k, rank) map back from those components, so that Σ̂ = root · rootᵀ."""
        return self.basis * np.sqrt(self.spectrum)

    def toward_columns(self) -> Array:
        """Return the map that takes the components closest to the standardised varying columns."""
        loadings = self.root[self.basis.any(axis=1)]
        loadings /= np.linalg.norm(loadings, axis=1, keepdims=True)
        left, _, right = np.linalg.svd(loadings.T, full_matrices=False)
        return np.asarray(left @ right)


def least_squares(
    centred: Centred, targets: Array, sizes: Array | None = None, room: int | None = None
) -> tuple[Regressors, Array, Array]:
    """Decompose X, and regress each row of `targets` (m, n) on it.

    `sizes` are the columns' magnitudes before anything was subtracted, which set their rounding
    error. `room` is the most dimensions that X can span. Return the decomposition, the
    coefficients (m, rank) in its basis, and the sizes.
    """
    n, k = centred.X.shape
    if room is not None and k >= room:
        return _wide(centred, targets, sizes, room)
    sigma, cross = np.zeros((k, k)), np.zeros((len(targets), k))
    for rows, block in centred.blocks():
        sigma += block.T @ block
        cross += targets[:, rows] @ block
    sigma /= n

    spread = np.sqrt(sigma.diagonal())
    sizes = np.hypot(spread, centred.mean) if sizes is None else sizes
    if k == 0:
        return Regressors(centred, sigma, spread, sigma, True, sigma), cross, sizes
    # Forming XᵀX squares the condition number, and a large mean hides collinearity.
    easy = decompose_if_safe(sigma) if (spread > 1e6 * RANK_TOLERANCE * sizes).all() else None
    if easy:
        spectrum, basis = easy
        ols, null = cross @ basis / n / spectrum, np.empty((k, 0))
    else:
        factor = _triangular_factor(centred, targets) / np.sqrt(n)
        left, singular, basis, null = decompose_factor(factor[:, :k], sizes)
        spectrum, ols = singular**2, factor[:, k:].T @ left / singular
    return Regressors(centred, sigma, spectrum, basis, bool(easy), null), ols, sizes


def _wide(
    centred: Centred, targets: Array, sizes: Array | None, room: int
) -> tuple[Regressors, Array, Array]:
    scaled = centred[:] / np.sqrt(len(centred.X))
    if sizes is None:
        sizes = np.hypot(np.linalg.norm(scaled, axis=0), centred.mean)
    right, singular, left = linalg.svd(scaled.T, full_matrices=False, overwrite_a=True)
    rounding = RANK_TOLERANCE * (sizes @ np.abs(right) + singular[0] / 100)
    kept = np.flatnonzero(singular[:room] > rounding[:room])[::-1]
    ols = targets @ left[kept].T / np.sqrt(len(scaled)) / singular[kept]
    return Regressors(centred, None, singular[kept] ** 2, right[:, kept], False), ols, sizes


def _triangular_factor(centred: Centred, outcomes: Array) -> Array:
    """Return the first k rows of R in [centred, outcomesᵀ] = QR, one block at a time."""
    k = len(centred.mean)
    width = k + len(outcomes)
    factor = np.zeros((width, width), order="F")
    for rows, block in centred.blocks():
        below = np.hstack([block, outcomes[:, rows].T])
        factor = lapack.dtpqrt(0, min(16, width), factor, below, overwrite_a=True)[0]
    return np.triu(factor[:k])
