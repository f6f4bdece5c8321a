"""The noise in a time series or a panel, from an autoregression of the errors.

All is done with periodograms, so that nothing is T × T. For a series a of T periods, padded with
zeros to length N, write I_a(ω) = |Σₜ aₜ exp(−iωt)|² at the N Fourier frequencies ω. Then

- the inverse FFT of I_a is Σₜ aₜaₜ₋ℓ, at each lag ℓ;
- if V is the covariance matrix of a series with spectral density f, then
  aᵀVa ≈ (1/N) Σ_ω I_a(ω)f(ω). The sum adds the autocovariances at lags N − ℓ, N + ℓ and so on to
  that at lag ℓ. That matters only in a short series near a unit root, whose noise it overstates.

Beyond 4,096 periods, I_a is summed over pieces, which leaves out the products that straddle two.

A real series has a symmetric periodogram, so arrays hold only the F = N/2 + 1 frequencies up to π.
"""

from collections.abc import Iterator

import numpy as np
from scipy import fft

from ..._basics.blocks import slices, sum_by
from ..._basics.tolerances import NEGLIGIBLE
from ..._basics.types import Array
from ...sample import Sample
from .autoregression import autoregressive_density, periodogram
from .pilot import ROUNDS, Pilot

_SEGMENT = 4096  # periodograms of pieces this long are added up, which keeps the time linear in T
_MOST_PADDED = 8 * _SEGMENT  # periods
_MOST_LAGS = 12


def serial_noise(pilot: Pilot) -> Array:
    """Return the noise, (p,), if the errors, once summed within periods, are autoregressive.

    A star turns a vector of rows into one of periods: a*ₜ = Σ_{i in period t} aᵢ/√nₜ. It changes
    nothing in a single series. Starting from ν = 0, each of five rounds takes three steps.

    1. Estimate the autocovariances from M, up to lag L = min(⌊T^⅓⌋ + 2, 12, T − 1):

           c_ℓ = (1/T) Σₜ (ϱ*ₜ ϱ*ₜ₋ℓ + Σⱼ κⱼνⱼ u*ₜⱼ u*ₜ₋ℓ,ⱼ).                                (3)

    2. Let f be the spectral density that `autoregressive_density` fits to them.
    3. Set νⱼ = (1/N) Σ_ω I_{u*ⱼ}(ω)f(ω) + wⱼσ_w².

    The last term is a panel's. There wⱼ = 1 − ‖u*ⱼ‖² is the part of uⱼ that varies within periods,
    where the errors count as independent, of variance σ_w² = (‖ϱ‖² − ‖ϱ*‖² + Σⱼ κⱼνⱼwⱼ)/(n − T).

    Five rounds recover about 1 − (Σⱼκⱼ/n)⁵ of white noise. That falls short if the pilot nearly
    interpolates. L reaches 12 only at T = 1,000, so a shorter series hides a monthly season.
    """
    sample, n_periods = pilot.sample, pilot.sample.n_periods
    by_period = pilot.residuals  # ϱ*
    if sample.periods is not None:
        by_period = np.bincount(sample.periods, by_period) / np.sqrt(np.bincount(sample.periods))
    size = _transform_size(n_periods)  # N
    of_residuals = sum(periodogram(by_period[part], size) for part in slices(n_periods, _SEGMENT))
    of_components = pilot.average_over_ties(_component_periodograms(sample, size))  # (p, F)
    # The mean over all N frequencies: all but 0 and π stand for their mirror images too.
    frequency_weights = np.concatenate([[1], np.full(size // 2 - 1, 2), [1]]) / size

    within = np.maximum(1 - of_components @ frequency_weights, 0)  # w
    within_squares = max(pilot.sum_of_squares - by_period @ by_period, 0)
    lags = min(int(n_periods ** (1 / 3) + NEGLIGIBLE) + 2, _MOST_LAGS, n_periods - 1)
    noise = np.zeros(sample.n_parameters)
    for _ in range(ROUNDS):
        absorbed = pilot.kappa * noise
        lagged_products = fft.irfft(of_residuals + absorbed @ of_components, size)
        density = autoregressive_density(lagged_products[: lags + 1] / n_periods, n_periods, size)
        noise = of_components @ (frequency_weights * density)
        if n_periods < sample.n:  # a panel
            within_variance = (within_squares + absorbed @ within) / (sample.n - n_periods)  # σ_w²
            noise += within * within_variance
    return np.asarray(noise)


def _transform_size(n_periods: int) -> int:
    """Return N: twice the least 2ᵃ3ᵇ5ᶜ ≥ min(T, 4,096), or just 4,096 if T > 32,768.

    Padding stops a piece's end from meeting its start. Without it, ℓ of every 4,096 products at lag
    ℓ pair unrelated periods. Those are noise of mean zero, which averages out over many pieces.
    The switch is part of the rule's definition: padding there too would move its results slightly.
    """
    if n_periods > _MOST_PADDED:
        return _SEGMENT
    return 2 * int(fft.next_fast_len(min(n_periods, _SEGMENT), real=True))


def _component_periodograms(sample: Sample, size: int) -> Array:
    """Return I_{u*ⱼ}(ω) for each component and control, (p, F), added up over the pieces."""
    total = np.zeros((sample.n_parameters, size // 2 + 1))
    for piece in _whitened_periods(sample):
        total += periodogram(piece.T, size)
    return total / sample.n  # u = x̃/√n


def _whitened_periods(sample: Sample) -> Iterator[Array]:
    """Yield Σ_{i in period t} x̃ᵢ/√nₜ, in pieces of shape (4,096 periods or fewer, p)."""
    if sample.periods is None:
        return (block for _, block in sample.whitened_rows(_SEGMENT))
    sums = sum_by(sample.periods, sample.whitened_rows())
    sums /= np.sqrt(np.bincount(sample.periods))[:, None]
    return (sums[part] for part in slices(len(sums), _SEGMENT))
