"""Signs that a fit's assumptions do not hold."""

import math
from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy import optimize, special

from . import frames
from .checks import Array
from .inference import Fit
from .sample import Sample
from .spectrum import shrinkage

LARGE_K_OVER_N = 0.1  # the book's chapter on where the approximation breaks checks this value
_SCALE_RANGE = 10
_SERIAL_ROWS = 5000  # enough to see any autocorrelation that matters, at a bounded cost
_SERIAL_LAGS = (1, 4, 12)  # neighbours, and the seasons of quarterly and monthly data

BLIND_SPOTS = (
    "Ω̂ is close to zero in some directions, so the fit treats them as noise-free: it shrinks too "
    "little and their standard errors are too low. The usual causes are dummies for clusters or "
    "for single rows, and few clusters. Demean X and y within clusters, or drop such columns."
)


def find_flags(fit: Fit, names: list[str], radius: float | None) -> dict[str, str]:
    """Return the cautions that need no rows of data."""
    flags = _design_flags(fit, names) | _variance_flags(fit)
    if radius is not None and "blind spots" not in flags and _contradicts(fit, radius):
        flags["bound"] = (
            "The data contradict the bound (1% test): OLS lies "
            f"{np.linalg.norm(fit.gap):.3g} from the reference, against a stated max_distance of "
            f"{radius / np.sqrt(fit.n):.3g}. The intervals are not valid; reconsider the bound."
        )
    return flags


def absorbs_clusters(fit: Fit) -> bool:
    """Tell whether a clustered Ω̂ has lower rank than the number of clusters explains."""
    if fit.variance.clusters is None:
        return False
    most = min(len(fit.spectrum), fit.variance.clusters - 1)
    return len(fit.spectrum) - _quiet_directions(fit, 1e-12) < most


def time_order(X: Any) -> dict[str, str]:
    """Flag a pandas frame whose dates are out of order, which HAC would take as they come."""
    if frames.is_from(X, "pandas", "DataFrame"):
        dated = frames.is_from(X.index, "pandas", "DatetimeIndex", "PeriodIndex")
        if dated and not (X.index.is_monotonic_increasing or X.index.is_monotonic_decreasing):
            return {"time order": "X's dates are not in order, as HAC assumes. Sort the rows."}
    return {}


def serial_correlation(sample: Sample, groups: NDArray[np.intp] | None) -> dict[str, str]:
    """Flag autocorrelation in all the scores together, or in any one of them.

    The tests are robust to heteroskedasticity. Pairs of rows in the same cluster are left out,
    because clustering already allows for them.
    """
    residuals, spread = sample.residuals[:_SERIAL_ROWS], np.sqrt(np.diag(sample.sigma))
    if not residuals.any():
        return {}
    scores = sample.regressors.centred[:_SERIAL_ROWS] / np.where(spread > 0, spread, 1)
    scores *= residuals[:, None] / np.abs(residuals).max()
    variances = np.einsum("ij,ij->j", scores, scores)
    for lag in _SERIAL_LAGS:
        later, earlier = scores[lag:], scores[:-lag]
        if groups is not None:
            labels = groups[:_SERIAL_ROWS]
            later = later * (labels[lag:] != labels[:-lag])[:, None]
        pooled = np.einsum("ij,ij->i", later, earlier)[:, None]
        size = _clearest_correlation(pooled, variances.sum(keepdims=True), critical=3.3)
        if not size and lag == 1:
            size = _clearest_correlation(later * earlier, variances, critical=4.0)
        if size:
            return {
                "serial correlation": f"The scores are serially correlated ({size:.2f} at lag "
                f"{lag}). If the rows are in time order, use covariance='hac'."
            }
    return {}


def _clearest_correlation(products: Array, variances: Array, critical: float) -> float:
    """Return the largest autocorrelation that is significant and above 0.05 in size, or 0."""
    totals = np.einsum("ij->j", products)
    found = totals**2 > critical**2 * np.einsum("ij,ij->j", products, products)
    found &= np.abs(totals) > 0.05 * variances
    return float(max(totals[found] / variances[found], key=abs, default=0.0))


