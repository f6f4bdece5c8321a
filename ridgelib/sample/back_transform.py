"""From the plain problem's principal directions back to the user's coefficients."""

from dataclasses import dataclass

import numpy as np

from .._basics.types import Array, Mask
from .._compat import ReadsOldPickles
from ..inputs import Data
from .regressors import Regressors


@dataclass(frozen=True, eq=False)
class BackTransform(ReadsOldPickles):
    """Linear maps into the user's units, for r penalised directions and q′ unpenalised ones.

    With shrinkage factors κ and the OLS offset d, both (r,), the slopes are

        β̂ = fully_shrunk + directions · (κ ∘ d).

    q′ is q without the intercept. Nothing here grows with the number of rows.
    """

    reference: Array  # (k,)
    fully_shrunk: Array  # (k,) the slopes at an infinite penalty
    directions: Array  # (k, r) their change for a unit step along each penalised direction
    controls: Array  # (k, q′) and for a unit coefficient on each control
    sigma_root: Array  # (k, r + q′) with Σ̂ = sigma_root · sigma_rootᵀ
    # (k,) The most that each slope moves for a unit step in the null space of X, where length is
    # measured by the penalty: 0 if it is identified, and infinite if the step is free. None if X is
    # wide.
    null_exposure: Array | None
    means: tuple[Array, float] | None  # of X and y; None without an intercept
    unpenalised: Mask  # (k,)
    in_own_units: bool  # the penalty weighs the user's coefficients alike, whatever their units

    @staticmethod
    def identity(data: Data, regressors: Regressors) -> "BackTransform":
        """Return the transform for data that were already in standard form."""
        k, null = len(data.reference), regressors.null
        return BackTransform(
            reference=data.reference,
            fully_shrunk=data.reference,
            directions=regressors.basis,
            controls=np.empty((k, 0)),
            sigma_root=regressors.sigma_root,
            null_exposure=None if null is None else np.linalg.norm(null, axis=1),
            means=(regressors.centred.mean, float(data.y.mean())) if data.has_intercept else None,
            unpenalised=np.zeros(k, bool),
            in_own_units=True,
        )
