"""Cautions that need the rows of data, and so are found during the fit."""

from collections.abc import Sequence

import numpy as np

from .._basics.blocks import column_squares, sum_by
from .._basics.checks import Array, Codes, Indices, Mask
from .._basics.tables import shortlist
from ..covariance import Dependence
from ..inputs import Data
from ..sample import Sample
from .fit import Fit

_SERIAL_ROWS = 5000  # enough to see any autocorrelation that matters, at a bounded cost
_SERIAL_LAGS = (1, 4, 12)  # neighbours, and the seasons of quarterly and monthly data
# In standard errors. All scores together are tested at 0.1%, and each of many alone more strictly.
_CRITICAL_TOGETHER, _CRITICAL_ALONE = 3.3, 4
_LEAST_CORRELATION = 0.05  # less changes no standard error much, however significant
_FEW_EFFECTIVE = 8  # clusters or periods: a variance on so few degrees of freedom is unreliable


def row_flags(data: Data, sample: Sample, fit: Fit, dependence: Dependence) -> dict[str, str]:
    """Return the flags for dependence that the covariance misses or measures badly."""
    flags = _repeated_rows(sample) | _gaps(data)
    if dependence is not Dependence.SERIAL:
        flags |= _serial_correlation(sample.distinct or sample)  # adjacent copies would correlate
    if dependence is Dependence.CLUSTERED and fit.estimate is not None:
        flags |= _effective_clusters(sample, fit)
    if dependence is Dependence.SERIAL and fit.estimate is not None:
        flags |= _effective_periods(sample, fit)
    return flags


def copies_hide_the_noise(sample: Sample) -> bool:
    """Tell whether repeated rows leave fewer residual degrees of freedom than coefficients."""
    distinct = sample.distinct
    if distinct is None or not _repeated_rows(sample):
        return False
    return distinct.residual_dof < distinct.n_parameters


def _repeated_rows(sample: Sample) -> dict[str, str]:
    """Flag copies of rows, if there are enough to hide the noise."""
    distinct = sample.distinct
    if distinct is None or (distinct.residual_dof and not distinct.residuals.any()):
        return {}  # a fit that is exact on the distinct rows has no noise to understate
    return {
        "repeated rows": f"Only {distinct.n} of the {sample.n} rows are distinct. A copy says "
        "nothing new about the noise, so standard errors are too low, and every rule but "
        "AutoRidge's shrinks too little. Drop the copies, unless they are separate observations."
    }


def _gaps(data: Data) -> dict[str, str]:
    """Flag the skipped periods that HAC closes up."""
    if not data.time_gaps:
        return {}
    return {
        "gaps": f"Time skips periods in {data.time_gaps} place(s). HAC closes these gaps, and "
        "takes the periods on either side as adjacent. That does little harm if they are few."
    }


def _serial_correlation(sample: Sample) -> dict[str, str]:
    """Flag autocorrelation in the penalised columns' scores together, or at lag 1 in any one.

    It reads the first 5,000 rows. Pairs of rows in the same cluster are left out, because
    clustering already allows for them.
    """
    rows: slice | Indices = slice(_SERIAL_ROWS)
    if sample.periods is not None and sample.n_periods == sample.n:
        rows = sample.periods.argsort()[rows]
    scores = _standardised_scores(sample, rows)
    squares = column_squares(scores)
    for lag in _SERIAL_LAGS:
        products = scores[lag:] * scores[:-lag]
        clusters = [codes[rows][lag:] for codes in sample.clusters]
        for codes, later in zip(sample.clusters, clusters, strict=True):
            products[later == codes[rows][:-lag]] = 0
        together = products.sum(axis=1, keepdims=True)
        size = _clear_correlation(
            together, squares.sum(keepdims=True), clusters, _CRITICAL_TOGETHER
        )
        if not size and lag == 1:
            # Each must also exceed 2/√n, the usual band for an autocorrelation.
            large = np.abs(products.sum(axis=0)) > 2 * squares / np.sqrt(len(scores))
            size = _clear_correlation(products[:, large], squares[large], clusters, _CRITICAL_ALONE)
        if size:
            return {
                "serial correlation": f"The scores are serially correlated ({size:.2f} at lag "
                f"{lag}). If the rows are in time order, use covariance='hac'; if they are sorted "
                "by group, use 'cluster'."
            }
    return {}


