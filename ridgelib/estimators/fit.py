"""The result of a fit, and Theorem 1's variance and bias in the user's units.

The slopes are linear in the whitened scores. Apart from bias,

    √n(β̂ − β) = L · (1/√n) Σᵢ x̃ᵢεᵢ,

for the matrix L of `Fit.loadings`. Their covariance is therefore LΩ̂Lᵀ/n, with the whitened Ω̂. No
slope loads on the intercept's score, which is last, so L has r + q′ columns, where q′ is q without
the intercept. Here k counts all the slopes, penalised or not.
"""

import math
from collections.abc import Callable, Hashable, Iterable
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from .._basics import reports
from .._basics.blocks import unit_rows
from .._basics.spectrum import shrinkage
from .._basics.tolerances import SMALLEST, TINY
from .._basics.types import Array, Mask
from .._compat import GroupedColumns, ReadsOldPickles  # noqa: F401 (old pickles name the first)
from ..covariance import ScoreVariance
from ..sample import BackTransform
from .allowance import Allowance
from .bounds import Bound

_CURVE_POINTS, _CURVE_MARGIN = 200, 100  # a default risk curve runs this factor beyond the spectrum
_HEAVIEST = 1e6  # in largest eigenvalues: as good as an infinite ratio, but the loadings are not 0


class Choice(NamedTuple):
    """A chosen ratio, and how it was chosen."""

    ratio: float
    criterion: Callable[[Array], Array] | None
    description: str
    bound: Bound | None = None
    estimated_scale: bool = False
    tuned: bool = True  # by the estimate of Ω


class RiskCurve(NamedTuple):
    """A criterion evaluated for plotting, as in ``plt.semilogx(*model.risk_curve())``.

    Attributes
    ----------
    ratio : ndarray of shape (g,)
    risk : ndarray of shape (g,)
        n × approximate excess prediction risk.
    """

    ratio: Array
    risk: Array


class Reliability(NamedTuple):
    """How far standard errors can be trusted: a slope's error over its own is t_dof/√share."""

    share: Array
    dof: Array


