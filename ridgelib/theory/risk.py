"""Theorems 1 and 2 as functions. Risk means n × excess prediction risk."""

from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from .._basics import checks
from .._basics.spectrum import decompose_gram, shrinkage
from .._basics.types import Array
from .._compat import ReadsOldPickles
from ..inputs import aligned


class Gaussian(NamedTuple):
    """A multivariate normal distribution.

    Attributes
    ----------
    mean : ndarray of shape (k,)
    cov : ndarray of shape (k, k)
    """

    mean: Array
    cov: Array


@dataclass(frozen=True, eq=False)
class Criterion(ReadsOldPickles):
    """Theorem 2's risk in the eigenbasis of Σ, where each ratio costs O(k).

    With κⱼ = sⱼ/(sⱼ + λ), and bⱼ for the part of b along eigenvector j,

        risk(λ) = Σⱼ (1 − κⱼ)² sⱼ bⱼ²  +  Σⱼ κⱼ² νⱼ,

    which is squared bias plus variance. Here bⱼ² = size² · b_squares[j]. With `b_squares` None, all
    of ‖b‖ = size lies where it does most harm, and the first sum is size² · maxⱼ (1 − κⱼ)² sⱼ.
    """

    spectrum: Array  # s: (k,)
    noise: Array  # ν: (k,), the diagonal of QᵀΩQ over s, which is each direction's risk under OLS
    size: float
    b_squares: Array | None = None  # (k,)

    def __call__(self, ratio: float | Array) -> Array:
        """Return the risk, in the shape of `ratio`."""
        kappa, one_minus_kappa = shrinkage(self.spectrum, ratio)
        bias_per_b = one_minus_kappa * np.sqrt(self.spectrum)
        with np.errstate(over="ignore", under="ignore", invalid="ignore"):
            if self.b_squares is None:
                unit_bias = bias_per_b.max(axis=-1, initial=0.0)
            else:
                unit_bias = np.sqrt(bias_per_b**2 @ self.b_squares)
            # An unbounded b does no harm where nothing is shrunk.
            bias = np.where(unit_bias > 0, self.size * unit_bias, 0.0)
            return np.asarray(bias**2 + kappa**2 @ self.noise)


def limit_distribution(ratio: float, b: ArrayLike, sigma: ArrayLike, omega: ArrayLike) -> Gaussian:
    r"""Return the Gaussian limit of :math:`\sqrt n(\hat\beta-\beta)` (Theorem 1).

    With :math:`A = \Sigma+\lambda I`, its mean is :math:`-\lambda A^{-1}b` and its covariance
    :math:`A^{-1}\Omega A^{-1}`.

    In all the theory's functions, arguments that have names, such as a pandas Series, are matched
    to the columns of `sigma`, and results come in that order. The others go by position.

    Parameters
    ----------
    ratio : float
        The tuning ratio λ, from 0 to infinity.
    b : array_like of shape (k,)
        √n times the distance from the reference to the true coefficients.
    sigma : array_like of shape (k, k)
        Second moments of the regressors; positive definite.
    omega : array_like of shape (k, k)
        Long-run variance of regressor times error; positive semidefinite.

    Returns
    -------
    Gaussian
        With ``mean`` of shape (k,) and ``cov`` of shape (k, k).

    Examples
    --------
    >>> limit = rl.limit_distribution(1, [1, 1], np.eye(2), np.eye(2))
    >>> limit.mean, limit.cov.diagonal()
    (array([-0.5, -0.5]), array([0.25, 0.25]))
    """
    ratio = checks.nonnegative(ratio, "ratio")
    sigma, omega, b = aligned(sigma, omega=omega, b=b).values()
    spectrum, basis, omega = _eigenbasis(sigma, omega)
    b = checks.vector(b, "b", len(spectrum))
    _, one_minus_kappa = shrinkage(spectrum, ratio)
    inverse = basis / (spectrum + ratio) @ basis.T
    cov = inverse @ omega @ inverse
    return Gaussian(-basis @ (one_minus_kappa * (b @ basis)), (cov + cov.T) / 2)


def excess_risk(ratio: ArrayLike, b: ArrayLike, sigma: ArrayLike, omega: ArrayLike) -> Any:
    r"""Return n times the approximate excess prediction risk (Theorem 2).

    With :math:`W = (\Sigma+\lambda I)^{-1}\Sigma(\Sigma+\lambda I)^{-1}` this is
    :math:`\lambda^2 b^\top W b + \operatorname{tr}(W\Omega)`.

    Parameters
    ----------
    ratio : float or array_like
        Tuning ratios, from 0 to infinity.
    b : array_like of shape (k,)
    sigma, omega : array_like of shape (k, k)
        As in `limit_distribution`.

    Returns
    -------
    float or ndarray
        The risk, in the shape of `ratio`.

    Examples
    --------
    >>> rl.excess_risk([0, 1, np.inf], np.ones(10), np.eye(10), np.eye(10))
    array([10.,  5., 10.])
    """
    sigma, omega, b = aligned(sigma, omega=omega, b=b).values()
    spectrum, basis, omega = _eigenbasis(sigma, omega)
    b = checks.vector(b, "b", len(spectrum))
    noise = whitened_noise(spectrum, basis, omega)
    return _evaluate(Criterion(spectrum, noise, size=1.0, b_squares=(b @ basis) ** 2), ratio)


