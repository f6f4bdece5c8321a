"""Find rows that are copies of others, as in a bootstrap sample or a file appended to itself.

A copy adds a residual degree of freedom but no information about the noise: whatever fits a row
fits its copy.
"""

import numpy as np

from .._basics.types import Array, Indices, Mask
from ..inputs import Data

_FEW_COPIES = 0.05  # as a share of the residual degrees of freedom
_FEWEST_DISTINCT = 8  # with fewer distinct rows of X, repeats may be a designed experiment
_REPLICATED = 1.1  # distinct rows for each distinct x, beyond which x repeats with another y
_SAME_RESIDUAL = 1e-9  # of the range of y
_UNLIKELY = 0.01  # the expected number of chance ties, below which ties are taken as copies
_BEYOND_CHANCE = 20  # distinct rows, all of whose counts would be even about once in a million


def find_originals(data: Data, residuals: Array) -> Mask | None:
    """Mark the first of each set of identical rows of (X, y), (n,); None if few rows are copies.

    A cluster bootstrap gives each copy its own dummy. So the unpenalised columns may differ if they
    have the same effect on both rows, as equal OLS `residuals`, (n,), show.
    """
    X, y, (n, k) = data.X, data.y, data.X.shape
    most = n - max(_FEW_COPIES * (n - k - data.has_intercept), 1)  # distinct rows
    if data.weights is not None:
        residuals = residuals / np.sqrt(data.weights)
    rounded = np.round(residuals / (np.ptp(y) or 1.0) / _SAME_RESIDUAL)
    if len(np.unique(y)) > most or len(np.unique(rounded)) > most:  # which spares sorting X
        return None
    found = [_first_of_copies(X, y, most)]
    if data.unpenalised.any() and not data.unpenalised.all():
        found.append(_first_of_copies(X[:, ~data.unpenalised], np.column_stack([y, rounded]), most))
    first = min((rows for rows in found if rows is not None), key=len, default=None)
    return None if first is None else np.isin(np.arange(n), first)


def _first_of_copies(X: Array, outcomes: Array, most: float) -> Indices | None:
    """Return where each distinct row first stands, if there are at most `most`, and not by chance.

    Rows of discrete regressors, such as dummies, coincide by chance or by design. They count as
    copies only if the whole table is repeated, so that all the counts have a common factor.
    """
    first, counts = _distinct_rows(np.column_stack([X, outcomes]))
    if len(first) > most:
        return None
    if len(first) >= _BEYOND_CHANCE and np.gcd.reduce(counts) > 1:
        return first
    points = X[first][_distinct_rows(X[first])[0]]
    replicated = len(first) > _REPLICATED * len(points)
    if len(points) < _FEWEST_DISTINCT or replicated:
        return None
    pairs = len(X) * (len(X) - 1) / 2
    return first if pairs * _chance_of_a_tie(points) < _UNLIKELY else None


def _distinct_rows(matrix: Array) -> tuple[Indices, Indices]:
    """Return where each distinct row of a matrix first stands, and how often it occurs."""
    matrix = np.ascontiguousarray(matrix + 0.0)  # turns −0.0 into 0.0
    as_bytes = matrix.view(np.dtype((np.void, matrix.itemsize * matrix.shape[1])))
    _, first, counts = np.unique(as_bytes[:, 0], return_index=True, return_counts=True)
    return first, counts


def _chance_of_a_tie(points: Array) -> float:
    """Return Πⱼ P(two rows of `points`, (m, k), agree in column j): columns as if independent."""
    chance, m = 1.0, len(points)
    for column in points.T:
        counts = np.unique(column, return_counts=True)[1]
        chance *= float(counts @ (counts - 1)) / (m * (m - 1))
        if chance == 0:
            break
    return chance
