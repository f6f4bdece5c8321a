"""Ω for independent rows."""

from dataclasses import dataclass
from typing import Literal

import numpy as np

from .._basics.blocks import row_squares
from .._basics.tolerances import NEGLIGIBLE
from ..sample import Sample
from .base import CovarianceEstimator, Dependence, ScoreVariance


@dataclass(frozen=True)
class Homoskedastic(CovarianceEstimator):
    """The classical estimator, for independent errors of one variance."""

    dependence = Dependence.HOMOSKEDASTIC

    def _estimate(self, sample: Sample) -> ScoreVariance:
        """Return Ω̂ = σ̂²I, (p, p), where σ̂² = Σᵢ eᵢ²/(n − p). That is σ̂²Σ̂, whitened."""
        omega = sample.error_variance * np.eye(sample.n_parameters)
        return ScoreVariance(omega, "homoskedastic", sample.rank)


@dataclass(frozen=True)
class Robust(CovarianceEstimator):
    """HC1, HC2 or HC3 (MacKinnon and White, 1985), for a `leverage_power` of 0, 1 or 2."""

    dependence = Dependence.INDEPENDENT
    leverage_power: Literal[0, 1, 2] = 0

    def _estimate(self, sample: Sample) -> ScoreVariance:
        """Return the mean outer product of the scores, (p, p).

        With the leverages Hᵢᵢ = ‖x̃ᵢ‖²/n, which count the controls too,

            HC1:       Ω̂ = 1/(n − p) · Σᵢ eᵢ² x̃ᵢx̃ᵢᵀ,
            HC2, HC3:  Ω̂ = 1/n · Σᵢ eᵢ²/(1 − Hᵢᵢ)^power · x̃ᵢx̃ᵢᵀ.

        A row of leverage 1 is fitted exactly. It has no residual to rescale, and adds nothing.
        """
        power = self.leverage_power
        scale = np.abs(sample.residuals).max() or 1.0  # keeps the squares within floating point
        residuals = sample.residuals / scale
        total = np.zeros((sample.n_parameters, sample.n_parameters))
        for rows, block in sample.rows_keeping_leverages():
            if power:
                kept = 1 - row_squares(block) / sample.n
                residuals[rows] /= np.where(kept > NEGLIGIBLE, kept, 1) ** (power / 2)
            block *= residuals[rows, None]  # the scores
            total += block.T @ block
        divisor = sample.residual_dof if power == 0 else sample.n
        return ScoreVariance(
            total * (scale**2 / divisor),
            f"robust (HC{power + 1})",
            sample.rank,
            factor=sample.n / divisor,
            leverage=float(sample.full_leverages.max()),
            leverage_power=power,
        )
