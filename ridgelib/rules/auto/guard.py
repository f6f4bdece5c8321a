"""The leave-one-out error on the rule's whole grid, and the ratios that it accepts.

For independent rows, this error gives the pilot its ratio and guards the final choice. Its exact
value at the grid's few hundred ratios would take most of a fit, so two approximations stand in.
"""

import math

import numpy as np

from ..._basics.interpolation import chebyshev_interpolation
from ..._basics.spectrum import shrinkage
from ..._basics.types import Array
from ...covariance import CovarianceEstimator, Dependence, Robust, ScoreVariance
from ...sample import Sample
from ..cross_validation import leave_one_out_errors

_MARGIN = 2  # over n: about what one needless parameter adds to the error, relatively
_TALL = 20_000  # rows
_HIGH_LEVERAGE = 0.3  # 1/(1 − h)² is then a quarter above its first-order value
_NODES_PER_UNIT = 1.7  # of the interpolation's scale
_BELOW, _ABOVE = 30, 10  # how far beyond the spectrum, as factors, that scale stays logarithmic
_SPOT_CHECKS = 8
_SPOT_ERROR = 0.1  # over n: the most that a spot check may miss by, well within the margin


def accepted(ratios: Array, errors: Array, n: int) -> Array:
    """Return the `ratios`, (g,), whose `errors`, (g,), are within a factor 1 + 2/n of the least."""
    return np.asarray(ratios[errors <= errors.min() * (1 + _MARGIN / n)])


def score_variance_if_tall(
    sample: Sample, covariance: CovarianceEstimator, score_variance: ScoreVariance | None
) -> ScoreVariance | None:
    """Return a robust Ω̂ if n > max(20,000, 4k²) and every leverage is below 0.3; otherwise None.

    `score_variance` is the estimate under `covariance`, if it is at hand. A homoskedastic one
    says nothing of the squared residuals, so HC1 is then computed instead.
    """
    if sample.n <= max(_TALL, 4 * sample.k**2):
        return None
    if covariance.dependence is Dependence.HOMOSKEDASTIC:
        score_variance = Robust().estimate(sample)
    elif score_variance is None:
        score_variance = covariance.estimate(sample)
    return score_variance if (score_variance.leverage or 1) < _HIGH_LEVERAGE else None


def leave_one_out_curve(
    sample: Sample, ratios: Array, tall_score_variance: ScoreVariance | None
) -> Array:
    """Return CV(λ), the mean squared leave-one-out error, at ascending `ratios`, (g,)."""
    if tall_score_variance is None:
        return _interpolated_curve(sample, ratios)
    return _first_order_curve(sample, ratios, tall_score_variance)


def _residual_sum_of_squares(sample: Sample, ratios: Array) -> Array:
    """Return ridge's residual sum of squares, RSS(λ) = ‖e‖² + Σⱼ (1 − κⱼ)²zⱼ², (g,)."""
    _, one_minus_kappa = shrinkage(sample.regressors.spectrum, ratios)
    from_shrinking = one_minus_kappa**2 @ sample.coordinates**2
    return np.asarray(sample.residuals @ sample.residuals + from_shrinking)


def _first_order_curve(sample: Sample, ratios: Array, score_variance: ScoreVariance) -> Array:
    """Return CV(λ) ≈ (RSS(λ) + 2 Σ_{j≤r} κⱼΩ̂ⱼⱼ)/n, (g,), for a whitened robust Ω̂.

    It follows from 1/(1 − h)² ≈ 1 + 2h for ridge's leverages h = hᵢ(λ), as in the book's chapter on
    cross-validation. It leaves out the controls' term, which does not depend on λ. It needs no pass
    over the rows, which makes a fit at 100,000 rows about twice as fast.
    """
    kappa, _ = shrinkage(sample.regressors.spectrum, ratios)
    optimism = 2 * kappa @ score_variance.noise
    return np.asarray(_residual_sum_of_squares(sample, ratios) + optimism) / sample.n


def _interpolated_curve(sample: Sample, ratios: Array) -> Array:
    """Return CV(λ), (g,), from its exact value at a few dozen ratios.

    RSS(λ) is known everywhere, and log(CV/RSS) is a smooth function of

        x = log((λ + low)/(λ + high)),  low = s_min(n − p)/(30n),  high = 10 s_max.

    That scale is logarithmic across the spectrum, and squeezes the flat ends on either side. So
    log(CV/RSS) is interpolated from Chebyshev nodes in x. Outlying rows can spoil that. If any of
    eight spot checks is off by a relative 0.1/n, every value is computed exactly instead.
    Between the checks, the error can be a few times that.

    From 5,000 rows to 20,000, this makes a fit about twice as fast.
    """
    spectrum = sample.regressors.spectrum
    low, high = spectrum[0] * sample.residual_dof / sample.n / _BELOW, _ABOVE * spectrum[-1]
    x = np.log((ratios + low) / (ratios + high))
    span = x[-1] - x[0]
    n_nodes = math.ceil(_NODES_PER_UNIT * span) + 2
    points, weights = chebyshev_interpolation(n_nodes, 2 * (x - x[0]) / span - 1)
    exp_x = np.exp(x[0] + (points + 1) / 2 * span)
    nodes = (high * exp_x - low) / (1 - exp_x)  # λ at each node

    spots = slice(_SPOT_CHECKS - 1, None, len(ratios) // _SPOT_CHECKS)
    exact = leave_one_out_errors(sample, np.concatenate([nodes, ratios[spots]]))
    at_nodes, at_spots = exact[:n_nodes], exact[n_nodes:]
    log_inflation = np.log(at_nodes / _residual_sum_of_squares(sample, nodes)) @ weights
    curve = _residual_sum_of_squares(sample, ratios) * np.exp(log_inflation)
    if np.abs(curve[spots] / at_spots - 1).max() < _SPOT_ERROR / sample.n:
        return np.asarray(curve)
    return leave_one_out_errors(sample, ratios)
