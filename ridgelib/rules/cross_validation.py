"""Cross-validation over a grid of ratios: leave-one-out, and in blocks."""

import math

import numpy as np
from numpy.typing import ArrayLike

from .._basics import checks
from .._basics.blocks import BLOCK_ENTRIES, column_squares, row_squares
from .._basics.interpolation import chebyshev_interpolation
from .._basics.spectrum import shrinkage
from .._basics.tolerances import NEGLIGIBLE
from .._basics.types import Array
from .._compat import KeptItsSearchApart
from ..sample import Sample
from ..theory import least
from .folds import cluster_folds, consecutive_folds, held_out_errors

PAPER_GRID = np.geomspace(0.001, 5, 500)
PAPER_GRID.flags.writeable = False
_NODES_PER_UNIT, _EXTRA_NODES = 5, 8  # for each unit of log λ, and for short grids


class LeaveOneOut(KeptItsSearchApart):
    r"""Minimise the leave-one-out error, as ``RidgeCV(alphas=n * grid, cv=None)`` does.

    The criterion is the mean of :math:`(e_i/(1-h_i))^2`, with the ridge fit's residuals e and
    leverages h.

    Most of a fine grid is never visited. As a function of log λ the error has no singularity within
    π of the real line. Five Chebyshev nodes for each unit of log λ therefore interpolate it to
    rounding error, and 51 nodes stand in for the paper's 500 points. Near ties are settled exactly.
    This makes the paper's first two simulations two to three times faster.

    Parameters
    ----------
    grid : array_like of shape (g,)
        Positive ratios to try; by default `PAPER_GRID`.
    """

    def __init__(self, grid: ArrayLike = PAPER_GRID) -> None:
        grid = checks.grid(grid)
        if not grid.all():
            raise ValueError("grid contains 0, where a leverage can be 1; pass positive ratios.")
        self.grid = self.nodes = grid
        self.interpolate = None
        logs = np.log(grid)
        span = logs.max() - logs.min() if np.isfinite(logs).all() else 0.0
        n_nodes = _NODES_PER_UNIT * span + _EXTRA_NODES
        if span > 0 and n_nodes + 1 < len(grid):
            points = 2 * (logs - logs.min()) / span - 1
            nodes, self.interpolate = chebyshev_interpolation(math.ceil(n_nodes), points)
            self.nodes = np.exp(logs.min() + (nodes + 1) / 2 * span)

    def __call__(self, sample: Sample) -> float:
        """Return the best ratio on the grid; the first if they tie, as in ``RidgeCV``."""
        errors = leave_one_out_errors(sample, self.nodes)
        if self.interpolate is None:
            return float(self.grid[errors.argmin()])
        curve = errors @ self.interpolate
        best = self.grid[curve <= curve.min() + NEGLIGIBLE * curve.max()]
        return float(best[leave_one_out_errors(sample, best).argmin() if len(best) > 1 else 0])


LeaveOneOutSearch = LeaveOneOut  # older pickles keep the rule's parts in one of these, as `search`


class BlockedCV:
    """Minimise the squared error of K-fold cross-validation with folds of consecutive rows.

    If the sample was made with `groups` or `time`, folds hold whole clusters or whole periods.
    Clusters, of the first set, are dealt out in order of their Σ‖xᵢ‖², and by label if those tie.
    Each training set uses the same ratio, so its penalty is proportional to its size.

    Parameters
    ----------
    folds : int
        K, at least 2.
    grid : array_like of shape (g,)
        Ratios to try; by default `PAPER_GRID`.
    """

    def __init__(self, folds: int = 5, grid: ArrayLike = PAPER_GRID) -> None:
        self.folds = checks.integer(folds, "folds", 2)
        self.grid = checks.grid(grid)

    def __call__(self, sample: Sample) -> float:
        """Return the chosen ratio."""
        return least(self.grid, blocked_errors(sample, self.grid, self.folds))


def leave_one_out_errors(sample: Sample, ratios: Array) -> Array:
    """Return the mean squared leave-one-out error at `ratios`, (g,).

    It is (1/n) Σᵢ (ϱᵢ/(1 − hᵢ(λ)))², for ridge's residuals ϱᵢ and leverages hᵢ(λ). Each is its
    value under OLS plus what shrinking adds:

        ϱᵢ = eᵢ + Σ_{j≤r} (1 − κⱼ)zⱼuᵢⱼ,
        1 − hᵢ(λ) = 1 − Σ_{j≤p} uᵢⱼ² + Σ_{j≤r} (1 − κⱼ)uᵢⱼ².
    """
    n, rank = sample.n, sample.rank
    one_minus_kappa = shrinkage(sample.regressors.spectrum, ratios)[1].T  # (r, g)
    unfitted = sample.coordinates[:, None] * one_minus_kappa
    total = np.zeros(len(ratios))
    size = max(BLOCK_ENTRIES // 2 // len(ratios), 2 * rank, 1)  # two (size, g) arrays are in use
    for rows, block in sample.whitened_rows(size):
        u = np.multiply(block, 1 / math.sqrt(n), out=block)
        residuals = u[:, :rank] @ unfitted  # ϱ: (rows, g)
        residuals += sample.residuals[rows, None]
        one_minus_h = u[:, :rank] ** 2 @ one_minus_kappa
        one_minus_h += np.maximum(1 - row_squares(u), 0)[:, None]
        # A row that the controls fit exactly cannot be predicted, whatever the ratio.
        one_minus_h[row_squares(u[:, rank:]) > 1 - NEGLIGIBLE] = np.inf
        total += column_squares(residuals / one_minus_h)
    return total / n


def blocked_errors(sample: Sample, ratios: Array, folds: int) -> Array:
    """Return `held_out_errors`, (g,), for folds of whole clusters or of consecutive periods."""
    labels = sample.clusters[0] if sample.clusters else sample.periods
    count = sample.n if labels is None else labels.max() + 1
    if folds > count:
        units = "rows" if labels is None else "clusters" if sample.clusters else "periods"
        raise ValueError(f"folds is {folds} but there are {count} {units}; use fewer.")
    if sample.clusters:
        return held_out_errors(sample, ratios, cluster_folds(sample, sample.clusters[0], folds))
    return held_out_errors(sample, ratios, consecutive_folds(sample, folds))
