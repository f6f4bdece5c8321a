"""Signs, in the result of a fit, that its assumptions do not hold."""

import math

import numpy as np
from numpy.typing import NDArray
from scipy import optimize, special

from .._basics.checks import Array
from .._basics.spectrum import shrinkage
from ..covariance import HIGH_LEVERAGE
from ..theory import Criterion
from .bounds import Bound
from .fit import Fit

LARGE_K_OVER_N = 0.1  # the book's chapter on where the approximation breaks checks this value
_SCALE_RANGE = 10
_QUIET = 0.01  # a variance below this share of the homoskedastic one is a blind spot

BLIND_SPOTS = (
    "Ω̂ is close to zero in some directions, so the fit treats them as noise-free: it shrinks too "
    "little and their standard errors are too low. The usual causes are dummies for clusters or "
    "for single rows, and few clusters. List such dummies in unpenalized=, or drop them."
)


def find_flags(fit: Fit, bound: Bound | None) -> dict[str, str]:
    """Return all the cautions of a fit."""
    flags = fit.row_flags | _scale_flags(fit)
    if fit.estimate is None:
        return flags
    flags |= _design_flags(fit) | _variance_flags(fit) | prior_flags(fit)
    if bound is not None and not _quiet_directions(fit, _QUIET) and _contradicts(fit, bound):
        if bound.max_r2 is None:
            found = f"lies {np.linalg.norm(fit.gap):.3g} from the reference"
            stated = f"max_distance of {bound.radius / np.sqrt(fit.n):.3g}"
        else:
            found = f"has an R² of {fit.n * np.sum(fit.spectrum * (fit.gap / fit.spread) ** 2):.3g}"
            stated = f"max_r2 of {bound.max_r2:.3g}"
        flags["bound"] = (
            f"The data contradict the bound (1% test): OLS {found}, against a stated {stated}. "
            "The intervals are not valid; reconsider the bound."
        )
    return flags


def blind_to_clusters(fit: Fit) -> list[str]:
    """Return a warning if a clustered Ω̂ has lower rank than the number of clusters explains."""
    if fit.estimate is None or fit.estimate.clusters is None:
        return []
    # A repair leaves some directions at zero, and has a flag of its own.
    most = min(len(fit.spectrum), fit.estimate.clusters - 1) // (1 + fit.estimate.repaired)
    return [BLIND_SPOTS] * (len(fit.spectrum) - _quiet_directions(fit, 1e-12) < most)


def prior_flags(fit: Fit) -> dict[str, str]:
    """Flag an estimated prior scale that the data reject, if that costs much."""
    prior = fit.choice.criterion
    if not (fit.choice.estimated_scale and isinstance(prior, Criterion) and prior.noise.any()):
        return {}
    squares, noise = fit.n * (np.sqrt(fit.spectrum) * fit.gap) ** 2, prior.noise
    expected = (prior.size * np.sqrt(fit.spectrum)) ** 2 + np.maximum(noise, noise.mean() / 2)
    if special.chdtrc(len(noise), np.sum(squares / expected)) > 0.01:
        return {}
    kept, lost = shrinkage(fit.spectrum, np.r_[fit.choice.ratio, 0, fit.spectrum])
    variance = kept**2 @ noise
    risks = np.maximum(lost**2 @ (squares - noise), 0) + variance  # needing no prior
    if risks[0] < 1.3 * risks.min():
        return {}
    return {
        "prior": "The data contradict the estimated prior scale: some directions of X carry far "
        f"more signal than it allows, and this penalty has about {risks[0] / risks.min():.2g} "
        "times the risk of the best one. Use AutoRidge, which allows for that."
    }


def _scale_flags(fit: Fit) -> dict[str, str]:
    scales = np.linalg.norm(fit.back.root, axis=1) * ~fit.back.unpenalised
    small, large = np.where(scales > 0, scales, np.inf).argmin(), scales.argmax()
    matters = fit.back.in_own_units and fit.choice.ratio > 0
    if not matters or scales[large] <= _SCALE_RANGE * scales[small]:
        return {}
    return {
        "scales": f"The regressors are on very different scales: {fit.names[large]} varies "
        f"{scales[large] / scales[small]:.3g} times as much as {fit.names[small]}, so the "
        "penalty falls mostly on the latter. Consider standardize=True."
    }


def _design_flags(fit: Fit) -> dict[str, str]:
    flags, (k, rank) = {}, fit.back.root.shape
    share = len(fit.spectrum) / (fit.n - fit.back.controls.shape[1])
    inflation = max(fit.variance().inflation, 1.0)
    if inflation * share > LARGE_K_OVER_N:
        widened = f", times {inflation:.3g} for autocorrelation," * (inflation > 1)
        advice = ". Compare with AutoRidge." if fit.choice.tuned else "."
        flags["k/n"] = (
            f"k/n = {share:.3g}{widened} is above {LARGE_K_OVER_N}, where estimated risk and "
            f"standard errors tend to be too low{advice}"
        )
    if rank < k:
        flags["collinearity"] = (
            f"X has rank {rank} with {k} columns: some are constant, collinear or absorbed by "
            f"fixed effects. The data do not identify {fit.listed(_unidentified(fit))}. Their "
            "estimates are one choice among many, and only a bound can limit their intervals. "
            "Drop the redundant columns, or read only the other coefficients."
        )
    elif np.linalg.cond(fit.back.root / np.linalg.norm(fit.back.root, axis=1)[:, None]) > 1e6:
        flags["collinearity"] = (
            "X's columns are collinear to six digits, perhaps exactly but for rounding. "
            "Without a penalty their coefficients mean little; drop a redundant column."
        )
    return flags


