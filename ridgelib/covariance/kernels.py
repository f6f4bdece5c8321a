"""Kernel-weighted sums of autocovariances, in time proportional to the number of rows."""

import math
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from scipy import fft, special

from .._basics.checks import Array
from .._basics.interpolation import chebyshev_interpolation

_QS_FREQUENCY = 6 * math.pi / 5
_SHORT_BAND, _SHORT_BLOCK, _LONG_BLOCK = 32, 1024, 8192
_FFT_ENTRIES = 2**18  # columns are transformed in groups of about this many entries
_NODES = 16  # interpolates distant quadratic-spectral weights to twelve digits


@dataclass(frozen=True)
class Kernel:
    """A weight function of lag / bandwidth, with the constants of its plug-in bandwidth."""

    title: str
    weight: Callable[[Array], Array]
    order: int
    constant: float
    truncated: bool = True


def _bartlett(x: Array) -> Array:
    return 1 - x


def _parzen(x: Array) -> Array:
    return np.where(x <= 0.5, 1 - 6 * x**2 + 6 * x**3, 2 * (1 - x) ** 3)


def _quadratic_spectral(x: Array) -> Array:
    # 3(sin z / z − cos z) / z², written with Bessel functions so that small z loses no digits
    z = _QS_FREQUENCY * x
    return np.asarray(special.spherical_jn(0, z) + special.spherical_jn(2, z))


KERNELS = {
    "bartlett": Kernel("Bartlett", _bartlett, 1, 1.1447),
    "parzen": Kernel("Parzen", _parzen, 2, 2.6614),
    "quadratic-spectral": Kernel("quadratic-spectral", _quadratic_spectral, 2, 1.3221, False),
}


def automatic_lags(kernel: Kernel, persistence: Array, n: int) -> int:
    """Return the AR(1) plug-in choice of lags, but no fewer than 4(n/100)^(2/9).

    `persistence` holds the lag-one autocorrelation of each score. The floor catches
    moving-average dependence, which a first autocorrelation near zero can hide.
    """
    level = ((1 + persistence) / (1 - persistence)) ** 2
    if kernel.order == 1:
        curvature = 2 * persistence / (1 - persistence**2)
    else:
        curvature = 2 * persistence / (1 - persistence) ** 2
    roughness = np.average(curvature**2, weights=level)
    bandwidth = kernel.constant * (roughness * n) ** (1 / (2 * kernel.order + 1))
    return min(int(max(bandwidth, 4 * (n / 100) ** (2 / 9))), n - 1)


def weighted_sum(scores: Array, kernel: Kernel, lags: int) -> Array:
    """Return Σₜ Σₛ w(|t − s| / (lags + 1)) zₜ zₛᵀ for scores z of shape (k, n)."""
    n, bandwidth = scores.shape[1], lags + 1
    if kernel.weight is _bartlett and bandwidth <= 2 * _SHORT_BAND:
        return _bartlett_sum(scores, bandwidth)
    block = max(_SHORT_BLOCK if kernel.truncated else _LONG_BLOCK, 2 * bandwidth)
    # A kernel that never ends is applied exactly within a block and to the block before.
    reach, count = (lags, bandwidth) if kernel.truncated else (block, min(2 * block, n))
    weights = kernel.weight(np.arange(count) / bandwidth)
    weights[0] /= 2  # lag 0 is counted twice when the transpose is added
    past = _nearby_sum(scores, weights, block, reach)
    if not kernel.truncated and n > 2 * block:
        past += _distant_sum(scores, _QS_FREQUENCY / bandwidth, block)
    return past + past.T


def _bartlett_sum(scores: Array, bandwidth: int) -> Array:
    """Square the moving sums: two rows j apart share bandwidth − j windows, which is the weight."""
    k, n = scores.shape
    window = np.tri(_SHORT_BAND + bandwidth, _SHORT_BAND, -1) - np.tri(
        _SHORT_BAND + bandwidth, _SHORT_BAND, -1 - bandwidth
    )
    total = np.zeros((k, k))
    for start in range(0, n + bandwidth, _SHORT_BLOCK):
        first = start - bandwidth
        rows = scores[:, max(first, 0) : start + _SHORT_BLOCK]
        if rows.shape[1] < bandwidth + _SHORT_BLOCK:  # zeros stand for rows outside the sample
            rows = np.hstack([np.zeros((k, max(-first, 0))), rows, np.zeros((k, len(window)))])
        spans = sliding_window_view(rows, len(window), axis=1)[:, :_SHORT_BLOCK:_SHORT_BAND]
        sums = (spans.reshape(-1, len(window)) @ window).reshape(k, spans.shape[1] * _SHORT_BAND)
        total += sums @ sums.T
    return total / bandwidth


def _nearby_sum(scores: Array, weights: Array, block: int, reach: int) -> Array:
    """Pair each block of rows with itself and the `reach` rows before it, by convolution."""
    k, n = scores.shape
    size = fft.next_fast_len(min(block, n) + len(weights), real=True)
    response = fft.rfft(weights, size)
    group = max(_FFT_ENTRIES // size, 1)
    total = np.zeros((k, k))
    for start in range(0, n, block):
        first, stop = max(start - reach, 0), min(start + block, n)
        for column in range(0, k, group):
            columns = slice(column, column + group)
            transform = fft.rfft(scores[columns, first:stop], size)
            transform *= response
            smoothed = fft.irfft(transform, size)[:, start - first : stop - first]
            total[columns] += smoothed @ scores[:, start:stop].T
    return total


def _distant_sum(scores: Array, frequency: float, block: int) -> Array:
    """Pair blocks that are two or more apart, with quadratic-spectral weights.

    At z = frequency × lag the weight is Re[exp(iz)(−3/z² − 3i/z³)]. The second factor is
    smooth at that distance, so a block enters only through its values at a few Chebyshev nodes.
    """
    nodes, weights = chebyshev_interpolation(_NODES, np.arange(block) * 2 / block - 1)
    interpolate = weights * np.exp(1j * frequency * np.arange(block))
    moments = np.array([
        interpolate[:, : scores.shape[1] - start]
        @ scores[:, start : start + block].T
        * np.exp(1j * frequency * start)
        for start in range(0, scores.shape[1], block)
    ])  # fmt: skip
    earlier, smoothed = moments.conj(), np.zeros_like(moments)
    for gap in range(2, len(moments)):
        z = frequency * block * (gap + (nodes[:, None] - nodes) / 2)
        smoothed[gap:] += (-3 / z**2 - 3j / z**3) @ earlier[:-gap]
    return np.asarray(np.tensordot(moments, smoothed, axes=([0, 1], [0, 1])).real.T)
