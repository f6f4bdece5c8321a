"""Ω for independent rows."""

from dataclasses import dataclass
from typing import Literal

import numpy as np

from .._basics.blocks import row_squares
from .._basics.tolerances import NEGLIGIBLE
from ..sample import Sample
from .base import CovarianceEstimator, Dependence, ScoreVariance

HIGH_LEVERAGE = 0.3  # HC3 then gives the row twice the weight that HC1 does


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
        largest_leverage, any_exact = 0.0, False
        for rows, block in sample.whitened_rows():
            leverages = row_squares(block) / sample.n
            exact = leverages > 1 - NEGLIGIBLE
            any_exact |= bool(exact.any())
            leverages[exact] = 0
            largest_leverage = max(largest_leverage, leverages.max())
            block *= (residuals[rows] / np.sqrt((1 - leverages) ** power))[:, None]  # the scores
            total += block.T @ block
        divisor = sample.residual_dof if power == 0 else sample.n
        return ScoreVariance(
            total * (scale**2 / divisor),
            f"robust (HC{power + 1})",
            sample.rank,
            leverage=largest_leverage,
            leverage_corrected=power > 0,
            fits_a_row_exactly=any_exact,
        )
