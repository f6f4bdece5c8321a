"""Cautions that need the rows of data, and so are found during the fit."""

import numpy as np

from .._basics.blocks import sum_by
from .._basics.checks import Array, Codes
from .._basics.tables import shortlist
from ..covariance import HAC, Covariance
from ..sample import Data, Sample, confined_columns, nested_effects
from .fit import Fit, GroupedColumns

_SERIAL_ROWS = 5000  # enough to see any autocorrelation that matters, at a bounded cost
_SERIAL_LAGS = (1, 4, 12)  # neighbours, and the seasons of quarterly and monthly data
_EFFECTIVE_CLUSTERS = 8


def row_flags(data: Data, sample: Sample, fit: Fit, covariance: Covariance) -> dict[str, str]:
    """Return the flags for dependence that `covariance` misses or measures badly."""
    flags = _repeated_rows(sample) | _gaps(data)
    if isinstance(covariance, HAC):
        return flags
    flags |= _serial_correlation(sample.distinct or sample)  # neighbouring copies would correlate
    if sample.clusters and fit.estimate is not None:
        flags |= _effective_clusters(sample, fit)
    return flags


def grouped_columns(data: Data, covariance: Covariance) -> GroupedColumns:
    """Find the unpenalised columns whose scores sum to zero in the groups that Ω̂ is built from."""
    candidates = data.unpenalised
    if covariance == "homoskedastic" or not candidates.any():
        return GroupedColumns(np.zeros_like(candidates), np.zeros_like(candidates))
    periods = data.periods if isinstance(covariance, HAC) else None
    groupings = data.clusters or (np.arange(len(data.y)) if periods is None else periods,)
    # Dummies that subdivide periods, as an event study's do, are what the user came to read.
    effects = nested_effects(data.X, candidates, groupings, finer=bool(data.clusters))
    return GroupedColumns(effects.columns, confined_columns(data.X, candidates, groupings))


def copies_hide_the_noise(sample: Sample) -> bool:
    """Tell whether repeated rows leave fewer residual degrees of freedom than coefficients."""
    distinct = sample.distinct
    return bool(distinct and _repeated_rows(sample) and 2 * distinct.residual_dof < distinct.n)


def _repeated_rows(sample: Sample) -> dict[str, str]:
    distinct = sample.distinct
    if distinct is None or (distinct.residual_dof and not distinct.residuals.any()):
        return {}  # a fit that is exact on the distinct rows has no noise to understate
    return {
        "repeated rows": f"Only {distinct.n} of the {sample.n} rows are distinct. A copy says "
        "nothing new about the noise, so standard errors are too low, and every rule but "
        "AutoRidge's shrinks too little. Drop the copies, unless they are separate observations."
    }


def _gaps(data: Data) -> dict[str, str]:
    if not data.time_gaps:
        return {}
    return {
        "gaps": f"Time skips periods in {data.time_gaps} place(s). HAC closes these gaps, and "
        "takes the periods on either side as adjacent. That does little harm if they are few."
    }


def _serial_correlation(sample: Sample) -> dict[str, str]:
    """Flag autocorrelation in all the scores together, or in any one of them.

    The tests are robust to heteroskedasticity. Pairs of rows in the same cluster are left out,
    because clustering already allows for them.
    """
    rows: slice | Codes = slice(_SERIAL_ROWS)
    if sample.periods is not None and sample.periods.max() == sample.n - 1:
        rows = sample.periods.argsort()[rows]
    # OLS leaves no residuals if X is wide, so the outcome stands in for them.
    residuals = (sample.ridge_residuals(np.inf) if sample.is_wide else sample.residuals)[rows]
    if not residuals.any():
        return {}
    spread = np.sqrt(sample.regressors.basis**2 @ sample.regressors.spectrum)
    scores = sample.regressors.centred[rows] * (1 / np.where(spread > 0, spread, np.inf))
    scores *= (residuals / np.abs(residuals).max())[:, None]
    if sample.is_wide:
        scores -= scores.mean(axis=0)
    variances = np.einsum("ij,ij->j", scores, scores)
    for lag in _SERIAL_LAGS:
        later, earlier = scores[lag:], scores[:-lag]
        for codes in sample.clusters:
            later = later * (codes[rows][lag:] != codes[rows][:-lag])[:, None]
        size = _clear_correlation(np.einsum("ij,ij->i", later, earlier), variances.sum(), 3.3)
        if not size and lag == 1:
            # Only a score with a large total can be significant, and there are seldom any.
            totals = np.abs(np.einsum("ij,ij->j", later, earlier))
            suspects = np.flatnonzero(totals > variances / np.sqrt(len(scores)) * 2)
            found = (
                _clear_correlation(later[:, j] * earlier[:, j], variances[j], 4) for j in suspects
            )
            size = max(found, key=abs, default=0.0)
        if size:
            return {
                "serial correlation": f"The scores are serially correlated ({size:.2f} at lag "
                f"{lag}). If the rows are in time order, use covariance='hac'; if they are sorted "
                "by group, use 'cluster'."
            }
    return {}


def _clear_correlation(products: Array, variance: float, critical: float) -> float:
    """Return an autocorrelation if it is significant and above 0.05 in size, and otherwise 0."""
    total = products.sum()
    clear = total**2 > critical**2 * (products @ products) and abs(total) > 0.05 * variance
    return float(total / variance) if clear else 0.0


def _effective_clusters(sample: Sample, fit: Fit) -> dict[str, str]:
    """Name the slopes that rest on a few clusters.

    If cluster g supplies the share pg of a slope's variance under OLS with independent errors,
    the slope has 1/Σpg² effective clusters.
    """
    loadings = fit.loadings(0.0)
    loadings /= np.abs(loadings).max(axis=1, initial=np.finfo(float).tiny, keepdims=True)
    width, judged = loadings.shape[1], loadings.any(axis=1) & ~fit.nuisance
    fewest = np.full(len(loadings), np.inf)
    for codes in sample.clusters:
        sizes = np.bincount(codes)
        blocks = ((rows, (x[:, :width] @ loadings.T) ** 2) for rows, x in sample.components())
        parts = sum_by(codes, blocks)
        squares = np.einsum("ij,ij->j", parts, parts)
        effective = parts.sum(axis=0) ** 2 / np.where(squares > 0, squares, 1)
        few = effective < min(_EFFECTIVE_CLUSTERS, len(sizes) / 4)
        fewest[few] = np.minimum(fewest, effective)[few]
    found = [
        f"{fit.names[j]} ({fewest[j]:.1f})" for j in np.flatnonzero(judged & (fewest < np.inf))
    ]
    if not found:
        return {}
    listed = shortlist(found)
    return {
        "effective clusters": f"These coefficients rest on very few effective clusters: {listed}. "
        "Their standard errors are too low, and their intervals can cover far less than stated."
    }
