"""Ω for a time series, or for a panel whose rows are summed within each period."""

from dataclasses import dataclass

import numpy as np

from .._basics import checks
from .._basics.blocks import row_blocks, sum_by, with_identity
from .._basics.checks import Array
from ..sample import Sample
from .kernels import KERNELS, automatic_lags, weighted_sum
from .result import ScoreVariance

_MOST_PERSISTENT = 0.97  # keeps the recolouring factor 1/(1 − ρ) bounded near a unit root


@dataclass(frozen=True)
class HAC:
    r"""A kernel estimator of Ω for time series and panels.

    :math:`\hat\Omega = \frac{1}{n-p}\sum_t\sum_s w(|t-s|/(L+1))\, z_t z_s^\top`, where
    :math:`z_t` is the regressor times the OLS residual, L is `lags`, and p counts the
    coefficients. The string ``"hac"`` means ``HAC("bartlett", prewhiten=True)``.

    Time is given by ``fit(..., time=)``, or else by a date index, or else by the order of the rows.
    Gaps in time are closed up. Rows that share a period have their scores summed, which is the
    Driscoll–Kraay estimator.

    Parameters
    ----------
    kernel : {"bartlett", "parzen", "quadratic-spectral"}
        The weight function w. ``"qs"`` abbreviates the last.
    lags : int, optional
        Fewer than the periods. The bandwidth is ``lags + 1`` for every kernel: the first two give
        weight to `lags` lags, and the third to all. By default, the larger of an AR(1) plug-in
        choice and 4(n/100)^(2/9), rounded down.
    prewhiten : bool
        Filter each score by its own AR(1) coefficient, capped at ±0.97, and undo the filter
        afterwards. The regressors are first standardised and decorrelated, so the estimate does
        not depend on their units and collinearity cannot inflate it.

    Examples
    --------
    >>> rl.HAC("parzen", lags=4)
    HAC(kernel='parzen', lags=4, prewhiten=False)
    """

    kernel: str = "bartlett"
    lags: int | None = None
    prewhiten: bool = False

    def __post_init__(self) -> None:
        name = str(self.kernel).lower().replace("_", "-").replace(" ", "-")
        name = "quadratic-spectral" if name == "qs" else name
        if name not in KERNELS:
            raise ValueError(f"kernel {self.kernel!r} is unknown; choose from {list(KERNELS)}.")
        object.__setattr__(self, "kernel", name)
        if self.lags is not None:
            object.__setattr__(self, "lags", checks.integer(self.lags, "lags", 0))
        checks.boolean(self.prewhiten, "prewhiten")


def kernel_estimate(sample: Sample, settings: HAC) -> ScoreVariance:
    """Return the estimate that `settings` describes."""
    kernel, lags, rank = KERNELS[settings.kernel], settings.lags, len(sample.gap)
    length = sample.n if sample.periods is None else int(sample.periods.max()) + 1
    if lags is not None and lags >= length:
        raise ValueError(
            f"lags is {lags}, which is not below the {length} periods; "
            f"choose from 0 to {length - 1}."
        )
    toward_columns = sample.regressors.toward_columns()
    rotation = with_identity(toward_columns, sample.controls.shape[1])
    scores = _scores(sample, toward_columns, rotation)

    persistence, variances = _persistence(scores)
    if settings.prewhiten:
        for series in row_blocks(*scores.shape):
            scores[series, 1:] -= persistence[series, None] * scores[series, :-1]
        scores[:, 0] *= np.sqrt(1 - persistence**2)
        rotation = rotation / (1 - persistence)
    if lags is None:
        # The intercept has no say, so that the slopes' errors are those of centred data.
        slopes = slice(len(scores) - sample.has_intercept or None)
        left = _persistence(scores[slopes])[0] if settings.prewhiten else persistence[slopes]
        lags = automatic_lags(kernel, left, length) if len(left) else 0
    total = rotation @ weighted_sum(scores, kernel, lags) @ rotation.T
    description = (
        f"HAC, {kernel.title} kernel, {lags} lags{' (automatic)' * (settings.lags is None)}, "
        f"{'AR(1)' if settings.prewhiten else 'no'} prewhitening"
    ) + f", summed within {length} periods" * (length < sample.n)
    short_run = variances[: toward_columns.shape[1]].sum()
    inflation = float(total[:rank, :rank].trace() / short_run) if short_run else 1.0
    return ScoreVariance(total / sample.residual_dof, description, rank, inflation, lags, length)


def _scores(sample: Sample, toward_columns: Array, rotation: Array) -> Array:
    """Return the rotated scores, a row for each series and a column for each period."""
    if sample.periods is not None:
        blocks = ((rows, block @ rotation) for rows, block in sample.components())
        return sum_by(sample.periods, blocks, sample.residuals).T
    transform, width = (sample.regressors.whitener @ toward_columns).T, toward_columns.shape[1]
    scores = np.empty((rotation.shape[1], sample.n))
    for rows, block in sample.regressors.centred.blocks():
        np.multiply(transform @ block.T, sample.residuals[rows], out=scores[:width, rows])
    np.multiply(sample.controls.T, sample.residuals, out=scores[width:])
    return scores


def _persistence(scores: Array) -> tuple[Array, Array]:
    """Return each score's lag-one autocorrelation, kept away from ±1, and its sum of squares."""
    variances = np.einsum("ij,ij->i", scores, scores)
    lagged = np.einsum("ij,ij->i", scores[:, 1:], scores[:, :-1])
    # What rounding leaves of a score that is zero, as for a period's dummy, has no persistence.
    ratio = lagged / np.where(variances > 1e-20 * variances.max(initial=0), variances, np.inf)
    return np.asarray(np.clip(ratio, -_MOST_PERSISTENT, _MOST_PERSISTENT)), variances
