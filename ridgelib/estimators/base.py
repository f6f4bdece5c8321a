"""What the estimators share: the pipeline of a fit, and access to its result."""

from abc import ABC, abstractmethod
from collections.abc import Callable
from dataclasses import replace
from functools import wraps
from importlib import import_module
from inspect import signature
from typing import Any, NamedTuple, Self, TypeVar, cast
from warnings import catch_warnings

import numpy as np
from numpy.typing import ArrayLike
from sklearn import get_config
from sklearn.base import BaseEstimator, RegressorMixin
from sklearn.metrics import r2_score
from sklearn.utils.validation import check_is_fitted

from .._basics import checks, reports
from .._basics.types import Array, Mask
from .._compat import fits as stored_fits
from ..covariance import Covariance, Dependence, ScoreVariance, resolve
from ..inputs import Data, check_not_weights, read, read_outcome, read_to_predict
from ..inputs.frames import are_names
from ..sample import Sample, nested_effects, standard_form
from . import cautions, intervals, reliability
from .allowance import allowance
from .cautions.findings import Finding, RepeatedRows
from .fit import Choice, Fit, RiskCurve
from .summary import Summary, summarise

_Method = TypeVar("_Method", bound=Callable[..., Any])


class TuningInputs(NamedTuple):
    """What an estimator chooses its ratio from."""

    sample: Sample
    score_variance: ScoreVariance | None  # None if X is wide
    total_weight: float

    @property
    def noise(self) -> Array:
        """Each penalised direction's risk under OLS, (r,), for a sample that is not wide."""
        assert self.score_variance is not None  # `_needs_residuals` refuses wide data first
        return self.score_variance.noise


def _routes_metadata() -> bool:
    return bool(get_config().get("enable_metadata_routing"))  # scikit-learn 1.2 has no such option


def _noticing_weights_passed_third(fit: _Method) -> _Method:
    """Wrap `fit`, to warn or refuse if a third positional argument looks like weights."""

    @wraps(fit)
    def checked(self: "BaseRidge", /, *arguments: Any, **named: Any) -> Any:
        clustered = resolve(self.covariance).dependence is Dependence.CLUSTERED
        if len(arguments) == 3 and (clustered or _routes_metadata()):
            check_not_weights(arguments[2], used=clustered)
        return fit(self, *arguments, **named)

    return cast(_Method, checked)


def _fixed_effects(data: Data, sample: Sample, dependence: Dependence, choice: Choice) -> Mask:
    """Mark the fixed effects that are nested in the clusters, or in HAC's periods, (k,).

    Without a penalty, they need not have been declared unpenalised.
    """
    candidates = data.unpenalised | (choice.ratio == 0)
    if sample.cluster_effects and choice.ratio > 0:
        return sample.cluster_effects.columns
    # Dummies within a period, as in an event study, are of interest, so they are not marked.
    periods = [sample.period_codes] if dependence is Dependence.SERIAL else []
    return nested_effects(data.X, candidates, sample.clusters or periods, not periods).columns


def _assumed(data: Data, dependence: Dependence, groups: Any, time: Any) -> dict[str, str]:
    """Say where HAC's time came from, and which labels were passed but not used."""
    is_serial = dependence is Dependence.SERIAL
    facts = {"time": data.time_source or "one series in row order"} if is_serial else {}
    dropped = {"time": None if is_serial else time, "groups": None if data.clusters else groups}
    unused = ", ".join(name for name, labels in dropped.items() if labels is not None)
    return facts | ({"passed but not used": unused} if unused else {})


