"""Cross-validation criteria over a grid of ratios."""

import math
from collections.abc import Sequence

import numpy as np

from .checks import Array
from .interpolation import chebyshev_interpolation
from .sample import Sample, decompose, row_blocks
from .spectrum import shrinkage


def leave_one_out_errors(samples: Sequence[Sample], ratios: Array) -> Array:
    """Return the mean squared leave-one-out error, (samples, ratios), for samples sharing X."""
    regressors, n = samples[0].regressors, samples[0].n
    # Residuals and 1 − leverage are their OLS values plus a product with the shares lost.
    lost = shrinkage(regressors.spectrum, ratios)[1].T
    dropped = [(np.sqrt(regressors.spectrum) * s.gap)[:, None] * lost for s in samples]
    totals = np.zeros((len(samples), len(ratios)))
    for rows in row_blocks(n, 2 * len(ratios), at_least=2 * len(lost)):
        components = regressors.centred[rows] @ regressors.whitener
        leverage = components**2 / n
        slack = 1 - np.einsum("ij->i", leverage) - samples[0].has_intercept / n
        divisor = leverage @ lost
        divisor += np.maximum(slack, 0)[:, None]
        for total, sample, shift in zip(totals, samples, dropped, strict=True):
            residuals = components @ shift
            residuals += sample.residuals[rows, None]
            residuals /= divisor
            total += np.einsum("ij,ij->j", residuals, residuals)
    return totals / n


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
    """Return the mean squared error on held-out blocks of consecutive rows, for each ratio."""
    total = np.zeros(len(ratios))
    for held in np.array_split(np.arange(sample.n), folds):
        X, y = np.delete(sample.X, held, axis=0), np.delete(sample.y, held)
        (training,) = decompose(X, y[None], sample.reference, sample.has_intercept)
        path = training.coefficients(ratios)
        errors = sample.X[held] @ path.T + training.intercept(path) - sample.y[held, None]
        total += np.einsum("ij,ij->j", errors, errors)
    return total / sample.n
