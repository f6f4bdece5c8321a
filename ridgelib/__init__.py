"""Ridge regression tuned by minimax or average risk, under heteroskedasticity and autocorrelation.

The method is that of Montiel Olea, Strong, Velez, Xu and Yu, "A Simple Approximation to the
Distribution of the Ridge Regression Estimator". The names in ``__all__`` are the public surface.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from . import designs, measures, rules
from .covariance import HAC
from .design import Case, Design
from .sample import Sample
from .selection import average_ratio, minimax_ratio
from .simulation import simulate
from .study import Estimate, Study
from .summary import Summary
from .theory import average_risk, excess_risk, limit_distribution, worst_case_risk

__all__ = [
    "HAC",
    "AverageRiskRidge",
    "BaseRidge",
    "Case",
    "Design",
    "Estimate",
    "FixedRidge",
    "MinimaxRidge",
    "Sample",
    "Study",
    "Summary",
    "average_ratio",
    "average_risk",
    "designs",
    "excess_risk",
    "limit_distribution",
    "measures",
    "minimax_ratio",
    "rules",
    "simulate",
    "worst_case_risk",
]

if TYPE_CHECKING:
    from .base import BaseRidge
    from .estimators import AverageRiskRidge, FixedRidge, MinimaxRidge
else:

    def __getattr__(name: str) -> Any:
        # scikit-learn is slow to import and loads pandas, so it waits until an estimator is used.
        if name in __all__:
            return getattr(import_module(".estimators", __name__), name)
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")


def __dir__() -> list[str]:
    return sorted(__all__)