def worst_case_risk(ratio: ArrayLike, radius: float, sigma: ArrayLike, omega: ArrayLike) -> Any:
    r"""Return the largest `excess_risk` over :math:`\|b\| \le B`.

    This is :math:`\lambda^2 B^2 \mu_{\max}(W) + \operatorname{tr}(W\Omega)`, where
    :math:`\mu_{\max}` is the largest eigenvalue.

    Parameters
    ----------
    ratio : float or array_like
    radius : float
        The bound B.
    sigma, omega : array_like of shape (k, k)

    Returns
    -------
    float or ndarray
        The risk, in the shape of `ratio`.

    Examples
    --------
    >>> rl.worst_case_risk(1, 2, np.eye(4), np.eye(4))
    2.0
    """
    return _evaluate(minimax_criterion(sigma, omega, radius), ratio)


def average_risk(ratio: ArrayLike, prior_sd: float, sigma: ArrayLike, omega: ArrayLike) -> Any:
    r"""Return the mean `excess_risk` when :math:`E[bb^\top] = C^2 I`.

    This is :math:`\lambda^2 C^2 \operatorname{tr}(W) + \operatorname{tr}(W\Omega)`.

    Parameters
    ----------
    ratio : float or array_like
    prior_sd : float
        The prior standard deviation C of each coordinate of b.
    sigma, omega : array_like of shape (k, k)

    Returns
    -------
    float or ndarray
        The risk, in the shape of `ratio`.

    Examples
    --------
    >>> rl.average_risk(1, 1, np.eye(4), np.eye(4))
    2.0
    """
    return _evaluate(average_criterion(sigma, omega, prior_sd), ratio)


def minimax_criterion(sigma: ArrayLike, omega: ArrayLike, radius: float) -> Criterion:
    """Check the arguments and return the worst-case risk as a function of the ratio."""
    sigma, omega = aligned(sigma, omega=omega).values()
    spectrum, basis, omega = _eigenbasis(sigma, omega)
    noise = whitened_noise(spectrum, basis, omega)
    return worst_case_criterion(spectrum, noise, checks.nonnegative(radius, "radius"))


def average_criterion(
    sigma: ArrayLike,
    omega: ArrayLike,
    prior_sd: float | None,
    second_moment: ArrayLike | None = None,
) -> Criterion:
    """Check the arguments and return the average risk as a function of the ratio."""
    if (prior_sd is None) == (second_moment is None):
        raise ValueError("The prior needs exactly one of prior_sd and second_moment; pass one.")
    sigma, omega, second_moment = aligned(sigma, omega=omega, second_moment=second_moment).values()
    spectrum, basis, omega = _eigenbasis(sigma, omega)
    if second_moment is None:
        size, b_squares = checks.nonnegative(prior_sd, "prior_sd"), np.ones_like(spectrum)
    else:
        moment = checks.covariance_matrix(second_moment, "second_moment", len(spectrum))
        size, b_squares = 1.0, _diagonal(moment, basis)
    return Criterion(spectrum, whitened_noise(spectrum, basis, omega), size, b_squares)


def worst_case_criterion(
    spectrum: Array, noise: Array, radius: float, ellipsoid: bool = False
) -> Criterion:
    """Return the minimax criterion, given s and ν, both (k,): the worst risk over ‖b‖ ≤ radius.

    Over the `ellipsoid` bᵀΣb ≤ radius² instead, the worst b lies along the least eigenvalue s₁,
    which shrinks most, and has b₁² = radius²/s₁.
    """
    b_squares = np.concatenate([1 / spectrum[:1], 0 * spectrum[1:]]) if ellipsoid else None
    return Criterion(spectrum, noise, radius, b_squares)


def whitened_noise(spectrum: Array, basis: Array, omega: Array) -> Array:
    """Return νⱼ = (QᵀΩQ)ⱼⱼ/sⱼ, (r,): each principal direction's contribution to the risk of OLS."""
    return _diagonal(omega, basis) / spectrum


def _eigenbasis(sigma: ArrayLike, omega: ArrayLike) -> tuple[Array, Array, Array]:
    """Check both matrices. Return s, (k,), and Q, (k, k), with Σ = Q diag(s) Qᵀ, and Ω."""
    sigma = checks.covariance_matrix(sigma, "sigma", definite=True)
    omega = checks.covariance_matrix(omega, "omega", len(sigma))
    # Check again in the regressors' own units, where a small one's fault is not mere rounding.
    units = np.sqrt(np.diag(sigma))
    weights = units.min() / units
    checks.covariance_matrix(omega * weights * weights[:, None], "omega")
    return *decompose_gram(sigma), omega


def _diagonal(matrix: Array, basis: Array) -> Array:
    """Return the diagonal of Qᵀ · matrix · Q, (r,), for the `basis` Q, (k, r); never below 0."""
    return np.asarray(np.maximum(np.sum(basis * (matrix @ basis), axis=0), 0))


def _evaluate(criterion: Criterion, ratio: ArrayLike) -> float | Array:
    risk = criterion(checks.ratios(ratio, "ratio"))
    return risk if risk.ndim else float(risk)
