"""Eigen-decompositions that stay accurate when columns are collinear or differently scaled.

Eigenvalues come in ascending order, and eigenvectors are the columns of the basis.
"""

import numpy as np
from scipy import linalg
from scipy.linalg import lapack

from .checks import Array

_SAFE_CONDITION = 1e6  # rounding grows with the condition number: this keeps ten digits
RANK_TOLERANCE = 5e-14  # variation below this share of a column's size is rounding


def shrinkage(spectrum: Array, ratio: float | Array) -> tuple[Array, Array]:
    """Return s/(s+λ) and λ/(s+λ): the shares of OLS that ridge keeps and gives up.

    Both have shape ``ratio.shape + spectrum.shape``; λ may be 0 or infinite.
    """
    column = np.asarray(ratio)[..., None]
    total = spectrum + column
    with np.errstate(invalid="ignore", under="ignore"):
        kept, lost = spectrum / total, column / total
    lost[np.isinf(ratio)] = 1
    return kept, lost


def _is_well_conditioned(gram: Array) -> bool:
    """Tell whether `gram`, rescaled to a unit diagonal, is far from singular."""
    scale = np.sqrt(np.diag(gram))
    correlation = gram / scale / scale[:, None]
    factor, failed = lapack.dpotrf(correlation.T)
    norm = np.abs(correlation).sum(axis=0).max()
    return not failed and bool(lapack.dpocon(factor, norm)[0] * _SAFE_CONDITION > 1)


def decompose_if_safe(gram: Array) -> tuple[Array, Array] | None:
    """Return `decompose_gram`, or None if even a unit diagonal leaves `gram` nearly singular."""
    spectrum, basis = np.linalg.eigh(gram)
    if spectrum[0] > spectrum[-1] / _SAFE_CONDITION:
        return spectrum, basis
    return _decompose_graded(gram) if _is_well_conditioned(gram) else None


def decompose_gram(gram: Array) -> tuple[Array, Array]:
    """Return the eigenvalues and eigenvectors of a positive definite matrix."""
    return decompose_if_safe(gram) or _decompose_graded(gram)


def _decompose_graded(gram: Array) -> tuple[Array, Array]:
    _, singular, basis = _jacobi_svd(linalg.cholesky(gram))
    return singular**2, basis


def decompose_factor(factor: Array, sizes: Array) -> tuple[Array, Array, Array, Array]:
    """Return U, d, V with ``factor = U diag(d) Vᵀ``, and a basis of the null space that V omits.

    `sizes` are the magnitudes of the columns before centring, which set their rounding error.
    """
    rows, null = _split_space(factor, np.where(sizes > 0, sizes, 1.0))
    if rows.shape[1] == 0:
        return rows, np.empty(0), rows, null
    left, singular, right = _jacobi_svd(factor @ rows)
    return left, singular, rows @ right, null


def _split_space(factor: Array, sizes: Array) -> list[Array]:
    """Return orthonormal bases of the directions that the data identify, and of the rest."""
    k = len(sizes)
    triangle, order = linalg.qr(factor / sizes, mode="r", pivoting=True)
    pivots = np.abs(np.diag(triangle))
    tolerance = RANK_TOLERANCE * max(1, k / 20)  # a sum of many dummies gathers the rounding of all
    rank = int(np.sum(pivots > tolerance))
    if rank in (0, k):
        return np.hsplit(np.eye(k), [rank])
    # Write the redundant columns in terms of the others. Clearing the rounding from these
    # weights stops a large duplicated column from leaking into a small unrelated one.
    weights = linalg.solve_triangular(triangle[:rank, :rank], triangle[:rank, rank:])
    weights[np.abs(weights) * pivots[:rank, None] < tolerance] = 0
    weights *= sizes[order[rank:]] / sizes[order[:rank], None]
    both = np.empty((k, k))
    both[order] = np.linalg.qr(np.vstack([np.eye(rank), weights.T]), mode="complete")[0]
    return np.hsplit(both, [rank])


def _jacobi_svd(matrix: Array) -> tuple[Array, Array, Array]:
    """Compute an SVD whose small singular values are accurate under any column scaling."""
    singular, left, right, work, _, failed = lapack.dgejsv(matrix, joba=0, jobr=0, jobp=0)
    if failed:
        raise np.linalg.LinAlgError("The SVD did not converge; standardise the regressors.")
    return left[:, ::-1], singular[::-1] * (work[0] / work[1]), right[:, ::-1]
