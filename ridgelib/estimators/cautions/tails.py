"""Find intervals that rest on a variance of y which heavy tails make unreliable.

Under `max_r2` the worst-case bias is in proportion to the sample's sd(y). With heavy-tailed errors
that is usually too low. So is its estimated error, in just the same samples, and the `allowance`
then falls short.
"""

import numpy as np

from ..._basics.types import Array
from ..bounds import Bound
from ..fit import Fit
from .findings import HeavyTails

_HEAVY = 5  # a kurtosis. Up to it, the least allowance suffices. Normal errors have 3.
# Of the errors' variance, relative to it. With less, there are rows enough for their kurtosis. This
# value is tuned, on lognormal errors and on Student's t with 3 degrees of freedom.
_LARGE_ERROR = 0.12
_MOSTLY_BIAS = 2  # standard errors: a bias that is a quarter too low then leaves 87% coverage


def heavy_tails(fit: Fit, bound: Bound | None, ratio: float | Array) -> HeavyTails | None:
    """Find the intervals that are mostly a bound on R², if the errors have heavy tails."""
    kurtosis = fit.allowance.error_kurtosis
    if bound is None or bound.max_r2 is None or kurtosis is None:
        return None
    if kurtosis <= _HEAVY or (kurtosis - 1) / fit.n <= _LARGE_ERROR**2:
        return None
    is_mostly_bias = fit.max_bias(ratio, bound) > _MOSTLY_BIAS * fit.std_errors(ratio)
    columns = np.flatnonzero(is_mostly_bias & ~fit.effects & ~fit.unidentified)
    return HeavyTails(fit.names_of(columns), kurtosis) if len(columns) else None
