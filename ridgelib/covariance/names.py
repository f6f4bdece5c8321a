"""From a user's `covariance` argument to its estimator."""

from typing import Any

from .base import CovarianceEstimator
from .clustered import Clustered
from .hac import HAC
from .independent import Homoskedastic, Robust

Covariance = str | CovarianceEstimator

NAMED: dict[str, CovarianceEstimator] = {
    "homoskedastic": Homoskedastic(),
    "robust": Robust(),
    "hc2": Robust(leverage_power=1),
    "hc3": Robust(leverage_power=2),
    "hac": HAC("bartlett", prewhiten=True),
    "cluster": Clustered(),
}


def resolve(covariance: Any) -> CovarianceEstimator:
    """Return the estimator that a `covariance` argument names, or is."""
    if isinstance(covariance, CovarianceEstimator):
        return covariance
    if not isinstance(covariance, str) or covariance not in NAMED:
        raise ValueError(
            f"covariance {covariance!r} is unknown; choose from {list(NAMED)} or HAC(...)."
        )
    return NAMED[covariance]
