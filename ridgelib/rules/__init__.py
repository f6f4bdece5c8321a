"""Rules for the penalty: a `Sample` goes in and a tuning ratio comes out.

Any function of that form is a rule, and the estimators and `simulate` both use the ones here.
`risk` has the paper's, `auto` has ours, which needs no bound, and `cross_validation` and `fixed`
have the rivals.
"""

from collections.abc import Callable

from ..sample import Sample
from .auto import Auto
from .base import estimate_omega
from .cross_validation import PAPER_GRID, BlockedCV, LeaveOneOut
from .fixed import OLS, Fixed
from .risk import AdjustedMinimax, AverageRisk, IsotropicMinimax, Minimax

__all__ = [
    "OLS",
    "PAPER_GRID",
    "AdjustedMinimax",
    "Auto",
    "AverageRisk",
    "BlockedCV",
    "Fixed",
    "IsotropicMinimax",
    "LeaveOneOut",
    "Minimax",
    "Rule",
    "estimate_omega",
]

Rule = Callable[[Sample], float]
