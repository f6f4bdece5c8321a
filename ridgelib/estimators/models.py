"""The four estimators. Each is a choice of penalty, added to the pipeline in `BaseRidge`."""

from typing import Any

from .. import rules
from .._basics import checks
from ..covariance import Covariance
from ..sample import Sample
from ..theory import minimise, worst_case_criterion
from .base import BaseRidge, TuningInputs
from .bounds import read_bound
from .cautions import sentences
from .cautions.findings import Finding, SerialCorrelation
from .fit import Choice, Fit


class AutoRidge(BaseRidge):
    """Ridge regression that chooses its own penalty, with no bound or prior from you.

    It learns the size of the signal, its spread over the principal directions of X and the
    dependence of the errors, and picks the penalty of least expected loss; `rules.Auto` has the
    formula. The rule is ours, and the paper's theorems do not cover it.

    Set `covariance` to ``"hac"`` for a time series and to ``"cluster"`` for groups. It works
    when k ≥ n, where it gives coefficients and predictions but no standard errors. It can lose to
    OLS if a few regressors hold most of the noise, and to blocked cross-validation if the errors
    have a strong monthly season.

    `BaseRidge` describes the parameters, the attributes and the methods.

    Examples
    --------
    >>> rng = np.random.default_rng(0)
    >>> X = rng.normal(size=(40, 100))
    >>> model = rl.AutoRidge().fit(X, X[:, 0] + rng.normal(size=40))
    >>> model.coef_.shape, model.alpha_ > 0
    ((100,), True)
    """

    def __init__(
        self,
        *,
        reference: Any = None,
        covariance: Covariance = "robust",
        fit_intercept: bool = True,
        standardize: bool = False,
        unpenalized: Any = None,
        penalty: Any = None,
    ) -> None:
        super().__init__(reference, covariance, fit_intercept, standardize, unpenalized, penalty)

    def _choose(self, inputs: TuningInputs) -> Choice:
        ratio, risk = rules.Auto(self.covariance).choose(inputs.sample, inputs.score_variance)
        description = "average risk, with the prior and the noise learned"
        return Choice(ratio, risk, description, estimated_scale=True, tuned=False)

    def _needs_residuals(self) -> bool:
        return False

    def _warnings(self, fit: Fit, sample: Sample, in_rows: list[Finding]) -> list[str]:
        for found in in_rows:
            # If it affects only the intercept, which is not shrunk, the penalty is sound.
            if isinstance(found, SerialCorrelation) and found.columns:
                return [f"{sentences(found)} As it is, AutoRidge may choose a poor penalty."]
        return []


class MinimaxRidge(BaseRidge):
    r"""Ridge regression with the penalty that minimises worst-case risk, given a bound.

    For plain ridge the ratio is ``minimax_ratio(sigma_, omega_, radius)``, leaving out any
    directions in which X does not vary. Give one of the three bounds. They apply only to the
    penalised coefficients.

    `BaseRidge` describes the other parameters, the attributes and the methods.

    Parameters
    ----------
    radius : float, optional
        B, the bound on :math:`\|b\| = \sqrt n\,\|\beta-\beta_0\|`.
    max_distance : float, optional
        The bound on :math:`\|\beta-\beta_0\|`, in the units of the coefficients. With
        `standardize` or `penalty`, both lengths are in the penalty's own norm.
    max_r2 : float, optional
        The most that :math:`(\beta-\beta_0)^\top\hat\Sigma(\beta-\beta_0)` can be, as a share of
        the variance of :math:`y - X\beta_0`, both after partialling out what is unpenalised.
        Without an intercept, that variance is the mean square about zero. An outlier in y raises
        it, and so loosens the bound. With correlated regressors it makes the choice almost a
        switch between OLS and the reference, so for prediction prefer `max_distance`.

    Examples
    --------
    >>> rng = np.random.default_rng(0)
    >>> X = rng.normal(size=(400, 3))
    >>> y = X @ [0.1, 0, -0.1] + rng.normal(size=400)
    >>> model = rl.MinimaxRidge(max_distance=0.2).fit(X, y)
    >>> round(model.ratio_, 2), model.conf_int().shape
    (0.2, (3, 2))
    """

    def __init__(
        self,
        radius: float | None = None,
        *,
        max_distance: float | None = None,
        max_r2: float | None = None,
        reference: Any = None,
        covariance: Covariance = "robust",
        fit_intercept: bool = True,
        standardize: bool = False,
        unpenalized: Any = None,
        penalty: Any = None,
    ) -> None:
        self.radius = radius
        self.max_distance = max_distance
        self.max_r2 = max_r2
        super().__init__(reference, covariance, fit_intercept, standardize, unpenalized, penalty)

    def _choose(self, inputs: TuningInputs) -> Choice:
        """Minimise the worst-case risk over the bound."""
        sample, limits = inputs.sample, (self.radius, self.max_distance, self.max_r2)
        bound = read_bound(*limits, sample.n, sample.outcome_norm)
        if bound is None:
            raise ValueError(
                "MinimaxRidge needs a bound; without one the minimax choice is OLS. Pass "
                "max_distance=, the most that ‖β − reference‖ can be, or radius=, which is √n "
                "times that, or max_r2=, the largest plausible R². AutoRidge() needs no bound."
            )
        spectrum, is_ellipsoid = sample.regressors.spectrum, bound.max_r2 is not None
        criterion = worst_case_criterion(spectrum, inputs.noise, bound.radius, is_ellipsoid)
        stated = f"radius = {bound.radius:.4g}" if self.max_r2 is None else bound.describe(sample.n)
        return Choice(minimise(criterion), criterion, f"minimax, {stated}", bound)

    def __sklearn_tags__(self) -> Any:
        tags = super().__sklearn_tags__()
        tags.regressor_tags.poor_score = True  # a tight bound shrinks hard, whatever the data say
        return tags


