"""Ω for independent rows."""

import numpy as np

from .._basics.checks import Array
from ..sample import Sample
from .result import HIGH_LEVERAGE, ScoreVariance

LEVERAGE_POWERS = {"robust": 0, "hc2": 1, "hc3": 2}  # squared residuals are over (1 − h)^power
_FITTED_EXACTLY = 1 - 1e-10  # a row of such leverage has no residual to rescale


def homoskedastic(sample: Sample) -> ScoreVariance:
    """Return σ̂²Σ̂."""
    identity = np.eye(sample.n - sample.residual_dof)
    return ScoreVariance(sample.error_variance * identity, "homoskedastic", len(sample.gap))


def robust(sample: Sample, name: str) -> ScoreVariance:
    """Return the mean outer product of the scores: HC1, HC2 or HC3."""
    unit = np.abs(sample.residuals).max() or 1.0  # keeps (x·ε)² within floating-point range
    residuals, power = sample.residuals / unit, LEVERAGE_POWERS[name]
    summed = None
    if power == 0 and sample.regressors.well_conditioned and sample.n > 4 * sample.k**2:
        summed = _sum_then_whiten(sample, residuals)
    total, leverage = summed or _whiten_then_sum(sample, residuals, power)
    total *= unit**2 / (sample.n if power else sample.residual_dof)
    description = f"robust (HC{power + 1})"
    return ScoreVariance(total, description, len(sample.gap), leverage=0 if power else leverage)


def _whiten_then_sum(sample: Sample, residuals: Array, power: int) -> tuple[Array, float]:
    total, largest = np.zeros((sample.n - sample.residual_dof,) * 2), 0.0
    for rows, scores in sample.components():
        leverage = np.einsum("ij,ij->i", scores, scores) / sample.n
        leverage[leverage > _FITTED_EXACTLY] = 0
        largest = max(largest, leverage.max())
        scores *= (residuals[rows] / np.sqrt((1 - leverage) ** power))[:, None]
        total += scores.T @ scores
    return total, largest


def _sum_then_whiten(sample: Sample, residuals: Array) -> tuple[Array, float] | None:
    """Save a product for each row, or give up if some row's leverage may be high."""
    regressors, controls, k = sample.regressors, sample.controls, sample.k
    variances = sample.sigma.diagonal()
    standardised = regressors.whitener * np.sqrt(variances)[:, None]
    # A row's components are at most this much longer, in squares, than its standardised entries.
    stretch = np.abs(standardised @ standardised.T).sum(axis=0).max(initial=0)
    room = HIGH_LEVERAGE * sample.n - np.sum(np.maximum(controls.max(0), -controls.min(0)) ** 2)
    total = np.zeros((k + controls.shape[1],) * 2)
    for rows, block in regressors.centred.blocks():
        if (block**2 @ (stretch / variances)).max() > room:
            return None
        scores, others = block * residuals[rows, None], controls[rows] * residuals[rows, None]
        total[:k, :k] += scores.T @ scores
        total[k:, :k] += others.T @ scores
        total[k:, k:] += others.T @ others
    total[:, :k] = total[:, :k] @ regressors.whitener
    total[:k, :k] = regressors.whitener.T @ total[:k, :k]
    total[:k, k:] = total[k:, :k].T
    return total, 0.0