@dataclass(frozen=True, eq=False)
class Fit(ReadsOldPickles):
    """All that inference and the summary need. It holds no rows of data.

    Methods that take ratios accept one, or any array whose last axis runs over the k slopes. Its
    other axes then lead the shapes given here.
    """

    n: int
    labels: list[Hashable] | None
    from_pandas: bool
    weighted: bool
    spectrum: Array  # s: (r,)
    ols_offset: Array  # d: (r,), OLS minus the reference, in the eigenbasis
    coordinates: Array  # z: (r,), of y − Xβ₀ along the penalised components
    outcome_norm: float  # the length of y − Xβ₀, after partialling out
    error_variance: float | None  # None if X is wide
    score_variance: ScoreVariance | None  # None if the distinct rows leave no residuals
    choice: Choice
    transform: BackTransform
    effects: Mask  # (k,) fixed effects nested in the clusters or periods, which nobody reads singly
    assumed: dict[str, str]  # facts about the rows that the summary reports
    allowance: Allowance
    reliability: Reliability | None = None  # (3, k), at the `anchors`; None if nothing is widened

    @property
    def k(self) -> int:
        """The number of slopes, penalised or not."""
        return len(self.transform.reference)

    @property
    def names(self) -> list[str]:
        """A name for each column of X."""
        return [str(name) for name in self.labels or (f"x{j}" for j in range(self.k))]

    @property
    def unidentified(self) -> Mask:
        """Which slopes can change, with others, and leave the fitted values as they are, (k,)."""
        return np.asarray(self.transform.null_exposure) > 0

    @property
    def interval_dof(self) -> int:
        """The degrees of freedom of the intervals' Student t.

        They are G − 1 for G clusters. Otherwise they are n − p, but at most T − 1 for T periods.
        """
        score_variance = self.require_score_variance()
        clusters, periods = score_variance.clusters, score_variance.periods
        if clusters is not None:
            return clusters - 1
        has_intercept = self.transform.means is not None
        rank: int = self.transform.sigma_root.shape[1]
        residual_dof = self.n - rank - has_intercept
        return residual_dof if periods is None else min(residual_dof, periods - 1)

    @property
    def anchors(self) -> tuple[float, float, float]:
        """The ratios at which reliability is predicted: the fitted one, 0, and a very heavy one."""
        heaviest = _HEAVIEST * self.spectrum.max(initial=0)
        return min(self.choice.ratio, heaviest), 0.0, heaviest

    def reliability_at(self, ratio: float | Array) -> Reliability:
        """Return each slope's share and dof, (k,), at the fitted `ratio` or at an array of others.

        The rows are gone, so those others are interpolated. As the ratio grows, a slope's unit
        loadings l turn from l₀ to l∞. The share and 1/dof are means of their values at those ends,
        with weights in proportion to 1 − (lᵀl∞)² and 1 − (lᵀl₀)².
        """
        if self.reliability is None:
            return Reliability(np.ones(self.k), np.full(self.k, self.interval_dof))
        (share, *shares), (dof, *dofs) = self.reliability
        loadings = self.loadings(ratio)
        if np.ndim(ratio):
            unit = unit_rows(loadings)
            ends = [unit_rows(self.loadings(end)) for end in self.anchors[1:]]
            turned, to_turn = (np.abs(1 - np.sum(unit * end, axis=-1) ** 2) for end in ends)
            way = np.where(ratio > 0, turned / (turned + to_turn + TINY), 0)
            share = (1 - way) * shares[0] + way * shares[1]
            dof = 1 / ((1 - way) / dofs[0] + way / dofs[1])
        has_noise = loadings.any(axis=-1)  # or it is held at the reference
        return Reliability(
            np.where(has_noise, share, 1), np.where(has_noise, dof, self.interval_dof)
        )

    def names_of(self, columns: Iterable[int | np.integer]) -> list[str]:
        """Return the names of some columns, given their positions."""
        names = self.names
        return [names[j] for j in columns]

    def require_score_variance(self, wanted: str = "Inference") -> ScoreVariance:
        """Return the estimate of Ω, or refuse what was `wanted` of it."""
        if self.score_variance is None:
            raise self._no_residuals(wanted)
        return self.score_variance

    def coefficients(self, ratio: float | Array) -> Array:
        """Return the slopes, fully_shrunk + directions · (κ ∘ d), (k,)."""
        kappa, _ = shrinkage(self.spectrum, ratio)
        moved = np.sum(self.transform.directions * (kappa * self.ols_offset), axis=-1)
        return np.asarray(self.transform.fully_shrunk + moved)

    def intercept(self, coefficients: Array) -> float:
        """Return ȳ − x̄ᵀβ for slopes β, (k,); 0 if there is no intercept."""
        if self.transform.means is None:
            return 0.0
        x_mean, y_mean = self.transform.means
        return float(y_mean - x_mean @ coefficients)

    def loadings(self, ratio: float | Array) -> Array:
        """Return L = [directions · diag(κ/√s), controls], (k, r + q′)."""
        kappa, _ = shrinkage(self.spectrum, ratio)
        penalised = self.transform.directions * (kappa / np.sqrt(self.spectrum))
        controls = self.transform.controls
        controls = np.broadcast_to(controls, (*penalised.shape[:-1], controls.shape[1]))
        return np.concatenate([penalised, controls], axis=-1)

    def unit_loadings(self, ratio: float | Array) -> Array:
        """Return L, (k, p), with rows of length 1 or 0, and a zero for the intercept's score."""
        loadings = unit_rows(self.loadings(ratio))
        return np.hstack([loadings, np.zeros((self.k, int(self.transform.means is not None)))])

    def std_errors(self, ratio: float | Array) -> Array:
        """Return the root of the diagonal of LΩ̂Lᵀ/n, (k,), which is Theorem 1's variance."""
        return self._std_errors(self.loadings(ratio), "std_errors_")

    def intercept_loadings(self) -> Array:
        """Return (−x̄ᵀL, 1), (p,), the loadings of the intercept ȳ − x̄ᵀβ̂, if the fit has one."""
        assert self.transform.means is not None
        x_mean, _ = self.transform.means
        return np.append(-x_mean @ self.loadings(self.choice.ratio), 1)

    def intercept_std_error(self) -> float:
        """Return the standard error of the intercept; 0 if there is none."""
        whitened = self.require_score_variance("intercept_std_error_").whitened
        means = self.transform.means
        if means is None:
            return 0.0
        if len(whitened) == self.transform.sigma_root.shape[1]:  # it has no row for the intercept
            raise reports.NotEstimableError(
                "intercept_std_error_ was not stored with this fit; call fit again to get it."
            )
        return float(self._std_errors(self.intercept_loadings(), "intercept_std_error_"))

    def sandwich(self, bread: Array, wanted: str) -> Array:
        """Return bread · Ω̂ · breadᵀ, (k, k), for a `bread`, (k, r + q′), on the whitened scores."""
        whitened = self.require_score_variance(wanted).whitened[: bread.shape[1], : bread.shape[1]]
        with np.errstate(over="ignore", under="ignore", invalid="ignore"):
            product = bread @ whitened @ bread.T
        vanished = np.abs(product).max() < SMALLEST**2 and whitened.any() and bread.any()
        if vanished or not np.isfinite(product).all():
            raise reports.NotEstimableError(
                f"{wanted} is beyond floating point, as the units of X and y are too extreme to "
                "square. The fit is unaffected; rescale X or y to see it."
            )
        return np.asarray(product / 2 + product.T / 2)

    def max_bias(self, ratio: float | Array, bound: Bound) -> Array:
        """Return each slope's largest bias over the bound, (k,).

        Slope j has the bias −aⱼᵀb/√n, where aⱼ is row j of directions · diag(1 − κ), followed by
        its exposure to the null space of X, which stays at the reference whatever the ratio. Over
        ‖b‖ ≤ B the most is B‖aⱼ‖/√n, or λB‖row j of (Σ̂+λI)⁻¹‖/√n for plain ridge. The ellipsoid
        of `max_r2` is a ball for √s ∘ b, and sets no limit on the null space.
        """
        self.require_score_variance("max_bias_")
        _, one_minus_kappa = shrinkage(self.spectrum, ratio)
        null_exposure = np.asarray(self.transform.null_exposure)
        if bound.max_r2 is not None:
            one_minus_kappa = one_minus_kappa / np.sqrt(self.spectrum)
            null_exposure = np.where(null_exposure > 0, np.inf, 0)
        from_shrinking = np.linalg.norm(self.transform.directions * one_minus_kappa, axis=-1)
        exposure = np.hypot(from_shrinking, null_exposure)  # ‖aⱼ‖
        # An exposure of 0 or infinity decides the matter, even if B is infinity or 0.
        bias = np.where(np.isinf(exposure), np.inf, 0.0)
        ordinary = (exposure > 0) & (exposure < np.inf)
        np.multiply(exposure, bound.radius / math.sqrt(self.n), out=bias, where=ordinary)
        return bias

    def risk_curve(self, ratios: Array | None) -> RiskCurve:
        """Return the criterion, by default on a grid that spans the spectrum and the choice."""
        ratio, criterion = self.choice.ratio, self.choice.criterion
        if criterion is None:  # a fixed penalty on wide data
            raise self._no_residuals("risk_curve")
        if ratios is None:
            chosen = [ratio] if 0 < ratio < math.inf else []
            marks = [*self.spectrum, *chosen] or [1.0]
            low, high = min(marks) / _CURVE_MARGIN, max(marks) * _CURVE_MARGIN
            ratios = np.union1d(np.geomspace(low, high, _CURVE_POINTS), chosen)
        return RiskCurve(ratios, criterion(ratios))

    def _no_residuals(self, wanted: str) -> reports.NotEstimableError:
        return reports.NotEstimableError(
            f"{wanted} cannot be estimated: with {self.k} columns in {self.n} rows, any repeats "
            "included, no residuals are left to measure the noise. Predictions are unaffected; "
            "for inference, use more rows or fewer columns."
        )

    def _std_errors(self, loadings: Array, wanted: str) -> Array:
        """Return √(lᵀΩ̂l/n) for each l along the last axis of `loadings`."""
        scale = np.abs(loadings).max(axis=-1, initial=TINY)
        unit_loadings = loadings / scale[..., None]  # a variance can overflow where its root cannot
        variances = quadratic_forms(unit_loadings, self.require_score_variance(wanted).whitened)
        return np.asarray(scale * np.sqrt(np.maximum(variances, 0) / self.n))


def quadratic_forms(loadings: Array, whitened: Array) -> Array:
    """Return lᵀΩl for each l along the last axis of `loadings`, using Ω's leading block."""
    width = loadings.shape[-1]
    return np.asarray(np.sum(loadings @ whitened[:width, :width] * loadings, axis=-1))
