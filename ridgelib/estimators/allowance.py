"""The sampling error of a worst-case bias that rests on sample variances.

People state `max_r2`, or a distance under `standardize`, for the population. The fit has only the
sample's variances, so its worst-case bias is an estimate, and the intervals allow for its error.
That matters when the penalty is heavy, where slope j's worst-case bias goes as

    1/sd(xⱼ)                              for a distance under `standardize`,
    sd(y)/sd(xⱼ given the other columns)  for `max_r2`.

Each variance is a mean over the rows. To first order, its relative error is the mean of each row's
influence dᵢ, which is vᵢ²/mean(v²) − 1 for a centred column v. That is the delta method.
"""

import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from .._basics.blocks import Blocks, column_squares, row_blocks, row_squares, sum_by, unit_rows
from .._basics.tolerances import TINY
from .._basics.types import Array, Codes
from ..covariance import Dependence
from ..inputs import Data
from ..sample import BackTransform, Sample

# Of n times the squared relative error of a variance, which is the kurtosis less one. Normal data
# have 2. Heavy tails look lightest in just the samples whose variance is too low, so we allow more.
_LEAST_KURTOSIS_LESS_ONE = 4


class Allowance(NamedTuple):
    """The standard error of each slope's worst-case bias, as a share of it, for each bound."""

    for_distance: Array  # (k,), and 0 without `standardize`
    for_r2: Array  # (k,)
    error_kurtosis: float | None = None  # which says how far to trust `for_r2`; None if unknown

    @staticmethod
    def of_variances(marginal: Array, partial: Array, outcome: float) -> "Allowance":
        """Combine the squared relative errors of the columns' variances, (k,), and of y's.

        A standard deviation has half the relative error of its variance.
        """
        return Allowance(np.sqrt(marginal) / 2, np.sqrt(partial + outcome) / 2)


def least_squared_error(n: int) -> float:
    """Return the least squared relative error that is ever assumed of a variance."""
    return _LEAST_KURTOSIS_LESS_ONE / n


def allowance(data: Data, sample: Sample, transform: BackTransform, kind: Dependence) -> Allowance:
    """Return the allowance of a fit, from all of its rows. The residuals stand in for y."""
    k = data.X.shape[1]
    marginal, partial, outcome = np.zeros(k), np.zeros(k), 0.0
    if sample.is_wide:  # there are no intervals
        return Allowance.of_variances(marginal, partial, outcome)

    directions = unit_rows(transform.directions / np.sqrt(sample.regressors.spectrum))
    for codes in _independent_groups(sample, kind):
        of_partial = _squared_error(_partial_influences(sample, directions), codes, sample.n)
        partial = np.maximum(partial, of_partial)
        (of_outcome,) = _squared_error(_outcome_influences(sample), codes, sample.n)
        outcome = max(outcome, of_outcome)
        if data.standardize:
            of_marginal = _squared_error(_marginal_influences(data), codes, sample.n)
            marginal = np.maximum(marginal, of_marginal)

    if data.standardize:
        marginal[transform.unpenalised] = _shares_of_bound(sample, transform) @ marginal
    found = Allowance.of_variances(marginal, partial, outcome)
    return found._replace(error_kurtosis=_error_kurtosis(sample))


def _independent_groups(sample: Sample, kind: Dependence) -> list[Codes | None]:
    """Return each way to group the rows. None stands for single rows, and a run has √T periods."""
    if kind is Dependence.CLUSTERED:
        return list(sample.clusters)
    if kind is Dependence.SERIAL:
        return [sample.period_codes // math.isqrt(sample.n_periods)]
    return [None]


def _squared_error(influences: Blocks, codes: Codes | None, n: int) -> Array:
    """Return Σ_g (Σ_{i∈g} dᵢ)²/n², (m,), for `influences` dᵢ, (n, m), and independent groups g."""
    if codes is None:
        total = sum(column_squares(block) for _, block in influences)
    else:
        total = column_squares(sum_by(codes, influences))
    return np.asarray(np.maximum(total / n**2, least_squared_error(n)))


def _marginal_influences(data: Data) -> Iterator[tuple[slice, Array]]:
    """Yield blocks of dᵢ = wᵢ((xᵢ − x̄)²/V − 1), (rows, k), for weights wᵢ of mean 1.

    Here x̄ and V are each column's weighted mean and variance, as `standardize` takes them.
    """
    n, k = data.X.shape
    weights = np.ones(n) if data.weights is None else data.weights / data.weights.mean()
    means = weights @ data.X / n
    variances = np.zeros(k)
    for rows in row_blocks(n, k):
        variances += weights[rows] / n @ (data.X[rows] - means) ** 2
    for rows in row_blocks(n, k):
        deviations = (data.X[rows] - means) ** 2 - variances
        yield rows, deviations / np.maximum(variances, TINY) * weights[rows, None]


def _partial_influences(sample: Sample, directions: Array) -> Iterator[tuple[slice, Array]]:
    """Yield blocks of dᵢ = (lⱼᵀx̃ᵢ)² − 1, (rows, k), for the rows lⱼ of `directions`, (k, r).

    lⱼ is the unit direction of the signal that biases slope j most. If that slope is penalised,
    lⱼᵀx̃ᵢ is column j's residual on all the others, scaled to a mean square of 1. The rows are
    already weighted, and the sum of the weights cancels between this variance and that of y.
    """
    for rows, block in sample.whitened_rows(rotation=directions.T):
        block *= block  # in place, which spares two copies of every row
        block -= 1
        yield rows, block[:, : len(directions)]


def _outcome_influences(sample: Sample) -> Blocks:
    """Return one block of dᵢ = eᵢ²/mean(e²) − 1, (n, 1). They are 0 for a perfect fit."""
    squares = sample.n * unit_rows(sample.residuals[None]).T ** 2
    return [(slice(0, sample.n), squares - squares.mean())]


def _error_kurtosis(sample: Sample) -> float:
    """Return mean(e⁴)/mean(e²)², or 0 for a perfect fit.

    Weights alone can make the tails look heavy, so it is the lower of those with and without them.
    """
    residuals = [sample.residuals]
    if sample.weights is not None:
        residuals.append(sample.residuals / np.sqrt(sample.weights / sample.weights.max() + TINY))
    squares = unit_rows(np.array(residuals)) ** 2
    return float(sample.n * row_squares(squares).min())


def _shares_of_bound(sample: Sample, transform: BackTransform) -> Array:
    """Return each column's share of the bound at the β that biases a slope most, (unpenalised, k).

    An unpenalised slope is biased only through the penalised columns, so their variances count and
    its own does not. That β − β₀ is a step Δ along the slope's row of `directions`, and column l
    has the share Δₗ(PΔ)ₗ of ΔᵀPΔ, for P in the units of X.
    """
    spectrum = sample.regressors.spectrum
    steps = unit_rows(transform.directions[transform.unpenalised])
    penalty_times_directions = transform.sigma_root[:, : len(spectrum)] / np.sqrt(spectrum)
    return np.abs((steps @ transform.directions.T) * (steps @ penalty_times_directions.T))