def _variance_flags(fit: Fit) -> dict[str, str]:
    flags, variance = {}, fit.variance()
    clusters, periods = variance.clusters, variance.periods or fit.n
    if clusters is not None and clusters < max(30, 5 * len(fit.spectrum)):
        flags["few clusters"] = (
            f"With only {clusters} clusters for {len(fit.spectrum)} penalised regressor(s), "
            "standard errors tend to be too low."
        )
    if periods < min(30, fit.n):
        flags["few periods"] = (
            f"With only {periods} periods, a panel's HAC standard errors tend to be far too low. "
            "Compare with covariance='cluster', by unit."
        )
    if variance.repaired:
        flags["repaired"] = (
            "The two-way estimate of Ω was not positive semidefinite, as is usual with few "
            "clusters or with fixed effects, so its negative eigenvalues were set to zero. "
            "Compare the standard errors with those of clustering one way."
        )
        if len(negative := negative_variances(fit, fit.choice.ratio)):
            flags["repaired"] += f" Those of {fit.listed(negative)} mean nothing."
    if variance.lags > periods / 8:
        flags["many lags"] = (
            f"With {variance.lags} lags in {periods} periods, standard errors tend to be too low."
        )
    if variance.leverage > max(HIGH_LEVERAGE, 3 * len(variance.whitened) / fit.n):
        flags["leverage"] = (
            f"One row has a leverage of {variance.leverage:.2f}, so it pulls the fit toward itself "
            "and the standard errors are too low. Use covariance='hc3' or 'hc2'."
        )
    return flags | _blind_spots(fit)


def _blind_spots(fit: Fit) -> dict[str, str]:
    """Name the slopes whose noise Ω̂ cannot see, and flag the penalised directions like them."""
    blind = fit.relative_variances(0.0, fit.variance().whitened) < _QUIET
    if fit.grouped is not None and fit.error_variance:
        blind |= fit.grouped.confined
    blind &= ~fit.nuisance
    blind[negative_variances(fit, 0.0)] = False  # those have a flag of their own
    messages = [BLIND_SPOTS] if _quiet_directions(fit, _QUIET) else []
    if blind.any():
        messages.append(
            f"Ω̂ misses much of the noise in {fit.listed(np.flatnonzero(blind))}, so their standard "
            "errors are far too low. This happens to a column that varies in one cluster, period "
            "or row only, as an event study's dummies do under HAC. Cluster across what it varies "
            "in, such as the units, or compare with covariance='homoskedastic'."
        )
    return {"blind spots": " ".join(messages)} if messages else {}


def negative_variances(fit: Fit, ratio: float | Array) -> NDArray[np.intp]:
    """Return the slopes whose two-way variance was not positive until Ω̂ was repaired."""
    estimate = fit.variance()
    if not estimate.repaired:
        return np.empty(0, np.intp)
    before = estimate.whitened if estimate.unrepaired is None else estimate.unrepaired
    return np.flatnonzero((fit.relative_variances(ratio, before) < 1e-12) & ~fit.nuisance)


def _unidentified(fit: Fit) -> NDArray[np.intp]:
    """Return the unidentified slopes, those first that weigh most in the dependence among columns.

    That weight is one minus the column's leverage among the standardised columns. It puts a
    treatment ahead of the many dummies that absorb it.
    """
    scales = np.linalg.norm(fit.back.root, axis=1, keepdims=True)
    basis = np.linalg.qr(fit.back.root / np.where(scales > 0, scales, 1))[0]
    order = np.sum(basis**2, axis=1).round(6).argsort(kind="stable")
    return np.asarray(order[fit.unidentified[order]])


def _quiet_directions(fit: Fit, share: float) -> int:
    """Count the penalised directions in which Ω̂ is below a share of its homoskedastic value."""
    if not fit.error_variance:
        return 0
    return int(np.sum(np.linalg.eigvalsh(fit.variance().penalised) < share * fit.error_variance))


def _contradicts(fit: Fit, bound: Bound) -> bool:
    """Test the bound, conservatively, at the 1% level.

    If it holds, the squared Σ̂-distance from the OLS estimate of b to the bounded set is at most
    the squared Σ̂-length of the OLS error. That is a weighted sum of chi-squares, which is
    approximated by one scaled chi-square with the same mean and variance.
    """
    estimate, spectrum, radius = math.sqrt(fit.n) * fit.gap, fit.spectrum, bound.radius
    if bound.max_r2 is not None:  # the ellipsoid is a ball for the whitened regressors
        estimate, spectrum = estimate * np.sqrt(spectrum), np.ones_like(spectrum)
    noise = fit.variance().noise.sum()
    if np.linalg.norm(estimate) <= radius * (1 + 1e-9):
        return False
    if noise == 0:
        return True

    def overshoot(log_ratio: float) -> float:
        kept, _ = shrinkage(spectrum, np.exp(log_ratio))
        return float(np.linalg.norm(kept * estimate)) - radius

    # The nearest point of the ball is the ridge estimate that lies on its surface.
    low, high = np.log(spectrum[[0, -1]]) + np.array([-40, 14])
    nearest = high if overshoot(high) >= 0 else optimize.brentq(overshoot, low, high)
    _, lost = shrinkage(spectrum, np.exp(nearest))
    distance = np.sum((lost * estimate * np.sqrt(spectrum)) ** 2)
    dof = 1 / np.sum((fit.variance().penalised / noise) ** 2)
    return bool(special.chdtrc(dof, dof * distance / noise) < 0.01)
