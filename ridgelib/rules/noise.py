"""Learn each principal direction's noise from the residuals of a pilot ridge fit.

OLS residuals understate persistent noise, and vanish when X is wide. Ridge residuals keep more of
it. What the pilot did absorb is known on average, a share κⱼ of the noise νⱼ along component j, so
it is added back and the estimate repeated.
"""

from collections.abc import Iterator

import numpy as np
from numpy.typing import NDArray
from scipy import fft

from .._basics.blocks import row_blocks, slices, sum_by
from .._basics.checks import Array
from .._basics.spectrum import shrinkage
from ..sample import Sample

_ROUNDS = 5
_SEGMENT = 4096  # longer series are transformed in pieces, which keeps the time linear in n


class Pilot:
    """A ridge fit's residuals, in units of `unit`, and the noise that they imply."""

    def __init__(self, sample: Sample, ratio: float, unit: float) -> None:
        kept, lost = shrinkage(sample.regressors.spectrum, ratio)
        self.sample, self.residuals = sample, sample.ridge_residuals(ratio) / unit
        self.kept = np.r_[kept, np.ones(sample.controls.shape[1])]  # controls are never shrunk
        self.squares = float(self.residuals @ self.residuals)
        self.dof = float(sample.residual_dof + lost.sum())

    def independent(self) -> Array:
        """Return the same noise for every direction."""
        return np.full(len(self.kept), self.squares / self.dof)

    def clustered(self) -> Array:
        """Return the noise if each cluster's errors share a random effect."""
        sample, n = self.sample, self.sample.n
        exposures, between, pairs = [], [], []
        for codes in sample.clusters:
            sums, sizes = sum_by(codes, sample.components()), np.bincount(codes)
            exposures.append(np.einsum("ij,ij->j", sums, sums) / n)
            between.append(np.sum(np.bincount(codes, self.residuals) ** 2))
            pairs.append(max(sizes @ (sizes - 1), 1))
        exposure, noise = np.array(exposures), self.independent()
        for _ in range(_ROUNDS):
            total = (self.squares + self.kept @ noise) / n
            shared = np.maximum((between + exposure @ (self.kept * noise) - n * total) / pairs, 0)
            shared *= total / max(shared.sum(), total)
            noise = total - shared.sum() + shared @ exposure
        return noise

    def serial(self) -> Array:
        """Return the noise if the errors, or in a panel each period's mean, are autoregressive."""
        sample, series = self.sample, self.residuals
        if sample.periods is not None:
            series = np.bincount(sample.periods, series) / np.sqrt(np.bincount(sample.periods))
        length = len(series)
        # Padding stops a series' end from meeting its start, which hardly matters in many pieces.
        size = 2 * fft.next_fast_len(min(length, _SEGMENT), real=True)
        size = _SEGMENT if length > 8 * _SEGMENT else size
        observed = sum(_power(series[rows], size) for rows in slices(length, _SEGMENT))
        power = np.zeros((len(self.kept), size // 2 + 1))
        for block in self._components_by_period():
            for group in row_blocks(len(power), size // 4):
                power[group] += _power(block.T[group].astype(np.float32), size) / sample.n
        weights = np.r_[1, np.full(size // 2 - 1, 2), 1] / size  # sums over all frequencies
        # In a panel, this share of each component varies only among the rows of a period.
        within = np.maximum(1 - power @ weights, 0) * (length < sample.n)
        lags = min(int(length ** (1 / 3)) + 2, 12, length - 1)
        noise = np.zeros(len(power))
        for _ in range(_ROUNDS):
            absorbed = self.kept * noise
            autocovariances = fft.irfft(observed + absorbed @ power, size)[: lags + 1] / length
            rest = max(self.squares - series @ series, 0) + absorbed @ within
            noise = power @ (weights * _autoregressive_spectrum(autocovariances, length, size))
            noise += within * rest / max(sample.n - length, 1)
        return noise

    def beyond_model(self, noise: Array) -> float:
        """Return the factor, 1 or more, by which the clusters' own scores exceed `noise`.

        It catches dependence that a random effect misses, as remains once fixed effects are out.
        """
        sample, rank = self.sample, len(self.sample.gap)
        weights = self.residuals / np.sqrt(self._slack())
        found = []
        for codes in sample.clusters:
            sums = sum_by(codes, sample.components(), weights)[:, :rank]
            found.append(np.einsum("ij,ij", sums, sums) / sample.n * len(sums) / (len(sums) - 1))
        return float(max(1, max(found) / noise[:rank].sum()))

    def heteroskedasticity(self) -> float:
        """Return the factor by which errors are larger where X is far from its mean."""
        squares, leverages = self.residuals**2 / self._slack(), self.sample.leverages
        return float(leverages @ squares / leverages.sum() / squares.mean())

    def _slack(self) -> Array:
        """Return about one minus each row's leverage in the pilot."""
        sample, controls = self.sample, self.sample.controls
        leverages = sample.leverages * self.kept[: len(sample.gap)].mean()
        leverages += np.einsum("ij,ij->i", controls, controls) / sample.n
        return np.asarray(np.maximum(1 - leverages, 1e-3))

    def _components_by_period(self) -> Iterator[Array]:
        periods = self.sample.periods
        if periods is None:
            return (block for _, block in self.sample.components(_SEGMENT))
        sums = sum_by(periods, self.sample.components())
        sums /= np.sqrt(np.bincount(periods))[:, None]
        return (sums[rows] for rows in slices(len(sums), _SEGMENT))


def _power(series: NDArray[np.floating], size: int) -> Array:
    transform = fft.rfft(series, size)
    return np.asarray(transform.real**2 + transform.imag**2)


def _autoregressive_spectrum(autocovariances: Array, length: int, size: int) -> Array:
    """Fit each order by Levinson's recursion, and return the spectrum of the best by BIC."""
    coefficients, variance = np.empty(0), autocovariances[0]
    best = coefficients, variance
    for order in range(1, len(autocovariances)):
        if variance <= 1e-12 * autocovariances[0]:
            break
        last = (
            autocovariances[order] - coefficients @ autocovariances[order - 1 : 0 : -1]
        ) / variance
        coefficients = np.append(coefficients - last * coefficients[::-1], last)
        variance *= 1 - last**2
        if 0 < variance * length ** ((order - len(best[0])) / length) < best[1]:
            best = coefficients, variance
    return np.asarray(best[1] / _power(np.append(1, -best[0]), size))
