"""What every estimator of Ω returns."""

from dataclasses import dataclass

import numpy as np

from .._basics.checks import Array

HIGH_LEVERAGE = 0.3  # HC3 then gives the row twice the weight that HC1 does


@dataclass(frozen=True, eq=False)
class ScoreVariance:
    """An estimate of Ω for the columns of `Sample.components`, and how it was made."""

    whitened: Array
    description: str
    rank: int | None = None  # how many of those columns are penalised; by default all
    inflation: float = 1.0  # long-run variance over the variance that ignores autocorrelation
    lags: int = 0
    periods: int | None = None
    clusters: int | None = None  # the smaller number, if there are two sets
    repaired: bool = False
    leverage: float = 0.0  # the largest below 1, exact only if above HIGH_LEVERAGE
    unrepaired: Array | None = None  # `whitened` before its negative eigenvalues were removed

    @property
    def penalised(self) -> Array:
        """The block of the penalised directions."""
        return self.whitened[: self.rank, : self.rank]

    @property
    def noise(self) -> Array:
        """Each penalised direction's contribution to the risk of OLS."""
        return np.asarray(np.maximum(self.penalised.diagonal(), 0))
