"""Ω for a time series, or for a panel whose rows are summed within each period."""

from dataclasses import dataclass

import numpy as np

from .._basics import checks
from .._basics.blocks import row_blocks, row_squares, sum_by
from .._basics.tolerances import NEGLIGIBLE
from .._basics.types import Array
from ..sample import Sample
from .base import CovarianceEstimator, Dependence, ScoreVariance
from .kernel_sums import weighted_sum
from .kernels import KERNELS, automatic_lags

_MOST_PERSISTENT = 0.97  # keeps the recolouring factor 1/(1 − ρ) bounded near a unit root
# Persistent errors make an estimate less reliable, as a wider kernel would. The factor is tuned.
_PERIODS_PER_INFLATION = 5
# The scores add up to zero, so in fewer periods than this their autocorrelation is that artefact.
_FEWEST_PERIODS = 5


@dataclass(frozen=True)
class HAC(CovarianceEstimator):
    r"""A kernel estimator of Ω for time series and panels.

    :math:`\hat\Omega = \frac{1}{n-p}\sum_\ell w(|\ell|/(L+1)) \sum_t \psi_t \psi_{t-\ell}^\top`,
    where :math:`\psi_t` is the regressor times the OLS residual, ℓ runs over positive and negative
    lags, L is `lags`, and p counts the coefficients. The string ``"hac"`` means
    ``HAC("bartlett", prewhiten=True)``. In our simulations prewhitening lowered minimax's risk and
    the kernel hardly mattered, and Bartlett's is familiar and cheap on long series. The automatic
    lags rest on the autocorrelation at lag one, so they miss a season with nothing in between.

    Time is given by ``fit(..., time=)``, or else by a date index, or else by the order of the rows.
    Gaps in time are closed up. Rows that share a period have their scores summed, which is the
    Driscoll–Kraay estimator. With T periods, its intervals have T − 1 degrees of freedom, as in
    fixest, or n − p if that is fewer. It assumes that distant periods are unrelated, which fails if
    units have lasting effects that the regressors leave out. Then cluster by unit.

    The automatic lags and the prewhitening work on each column's score, so they depend on how
    dummies are coded, even on which is left out. Fixed `lags` without prewhitening do not.

    Parameters
    ----------
    kernel : {"bartlett", "parzen", "quadratic-spectral"}
        The weight function w. ``"qs"`` abbreviates the last.
    lags : int, optional
        Fewer than the periods. The bandwidth is ``lags + 1`` for every kernel: the first two give
        weight to `lags` lags, and the third to all. By default, the larger of an AR(1) plug-in
        choice, made after any prewhitening, and 4(T/100)^(2/9) for T periods, rounded down. With
        under five periods the default is no lags, and then no prewhitening either.
    prewhiten : bool
        Filter each score by its own AR(1) coefficient, capped at ±0.97, and undo the filter
        afterwards. The regressors are first standardised and decorrelated, so collinearity
        cannot inflate the estimate. Nor does it depend on their units, unless the unpenalised
        columns are collinear.

    Examples
    --------
    >>> rl.HAC("parzen", lags=4)
    HAC(kernel='parzen', lags=4, prewhiten=False)
    """

    dependence = Dependence.SERIAL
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

    def _estimate(self, sample: Sample) -> ScoreVariance:
        """Return the estimate, (p, p), from the scores ψₜ of the T periods.

        1. Replace x̃ᵢ by Rᵀx̃ᵢ, so that each score stays close to one column of X. Here R, of shape
           (p, k′ + q), is `Regressors.toward_columns` for the components and I for the controls.
        2. If prewhitening, replace each score by ψₜ − ρψₜ₋₁ with its own ρ, and let
           D = diag(1/(1 − ρ)), which undoes that filter at frequency zero. Otherwise D = I.
        3. Unless the lags L are given, take `automatic_lags` of those scores but the intercept's.
        4. Ω̂ = R D [Σ_{|ℓ|<T} w(|ℓ|/(L + 1)) Σₜ ψₜψₜ₋ℓᵀ] D Rᵀ / (n − p).

        Step 4 is from Newey and West (1987), and summing within periods from Driscoll and Kraay
        (1998). Both divide by n, and here n counts rows and not periods. Step 2 is a diagonal
        version of the vector autoregression of Andrews and Monahan (1992).

        The inflation, which widens the reported `bandwidth`, is the trace of the slopes' block of
        (n − p)Ω̂, over Σₜ‖ψₜ‖² for those columns before step 2.
        """
        kernel, n_periods = KERNELS[self.kernel], sample.n_periods
        if self.lags is not None and self.lags >= n_periods:
            raise ValueError(
                f"lags is {self.lags}, which is not below the {n_periods} periods; "
                f"choose from 0 to {n_periods - 1}."
            )
        lags, prewhiten = self.lags, self.prewhiten
        if lags is None and n_periods < _FEWEST_PERIODS:
            lags, prewhiten = 0, False
        toward_columns = sample.regressors.toward_columns()
        rank, width = toward_columns.shape  # r and k′
        scores = _scores(sample, toward_columns)
        slopes = slice(-1 if sample.has_intercept else None)  # the intercept's score is last
        short_run = row_squares(scores[slopes]).sum()
        back = np.zeros((sample.n_parameters, len(scores)))  # R
        back[:rank, :width], back[rank:, width:] = toward_columns, np.eye(sample.n_controls)

        if prewhiten:
            persistence = _persistence(scores)
            _prewhiten(scores, persistence)
            back = back / (1 - persistence)  # RD
        if lags is None:
            # Leave out the intercept's score, unless it is alone. The lags are then the same as
            # for centred data with no intercept.
            used = scores[slopes] if len(scores) > 1 else scores
            lags = automatic_lags(kernel, _persistence(used), n_periods) if len(used) else 0
        total = back @ weighted_sum(scores, kernel, lags) @ back.T

        inflation = float(total.diagonal()[slopes].sum() / short_run) if short_run else 1.0
        return ScoreVariance(
            total / sample.residual_dof,
            self._describe(lags, prewhiten, sample),
            sample.rank,
            factor=sample.n / sample.residual_dof,
            lags=lags,
            periods=n_periods,
            bandwidth=kernel.area * (lags + 1) + _PERIODS_PER_INFLATION * max(inflation - 1, 0),
        )

    def _describe(self, lags: int, prewhiten: bool, sample: Sample) -> str:
        parts = [
            f"HAC, {KERNELS[self.kernel].title} kernel",
            f"{lags} lags (automatic)" if self.lags is None else f"{lags} lags",
            "AR(1) prewhitening" if prewhiten else "no prewhitening",
        ]
        if sample.n_periods < sample.n:
            parts.append(f"summed within {sample.n_periods} periods")
        return ", ".join(parts)