def _design_flags(fit: Fit, names: list[str]) -> dict[str, str]:
    flags, rank = {}, len(fit.spectrum)
    inflation = max(fit.variance.inflation, 1.0)
    if inflation * rank / fit.n > LARGE_K_OVER_N:
        widened = f", times {inflation:.3g} for autocorrelation," * (inflation > 1)
        flags["k/n"] = (
            f"k/n = {rank / fit.n:.3g}{widened} is above {LARGE_K_OVER_N}, where estimated risk "
            "and standard errors tend to be too low. Compare with cross-validation."
        )
    loadings = fit.basis * np.sqrt(fit.spectrum)
    scales = np.linalg.norm(loadings, axis=1)
    if rank and fit.ratio > 0:
        small, large = np.where(scales > 0, scales, np.inf).argmin(), scales.argmax()
        if scales[large] > _SCALE_RANGE * scales[small]:
            flags["scales"] = (
                f"The regressors are on very different scales: {names[large]} varies "
                f"{scales[large] / scales[small]:.3g} times as much as {names[small]}, so the "
                "penalty falls mostly on the latter. Consider standardising."
            )
    if rank < len(names):
        flags["collinearity"] = (
            f"X has rank {rank} with {len(names)} columns: some are constant or collinear. "
            "Combinations of coefficients that the data cannot identify stay at the reference."
        )
    elif np.linalg.cond(loadings / scales[:, None]) > 1e6:
        flags["collinearity"] = (
            "X's columns are collinear to six digits, perhaps exactly but for rounding. "
            "Without a penalty their coefficients mean little; drop a redundant column."
        )
    return flags


def _variance_flags(fit: Fit) -> dict[str, str]:
    flags, clusters, lags = {}, fit.variance.clusters, fit.variance.lags
    if clusters is not None and clusters < max(30, 5 * len(fit.spectrum)):
        flags["few clusters"] = (
            f"With only {clusters} clusters for {len(fit.spectrum)} regressor(s), "
            "standard errors tend to be too low."
        )
    if lags > fit.n / 8:
        flags["many lags"] = (
            f"With {lags} lags in {fit.n} rows, standard errors tend to be too low."
        )
    if _quiet_directions(fit, 0.01):
        flags["blind spots"] = BLIND_SPOTS
    return flags


def _quiet_directions(fit: Fit, share: float) -> int:
    """Count the directions in which Ω̂ is below a share of its homoskedastic value."""
    if fit.error_variance == 0:
        return 0
    return int(np.sum(np.linalg.eigvalsh(fit.variance.whitened) < share * fit.error_variance))


def _contradicts(fit: Fit, radius: float) -> bool:
    """Test ‖b‖ ≤ radius, conservatively, at the 1% level.

    If the bound holds, the squared Σ̂-distance from the OLS estimate of b to the ball is at most
    the squared Σ̂-length of the OLS error. That is a weighted sum of chi-squares, which is
    approximated by one scaled chi-square with the same mean and variance.
    """
    estimate, noise = math.sqrt(fit.n) * fit.gap, fit.variance.noise.sum()
    if np.linalg.norm(estimate) <= radius * (1 + 1e-9):
        return False
    if noise == 0:
        return True

    def overshoot(log_ratio: float) -> float:
        kept, _ = shrinkage(fit.spectrum, np.exp(log_ratio))
        return float(np.linalg.norm(kept * estimate)) - radius

    # The nearest point of the ball is the ridge estimate that lies on its surface.
    low, high = np.log(fit.spectrum[[0, -1]]) + np.array([-40, 14])
    nearest = high if overshoot(high) >= 0 else optimize.brentq(overshoot, low, high)
    _, lost = shrinkage(fit.spectrum, np.exp(nearest))
    distance = np.sum((lost * estimate * np.sqrt(fit.spectrum)) ** 2)
    dof = 1 / np.sum((fit.variance.whitened / noise) ** 2)
    return bool(special.chdtrc(dof, dof * distance / noise) < 0.01)