class BaseRidge(RegressorMixin, BaseEstimator, ABC):  # type: ignore[misc]
    r"""The parameters, attributes and methods that the four estimators share.

    Each minimises
    :math:`\sum_i w_i(y_i - a - x_i^\top\beta)^2 + \alpha(\beta-\beta_0)^\top P(\beta-\beta_0)`
    over the slopes β and the intercept a, with w = 1 and P = I by default. They differ only in how
    they choose α. This class is for reading and for ``isinstance``, not for subclassing.

    Parameters
    ----------
    reference : array_like of shape (k,), dict or pandas Series, optional
        β₀, zero by default. Names are aligned with the columns of X.
    covariance : {"robust", "hc2", "hc3", "homoskedastic", "hac", "cluster"} or HAC
        How the errors depend on each other, and so how to estimate Ω. ``"robust"`` is HC1.
        ``"cluster"`` has the factor G/(G − 1) · (n − 1)/(n − p). As in fixest and linearmodels,
        p leaves out fixed effects nested in the clusters, if their dummies are `unpenalized`.
        Effects finer than the clusters need a dummy for each level, or for all levels but one.
    fit_intercept : bool
        Whether to fit an intercept. It is never penalised.
    standardize : bool
        Penalise each slope times its column's standard deviation (divisor n, and weighted if the
        rows are). That is the overall one, even beside fixed effects. Coefficients, the reference
        and predictions stay in the units of X.
    unpenalized : list of column names or positions, optional
        Columns left unshrunk: their rows and columns of P are set to zero.
    penalty : array_like of shape (k,) or (k, k), optional
        P's diagonal, or a positive semidefinite P, dense or sparse. With `standardize`, it
        applies to the standardised slopes. Names, as in a pandas, polars or Arrow table, are
        aligned with the columns of X.

    Attributes
    ----------
    coef_ : ndarray of shape (k,)
    intercept_ : float
    alpha_ : float
        The penalty on the scale of scikit-learn's ``Ridge``. It may be infinite.
    ratio_ : float
        `alpha_` over n, or over the sum of the weights.
    std_errors_ : ndarray of shape (k,)
        The root of the diagonal of `coef_cov_`. They leave out bias.
    coef_cov_ : ndarray of shape (k, k)
        Theorem 1's variance of the slopes, (Σ̂+λP)⁻¹Ω̂(Σ̂+λP)⁻¹/n, with P in the units of X.
    intercept_std_error_ : float
    max_bias_ : ndarray of shape (k,) or None
        Each slope's worst-case bias, if the estimator has a bound.
    sigma_, omega_ : ndarray of shape (k, k)
        Σ̂ and Ω̂ in the units of X and y, for centred regressors if there is an intercept.
    """

    # Under metadata routing, a search hands over the labels without being asked.
    __metadata_request__fit = {"groups": True, "time": True}  # noqa: RUF012

    def __init__(
        self,
        reference: Any,
        covariance: Covariance,
        fit_intercept: bool,
        standardize: bool,
        unpenalized: Any,
        penalty: Any,
    ) -> None:
        self.reference, self.penalty, self.unpenalized = reference, penalty, unpenalized
        self.covariance, self.fit_intercept = covariance, fit_intercept
        self.standardize = standardize

    @abstractmethod
    def _choose(self, inputs: TuningInputs) -> Choice:
        """Choose the ratio."""

    @_noticing_weights_passed_third
    def fit(
        self,
        X: ArrayLike,
        y: ArrayLike,
        groups: ArrayLike | None = None,
        *,
        sample_weight: ArrayLike | None = None,
        time: ArrayLike | None = None,
    ) -> Self:
        """Choose the penalty and estimate the coefficients.

        Rows are matched by position, whatever their pandas index. Indexes of different dates, or of
        the same labels in different orders, bring a warning.

        Parameters
        ----------
        X : array_like or data frame of shape (n, k)
        y : array_like of shape (n,)
        groups : array_like of shape (n,) or (n, 2), optional
            Cluster labels, for ``covariance="cluster"``. Two columns, or a MultiIndex of two
            levels, mean two-way clustering. So do pairs, unless they repeat: then each is a label.
        sample_weight : array_like of shape (n,), optional
            As in weighted least squares. A weight of zero drops the row. They are not frequency
            weights: a row of weight 2 is one precise observation, not two.
        time : array_like of shape (n,), optional
            Each row's period, for a HAC covariance; by default the dates in the index of X or y,
            if any. Only the order counts, so gaps in time are closed up, and `summary` says so.
            Text must sort in time order, as 2010-01 does. An ordered category keeps its order.

        Returns
        -------
        self
        """
        covariance = resolve(self.covariance)
        dependence = covariance.dependence
        data = self._read(X, y, groups, sample_weight, time, dependence)
        problem, back_transform = standard_form(data)
        sample = Sample.of(problem, data)
        score_variance = None if sample.is_wide else covariance.estimate(sample)
        choice = self._choose(TuningInputs(sample, score_variance, data.total_weight))

        is_saturated = sample.distinct is not None and sample.distinct.residual_dof == 0
        transform = back_transform(sample.regressors)
        fit = Fit(
            n=sample.n,
            labels=data.labels,
            from_pandas=data.from_pandas,
            weighted=data.weights is not None,
            spectrum=sample.regressors.spectrum,
            ols_offset=sample.ols_offset,
            coordinates=sample.coordinates,
            outcome_norm=sample.outcome_norm,
            error_variance=None if sample.is_wide else sample.error_variance,
            score_variance=None if is_saturated else score_variance,
            choice=choice,
            transform=transform,
            effects=_fixed_effects(data, sample, dependence, choice),
            assumed=_assumed(data, dependence, groups, time),
            allowance=allowance(data, sample, transform, dependence),
        )
        first = cautions.FirstRows(data, sample, fit)
        fit = replace(fit, reliability=reliability.predict(sample, fit, dependence, first.rho))
        in_rows = cautions.in_rows(data, sample, first, fit, dependence)
        for message in self._warnings(fit, sample, in_rows):
            reports.warn(message)
        # This comes last, so that a refused fit leaves the old one.
        return self._keep(fit, data, in_rows)

    def predict(self, X: ArrayLike) -> Array:
        """Return ``X @ coef_ + intercept_``, of shape (m,), for X of shape (m, k).

        A data frame must have the columns seen in `fit`, in the same order.
        """
        matrix = read_to_predict(X, self._fitted().labels, self.n_features_in_, type(self).__name__)
        return matrix @ self.coef_ + self.intercept_

    def score(self, X: ArrayLike, y: Any, sample_weight: ArrayLike | None = None) -> float:
        """Return the R² of the predictions for X (m, k) against y (m,)."""
        predictions = self.predict(X)
        outcome = read_outcome(y, X, warn_if_column=False)
        return float(r2_score(outcome, predictions, sample_weight=sample_weight))

    def conf_int(
        self,
        level: float = 0.95,
        *,
        radius: float | None = None,
        max_distance: float | None = None,
        max_r2: float | None = None,
        ignore_bias: bool = False,
        shortest: bool = False,
    ) -> Any:
        """Return bias-aware confidence intervals for the slopes.

        Each is ``coef_ ± h``, where h is the `level` quantile of ``|max_bias + std_error · T|``.
        T is Student's t, with the residual degrees of freedom, or G − 1 for G clusters. That is
        statsmodels' ``use_t=True``; the normal interval of OLS is ``coef_ ± 1.96 * std_errors_``.
        Under HAC, a panel has one degree of freedom fewer than it has periods, as in fixest.
        In large samples it covers at least at that level if the bound holds and `covariance` suits
        the data. The construction is standard, and not from the paper.

        Where few rows, clusters or periods measure a slope's noise, that interval would fall short.
        If it is predicted to cover under 94% where 95% is asked, it is widened after Bell and
        McCaffrey, at every level, and `summary` says by how much. `std_errors_` stay as they are.
        That needs the rows, so a fit stored before version 0.6 must be fitted again to gain it.

        `max_r2`, and any bound under `standardize`, are taken as statements about the population.
        `max_bias_` then rests on sample variances, and h also allows for their sampling error. It
        cannot do so for a number that you computed from y, such as ``max_distance=c * y.std()``.

        Parameters
        ----------
        level : float
            The coverage, such as 0.95.
        radius, max_distance, max_r2 : float, optional
            A bound, as in `MinimaxRidge`; by default the estimator's own. One is required unless
            the penalty is 0.
        ignore_bias : bool
            Return the usual estimate ± a critical value times its standard error, which is not a
            valid interval for the true coefficients of a penalised fit. A slope that X does not
            identify still gets the whole line.
        shortest : bool
            For each slope, use the penalty that makes its interval shortest, which is never wider
            than that of OLS. Such an interval has its own centre, which is not `coef_`. A warning
            names any such interval that may not cover.

        Returns
        -------
        ndarray of shape (k, 2)
            Lower and upper ends; a DataFrame if the fit was to a pandas DataFrame.
        """
        fit = self._fitted()
        bound = intervals.bound_for(fit, radius, max_distance, max_r2)
        ends = intervals.conf_int(fit, level, bound, ignore_bias, shortest)
        if fit.from_pandas:
            return import_module("pandas").DataFrame(ends, fit.labels, ["lower", "upper"])
        return ends

    def summary(
        self,
        *,
        radius: float | None = None,
        max_distance: float | None = None,
        max_r2: float | None = None,
        shortest: bool = False,
    ) -> Summary:
        """Return a `Summary` of the fit, with 95% intervals given a bound, as in `conf_int`.

        With `shortest`, the table gives each slope's shortest interval and its centre, which is not
        `coef_`. The standard errors and biases are then those of the centres.
        """
        fit = self._fitted()
        bound = intervals.bound_for(fit, radius, max_distance, max_r2)
        shortest = checks.boolean(shortest, "shortest")
        title = type(self).__name__
        return summarise(title, fit, self.alpha_, bound, shortest, self._row_flags)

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
        grid = None if ratios is None else np.atleast_1d(checks.ratios(ratios, "ratios"))
        return self._fitted().risk_curve(grid)

    @property
    def std_errors_(self) -> Array:
        """The slopes' standard errors."""
        return self._fitted().std_errors(self.ratio_)

    @property
    def coef_cov_(self) -> Array:
        """The slopes' covariance matrix."""
        fit = self._fitted()
        return fit.sandwich(fit.loadings(self.ratio_) / np.sqrt(fit.n), "coef_cov_")

    @property
    def intercept_std_error_(self) -> float:
        """The intercept's standard error."""
        return self._fitted().intercept_std_error()

    @property
    def max_bias_(self) -> Array | None:
        """The slopes' worst-case bias."""
        bound = self._fitted().choice.bound
        return None if bound is None else self._result.max_bias(self.ratio_, bound)

    @property
    def sigma_(self) -> Array:
        """Σ̂."""
        root = self._fitted().transform.sigma_root
        return root @ root.T

    @property
    def omega_(self) -> Array:
        """Ω̂."""
        return self._fitted().sandwich(self._result.transform.sigma_root, "omega_")

    def __dir__(self) -> list[str]:
        # scikit-learn evaluates every name here, and again to display a fit. Σ̂ is k × k, which
        # for wide data can be far larger than X, so it is then built only when asked for.
        wide = "_result" in vars(self) and self._result.score_variance is None
        names = set(object.__dir__(self)) - ({"sigma_"} if wide else set())
        with catch_warnings(action="ignore", category=FutureWarning):
            return [name for name in names if hasattr(self, name)]

    def __getstate__(self) -> dict[str, Any]:
        return {**super().__getstate__(), "_format": stored_fits.FORMAT}

    def __setstate__(self, state: dict[str, Any]) -> None:
        defaults = {name: each.default for name, each in signature(type(self)).parameters.items()}
        super().__setstate__(defaults | stored_fits.upgrade(state))

    def _read(
        self, X: Any, y: Any, groups: Any, weights: Any, time: Any, dependence: Dependence
    ) -> Data:
        """Read the data with this estimator's options, and only the labels that it uses."""
        serial, clustered = dependence is Dependence.SERIAL, dependence is Dependence.CLUSTERED
        return read(
            X,
            y,
            groups=self._if_used(groups, "groups", "cluster", clustered),
            time=self._if_used(time, "time", "hac", serial),
            sample_weight=weights,
            reference=self.reference,
            penalty=self.penalty,
            unpenalized=self.unpenalized,
            standardize=self.standardize,
            fit_intercept=self.fit_intercept,
            needs_time=serial,
            needs_residuals=self._needs_residuals(),
        )

    def _if_used(self, labels: Any, name: str, covariance: str, used: bool) -> Any:
        """Return `labels` if the covariance uses them. Otherwise refuse them, or drop them."""
        # A search routes the same labels to its splitter and to every candidate.
        if labels is not None and not used and not _routes_metadata():
            hint = " Weights go by name, as sample_weight=." if name == "groups" else ""
            raise ValueError(
                f"{name} would be ignored with covariance={self.covariance!r}; "
                f"set covariance={covariance!r}, or leave {name} out.{hint}"
            )
        return labels if used else None

    def _needs_residuals(self) -> bool:
        return True

    def _warnings(self, fit: Fit, sample: Sample, in_rows: list[Finding]) -> list[str]:
        """Return the cautions to warn of during `fit`: those that make the chosen penalty wrong."""
        distinct = sample.distinct
        copies_hide_errors = distinct is not None and distinct.residual_dof < distinct.n_parameters
        for found in in_rows:
            if isinstance(found, RepeatedRows) and found.affects_penalty and copies_hide_errors:
                return [cautions.sentences(found)]
        other = cautions.variances.blind_penalty(fit) or cautions.contradictions.prior(fit)
        return [] if other is None else [cautions.sentences(other)]

    def _keep(self, fit: Fit, data: Data, in_rows: list[Finding]) -> Self:
        """Store the fit, and the attributes that scikit-learn expects."""
        self._result, self.ratio_ = fit, fit.choice.ratio
        self._row_flags = cautions.flags(in_rows)
        self.alpha_ = self._alpha(data.total_weight)
        self.coef_ = fit.coefficients(self.ratio_)
        self.intercept_, self.n_features_in_ = fit.intercept(self.coef_), len(self.coef_)
        self.__dict__.pop("feature_names_in_", None)
        if are_names(fit.labels):
            self.feature_names_in_ = np.array(fit.labels, dtype=object)
        return self

    def _alpha(self, weight: float) -> float:
        return self.ratio_ * weight

    def _fitted(self) -> Fit:
        check_is_fitted(self)
        return self._result
