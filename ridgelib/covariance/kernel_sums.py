"""Kernel-weighted sums of autocovariances, by convolution."""

import numpy as np
from scipy import fft

from .._basics.blocks import slices
from .._basics.interpolation import chebyshev_interpolation
from .._basics.types import Array
from .kernels import KERNELS, QS_FREQUENCY, Kernel

_SHORT_BLOCK, _LONG_BLOCK = 1024, 8192  # periods: for any kernel, and for `_distant_sum`
_FFT_ENTRIES = 2**18  # series are convolved in groups of about this many entries
_NODES = 16  # interpolates distant quadratic-spectral weights to within 10⁻¹²


def weighted_sum(scores: Array, kernel: Kernel, lags: int) -> Array:
    """Return Σ_{|ℓ|<T} w(|ℓ|/(lags + 1)) Σₜ ψₜ₋ℓψₜᵀ, (m, m), for `scores` with columns ψₜ, (m, T).

    It is S + Sᵀ, where S sums over ℓ ≥ 0 only, with half weight on ℓ = 0. `_convolved_sum` gives S
    for any kernel. The quadratic-spectral one alone has a shortcut for distant periods.
    """
    n_periods, bandwidth = scores.shape[1], lags + 1
    block = max(_LONG_BLOCK, 2 * bandwidth)
    if kernel is KERNELS["quadratic-spectral"] and n_periods > 2 * block:
        one_sided = _convolved_sum(scores, _weights(kernel, bandwidth, 2 * block), block)
        one_sided += _distant_sum(scores, QS_FREQUENCY / bandwidth, block)
    else:
        count = bandwidth if kernel.truncated else n_periods
        block = max(_SHORT_BLOCK, 2 * count)
        one_sided = _convolved_sum(scores, _weights(kernel, bandwidth, count), block)
    return one_sided + one_sided.T


def _weights(kernel: Kernel, bandwidth: int, count: int) -> Array:
    """Return w(ℓ/bandwidth) for the first `count` lags, (count,), halved at ℓ = 0."""
    weights = kernel.weight(np.arange(count) / bandwidth)
    weights[0] /= 2
    return weights


def _convolved_sum(scores: Array, weights: Array, block: int) -> Array:
    """Return Σₜ (Σ_{ℓ≥0} weights[ℓ] ψₜ₋ℓ) ψₜᵀ, (m, m), for `scores` (m, T).

    Time is cut into blocks, and t − ℓ goes no further back than the block before t's. So every lag
    counts if a block is as long as `weights`. The inner sum is a convolution, done by FFT.

    Blocks save over four times the memory of X. Transforming the weights only once makes a fit of
    100,000 × 50 about 1.5 times faster than calling `scipy.signal.oaconvolve` on each block.
    """
    n_series, n_periods = scores.shape
    look_back = min(len(weights) - 1, block)
    # Whatever wraps around in a transform of this size lands before the block, and is discarded.
    size = fft.next_fast_len(min(block, n_periods) + len(weights), real=True)
    response = fft.rfft(weights, size)
    total = np.zeros((n_series, n_series))
    for now in slices(n_periods, block):
        first = max(now.start - look_back, 0)
        for series in slices(n_series, max(_FFT_ENTRIES // size, 1)):
            transform = fft.rfft(scores[series, first : now.stop], size)
            smoothed = fft.irfft(transform * response, size)
            total[series] += smoothed[:, now.start - first : now.stop - first] @ scores[:, now].T
    return total


def _distant_sum(scores: Array, frequency: float, block: int) -> Array:
    """Return Σ w ψₜ′ψₜᵀ, (m, m), over the periods t′ that lie two or more blocks before t.

    With ω = `frequency` and a = ω(t − t′), the quadratic-spectral weight is

        w = Re[exp(iωt) · E(a) · exp(−iωt′)],  with the envelope E(a) = −3/a² − 3i/a³.

    So far from zero E is smooth, and can be interpolated in t and in t′ from Chebyshev nodes in
    each block. If Iⱼ(t) is the weight of node j at t, block B then enters only through its moments:

        sum = Re Σ_{A≤B−2} Σ_{j′,j} E(a from node j′ of A to node j of B) · conj(μ_{A,j′}) μ_{B,j}ᵀ,
        where μ_{B,j} = Σ_{t∈B} Iⱼ(t) exp(iωt) ψₜ.

    At a million rows, this makes a fit two to four times as fast as one FFT of the whole series.
    """
    nodes, node_weights = chebyshev_interpolation(_NODES, np.arange(block) * 2 / block - 1)
    within_block = node_weights * np.exp(1j * frequency * np.arange(block))  # (nodes, block)

    def block_moments(periods: slice) -> Array:
        length, phase = periods.stop - periods.start, np.exp(1j * frequency * periods.start)
        return np.asarray(within_block[:, :length] @ scores[:, periods].T * phase)

    moments = np.array([block_moments(each) for each in slices(scores.shape[1], block)])
    earlier, smoothed = moments.conj(), np.zeros_like(moments)  # (blocks, nodes, m)
    for apart in range(2, len(moments)):
        angle = frequency * block * (apart + (nodes[:, None] - nodes) / 2)  # a: (nodes, nodes)
        smoothed[apart:] += (-3 / angle**2 - 3j / angle**3) @ earlier[:-apart]
    return np.asarray(np.tensordot(smoothed, moments, axes=([0, 1], [0, 1])).real)