def _scores(sample: Sample, rotation: Array) -> Array:
    """Return ψₜ = Σ_{i in period t} Rᵀx̃ᵢeᵢ as columns, (k′ + q, T).

    R applies `rotation`, (r, k′), to the components and leaves the controls as they are. A single
    series needs no summing, and skipping that makes a fit of tall data 1.3 to 1.6 times faster.
    """
    blocks = sample.rows_keeping_leverages(rotation)
    if sample.periods is not None:
        return sum_by(sample.periods, blocks, sample.residuals).T
    scores = np.empty((rotation.shape[1] + sample.n_controls, sample.n))
    for rows, block in blocks:
        np.multiply(block.T, sample.residuals[rows], out=scores[:, rows])
    return scores


def _persistence(scores: Array) -> Array:
    """Return ρ = Σₜ ψₜψₜ₋₁ / Σₜ ψₜ² for each row of `scores`, (m, T), kept within ±0.97: (m,)."""
    squares = row_squares(scores)
    lagged = np.einsum("ij,ij->i", scores[:, 1:], scores[:, :-1])
    # What rounding leaves of a score that is zero, as for a period's dummy, has no persistence.
    is_zero = squares <= NEGLIGIBLE**2 * squares.max(initial=0)
    persistence = lagged / np.where(is_zero, np.inf, squares)
    return np.asarray(np.clip(persistence, -_MOST_PERSISTENT, _MOST_PERSISTENT))


def _prewhiten(scores: Array, persistence: Array) -> None:
    """Overwrite each row of `scores`, (m, T), with ψₜ − ρψₜ₋₁, for its own ρ in `persistence`.

    The first entry becomes √(1 − ρ²)ψ₁, so that under an AR(1) all have the same variance.
    """
    for series in row_blocks(*scores.shape):  # a few at a time, so that no second copy is made
        scores[series, 1:] -= persistence[series, None] * scores[series, :-1]
    scores[:, 0] *= np.sqrt(1 - persistence**2)
