"""What every estimator of Ω declares, and what it returns."""

from abc import ABC, abstractmethod
from dataclasses import dataclass
from enum import Enum

import numpy as np

from .._basics.types import Array
from ..sample import Sample


class Dependence(Enum):
    """What an estimator assumes of the errors.

    It decides which labels a fit reads, which cautions apply, and how `rules.Auto` models the
    noise and holds rows out.
    """

    HOMOSKEDASTIC = "independent rows, whose errors have one variance"
    INDEPENDENT = "independent rows"
    SERIAL = "a time series, or a panel with common shocks"
    CLUSTERED = "independent clusters of dependent rows"


@dataclass(frozen=True, eq=False)
class ScoreVariance:
    """An estimate of Ω for the whitened rows, and how it was made."""

    whitened: Array  # (p, p), positive semidefinite
    description: str
    rank: int | None = None  # r, the number of penalised directions, which come first; None is all
    factor: float = 1.0  # its small-sample correction
    # For HAC
    lags: int = 0
    periods: int | None = None  # T, which is below n in a panel
    bandwidth: float = 1.0  # of the Bartlett kernel that would be about as unreliable
    # For clusters
    clusters: int | None = None  # the smaller number, if there are two sets
    unrepaired: Array | None = None  # `whitened` before its negative eigenvalues were removed
    # For independent rows
    leverage: float | None = None  # the largest
    leverage_power: int = 0  # 1 for HC2, and 2 for HC3

    @property
    def penalised(self) -> Array:
        """The block of the penalised directions, (r, r)."""
        return self.whitened[: self.rank, : self.rank]

    @property
    def noise(self) -> Array:
        """Its diagonal νⱼ, (r,). For the Ω of the unwhitened X, that would be (QᵀΩQ)ⱼⱼ/sⱼ."""
        return np.asarray(np.maximum(self.penalised.diagonal(), 0))


class CovarianceEstimator(ABC):
    """A way to estimate Ω. A subclass gives its `dependence` and its `_estimate`."""

    @property
    @abstractmethod
    def dependence(self) -> Dependence:
        """What it assumes of the errors. There is no default, so that none is assumed unawares."""

    def estimate(self, sample: Sample) -> ScoreVariance:
        """Return Ω̂ for the sample's whitened rows, or refuse if it has no residuals."""
        sample.require_residuals("Estimating Ω")
        return self._estimate(sample)

    @abstractmethod
    def _estimate(self, sample: Sample) -> ScoreVariance:
        """Return Ω̂ for a sample that has residuals."""
