"""The result of a fit, and Theorem 1's variance and bias in the user's units."""

import math
from collections.abc import Callable, Hashable
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from .._basics import checks
from .._basics.checks import Array
from .._basics.spectrum import shrinkage
from .._basics.tables import shortlist
from ..covariance import ScoreVariance
from ..sample import Data, Sample, WayBack
from .bounds import Bound


class Choice(NamedTuple):
    """A chosen ratio and its grounds."""

    ratio: float
    criterion: Callable[[Array], Array] | None
    description: str
    bound: Bound | None = None
    estimated_scale: bool = False
    tuned: bool = True  # by the estimate of Ω


class GroupedColumns(NamedTuple):
    """How the unpenalised columns lie across the clusters, periods or rows that Ω̂ sums over."""

    effects: NDArray[np.bool_]  # (k,) nested fixed effects, which nobody reads one by one
    confined: NDArray[np.bool_]  # (k,) constant outside one group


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


@dataclass(frozen=True, eq=False)
class Fit:
    """All that inference and the summary need. It holds no rows of data.

    Methods that take ratios accept one, or any array whose last axis runs over the coefficients.
    """

    n: int
    labels: list[Hashable] | None
    from_pandas: bool
    weighted: bool
    spectrum: Array
    gap: Array  # OLS minus the reference, in the eigenbasis
    spread: float  # the length of y − Xβ₀, after partialling out
    error_variance: float | None  # these two are None if X is wide
    estimate: ScoreVariance | None
    choice: Choice
    back: WayBack
    row_flags: dict[str, str] = field(default_factory=dict)
    grouped: GroupedColumns | None = None  # None in fits stored before this was recorded

    @staticmethod
    def of(
        data: Data, sample: Sample, back: WayBack, variance: ScoreVariance | None, choice: Choice
    ) -> "Fit":
        """Keep the small parts of each step."""
        return Fit(
            sample.n,
            data.labels,
            data.from_pandas,
            data.weights is not None,
            sample.regressors.spectrum,
            sample.gap,
            sample.spread,
            None if sample.is_wide else sample.error_variance,
            variance,
            choice,
            back,
        )

    @property
    def names(self) -> list[str]:
        """A name for each column of X."""
        return [str(name) for name in self.labels or (f"x{j}" for j in range(len(self.back.start)))]

    @property
    def nuisance(self) -> NDArray[np.bool_]:
        """Which columns are fixed effects whose own standard errors call for no caution, (k,)."""
        return self.back.unpenalised if self.grouped is None else self.grouped.effects

    @property
    def unidentified(self) -> NDArray[np.bool_]:
        """Which slopes can change, with others, and leave the fitted values as they are, (k,)."""
        return np.asarray(self.back.unseen) > 0

    def listed(self, columns: NDArray[np.intp]) -> str:
        """Name some columns, given their positions."""
        names = self.names
        return shortlist([names[j] for j in columns])

    def relative_variances(self, ratio: float | Array, whitened: Array) -> Array:
        """Return each slope's variance under a whitened Ω, over its homoskedastic variance, (k,).

        For loadings l that is lᵀΩl / (σ̂² lᵀl). It is 1 where there is no variance to compare.
        """
        loadings = self.loadings(ratio)
        loadings /= np.abs(loadings).max(axis=-1, initial=np.finfo(float).tiny, keepdims=True)
        width = loadings.shape[-1]
        variances = np.sum(loadings @ whitened[:width, :width] * loadings, axis=-1)
        homoskedastic = (self.error_variance or 0.0) * np.sum(loadings**2, axis=-1)
        relative = np.ones(len(variances))
        np.divide(variances, homoskedastic, out=relative, where=homoskedastic > 0)
        return relative

    def variance(self, wanted: str = "Inference") -> ScoreVariance:
        """Return the estimate of Ω, or refuse what was `wanted` of it."""
        if self.estimate is None:
            raise checks.NotEstimableError(
                f"{wanted} cannot be estimated: with {len(self.back.start)} columns in {self.n} "
                "rows, any repeats included, no residuals are left to measure the noise. "
                "Predictions are unaffected; for inference, use more rows or fewer columns."
            )
        return self.estimate

    def coefficients(self, ratio: float | Array) -> Array:
        """Return the slopes."""
        kept, _ = shrinkage(self.spectrum, ratio)
        return np.asarray(self.back.start + np.sum(self.back.directions * (kept * self.gap), -1))

    def intercept(self, coefficients: Array) -> float:
        """Return the intercept that goes with some slopes; 0 if there is none."""
        means = self.back.means
        return 0.0 if means is None else float(means[1] - means[0] @ coefficients)

    def loadings(self, ratio: float | Array) -> Array:
        """Return how √n times each slope's error depends on the whitened scores."""
        kept, _ = shrinkage(self.spectrum, ratio)
        shrunk, controls = (
            self.back.directions * (kept / np.sqrt(self.spectrum)),
            self.back.controls,
        )
        controls = np.broadcast_to(controls, (*shrunk.shape[:-1], controls.shape[1]))
        return np.concatenate([shrunk, controls], axis=-1)

    def std_errors(self, ratio: float | Array) -> Array:
        """Return the root of the diagonal of (Σ̂+λP)⁻¹Ω̂(Σ̂+λP)⁻¹/n."""
        return self._spreads(self.loadings(ratio), "std_errors_")

    def intercept_std_error(self) -> float:
        """Return the standard error of ȳ − x̄ᵀβ̂; 0 if there is no intercept."""
        whitened, means = self.variance("intercept_std_error_").whitened, self.back.means
        if means is None:
            return 0.0
        if len(whitened) == self.back.root.shape[1]:
            raise checks.NotEstimableError(
                "intercept_std_error_ was not stored with this fit; call fit again to get it."
            )
        loadings = np.append(-means[0] @ self.loadings(self.choice.ratio), 1)
        return float(self._spreads(loadings, "intercept_std_error_"))

    def sandwich(self, bread: Array, wanted: str) -> Array:
        """Return bread · Ω̂ · breadᵀ, for a `bread` that acts on the whitened scores."""
        whitened = self.variance(wanted).whitened[: bread.shape[1], : bread.shape[1]]
        with np.errstate(over="ignore", under="ignore", invalid="ignore"):
            product = bread @ whitened @ bread.T
        vanished = np.abs(product).max() < 1e-300 and whitened.any() and bread.any()
        if vanished or not np.isfinite(product).all():
            raise checks.NotEstimableError(
                f"{wanted} is beyond floating point, as the units of X and y are too extreme to "
                "square. The fit is unaffected; rescale X or y to see it."
            )
        return np.asarray(product / 2 + product.T / 2)

    def max_bias(self, ratio: float | Array, bound: Bound) -> Array:
        """Return each slope's largest bias over the bound: λB‖(Σ̂+λI)⁻¹eⱼ‖/√n for plain ridge."""
        self.variance("max_bias_")
        _, lost = shrinkage(self.spectrum, ratio)
        # Directions that X does not identify stay at the reference, whatever the ratio.
        unseen = np.asarray(self.back.unseen)
        if bound.max_r2 is not None:
            lost, unseen = lost / np.sqrt(self.spectrum), np.where(unseen > 0, np.inf, 0)
        exposure = np.hypot(np.linalg.norm(self.back.directions * lost, axis=-1), unseen)
        bias = np.where(np.isinf(exposure), np.inf, 0.0)
        bounded = (exposure > 0) & (exposure < np.inf)
        return np.asarray(
            np.multiply(exposure, bound.radius / math.sqrt(self.n), bias, where=bounded)
        )

    def risk_curve(self, ratios: Array | None) -> RiskCurve:
        """Return the criterion, by default on a grid that spans the spectrum and the choice."""
        ratio, criterion = self.choice.ratio, self.choice.criterion
        if criterion is None:
            self.variance("risk_curve")
        if ratios is None:
            chosen = [ratio] if 0 < ratio < math.inf else []
            marks = [*self.spectrum, *chosen] or [1.0]
            ratios = np.union1d(np.geomspace(min(marks) / 100, max(marks) * 100, 200), chosen)
        return RiskCurve(ratios, criterion(ratios))  # type: ignore[misc]

    def _spreads(self, loadings: Array, wanted: str) -> Array:
        whitened = self.variance(wanted).whitened[: loadings.shape[-1], : loadings.shape[-1]]
        unit = np.abs(loadings).max(axis=-1, initial=np.finfo(float).tiny)
        loadings = loadings / unit[..., None]  # a variance can overflow where its root does not
        variances = np.sum(loadings @ whitened * loadings, axis=-1)
        return np.asarray(unit * np.sqrt(np.maximum(variances, 0) / self.n))
