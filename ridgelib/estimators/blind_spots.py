"""Find noise that Ω̂ cannot see.

OLS makes each column's scores sum to zero. If a column varies in only one cluster, period or row,
its whole score lies there, and Ω̂ finds a variance of zero whatever the errors are.
"""

import numpy as np

from .._basics.checks import Array, Indices
from .._basics.tolerances import TINY, ZERO_VARIANCE
from ..covariance import Dependence
from ..inputs import Data
from ..sample import Sample, confined_columns, nested_effects
from .fit import Fit, GroupedColumns, quadratic_forms

_QUIET = 0.01  # a variance below this share of the homoskedastic one is a blind spot


def grouped_columns(data: Data, sample: Sample, dependence: Dependence) -> GroupedColumns:
    """Find the unpenalised columns whose scores sum to zero in the groups that Ω̂ is built from."""
    candidates = data.unpenalised
    if dependence is Dependence.HOMOSKEDASTIC or not candidates.any():
        return GroupedColumns(np.zeros_like(candidates), np.zeros_like(candidates))
    groups = sample.period_codes if dependence is Dependence.SERIAL else np.arange(sample.n)
    groupings = sample.clusters or (groups,)
    effects = sample.cluster_effects
    if effects is None:
        # Dummies that subdivide periods, as an event study's do, are what the user came to read.
        effects = nested_effects(data.X, candidates, groupings, finer=False)
    return GroupedColumns(effects.columns, confined_columns(data.X, candidates, groupings))


def blind_columns(fit: Fit) -> Indices:
    """Return the slopes that are confined to one group, or whose OLS variance is nearly zero."""
    blind = _relative_variances(fit, 0.0, fit.omega().whitened) < _QUIET
    if fit.error_variance:
        blind |= fit.grouped.confined
    blind[negative_variances(fit, 0.0)] = False  # those have a caution of their own
    return np.flatnonzero(blind & ~fit.grouped.effects)


def blind_directions(fit: Fit, threshold: float = _QUIET) -> int:
    """Count the eigenvalues of Ω̂'s penalised block, whitened, that are below `threshold` · σ̂²."""
    if not fit.error_variance:
        return 0
    eigenvalues = np.linalg.eigvalsh(fit.omega().penalised)
    return int(np.sum(eigenvalues < threshold * fit.error_variance))


def lacks_rank(fit: Fit) -> bool:
    """Tell whether a clustered Ω̂ has a rank below min(r, G − 1), which G clusters should give."""
    if fit.estimate is None or fit.estimate.clusters is None:
        return False
    expected = min(len(fit.spectrum), fit.estimate.clusters - 1)
    if fit.estimate.repaired:  # which leaves some directions at zero, and has its own caution
        expected //= 2
    return len(fit.spectrum) - blind_directions(fit, ZERO_VARIANCE) < expected


def negative_variances(fit: Fit, ratio: float | Array) -> Indices:
    """Return the slopes whose two-way variance was not positive until Ω̂ was repaired."""
    unrepaired = fit.omega().unrepaired
    if unrepaired is None:
        return np.empty(0, np.intp)
    negative = _relative_variances(fit, ratio, unrepaired) < ZERO_VARIANCE
    return np.flatnonzero(negative & ~fit.grouped.effects)


def _relative_variances(fit: Fit, ratio: float | Array, whitened: Array) -> Array:
    """Return each slope's variance under a whitened Ω, over its homoskedastic variance, (k,).

    For loadings l that is lᵀΩl/(σ̂² lᵀl). It is 1 where there is no variance to compare.
    """
    loadings = fit.loadings(ratio)
    loadings /= np.abs(loadings).max(axis=-1, initial=TINY, keepdims=True)
    homoskedastic = (fit.error_variance or 0.0) * np.sum(loadings**2, axis=-1)
    relative = np.ones(fit.k)
    np.divide(quadratic_forms(loadings, whitened), homoskedastic, relative, where=homoskedastic > 0)
    return relative
