"""The paper: its formulas in `risk`, and the search for their minimum in `search`.

Start here to read the method. Nothing in this folder touches data.
"""

from .risk import (
    Criterion,
    Gaussian,
    average_risk,
    ellipsoid_criterion,
    excess_risk,
    limit_distribution,
    whitened_noise,
    worst_case_risk,
)
from .search import average_ratio, least, minimax_ratio, minimise

__all__ = [
    "Criterion",
    "Gaussian",
    "average_ratio",
    "average_risk",
    "ellipsoid_criterion",
    "excess_risk",
    "least",
    "limit_distribution",
    "minimax_ratio",
    "minimise",
    "whitened_noise",
    "worst_case_risk",
]
