"""From a `covariance` argument to its estimate."""

from typing import Any

from ..sample import Sample
from .clustered import clustered
from .hac import HAC, kernel_estimate
from .independent import LEVERAGE_POWERS, homoskedastic, robust
from .result import ScoreVariance

Covariance = str | HAC

_NAMES = ("homoskedastic", *LEVERAGE_POWERS, "hac", "cluster")


def resolve(covariance: Any) -> Covariance:
    """Check a `covariance` argument and spell out what ``"hac"`` stands for."""
    if isinstance(covariance, HAC):
        return covariance
    if not isinstance(covariance, str) or covariance not in _NAMES:
        raise ValueError(
            f"covariance {covariance!r} is unknown; choose from {list(_NAMES)} or HAC(...)."
        )
    return HAC("bartlett", prewhiten=True) if covariance == "hac" else covariance


def score_variance(sample: Sample, covariance: Covariance) -> ScoreVariance:
    """Estimate Ω, once for each sample and choice of estimator."""
    covariance = resolve(covariance)
    if covariance not in sample.memo:
        sample.require_residuals("Estimating Ω")
        if isinstance(covariance, HAC):
            estimate = kernel_estimate(sample, covariance)
        elif covariance == "cluster":
            estimate = clustered(sample)
        elif covariance == "homoskedastic":
            estimate = homoskedastic(sample)
        else:
            estimate = robust(sample, covariance)
        sample.memo[covariance] = estimate
    result: ScoreVariance = sample.memo[covariance]
    return result
