"""Given the noise, how much of each coordinate is signal, and so the risk of each ratio.

The model is zⱼ = θⱼ + noise of variance νⱼ, with the prior θⱼ ~ N(0, ηⱼ) and ηⱼ = η₀sⱼ^γ. If the
size η₀ and the tilt γ were known, θⱼ would have the posterior N(mⱼzⱼ, mⱼνⱼ), where the share of
signal is mⱼ = ηⱼ/(ηⱼ + νⱼ). A few zⱼ cannot pin that pair down, so we average over it.
"""

from dataclasses import dataclass

import numpy as np

from ..._basics.spectrum import shrinkage
from ..._basics.tolerances import ZERO_VARIANCE
from ..._basics.types import Array
from ..._compat import ReadsOldPickles

# The prior probability of each tilt γ. The paper's spherical prior is γ = 1.
TILTS = {-0.5: 0.05, 0.0: 0.1, 0.5: 0.15, 1.0: 0.5, 1.5: 0.15, 2.0: 0.05}
# The prior on η₀ is uniform in m̄^0.9, for the mean share m̄, and so needs no units. A power just
# below 1 leans a little toward no signal.
_PRIOR_POWER = 0.9
_SIZE_STEP = 0.25  # of the grid of log η₀
_LEAST_SIGNAL = 1e-4  # the grid starts where the mean ηⱼ is this times the mean noise
_MOST_SIGNAL = 1e3  # and ends just before every ηⱼ is this times zⱼ² + νⱼ
# Floors that keep the quotients below within floating point, for a z of at most 1 in size.
_LEAST_LEVEL, _LEAST_SHAPE = 1e-60, 1e-80


@dataclass(frozen=True, eq=False)
class PosteriorRisk(ReadsOldPickles):
    """The posterior mean of Σⱼ (κⱼzⱼ − θⱼ)², which is n times the in-sample excess loss."""

    spectrum: Array  # s: (r,)
    coordinates: Array  # z: (r,)
    signal_shares: Array  # m: (r,), so that the posterior mean of θⱼ is mⱼzⱼ
    signal_variance: float  # the posterior variance of the θⱼ, summed, which no ratio removes

    def __call__(self, ratio: float | Array) -> Array:
        """Return the risk, which is `distance` plus `signal_variance`, in the shape of `ratio`."""
        return self.distance(ratio) + self.signal_variance

    def distance(self, ratio: float | Array) -> Array:
        """Return the squared distance from ridge to the posterior mean, in the shape of `ratio`.

        Σⱼ (κⱼ − mⱼ)²zⱼ².                                                                    (1)
        """
        kappa, _ = shrinkage(self.spectrum, ratio)
        return np.asarray(np.sum(((kappa - self.signal_shares) * self.coordinates) ** 2, axis=-1))


def posterior(spectrum: Array, z: Array, noise: Array, dof: float) -> tuple[Array, float]:
    """Return the posterior mean of each share, E[mⱼ], (r,), and the summed variance of the θⱼ.

    The means run over a grid of pairs (γ, η₀), each weighted by its prior mass times its
    likelihood. All three arrays have shape (r,), and the level of `noise` has `dof` degrees of
    freedom. By the law of total variance, the second result is

        Σⱼ (E[mⱼ]νⱼ + Var(mⱼ)zⱼ²).

    That holds the νⱼ at their estimates. It only shifts the risk, and has no part in the choice.
    """
    level = max(noise.mean(), _LEAST_LEVEL)  # from here on, variances are in this unit
    squares, noise = z**2 / level, np.maximum(noise / level, ZERO_VARIANCE)
    signal, tilt_probabilities = _prior_grid(spectrum, squares + noise)  # η: (pairs, r)
    total = signal + noise
    m = signal / total
    prior_mass = tilt_probabilities * _prior_density(m, noise / total)
    log_weights = np.log(prior_mass) + _log_likelihood(squares, total, dof)
    weights = np.exp(log_weights - log_weights.max())
    weights /= weights.sum()

    mean = weights @ m
    variance = weights @ (m - mean) ** 2
    return mean, float(level * (mean @ noise + variance @ squares))


def _prior_grid(spectrum: Array, observed: Array) -> tuple[Array, Array]:
    """Return ηⱼ = η₀sⱼ^γ for each pair (γ, η₀), (pairs, r), and the probability of its γ, (pairs,).

    For each tilt, the grid of η₀ is geometric in the mean of the ηⱼ, which we call their size. In
    units of the mean noise, the size starts at 10⁻⁴, and its logarithm rises in steps of ¼. It
    stops just before every ηⱼ reaches 10³ times `observed`, which is zⱼ² + νⱼ, (r,). By then the
    prior density is negligible.
    """
    tilts, probabilities = np.array(list(TILTS.items())).T
    shapes = (spectrum / spectrum[-1]) ** tilts[:, None]  # (tilts, r)
    shapes = np.maximum(shapes / shapes.mean(axis=1, keepdims=True), _LEAST_SHAPE)
    log_largest = np.log(_MOST_SIGNAL * np.max(observed / shapes, axis=1))
    log_sizes = np.arange(np.log(_LEAST_SIGNAL), log_largest.max(), _SIZE_STEP)
    tilt, size = np.nonzero(log_sizes < log_largest[:, None])
    return np.exp(log_sizes[size, None]) * shapes[tilt], probabilities[tilt]


def _prior_density(m: Array, one_minus_m: Array) -> Array:
    """Return the prior density of log η₀, up to a constant, (pairs,), given m, (pairs, r).

    The prior is uniform in m̄^0.9, for the mean share m̄. Since dmⱼ/d log η₀ = mⱼ(1 − mⱼ), the chain
    rule makes the density proportional to m̄^(0.9 − 1) · mean(mⱼ(1 − mⱼ)).
    """
    slope = np.einsum("ij,ij->i", m, one_minus_m) / m.shape[1]
    return np.asarray(m.mean(axis=1) ** (_PRIOR_POWER - 1) * slope)


def _log_likelihood(squares: Array, total: Array, dof: float) -> Array:
    """Return the log of (2), (pairs,), for `squares` zⱼ², (r,), and `total` ηⱼ + νⱼ, (pairs, r).

        Πⱼ (ηⱼ + νⱼ)^(−½) · (dof + Σⱼ zⱼ²/(ηⱼ + νⱼ))^(−(dof + r)/2).                        (2)

    This is a multivariate Student t: the normal likelihood, averaged over a common scale that was
    estimated on `dof` degrees of freedom.
    """
    log_determinant = np.log(total).sum(axis=1)
    misfit = np.log(dof + (1 / total) @ squares)
    return np.asarray(-(log_determinant + (dof + len(squares)) * misfit) / 2)
