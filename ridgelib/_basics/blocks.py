"""Work through tall arrays a block of rows at a time."""

from collections.abc import Iterable, Iterator

import numpy as np
from scipy import sparse

from .tolerances import TINY
from .types import Array, Codes

BLOCK_ENTRIES = 2**16  # half a megabyte, so that a block stays in cache while it is used

Blocks = Iterable[tuple[slice, Array]]  # each block of rows, with its position


def slices(n: int, size: int) -> Iterator[slice]:
    """Split `n` rows into slices of `size`."""
    return (slice(start, min(start + size, n)) for start in range(0, n, size))


def row_blocks(n: int, width: int, at_least: int = 1) -> Iterator[slice]:
    """Split `n` rows of `width` entries into cache-sized slices."""
    return slices(n, max(BLOCK_ENTRIES // max(width, 1), at_least))


def sum_by(codes: Codes, blocks: Blocks, weights: Array | None = None) -> Array:
    """Return Σ_{i∈g} wᵢxᵢ for each group g, (G, p).

    The rows xᵢ, (n, p), come in `blocks`. `codes`, (n,), gives each row's group, and the
    `weights`, (n,), are 1 by default.
    """
    sums = np.empty((0, 0))
    for rows, block in blocks:
        if rows.start == 0:
            sums = np.zeros((codes.max() + 1, block.shape[1]))
        present, position = np.unique(codes[rows], return_inverse=True)
        entries = np.ones(len(block)) if weights is None else weights[rows]
        # Column i of this matrix has one entry, wᵢ, in the row of i's group.
        membership = sparse.csc_array((entries, position, np.arange(len(block) + 1)))
        sums[present] += membership @ block
    return sums


def row_squares(matrix: Array) -> Array:
    """Return Σⱼ aᵢⱼ² for each row of a matrix (n, p), as (n,), without copying the matrix."""
    return np.asarray(np.einsum("ij,ij->i", matrix, matrix))


def column_squares(matrix: Array) -> Array:
    """Return Σᵢ aᵢⱼ² for each column of a matrix (n, p), as (p,), without copying the matrix."""
    return row_squares(matrix.T)


def unit_rows(matrix: Array) -> Array:
    """Return a matrix (…, p) with each row scaled to a length of 1, or left at 0."""
    scaled = matrix / np.abs(matrix).max(axis=-1, initial=TINY, keepdims=True)  # to square it
    return np.asarray(scaled / np.maximum(np.linalg.norm(scaled, axis=-1, keepdims=True), 1))
