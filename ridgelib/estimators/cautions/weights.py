"""Tell from the residuals whether the weights are precisions, or sampling weights.

Each row is multiplied by √wᵢ. If the weights are precisions, that gives its error the same variance
as all the others. If they are sampling weights, it gives it a variance in proportion to wᵢ.
"""

import math

import numpy as np

from ..._basics.blocks import unit_rows
from ..._basics.types import Array
from ...sample import Sample

# In standard errors. A few heavy rows skew the statistic, so the usual 2.33 is too low for 1%.
_CRITICAL = 3


def relative_error_variances(sample: Sample) -> Array | None:
    """Return the weighted errors' variances σᵢ², (n,), with mean 1, or None if they seem even.

    The model is σᵢ² = 1 + θ(wᵢ − 1), for weights of mean 1. Precisions have θ = 0, and sampling
    weights θ = 1. The estimate is the slope of eᵢ²/mean(e²) on wᵢ, up to 1. It counts only if √n
    times their correlation is large, which is the studentised Breusch–Pagan test.
    """
    if sample.weights is None:
        return None
    excess_weights = sample.weights / sample.weights.mean() - 1
    squares = sample.n * unit_rows(sample.residuals[None])[0] ** 2
    covariance = np.mean(excess_weights * (squares - squares.mean()))
    standard_error = excess_weights.std() * squares.std() / math.sqrt(sample.n)
    if covariance <= _CRITICAL * standard_error or standard_error == 0:
        return None
    slope = min(covariance / excess_weights.var(), 1)
    return np.asarray(1 + slope * excess_weights)
