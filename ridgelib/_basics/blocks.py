"""Work through tall arrays a block of rows at a time."""

from collections.abc import Iterable, Iterator

import numpy as np
from scipy import sparse

from .checks import Array, Codes

BLOCK_ENTRIES = 2**16  # half a megabyte, so that a block stays in cache while it is used

Blocks = Iterable[tuple[slice, Array]]


def slices(n: int, size: int) -> Iterator[slice]:
    """Split `n` rows into slices of `size`."""
    return (slice(start, min(start + size, n)) for start in range(0, n, size))


def row_blocks(n: int, width: int, at_least: int = 1) -> Iterator[slice]:
    """Split `n` rows of `width` entries into cache-sized slices."""
    return slices(n, max(BLOCK_ENTRIES // max(width, 1), at_least))


def sum_by(codes: Codes, blocks: Blocks, weights: Array | None = None) -> Array:
    """Add up the rows that share a code, each times its weight, giving a row for each code."""
    sums = np.empty((0, 0))
    for rows, block in blocks:
        if rows.start == 0:
            sums = np.zeros((codes.max() + 1, block.shape[1]))
        present, position = np.unique(codes[rows], return_inverse=True)
        entries = np.ones(len(block)) if weights is None else weights[rows]
        sums[present] += sparse.csc_array((entries, position, np.arange(len(block) + 1))) @ block
    return sums


def with_identity(matrix: Array, size: int) -> Array:
    """Return diag(matrix, I). SciPy's block_diag would take a tenth of a small fit's time."""
    rows, columns = matrix.shape
    result = np.eye(rows + size, columns + size, columns - rows)
    result[:rows, :columns] = matrix
    return result
