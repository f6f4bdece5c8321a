"""Signs that a fit cannot be trusted.

Each file below answers one question. The functions called below return a record from `findings`,
or None if all is well. `wording` turns those records into the sentences of `Summary.flags`.

================  ==================================================================================
`tails`           Do heavy tails spoil the variance of y, on which `max_r2` rests?
`variances`       Does the covariance put some variances near zero, or below it?
`dependence`      Are the rows dependent in a way that the covariance ignores?
`contradictions`  Do the data contradict the bound or the prior?
`regressors`      Is X itself awkward: too wide, collinear, unevenly scaled or repeated?
`constant`        Do penalised columns stand in for the intercept?
================  ==================================================================================

A fitted model keeps no rows. So what needs them is found during the fit, by `in_rows`, and the rest
when a summary is asked for, by `in_fit`. `first_rows` holds the rows that some questions share.
An estimator's `_warnings` picks the findings that spoil its penalty, and `fit` warns of those.
"""

from ..._basics.types import Array
from ...covariance import Dependence
from ...inputs import Data
from ...sample import Sample
from ..bounds import Bound
from ..fit import Fit
from . import constant, contradictions, dependence, regressors, tails, variances
from .findings import Finding
from .first_rows import FirstRows
from .regressors import LARGE_K_OVER_N
from .wording import flags, sentences

__all__ = ["LARGE_K_OVER_N", "Finding", "FirstRows", "flags", "in_fit", "in_rows", "sentences"]


def in_rows(
    data: Data, sample: Sample, first: FirstRows, fit: Fit, kind: Dependence
) -> list[Finding]:
    """Return the findings that need the rows."""
    found: list[Finding | None] = [
        regressors.repeated_rows(sample, fit),
        constant.shrunken_constant(data, sample, fit),
        dependence.gaps(data),
        dependence.serial_correlation(sample, first, fit, kind),
    ]
    if fit.score_variance is not None:
        found.append(regressors.too_few_rows(sample, first, fit))
        found.append(dependence.unit_root(sample, first, kind))
    return [finding for finding in found if finding is not None]


def in_fit(fit: Fit, bound: Bound | None, ratio: float | Array) -> list[Finding]:
    """Return the findings that need no rows, given the intervals' bound and their ratio."""
    found: list[Finding | None] = [regressors.scales(fit)]
    if fit.score_variance is not None:
        found += [
            regressors.collinearity(fit),
            variances.exact_fit(fit),
            variances.blind_spots(fit, ratio),
            tails.heavy_tails(fit, bound, ratio),
            variances.repaired(fit, ratio),
            variances.blind_penalty(fit),
            contradictions.prior(fit),
            contradictions.bound(fit, bound),
        ]
    return [finding for finding in found if finding is not None]
