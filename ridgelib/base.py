"""What the three estimators share: fitting, prediction and inference."""

import math
import sys
import warnings
from abc import ABC, abstractmethod
from typing import Any, NamedTuple, Self

import numpy as np
from numpy.typing import ArrayLike
from sklearn.base import BaseEstimator, RegressorMixin
from sklearn.utils.validation import check_is_fitted, validate_data

from . import cautions, checks, frames
from .checks import Array
from .covariance import HAC, Covariance, resolve, score_variance
from .inference import Fit, half_widths
from .sample import Sample
from .summary import Summary, coefficient_table
from .theory import Criterion

_ESTIMATED_SCALE = (
    "The prior scale was estimated from these data, so the ratio is random even in large samples. "
    "The paper's theorems do not cover this case, and the standard errors treat the ratio as fixed."
)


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


class Choice(NamedTuple):
    """A chosen ratio and its grounds."""

    ratio: float
    criterion: Criterion
    description: str
    radius: float | None = None
    estimated_scale: bool = False
    tuned: bool = True


def read_bound(radius: Any, max_distance: Any, n: int) -> float | None:
    """Return the bound on ‖b‖, whichever scale it was given on."""
    if radius is not None and max_distance is not None:
        raise ValueError("radius and max_distance state the same bound; pass only one of them.")
    if max_distance is not None:
        return math.sqrt(n) * checks.nonnegative(max_distance, "max_distance")
    return None if radius is None else checks.nonnegative(radius, "radius")


