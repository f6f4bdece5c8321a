"""Find dependence between the rows that the covariance ignores.

A coefficient's score in row i is ψᵢ = aᵢeᵢ, its weight on that row times the residual. Its variance
is right only if Ω̂ counts every pair of rows whose scores are correlated. The test has two steps:

1. At a few lags, are the residuals, or all the scores together, autocorrelated? This is cheap, and
   clears most data.
2. If so, by what factor is each coefficient's variance wrong? The intercept is one of them.
"""

import math

import numpy as np

from ..._basics.blocks import column_squares
from ..._basics.tolerances import NEGLIGIBLE, ZERO_VARIANCE
from ..._basics.types import Array, Mask
from ...covariance import Dependence
from ...inputs import Data
from ...sample import Sample
from ..fit import Fit, quadratic_forms
from .findings import Gaps, SerialCorrelation, UnitRoot
from .first_rows import FirstRows

_LAGS = (1, 4, 12)  # the next row, and the seasons of quarterly and monthly data
# Step 1 makes up to six tests. Each has a level of 0.5%, so at most 3% of sound fits go on.
_CRITICAL = 2.8
# Step 2 only keeps chance terms out of an estimate, once step 1 has rejected. This value is tuned.
_CRITICAL_ONCE_FOUND = 1.5
_MATERIAL = 1.3  # times the variance: a 95% interval then covers 2Φ(1.96/√1.3) − 1, or 91%
_LEAST_FACTOR = 0.25  # a few negative autocovariances overstate how far a variance can fall
# Residuals this persistent, over at most this many times 1/(1 − ρ) periods, may never revert. A
# regression of one random walk on three others falls under that number nine times in ten.
_NEAR_ONE, _FEW_REVERSIONS = 0.9, 30


def gaps(data: Data) -> Gaps | None:
    """Find the skipped periods that HAC closes up."""
    return Gaps(data.time_gaps) if data.time_gaps else None


def unit_root(sample: Sample, first: FirstRows, kind: Dependence) -> UnitRoot | None:
    """Find a series under HAC whose residuals wander, by ρ = 1 − Σ(eₜ − eₜ₋₁)²/(2Σeₜ²)."""
    e = first.residuals
    if kind is not Dependence.SERIAL or sample.n_periods < sample.n or not e.any():
        return None
    rho = float(1 - np.sum(np.diff(e) ** 2) / (2 * e @ e))
    wanders = rho > _NEAR_ONE and len(e) * (1 - rho) < _FEW_REVERSIONS
    return UnitRoot(rho) if wanders else None


def serial_correlation(
    sample: Sample, first: FirstRows, fit: Fit, kind: Dependence
) -> SerialCorrelation | None:
    """Find the coefficients whose ignored autocorrelation is significant, and large."""
    if not _is_testable(sample, fit, kind):
        return None
    counted = fit.score_variance.lags if fit.score_variance else 0  # by HAC
    candidates = sorted({max(lag, counted + 1) for lag in _LAGS})
    lags = [lag for lag in candidates if _is_correlated(first, fit.n, lag)]
    if not lags:
        return None

    slope_loadings = fit.unit_loadings(fit.anchors[0])  # not 0, even at an infinite ratio
    factors = _variance_factors(first, fit, kind, slope_loadings, lags)
    columns = np.flatnonzero(_matters(factors, fit, kind) & ~fit.effects)
    intercept_factor = _intercept_factor(first, fit, kind, lags)
    affects_intercept = intercept_factor > _MATERIAL

    if len(columns):
        worst = columns[np.abs(factors[columns] - 1).argmax()]
        worst_name, worst_factor = fit.names[worst], max(factors[worst], _LEAST_FACTOR)
    elif affects_intercept:
        worst_name, worst_factor = None, intercept_factor
    else:
        return None
    return SerialCorrelation(
        columns=fit.names_of(columns),
        affects_intercept=affects_intercept,
        worst=worst_name,
        multiple=math.sqrt(worst_factor),
        under_hac=kind is Dependence.SERIAL,
        sorted_by=None if kind is Dependence.SERIAL else first.sorted_by,
    )


def _is_testable(sample: Sample, fit: Fit, kind: Dependence) -> bool:
    """Tell whether correlation between nearby rows would mean that Ω̂ has missed something."""
    if sample.n_distinct is not None:  # copies are correlated, and have a caution of their own
        return False
    if kind is Dependence.SERIAL:  # in a panel, nearby rows need not be nearby periods
        return fit.score_variance is not None and sample.n_periods == sample.n
    return True


