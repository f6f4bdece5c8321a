"""Cross-validation over a grid of ratios: leave-one-out, and in blocks."""

import math
from collections.abc import Sequence

import numpy as np
from numpy.typing import ArrayLike

from .._basics import checks
from .._basics.blocks import BLOCK_ENTRIES
from .._basics.checks import Array
from .._basics.interpolation import chebyshev_interpolation
from .._basics.spectrum import shrinkage
from ..sample import Sample
from ..theory import least
from .folds import cluster_folds, consecutive_folds, held_out_errors

PAPER_GRID = np.geomspace(0.001, 5, 500)
PAPER_GRID.flags.writeable = False


class LeaveOneOut:
    r"""Minimise the leave-one-out error, as ``RidgeCV(alphas=n * grid, cv=None)`` does.

    The criterion is the mean of :math:`(e_i/(1-h_i))^2`, with the ridge fit's residuals e and
    leverages h.

    Parameters
    ----------
    grid : array_like of shape (g,)
        Positive ratios to try; by default `PAPER_GRID`.
    """

    def __init__(self, grid: ArrayLike = PAPER_GRID) -> None:
        ratios = checks.grid(grid)
        if not ratios.all():
            raise ValueError("grid contains 0, where a leverage can be 1; pass positive ratios.")
        self.search = LeaveOneOutSearch(ratios)

    def __call__(self, sample: Sample) -> float:
        """Return the chosen ratio."""
        return float(self.search([sample])[0])


class BlockedCV:
    """Minimise the squared error of K-fold cross-validation with folds of consecutive rows.

    If the sample was made with `groups` or `time`, folds hold whole clusters or whole periods.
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


def leave_one_out_errors(samples: Sequence[Sample], ratios: Array) -> Array:
    """Return the mean squared leave-one-out error, (samples, ratios), for samples sharing X."""
    n, rank = samples[0].n, len(samples[0].gap)
    # Residuals and 1 − leverage are their OLS values plus a product with the shares lost.
    lost = shrinkage(samples[0].regressors.spectrum, ratios)[1].T
    dropped = [(sample.coordinates / math.sqrt(n))[:, None] * lost for sample in samples]
    totals = np.zeros((len(samples), len(ratios)))
    for rows, block in samples[0].components(max(BLOCK_ENTRIES // 2 // len(ratios), 2 * rank, 1)):
        leverage = block**2
        slack = n - np.einsum("ij->i", leverage)
        divisor = leverage[:, :rank] @ lost
        divisor += np.maximum(slack, 0)[:, None]
        # A row that the controls fit exactly cannot be predicted, whatever the ratio.
        divisor[np.einsum("ij->i", leverage[:, rank:]) > n * (1 - 1e-9)] = np.inf
        for total, sample, shift in zip(totals, samples, dropped, strict=True):
            residuals = block[:, :rank] @ shift
            residuals += sample.residuals[rows, None]
            residuals /= divisor
            total += np.einsum("ij,ij->j", residuals, residuals)
    return totals * n


class LeaveOneOutSearch:
    """Find the grid point of least leave-one-out error without visiting most of a fine grid.

    As a function of log λ the error has no singularity within π of the real line. Five
    Chebyshev nodes for each unit of log λ therefore interpolate it to rounding error, and 51
    nodes stand in for the paper's 500 points. Near ties are settled by exact evaluation.
    """

    def __init__(self, grid: Array) -> None:
        self.grid = self.nodes = grid
        self.interpolate = None
        logs = np.log(grid)
        span = logs.max() - logs.min()
        if 0 < span < (len(grid) - 9) / 5:
            points = 2 * (logs - logs.min()) / span - 1
            nodes, self.interpolate = chebyshev_interpolation(math.ceil(5 * span) + 8, points)
            self.nodes = np.exp(logs.min() + (nodes + 1) / 2 * span)

    def __call__(self, samples: Sequence[Sample]) -> Array:
        """Return the best ratio for each of several samples that share X."""
        errors = leave_one_out_errors(samples, self.nodes)
        if self.interpolate is None:
            return np.asarray(self.grid[errors.argmin(axis=1)])
        chosen = np.empty(len(samples))
        for j, curve in enumerate(errors @ self.interpolate):
            best = self.grid[curve <= curve.min() + 1e-10 * curve.max()]
            winner = leave_one_out_errors([samples[j]], best).argmin() if len(best) > 1 else 0
            chosen[j] = best[winner]
        return chosen


def blocked_errors(sample: Sample, ratios: Array, folds: int) -> Array:
    """Return the mean squared error on held-out blocks, for each ratio."""
    labels = sample.clusters[0] if sample.clusters else sample.periods
    count = sample.n if labels is None else labels.max() + 1
    if folds > count:
        units = "rows" if labels is None else "clusters" if sample.clusters else "periods"
        raise ValueError(f"folds is {folds} but there are {count} {units}; use fewer.")
    if sample.clusters:
        return held_out_errors(sample, ratios, cluster_folds(sample, sample.clusters[0], folds))
    return held_out_errors(sample, ratios, consecutive_folds(sample, folds))