class BaseRidge(RegressorMixin, BaseEstimator, ABC):  # type: ignore[misc]
    r"""The parameters, attributes and methods that the three estimators share.

    Each minimises :math:`\|y - a - X\beta\|^2 + \alpha\|\beta-\beta_0\|^2` over the slopes β and
    the unpenalised intercept a. They differ only in how they choose α. This class is for
    reading and for ``isinstance``, not for subclassing.

    Parameters
    ----------
    reference : array_like of shape (k,), dict or pandas Series, optional
        β₀, zero by default. Names are aligned with the columns of X.
    covariance : {"robust", "homoskedastic", "hac", "cluster"} or HAC
        How to estimate Ω. ``"robust"`` is HC1; ``"hac"`` needs rows in time order;
        ``"cluster"`` needs `groups` in `fit`.
    fit_intercept : bool
        Whether to fit an intercept. It is never penalised.

    Attributes
    ----------
    coef_ : ndarray of shape (k,)
    intercept_ : float
    alpha_ : float
        The penalty on the scale of scikit-learn's ``Ridge``. If it is infinite, `coef_` is the
        reference.
    ratio_ : float
        ``alpha_ / n``.
    std_errors_ : ndarray of shape (k,)
        From Theorem 1: the root of the diagonal of (Σ̂+λI)⁻¹Ω̂(Σ̂+λI)⁻¹/n. They leave out bias.
    max_bias_ : ndarray of shape (k,) or None
        Each slope's worst-case bias λB‖(Σ̂+λI)⁻¹eⱼ‖/√n, if the estimator has a bound.
    sigma_ : ndarray of shape (k, k)
        Σ̂, for centred regressors if there is an intercept.
    omega_ : ndarray of shape (k, k)
        Ω̂, likewise.
    """

    reference: Any
    covariance: Covariance
    fit_intercept: bool

    @abstractmethod
    def _choose(self, sample: Sample, noise: Array) -> Choice: ...

    def fit(self, X: ArrayLike, y: ArrayLike, groups: ArrayLike | None = None) -> Self:
        """Choose the penalty and estimate the coefficients.

        Parameters
        ----------
        X : array_like or data frame of shape (n, k)
        y : array_like of shape (n,)
        groups : array_like of shape (n,), optional
            Cluster labels, for ``covariance="cluster"``.

        Returns
        -------
        self
        """
        covariance = resolve(self.covariance)
        if groups is not None and covariance != "cluster":
            raise ValueError(
                f"groups would be ignored with covariance={self.covariance!r}; "
                "set covariance='cluster', or leave groups out."
            )
        sample = Sample.from_data(X, y, reference=self.reference, fit_intercept=self.fit_intercept)
        codes = None if groups is None else frames.read_groups(groups, X)
        variance = score_variance(sample, covariance, codes)
        choice = self._choose(sample, variance.noise)
        fit = Fit.of(sample, variance, choice.ratio)
        coefficients, labels = sample.coefficients(choice.ratio), frames.column_labels(X)
        if isinstance(covariance, HAC):
            row_flags = cautions.time_order(X)
        else:
            row_flags = cautions.serial_correlation(sample, codes)
        if choice.tuned and cautions.absorbs_clusters(fit):
            warnings.warn(cautions.BLIND_SPOTS, stacklevel=2)  # it spoils the penalty itself

        # Nothing below can fail, so a refused fit leaves an earlier one intact.
        self._fit, self._choice, self._row_flags = fit, choice, row_flags
        self._labels, self._from_pandas = labels, frames.is_from(X, "pandas", "DataFrame")
        self._reference, self._has_intercept = sample.reference, sample.has_intercept
        self.coef_, self.intercept_ = coefficients, float(sample.intercept(coefficients))
        self.ratio_, self.alpha_ = choice.ratio, self._alpha(choice.ratio, sample.n)
        self.sigma_, self.std_errors_ = sample.sigma, fit.std_errors()
        self.max_bias_ = None if choice.radius is None else fit.max_bias(choice.radius)
        self.n_features_in_ = sample.k
        self.__dict__.pop("feature_names_in_", None)
        if labels is not None and all(isinstance(label, str) for label in labels):
            self.feature_names_in_ = np.array(labels, dtype=object)
        return self

    @property
    def omega_(self) -> Array:
        """Ω̂ in the units of X and y, of shape (k, k)."""
        check_is_fitted(self)
        return self._fit.omega()

    def predict(self, X: ArrayLike) -> Array:
        """Return ``X @ coef_ + intercept_``, of shape (m,), for X of shape (m, k).

        A data frame must have the columns seen in `fit`, in the same order.
        """
        check_is_fitted(self)
        labels = frames.column_labels(X)
        if labels and self._labels and not frames.same_labels(labels, self._labels):
            if all(isinstance(label, str) for label in labels):
                validate_data(self, X, reset=False, skip_check_array=True)  # lists the differences
            raise ValueError(
                f"X has the columns {labels}, but the fit had {self._labels}; "
                "pass the same columns in the same order."
            )
        matrix = frames.read_regressors(X)
        if matrix.shape[1] != self.n_features_in_:
            raise ValueError(
                f"X has {matrix.shape[1]} features, but {type(self).__name__} is expecting "
                f"{self.n_features_in_} features as input; pass the columns used in fit."
            )
        return matrix @ self.coef_ + self.intercept_

    def score(self, X: ArrayLike, y: Any, sample_weight: ArrayLike | None = None) -> float:
        """Return the R² of the predictions for X (m, k) against y (m,)."""
        if frames.is_from(X, "pandas", "DataFrame"):
            frames.check_rows_match(X, y, len(y), "y")
        return float(super().score(X, y, sample_weight))

    def conf_int(
        self,
        level: float = 0.95,
        *,
        radius: float | None = None,
        max_distance: float | None = None,
        ignore_bias: bool = False,
    ) -> Any:
        """Return bias-aware confidence intervals for the slopes.

        Each is ``coef_ ± h``, where h is the `level` quantile of ``|N(max_bias, std_error²)|``.
        In large samples it covers at least at that level whenever the bound holds. This
        is a standard construction, which the paper does not discuss.

        Parameters
        ----------
        level : float
            The coverage, such as 0.95.
        radius, max_distance : float, optional
            A bound, as in `MinimaxRidge`; by default the estimator's own. One is required unless
            the penalty is 0.
        ignore_bias : bool
            Return the usual estimate ± z standard errors, which is not a valid interval for the
            true coefficients of a penalised fit.

        Returns
        -------
        ndarray of shape (k, 2)
            Lower and upper ends; a DataFrame if the fit was to a pandas DataFrame.
        """
        check_is_fitted(self)
        level = checks.between(level, "level", 0, 1)
        if level < 0.5:
            raise ValueError(f"level is {level}, but it is the coverage; pass {1 - level:g}.")
        bound = self._bound(radius, max_distance)
        if checks.boolean(ignore_bias, "ignore_bias"):
            bound = 0.0
        elif bound is None:
            raise ValueError(
                "conf_int needs a bound, because ridge is biased and nothing else limits the bias. "
                "Pass max_distance=, the most that ‖β − reference‖ can be, or use the intervals "
                "of FixedRidge(alpha=0). ignore_bias=True gives intervals that undercover."
            )
        elif self._choice.estimated_scale:
            warnings.warn(f"Coverage is not guaranteed. {_ESTIMATED_SCALE}", stacklevel=2)
        ends = self._interval(bound, level)
        if self._from_pandas:
            return sys.modules["pandas"].DataFrame(ends, self._labels, ["lower", "upper"])
        return ends

    def summary(self, *, radius: float | None = None, max_distance: float | None = None) -> Summary:
        """Return a report of the fit, with 95% bias-aware intervals if a bound is known.

        Parameters
        ----------
        radius, max_distance : float, optional
            As in `conf_int`.

        Returns
        -------
        Summary
        """
        check_is_fitted(self)
        fit, bound = self._fit, self._bound(radius, max_distance)
        names = [str(label) for label in self._labels or (f"x{j}" for j in range(len(self.coef_)))]
        facts = {
            "observations": f"n = {fit.n}, k = {len(names)}",
            "rule": self._choice.description,
            "penalty": f"alpha = {self.alpha_:.4g}, ratio = alpha/n = {self.ratio_:.4g}",
            "effective degrees of freedom": f"{fit.effective_dof():.2f} of {len(fit.spectrum)}",
            "covariance": fit.variance.description,
        }
        columns = {"coef": self.coef_, "std error": self.std_errors_}
        if self._reference.any():
            columns["reference"] = self._reference
        notes = [_ESTIMATED_SCALE] * self._choice.estimated_scale
        if bound is None:
            notes.append(
                "No intervals: the standard errors leave out the bias from shrinking, and no bound "
                "limits it. Give one with summary(max_distance=...)."
            )
        else:
            ends = self._interval(bound, 0.95)
            columns |= {"max bias": fit.max_bias(bound), "lower": ends[:, 0], "upper": ends[:, 1]}
            notes.append("Lower and upper are 95% intervals that allow for the worst-case bias.")
            if math.isfinite(bound):
                distance = bound / math.sqrt(fit.n)
                name = "bound" if bound == self._choice.radius else "bound for the intervals"
                facts[name] = f"max_distance = {distance:.4g}, radius = {bound:.4g}"
        if math.isinf(self.ratio_):
            notes.append("The penalty is infinite, so the coefficients equal the reference.")
        table = coefficient_table(names, columns, self.intercept_ if self._has_intercept else None)
        flags = self._row_flags | cautions.find_flags(fit, names, bound)
        return Summary(type(self).__name__, facts, table, notes, flags)

    def risk_curve(self, ratios: ArrayLike | None = None) -> RiskCurve:
        """Return the criterion that the estimator minimised.

        `FixedRidge` minimises none, and returns that of `AverageRiskRidge` with no prior given.

        Parameters
        ----------
        ratios : array_like of shape (g,), optional
            By default, a geometric grid that spans the eigenvalues of Σ̂ and the chosen ratio.

        Returns
        -------
        RiskCurve
            A named pair of arrays of shape (g,), ``ratio`` and ``risk``.
        """
        check_is_fitted(self)
        if ratios is None:
            chosen = [self.ratio_] if 0 < self.ratio_ < math.inf else []
            marks = [*self._fit.spectrum, *chosen] or [1.0]
            ratios = np.union1d(np.geomspace(min(marks) / 100, max(marks) * 100, 200), chosen)
        grid = np.atleast_1d(checks.ratios(ratios, "ratios"))
        return RiskCurve(grid, self._choice.criterion(grid))

    def _alpha(self, ratio: float, n: int) -> float:
        return ratio * n

    def _bound(self, radius: float | None, max_distance: float | None) -> float | None:
        """Return the bound for inference. Without shrinkage, even an infinite one will do."""
        bound = read_bound(radius, max_distance, self._fit.n)
        bound = self._choice.radius if bound is None else bound
        return math.inf if bound is None and self.ratio_ == 0 else bound

    def _interval(self, radius: float, level: float) -> Array:
        half = half_widths(self.std_errors_, self._fit.max_bias(radius), level)
        return np.column_stack([self.coef_ - half, self.coef_ + half])
