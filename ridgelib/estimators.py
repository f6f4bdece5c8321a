"""The scikit-learn estimators."""

from typing import Any

from sklearn.utils.validation import check_is_fitted

from . import checks, rules
from .base import BaseRidge, Choice, read_bound
from .checks import Array
from .covariance import Covariance
from .sample import Sample


class MinimaxRidge(BaseRidge):
    r"""Ridge regression with the penalty that minimises worst-case risk, given a bound.

    The ratio is ``minimax_ratio(sigma_, omega_, radius)``, leaving out any directions in which X
    does not vary. Give one of the two bounds.

    `BaseRidge` describes the other parameters, the attributes and the methods.

    Parameters
    ----------
    radius : float, optional
        B, the bound on :math:`\|b\| = \sqrt n\,\|\beta-\beta_0\|`.
    max_distance : float, optional
        The bound on :math:`\|\beta-\beta_0\|`, in the units of the coefficients.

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
        reference: Any = None,
        covariance: Covariance = "robust",
        fit_intercept: bool = True,
    ) -> None:
        self.radius = radius
        self.max_distance = max_distance
        self.reference = reference
        self.covariance = covariance
        self.fit_intercept = fit_intercept

    def _choose(self, sample: Sample, noise: Array) -> Choice:
        radius = read_bound(self.radius, self.max_distance, sample.n)
        if radius is None:
            raise ValueError(
                "MinimaxRidge needs a bound; without one the minimax choice is OLS. Pass "
                "max_distance=, the most that ‖β − reference‖ can plausibly be, or radius=, which "
                "is √n times that. With standardised, uncorrelated X and no reference, an R² of at "
                "most r gives max_distance = sd(y)·√r. AverageRiskRidge() needs no bound."
            )
        rule = rules.Minimax(radius)
        criterion = rule.criterion(sample, noise)
        return Choice(rule.choose(criterion), criterion, f"minimax, radius = {radius:.4g}", radius)

    def __sklearn_tags__(self) -> Any:
        tags = super().__sklearn_tags__()
        tags.regressor_tags.poor_score = True  # a tight bound shrinks hard, whatever the data say
        return tags


class AverageRiskRidge(BaseRidge):
    """Ridge regression with the penalty that minimises risk averaged over a prior.

    The ratio is ``average_ratio(sigma_, omega_, prior_sd_)``, leaving out any directions in which
    X does not vary.

    `BaseRidge` describes the other parameters, the attributes and the methods.

    Parameters
    ----------
    prior_sd : float, optional
        C, the prior standard deviation of each coordinate of b = √n(β − β₀). By default it is
        estimated as in `rules.AverageRisk`. The paper's theorems do not cover that case, because
        the ratio is then random even in large samples.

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
    ) -> None:
        self.prior_sd = prior_sd
        self.reference = reference
        self.covariance = covariance
        self.fit_intercept = fit_intercept

    @property
    def prior_sd_(self) -> float:
        """The prior standard deviation that the fit used, given or estimated."""
        check_is_fitted(self)
        return self._choice.criterion.size

    def _choose(self, sample: Sample, noise: Array) -> Choice:
        rule, estimated = rules.AverageRisk(self.prior_sd), self.prior_sd is None
        criterion = rule.criterion(sample, noise)
        description = f"average risk, prior_sd = {criterion.size:.4g}" + " (estimated)" * estimated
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
        The penalty, on the scale of scikit-learn's ``Ridge``. A value of 0 gives OLS.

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
    ) -> None:
        self.alpha = alpha
        self.reference = reference
        self.covariance = covariance
        self.fit_intercept = fit_intercept

    def _choose(self, sample: Sample, noise: Array) -> Choice:
        ratio = checks.nonnegative(self.alpha, "alpha") / sample.n
        return Choice(
            ratio, rules.AverageRisk().criterion(sample, noise), "fixed penalty", tuned=False
        )

    def _alpha(self, ratio: float, n: int) -> float:
        return float(self.alpha)  # alpha / n * n can differ in the last digit
