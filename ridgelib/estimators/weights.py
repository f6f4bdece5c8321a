"""Tell from the residuals whether the weights are precisions, or sampling weights.

Each row is multiplied by √wᵢ. If the weights are precisions, that gives its error the same variance
as all the others. If they are sampling weights, it gives it a variance in proportion to wᵢ.
"""

import numpy as np

from .._basics.blocks import unit_rows
from .._basics.tolerances import NEGLIGIBLE
from .._basics.types import Array
from ..sample import Sample

_POWERS = np.linspace(0, 1, 5)
_CRITICAL = 3.84  # of a likelihood-ratio test at 5%


def relative_error_variances(sample: Sample, said_to_be_precisions: bool) -> Array:
    """Return the weighted errors' variances σᵢ², (n,), in units of what σ̂² estimates.

    The model is σᵢ² ∝ wᵢ^θ. Precisions have θ = 0, and sampling weights θ = 1. With leverages hᵢ,
    and weights whose geometric mean is 1, the residuals are taken as independent and normal, with
    variances in proportion to (1 − hᵢ)((1 − hᵢ)wᵢ^θ + hᵢ).

    A heavy row is fitted almost exactly, so that its residual says little. We therefore take the
    largest θ that the residuals do not reject, or the smallest if the user has said it is 0.
    """
    if sample.weights is None or not np.ptp(sample.weights) or not sample.residuals.any():
        return np.ones(sample.n)
    log_weights = np.log(sample.weights) - np.log(sample.weights).mean()
    has_residual = sample.full_leverages < 1 - NEGLIGIBLE
    h = sample.full_leverages[has_residual]
    squares = unit_rows(sample.residuals[None])[0, has_residual] ** 2 / (1 - h)

    deviances = []  # −2 log likelihood, at the best scale
    for power in _POWERS:
        variances = (1 - h) * np.exp(power * log_weights[has_residual]) + h
        deviances.append(len(h) * np.log(np.mean(squares / variances)) + np.log(variances).sum())
    plausible = _POWERS[np.array(deviances) <= min(deviances) + _CRITICAL]
    power = plausible.min() if said_to_be_precisions else plausible.max()
    if power == 0:
        return np.ones(sample.n)
    variances = np.exp(power * log_weights)
    return np.asarray(variances / np.average(variances[has_residual], weights=1 - h))
