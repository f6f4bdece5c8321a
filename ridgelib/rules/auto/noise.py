"""The noise νⱼ = uⱼᵀVuⱼ along each component, for a model V of the errors' covariance matrix.

Each model is fitted to the matrix M of `Pilot`. Since M holds the νⱼ themselves, the fit is
repeated: five times, and not until it converges. Components of equal eigenvalue get their mean νⱼ.
All results are in the pilot's units.
"""

from typing import assert_never

import numpy as np

from ..._basics.blocks import sum_by
from ..._basics.tolerances import NEGLIGIBLE
from ..._basics.types import Array
from ...covariance import Dependence, ScoreVariance
from .pilot import ROUNDS, Pilot
from .serial import serial_noise


def noise_variances(
    pilot: Pilot, dependence: Dependence, tall_score_variance: ScoreVariance | None = None
) -> Array:
    """Return νⱼ for the penalised components, (r,): a model's noise, times some safeguards.

    Equations (2), (5), (6) and (7) stand below. `heteroskedasticity` explains the last argument.

        homoskedastic:  (2)
        independent:    (2) × (6)
        serial:         `serial_noise` × (6)
        clustered:      (5) × (6), scaled up if need be until its sum is (7)
    """
    rank = pilot.sample.rank
    match dependence:
        case Dependence.HOMOSKEDASTIC:
            return independent_noise(pilot)[:rank]
        case Dependence.INDEPENDENT:
            return independent_noise(pilot)[:rank] * heteroskedasticity(pilot, tall_score_variance)
        case Dependence.SERIAL:
            return serial_noise(pilot)[:rank] * heteroskedasticity(pilot)
        case Dependence.CLUSTERED:
            noise = clustered_noise(pilot)[:rank] * heteroskedasticity(pilot)
            return noise * beyond_model(pilot, noise)
        case _:
            assert_never(dependence)


def independent_noise(pilot: Pilot) -> Array:
    """Return the noise, (p,), if V = σ²I.

    Setting σ² to the mean of M's diagonal gives nσ² = ‖ϱ‖² + σ²Σκⱼ, and so

        νⱼ = σ² = ‖ϱ‖²/(n − Σκⱼ).                                                            (2)
    """
    return np.full(len(pilot.kappa), pilot.sum_of_squares / pilot.dof)


def clustered_noise(pilot: Pilot) -> Array:
    """Return the noise, (p,), if the errors in a cluster share a random effect.

    Each error has variance σ². For each set of clusters A, two rows in the same cluster have
    covariance σ_A². Starting from (2), each of five rounds sets these to the means of M's matching
    entries:

        σ²   = tr(M)/n,  where tr(M) = ‖ϱ‖² + Σⱼ κⱼνⱼ,
        σ_A² = (Σ_g (Σ_{i∈g} ϱᵢ)² + Σⱼ κⱼνⱼ a_Aj − tr(M)) / Σ_g n_g(n_g − 1).

    The g are A's clusters, and a_Aj = Σ_g (Σ_{i∈g} uᵢⱼ)² is how exposed component j is to their
    effects. The σ_A² are kept at 0 or more, and scaled down if their sum exceeds σ². Then

        νⱼ = σ² − Σ_A σ_A² + Σ_A σ_A² a_Aj.                                                  (5)

    The result is at least 10⁻⁹σ². If X is demeaned within clusters and y is not, every νⱼ can be a
    rounded zero. `beyond_model` must then scale up equal values, and not their rounding errors.

    With two sets, a pair of rows that shares both clusters counts fully toward each σ_A².
    """
    sample, n = pilot.sample, pilot.sample.n
    exposures = np.empty((len(sample.clusters), sample.n_parameters))  # a
    squared_sums, pairs = np.empty((2, len(sample.clusters)))
    for way, codes in enumerate(sample.clusters):
        exposures[way] = np.sum(sum_by(codes, sample.whitened_rows()) ** 2, axis=0) / n
        squared_sums[way] = np.sum(np.bincount(codes, pilot.residuals) ** 2)
        sizes = np.bincount(codes)
        pairs[way] = max(int(sizes @ (sizes - 1)), 1)
    exposures = pilot.average_over_ties(exposures.T).T

    noise = independent_noise(pilot)
    for _ in range(ROUNDS):
        absorbed = pilot.kappa * noise
        trace = pilot.sum_of_squares + absorbed.sum()
        variance = trace / n  # σ²
        effects = np.maximum((squared_sums + exposures @ absorbed - trace) / pairs, 0)  # σ_A²
        effects *= variance / max(effects.sum(), variance)
        noise = variance - effects.sum() + effects @ exposures
    return np.asarray(np.maximum(noise, NEGLIGIBLE * variance))


def heteroskedasticity(pilot: Pilot, tall_score_variance: ScoreVariance | None = None) -> float:
    """Return the factor by which errors are larger in the rows of high leverage.

    It is the mean squared restored residual weighted by `Sample.leverages`, over the plain mean:

        (Σᵢ hᵢϱ̃ᵢ² / Σᵢ hᵢ) / (Σᵢ ϱ̃ᵢ² / n).                                                   (6)

    On tall data ϱ̃ is nearly the OLS residual. Given their robust Ω̂, the factor is
    the mean of its r penalised diagonal entries over σ̂², which needs no pass over the rows.
    """
    if tall_score_variance is not None:
        return float(tall_score_variance.noise.mean()) / pilot.sample.error_variance
    squares, leverages = pilot.restored_residuals**2, pilot.sample.leverages
    return float(leverages @ squares / leverages.sum() / squares.mean())


def beyond_model(pilot: Pilot, noise: Array) -> float:
    """Return the factor, 1 or more, that raises the sum of `noise`, (r,), to what the scores show.

    For G clusters that is the total below, and with two sets of clusters the larger total.

        G/(G − 1) · Σ_{j≤r} Σ_g (Σ_{i∈g} uᵢⱼϱ̃ᵢ)².                                            (7)

    It catches dependence that a random effect misses, as remains once fixed effects are out.
    """
    sample, totals = pilot.sample, []
    for codes in sample.clusters:
        scores = sum_by(codes, sample.whitened_rows(), pilot.restored_residuals)[:, : sample.rank]
        n_clusters = len(scores)
        totals.append(n_clusters / (n_clusters - 1) * np.sum(scores**2) / sample.n)
    return float(max(1, max(totals) / noise.sum()))
