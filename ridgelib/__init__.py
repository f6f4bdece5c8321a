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

from . import _compat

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

_FOLDERS = ("theory", "inputs", "sample", "covariance", "rules", "simulation", "estimators")

if TYPE_CHECKING:
    from . import rules
    from .covariance import HAC
    from .estimators import (
        AutoRidge,
        AverageRiskRidge,
        BaseRidge,
        FixedRidge,
        MinimaxRidge,
        Summary,
    )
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
else:

    def __getattr__(name: str) -> Any:
        # Each folder waits until it is used. scikit-learn is slow to import, and the pages that run
        # in a browser have no SciPy.
        if name in _FOLDERS:
            return import_module(f".{name}", __name__)
        for folder in _FOLDERS if name in __all__ else ():
            if name in vars(module := import_module(f".{folder}", __name__)):
                globals()[name] = getattr(module, name)
                return globals()[name]
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")


def __dir__() -> list[str]:
    return sorted(__all__)
