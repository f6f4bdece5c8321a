"""From the plain problem's principal directions back to the user's coefficients."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from .._basics.checks import Array
from .data import Data
from .regressors import Regressors


@dataclass(frozen=True, eq=False)
class WayBack:
    """Linear maps into the user's units, for r penalised directions and q unpenalised ones.

    The intercept is not among the q. Nothing here grows with the number of rows.
    """

    reference: Array  # (k,)
    start: Array  # (k,) the coefficients at an infinite penalty
    directions: Array  # (k, r) their change for a unit step along each penalised direction
    controls: Array  # (k, q) and for a unit coefficient on each control
    root: Array  # (k, r + q) with Σ̂ = root · rootᵀ
    unseen: Array | None  # (k,) the most that a unit of unidentified b moves each coefficient
    means: tuple[Array, float] | None  # of X and y; None without an intercept
    unpenalised: NDArray[np.bool_]  # (k,)
    in_own_units: bool  # the penalty weighs the user's coefficients alike, whatever their units

    @staticmethod
    def unchanged(data: Data, regressors: Regressors) -> "WayBack":
        """Return the way back for data that needed no reshaping."""
        k, null = len(data.reference), regressors.null
        return WayBack(
            reference=data.reference,
            start=data.reference,
            directions=regressors.basis,
            controls=np.empty((k, 0)),
            root=regressors.root,
            unseen=None if null is None else np.linalg.norm(null, axis=1),
            means=(regressors.centred.mean, float(data.y.mean())) if data.has_intercept else None,
            unpenalised=np.zeros(k, bool),
            in_own_units=True,
        )
