"""What the rules that take a `covariance` share, and Ω̂ for a rule of one's own."""

from typing import Any

from .._basics.types import Array
from ..covariance import HAC, Covariance, CovarianceEstimator, resolve
from ..sample import Sample


def estimate_omega(sample: Sample, covariance: Covariance = "robust") -> Array:
    """Return Ω̂, the estimated long-run variance of xᵢεᵢ, in the units of X and y.

    It is the ``omega_`` of an estimator fitted to the same data, and goes with ``sample.sigma``.

    Parameters
    ----------
    sample : Sample
        It needs more rows than coefficients. X is centred if it has an intercept.
    covariance : str or HAC
        As in `BaseRidge`. ``"cluster"`` needs a sample made with `groups`.

    Returns
    -------
    ndarray of shape (k, k)

    Examples
    --------
    >>> sample = rl.Sample.from_data([[1], [1], [1]], [1, 2, 6])
    >>> rl.rules.estimate_omega(sample).round(6)
    array([[7.]])
    """
    if not isinstance(sample, Sample):
        raise TypeError(
            f"sample is a {type(sample).__name__}; make one with Sample.from_data(X, y)."
        )
    root = sample.regressors.sigma_root  # (k, r), which undoes the whitening
    omega = root @ resolve(covariance).estimate(sample).penalised @ root.T
    return (omega + omega.T) / 2


class UsesCovariance:
    """A rule that keeps its argument as `covariance`, with ``"hac"`` spelled out."""

    def __init__(self, covariance: Any = "robust") -> None:
        estimator = resolve(covariance)
        self.covariance = estimator if isinstance(estimator, HAC) else covariance

    @property
    def estimator(self) -> CovarianceEstimator:
        """The estimator of Ω that `covariance` names."""
        return resolve(self.covariance)