def _is_correlated(first: FirstRows, n: int, lag: int) -> bool:
    """Test the residuals, and all the scores together, for autocorrelation at one lag.

    Even independent errors leave residuals with the covariance −σ²hₜ, for hₜ = x̃ₜᵀx̃ₜ₋ℓ/n. So the
    residuals' products are pₜ = eₜeₜ₋ℓ + σ̂²hₜ, and those of the scores are hₜpₜ.
    """
    e = first.residuals
    hat = np.einsum("ij,ij->i", first.x[lag:], first.x[:-lag]) / n
    products = (e[lag:] * e[:-lag] + first.error_variance * hat) * _is_ignored(first, lag)
    return _is_significant(products, first, lag) or _is_significant(hat * products, first, lag)


def _is_significant(products: Array, first: FirstRows, lag: int) -> bool:
    """Tell whether |Σₜpₜ|/√(Σₜpₜ²) is large, for `products` pₜ, (m − lag,).

    That statistic is robust to heteroskedasticity. With clusters it must also be large when the pₜ
    in its denominator are first summed within each.
    """
    variance = float(products @ products)
    for codes in first.clusters:
        sums = np.bincount(codes[lag:], products)
        variance = max(variance, float(sums @ sums))
    return bool(products.sum() ** 2 > _CRITICAL**2 * variance + ZERO_VARIANCE)


def _is_ignored(first: FirstRows, lag: int) -> Array:
    """Return 1 for each pair of rows `lag` apart, or 0 if they share a cluster: (m − lag,)."""
    ignored = np.ones(len(first.residuals[lag:]))
    for codes in first.clusters:
        ignored[codes[lag:] == codes[:-lag]] = 0
    return ignored


def _variance_factors(
    first: FirstRows, fit: Fit, kind: Dependence, loadings: Array, lags: list[int]
) -> Array:
    """Return the right variance over the reported one, (c,), for each row of `loadings`, (c, p).

    The right one adds twice the scores' clear autocovariances at `lags`. If those are positive,
    other lags probably are too, and it is at least an estimate of the long-run variance.
    """
    scores = (first.x @ loadings.T) * first.residuals[:, None]  # (m, c)
    if fit.error_variance is None:  # X is wide, and the outcome stands in for the residuals
        scores -= scores.mean(axis=0)
    if fit.score_variance is not None and kind in (Dependence.SERIAL, Dependence.CLUSTERED):
        reported = quadratic_forms(loadings, fit.score_variance.whitened) / first.scale**2
    else:  # White's variance, from the same rows as the autocovariances, so that they compare
        reported = column_squares(scores) / len(scores)
    reported += NEGLIGIBLE

    autocovariances = np.zeros(len(loadings))
    for lag in lags:
        products = scores[lag:] * scores[:-lag]
        if first.clusters:
            products *= _is_ignored(first, lag)[:, None]
        totals = products.sum(axis=0)
        is_clear = totals**2 > _CRITICAL_ONCE_FOUND**2 * column_squares(products)
        autocovariances[is_clear] += totals[is_clear] / len(scores)

    right = np.maximum(reported + 2 * autocovariances, 0)
    is_positive = autocovariances > 0
    right[is_positive] = np.maximum(right[is_positive], _long_run_variances(scores[:, is_positive]))
    return np.asarray(right / reported)


def _long_run_variances(scores: Array) -> Array:
    """Return Bartlett's estimate for each column of `scores`, (m, c), at the bandwidth b = √m.

    It is the sum of the squared sums over every b consecutive rows, divided by mb.
    """
    m, width = len(scores), math.isqrt(len(scores))
    padded = np.zeros((m + 2 * width, scores.shape[1]))
    padded[width:-width] = scores
    totals = padded.cumsum(axis=0)
    return column_squares(totals[width:] - totals[:-width]) / (m * width)


def _matters(factors: Array, fit: Fit, kind: Dependence) -> Mask:
    """Tell for each slope, (k,), whether the factor by which its variance is wrong does harm.

    An interval suffers only if its variance is too low. A ratio that the data chose suffers if the
    variances are wrong on average, in either direction, unless HAC has already allowed for most.
    """
    is_too_low, is_too_high = factors > _MATERIAL, factors < 1 / _MATERIAL
    data_chose_ratio = fit.choice.tuned or fit.choice.estimated_scale
    is_wrong_on_average = factors.mean() > _MATERIAL or factors.mean() < 1 / _MATERIAL
    ratio_suffers = data_chose_ratio and is_wrong_on_average
    if ratio_suffers and kind is not Dependence.SERIAL:
        return np.asarray(is_too_low | is_too_high)
    has_intervals = fit.score_variance is not None
    return np.asarray(is_too_low & has_intervals)


def _intercept_factor(first: FirstRows, fit: Fit, kind: Dependence, lags: list[int]) -> float:
    """Return `_variance_factors` for the intercept, or 1 if nobody would read its standard error.

    Beside fixed effects, the intercept is only one more of them.
    """
    if fit.transform.means is None or fit.score_variance is None or fit.effects.any():
        return 1.0
    loadings = fit.intercept_loadings()
    loadings /= np.abs(loadings).max()  # so that its squares stay finite
    return float(_variance_factors(first, fit, kind, loadings[None], lags)[0])