def _standardised_scores(sample: Sample, rows: slice | Indices) -> Array:
    """Return xᵢⱼeᵢ/√Σ̂ⱼⱼ for some rows, (rows, k), up to a common factor.

    OLS leaves no residuals if X is wide. The outcome then stands in, and the scores are centred.
    """
    residuals = (sample.ridge_residuals(np.inf) if sample.is_wide else sample.residuals)[rows]
    std = np.sqrt(sample.regressors.basis**2 @ sample.regressors.spectrum)
    scores = sample.regressors.centred[rows] * (1 / np.where(std > 0, std, np.inf))
    scores *= (residuals / (np.abs(residuals).max() or 1.0))[:, None]
    return scores - scores.mean(axis=0) if sample.is_wide else scores


def _clear_correlation(
    products: Array, squares: Array, clusters: list[Codes], critical: float
) -> float:
    """Return the largest of m autocorrelations that is significant and above 0.05, or else 0.

    For `products` pₜ = ψₜψₜ₋ℓ, (rows, m), and `squares` Σₜψₜ², (m,), each is Σₜpₜ/Σₜψₜ². Its test
    statistic, Σₜpₜ/√(Σₜpₜ²), is robust to heteroskedasticity. The products that pair one cluster
    with the next move together, so the statistic must also hold with pₜ summed within `clusters`.
    """
    totals = products.sum(axis=0)
    summed = [sum_by(codes, [(slice(0, len(codes)), products)]) for codes in clusters if len(codes)]
    variances = np.max([column_squares(each) for each in (products, *summed)], axis=0)
    significant = totals**2 > critical**2 * variances
    clear = significant & (np.abs(totals) > _LEAST_CORRELATION * squares)
    return float(max(totals[clear] / squares[clear], key=abs, default=0.0))


def _effective_clusters(sample: Sample, fit: Fit) -> dict[str, str]:
    """Name the slopes that rest on a few clusters."""
    found = _resting_on_few(sample, fit, sample.clusters, ~fit.grouped.effects, _FEW_EFFECTIVE)
    if not found:
        return {}
    return {
        "effective clusters": f"These coefficients rest on very few effective clusters: {found}. "
        "Their standard errors are too low, and their intervals can cover far less than stated."
    }


def _effective_periods(sample: Sample, fit: Fit) -> dict[str, str]:
    """Name the unpenalised slopes that rest on a few periods, or on under two bandwidths' worth.

    The scores of a short window sum to zero, and a kernel that spans the window adds them all up.
    """
    judged = fit.transform.unpenalised & ~fit.grouped.effects
    few = max(_FEW_EFFECTIVE, 2 * (fit.omega().lags + 1))
    found = _resting_on_few(sample, fit, [sample.period_codes], judged, few)
    if not found:
        return {}
    return {
        "effective periods": f"These coefficients rest on very few effective periods: {found}. "
        "HAC sees little of their noise, so their standard errors are too low. Cluster by unit, or "
        "compare with covariance='homoskedastic'."
    }


def _resting_on_few(
    sample: Sample, fit: Fit, groupings: Sequence[Codes], judged: Mask, few: float
) -> str:
    """List the `judged` slopes, (k,), with under min(`few`, G/4) effective groups among G.

    Under OLS with independent errors, group g supplies v_g = Σ_{i∈g} (lᵀx̃ᵢ)² of the variance of a
    slope with loadings l. The slope has (Σ_g v_g)²/Σ_g v_g² effective groups, after Carter,
    Schnepel and Steigerwald (2017).
    """
    loadings = fit.loadings(0.0)
    columns = np.flatnonzero(judged & loadings.any(axis=1))
    if not len(columns):
        return ""
    loadings = loadings[columns] / np.abs(loadings[columns]).max(axis=1, keepdims=True)
    width, fewest = loadings.shape[1], np.full(len(columns), np.inf)
    for codes in groupings:
        blocks = ((rows, (x[:, :width] @ loadings.T) ** 2) for rows, x in sample.whitened_rows())
        parts = sum_by(codes, blocks)  # v: (G, columns)
        effective = parts.sum(axis=0) ** 2 / column_squares(parts)
        effective[effective >= min(few, len(parts) / 4)] = np.inf
        fewest = np.minimum(fewest, effective)
    names, pairs = fit.names, zip(columns, fewest, strict=True)
    return shortlist([f"{names[j]} ({count:.1f})" for j, count in pairs if count < np.inf])
