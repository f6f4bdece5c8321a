"""Test a bound, or an estimated prior, against the data."""

import math

import numpy as np
from scipy import optimize, special

from ..._basics.spectrum import shrinkage
from ..._basics.tolerances import NEGLIGIBLE
from ..._basics.types import Array
from ...theory import Criterion
from ..bounds import Bound
from ..fit import Fit
from .findings import ContradictedDistance, ContradictedPrior, ContradictedR2
from .variances import count_blind

_SIGNIFICANCE = 0.01
_LEAST_HAC_DOF = 2  # with one, a bound would have to miss by 64 standard errors to be rejected
# Times the best ratio's risk. Learning the size of b costs about 1.2, as for LOO-CV in DGP-1.
_COSTLY_PRIOR = 1.3
# The search in log λ runs this far below and above the spectrum: from κ ≈ 1 to κ ≈ 10⁻⁶.
_SEARCH_BELOW, _SEARCH_ABOVE = 40, 14


def prior(fit: Fit) -> ContradictedPrior | None:
    """Find an estimated prior scale that the data reject, if that costs much."""
    criterion = fit.choice.criterion
    if not fit.choice.estimated_scale:
        return None
    if not isinstance(criterion, Criterion):  # AutoRidge's, which has no single scale
        return None
    if not _rejects_prior(fit, criterion.size, criterion.noise):
        return None
    cost = _cost_of_ratio(fit, criterion.noise)
    return ContradictedPrior(cost) if cost >= _COSTLY_PRIOR else None


def bound(fit: Fit, stated: Bound | None) -> ContradictedDistance | ContradictedR2 | None:
    """Find a bound that the data contradict."""
    if stated is None:
        return None
    if count_blind(fit):  # Ω̂ sees too little of the noise for a fair test
        return None
    if not _rejects_bound(fit, stated):
        return None
    if stated.max_r2 is not None:
        ols_r2 = float(np.sum((fit.coordinates / fit.outcome_norm) ** 2))
        return ContradictedR2(ols_r2, stated.max_r2, is_partial=fit.transform.controls.size > 0)
    return ContradictedDistance(
        ols_distance=float(np.linalg.norm(fit.ols_offset)),
        max_distance=stated.radius / math.sqrt(fit.n),
        radius=stated.radius,
    )


def _rejects_bound(fit: Fit, stated: Bound) -> bool:
    """Test the bound, conservatively, at the 1% level.

    Let D be the squared Σ̂-distance from the OLS estimate b̂ = √n d to the bounded set. If the bound
    holds, D is at most the squared Σ̂-length of OLS's error. That is a weighted sum of chi-squares,
    with mean tr(Ω̂) and variance 2 tr(Ω̂²) for the whitened Ω̂. One scaled chi-square with the same
    two moments stands in for it. The trace is itself an estimate, which makes the ratio an F:

        D/tr(Ω̂) ~ F(dof, `_variance_dof`),  where dof = tr(Ω̂)²/tr(Ω̂²).

    With a homoskedastic Ω̂ and a bound of zero, that is the textbook F test.
    """
    b_hat, spectrum = math.sqrt(fit.n) * fit.ols_offset, fit.spectrum
    if stated.max_r2 is not None:  # the ellipsoid is a ball for the whitened regressors
        b_hat, spectrum = fit.coordinates, np.ones_like(spectrum)
    if np.linalg.norm(b_hat) <= stated.radius * (1 + NEGLIGIBLE):
        return False
    trace = fit.require_score_variance().noise.sum()
    if trace == 0:
        return True
    dof = 1 / np.sum((fit.require_score_variance().penalised / trace) ** 2)
    statistic = _squared_distance_to_ball(b_hat, spectrum, stated.radius) / trace
    return bool(special.fdtrc(dof, _variance_dof(fit), statistic) < _SIGNIFICANCE)


def _variance_dof(fit: Fit) -> float:
    """Return the degrees of freedom on which tr(Ω̂) is estimated. They are at most the intervals'.

    A robust trace is Σᵢ hᵢeᵢ², for leverages hᵢ. Satterthwaite's (Σᵢhᵢ)²/Σᵢhᵢ² is at least p over
    the largest. Under HAC, runs of periods as long as the bandwidth count as clusters.
    """
    score_variance, dof = fit.require_score_variance(), float(fit.interval_dof)
    if score_variance.leverage:
        return min(dof, len(score_variance.whitened) / score_variance.leverage)
    if score_variance.periods is not None:
        return min(dof, max(score_variance.periods / score_variance.bandwidth - 1, _LEAST_HAC_DOF))
    return dof


def _squared_distance_to_ball(b_hat: Array, spectrum: Array, radius: float) -> float:
    """Return the least Σⱼ sⱼ(b̂ⱼ − bⱼ)² over ‖b‖ ≤ radius, for a b̂, (r,), outside that ball.

    The nearest point is the ridge estimate b = κ ∘ b̂ whose ratio puts it on the surface.
    """

    def overshoot(log_ratio: float) -> float:
        kappa, _ = shrinkage(spectrum, np.exp(log_ratio))
        return float(np.linalg.norm(kappa * b_hat)) - radius

    low, high = math.log(spectrum[0]) - _SEARCH_BELOW, math.log(spectrum[-1]) + _SEARCH_ABOVE
    is_ball_a_point = overshoot(high) >= 0  # or nearly, so that only the reference lies in it
    log_ratio = high if is_ball_a_point else optimize.brentq(overshoot, low, high)
    _, one_minus_kappa = shrinkage(spectrum, np.exp(log_ratio))
    return float(np.sum((one_minus_kappa * b_hat * np.sqrt(spectrum)) ** 2))


def _rejects_prior(fit: Fit, scale: float, noise: Array) -> bool:
    """Test a prior of the given `scale` C, at the 1% level, given the `noise` νⱼ, (r,).

    Under it, zⱼ has variance C²sⱼ + νⱼ. The test takes them as independent, and refers the mean
    of zⱼ²/(C²sⱼ + νⱼ) to F(r, `_variance_dof`). Each νⱼ counts as at least half their mean, so that
    one low estimate cannot reject by itself.
    """
    if not noise.any():
        return False
    variances = (scale * np.sqrt(fit.spectrum)) ** 2 + np.maximum(noise, noise.mean() / 2)
    statistic = np.mean(fit.coordinates**2 / variances)
    return bool(special.fdtrc(len(noise), _variance_dof(fit), statistic) < _SIGNIFICANCE)


def _cost_of_ratio(fit: Fit, noise: Array) -> float:
    """Return the chosen ratio's risk over the least, among it, λ = 0 and each λ = sⱼ.

    Given the `noise` νⱼ, (r,), the risks are estimated without a prior:

        max(0, Σⱼ (1 − κⱼ)²(zⱼ² − νⱼ)) + Σⱼ κⱼ²νⱼ.
    """
    ratios = np.r_[fit.choice.ratio, 0, fit.spectrum]
    kappa, one_minus_kappa = shrinkage(fit.spectrum, ratios)
    squared_biases = np.maximum(one_minus_kappa**2 @ (fit.coordinates**2 - noise), 0)
    risks = squared_biases + kappa**2 @ noise
    return float(risks[0] / risks.min()) if risks.min() > 0 else 1.0