class AverageRiskRidge(BaseRidge):
    """Ridge regression with the penalty that minimises risk averaged over a prior.

    For plain ridge the ratio is ``average_ratio(sigma_, omega_, prior_sd_)``, leaving out any
    directions in which X does not vary.

    `BaseRidge` describes the other parameters, the attributes and the methods.

    Parameters
    ----------
    prior_sd : float, optional
        C, the prior standard deviation of each coordinate of b = √n(β − β₀). By default it is
        estimated as in `rules.AverageRisk`. The paper's theorems do not cover that case, because
        the ratio is then random even in large samples, and `AutoRidge` is the safer choice.

    Examples
    --------
    >>> rng = np.random.default_rng(0)
    >>> X, y = rng.normal(size=(400, 3)), rng.normal(size=400)
    >>> rl.AverageRiskRidge(prior_sd=0, reference=[1, 2, 3]).fit(X, y).coef_
    array([1., 2., 3.])
    """

    def __init__(
        self,
        prior_sd: float | None = None,
        *,
        reference: Any = None,
        covariance: Covariance = "robust",
        fit_intercept: bool = True,
        standardize: bool = False,
        unpenalized: Any = None,
        penalty: Any = None,
    ) -> None:
        self.prior_sd = prior_sd
        super().__init__(reference, covariance, fit_intercept, standardize, unpenalized, penalty)

    @property
    def prior_sd_(self) -> float:
        """The prior standard deviation that the fit used, given or estimated."""
        criterion: Any = self._fitted().choice.criterion
        return float(criterion.size)

    def _choose(self, inputs: TuningInputs) -> Choice:
        rule, estimated = rules.AverageRisk(self.prior_sd), self.prior_sd is None
        criterion = rule.criterion(inputs.sample, inputs.noise)
        source = " (estimated)" if estimated else ""
        description = f"average risk, prior_sd = {criterion.size:.4g}{source}"
        return Choice(rule.choose(criterion), criterion, description, estimated_scale=estimated)

    def __sklearn_tags__(self) -> Any:
        tags = super().__sklearn_tags__()
        tags.regressor_tags.poor_score = self.prior_sd is not None  # as for a tight bound
        return tags


class FixedRidge(BaseRidge):
    """Ridge regression with your own penalty, and the same inference as the other estimators.

    `BaseRidge` describes the other parameters, the attributes and the methods.

    Parameters
    ----------
    alpha : float
        The penalty, on the scale of scikit-learn's ``Ridge``. A value of 0 gives OLS, and any
        other also works when k ≥ n.

    Examples
    --------
    >>> model = rl.FixedRidge(alpha=0).fit([[0], [1], [2], [3]], [1, 3, 4, 8])
    >>> model.coef_.round(2), round(model.intercept_, 2)
    (array([2.2]), 0.7)
    """

    def __init__(
        self,
        alpha: float = 1.0,
        *,
        reference: Any = None,
        covariance: Covariance = "robust",
        fit_intercept: bool = True,
        standardize: bool = False,
        unpenalized: Any = None,
        penalty: Any = None,
    ) -> None:
        self.alpha = alpha
        super().__init__(reference, covariance, fit_intercept, standardize, unpenalized, penalty)

    def _choose(self, inputs: TuningInputs) -> Choice:
        criterion = None
        if inputs.score_variance is not None:
            criterion = rules.AverageRisk().criterion(inputs.sample, inputs.noise)
        ratio = float(self.alpha) / inputs.total_weight
        return Choice(ratio, criterion, "fixed penalty", tuned=False)

    def _needs_residuals(self) -> bool:
        return checks.nonnegative(self.alpha, "alpha") == 0

    def _alpha(self, weight: float) -> float:
        return float(self.alpha)  # alpha / n * n can differ in the last digit
