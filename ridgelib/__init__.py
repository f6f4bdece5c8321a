"""Ridge regression tuned by its risk, under heteroskedasticity and autocorrelation.

The paper's whole method is in `theory` and `rules/risk.py`. The rest brings data to that form, and
reports on the fit. The paper is Montiel Olea, Strong, Velez, Xu and Yu, "A Simple Approximation to
the Distribution of the Ridge Regression Estimator" (arXiv:2608.02539).

=============================  ====================================
Theorem 1, the distribution    `limit_distribution`
Theorem 2, the risk            `excess_risk`
The minimax penalty            `minimax_ratio`, `MinimaxRidge`
The average-risk penalty       `average_ratio`, `AverageRiskRidge`
Theorem 3, the isotropic case  `rules.IsotropicMinimax`
=============================  ====================================

The names in ``__all__`` are the public surface.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from . import _compat, rules
from .covariance import HAC
from .sample import Sample
from .simulation import Case, Design, Estimate, Study, designs, measures, simulate
from .theory import (
    average_ratio,
    average_risk,
    excess_risk,
    limit_distribution,
    minimax_ratio,
    worst_case_risk,
)

__all__ = [
    "HAC",
    "AutoRidge",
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

_compat.install()

if TYPE_CHECKING:
    from .estimators import (
        AutoRidge,
        AverageRiskRidge,
        BaseRidge,
        FixedRidge,
        MinimaxRidge,
        Summary,
    )
else:

    def __getattr__(name: str) -> Any:
        # scikit-learn is slow to import and loads pandas, so it waits until an estimator is used.
        if name in __all__:
            return getattr(import_module(".estimators", __name__), name)
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")


def __dir__() -> list[str]:
    return sorted(__all__)
