"""Signs, in the result of a fit, that its assumptions do not hold.

Each function returns its cautions under the keys that `Summary.flags` lists.
"""

import numpy as np

from .._basics.checks import Array, Indices, Mask
from .._basics.tolerances import NEGLIGIBLE, SAFE_CONDITION
from ..covariance import HIGH_LEVERAGE
from . import blind_spots
from .bounds import Bound
from .contradictions import contradicts_bound, cost_of_prior
from .fit import Fit

LARGE_K_OVER_N = 0.1  # the book's chapter on where the approximation breaks checks this value
_SCALE_RANGE = 10  # in standard deviations: a hundredfold difference in how hard columns shrink
_COSTLY_PRIOR = 1.3  # times the best ratio's risk
_FEW_GROUPS = 30  # clusters or periods, the usual rule of thumb
_CLUSTERS_PER_REGRESSOR = 5
_PERIODS_PER_LAG = 8
_OUTLYING = 3  # times the mean leverage

BLIND_DIRECTIONS = (
    "Ω̂ is close to zero in some directions, so the fit treats them as noise-free: it shrinks too "
    "little and their standard errors are too low. The usual causes are dummies for clusters or "
    "for single rows, and few clusters. List such dummies in unpenalized=, or drop them."
)


def find_flags(fit: Fit, bound: Bound | None) -> dict[str, str]:
    """Return all the cautions of a fit."""
    flags = fit.row_flags | _scales(fit)
    if fit.estimate is None:
        return flags
    for find in (_k_over_n, _collinearity, _few_groups, _repaired, _lags, _leverage, _blind_spots):
        flags |= find(fit)
    return flags | prior_flags(fit) | _bound(fit, bound)


def prior_flags(fit: Fit) -> dict[str, str]:
    """Flag an estimated prior scale that the data reject, if that costs much."""
    cost = cost_of_prior(fit)
    if cost < _COSTLY_PRIOR:
        return {}
    return {
        "prior": "The data contradict the estimated prior scale: some directions of X carry far "
        f"more signal than it allows, and this penalty has about {cost:.2g} "
        "times the risk of the best one. Use AutoRidge, which allows for that."
    }


def _bound(fit: Fit, bound: Bound | None) -> dict[str, str]:
    """Flag a bound that the data contradict. With blind directions, the test would be too eager."""
    if bound is None or blind_spots.blind_directions(fit) or not contradicts_bound(fit, bound):
        return {}
    if bound.max_r2 is None:
        found = f"lies {np.linalg.norm(fit.ols_offset):.3g} from the reference"
        stated = f"max_distance of {bound.radius / np.sqrt(fit.n):.3g}"
    else:
        found = f"has an R² of {np.sum((fit.coordinates / fit.outcome_norm) ** 2):.3g}"
        stated = f"max_r2 of {bound.max_r2:.3g}"
    return {
        "bound": f"The data contradict the bound (1% test): OLS {found}, against a stated "
        f"{stated}. The intervals are not valid; reconsider the bound."
    }


def _scales(fit: Fit) -> dict[str, str]:
    """Flag an even penalty on columns whose standard deviations differ tenfold.

    They must differ once the controls are partialled out, which is what the penalty meets. They
    must also differ overall, as √Σ̂ⱼⱼ, or standardising would not help.
    """
    root = fit.transform.sigma_root  # its first r columns are the penalised directions
    overall = np.linalg.norm(root, axis=1)
    partial = np.linalg.norm(root[:, : len(fit.spectrum)], axis=1)
    columns = np.flatnonzero(partial > NEGLIGIBLE * overall)
    if not (fit.transform.in_own_units and fit.choice.ratio > 0 and len(columns)):
        return {}
    if any(std[columns].max() <= _SCALE_RANGE * std[columns].min() for std in (overall, partial)):
        return {}
    small, large = columns[partial[columns].argmin()], columns[partial[columns].argmax()]
    return {
        "scales": f"The regressors are on very different scales: {fit.names[large]} varies "
        f"{partial[large] / partial[small]:.3g} times as much as {fit.names[small]}, so the "
        "penalty falls mostly on the latter. Consider standardize=True."
    }


def _k_over_n(fit: Fit) -> dict[str, str]:
    """Flag r/(n − q′) above a tenth, where autocorrelation makes the rows count as fewer."""
    k_over_n = len(fit.spectrum) / (fit.n - fit.transform.controls.shape[1])
    inflation = max(fit.omega().inflation, 1.0)
    if inflation * k_over_n <= LARGE_K_OVER_N:
        return {}
    widened = f", times {inflation:.3g} for autocorrelation," if inflation > 1 else ""
    advice = " Compare with AutoRidge." if fit.choice.tuned else ""
    return {
        "k/n": f"k/n = {k_over_n:.3g}{widened} is above {LARGE_K_OVER_N}, where estimated risk and "
        f"standard errors tend to be too low.{advice}"
    }


def _collinearity(fit: Fit) -> dict[str, str]:
    """Flag a rank below k, or standardised columns with a condition number above a million."""
    root = fit.transform.sigma_root
    std = np.linalg.norm(root, axis=1, keepdims=True)
    standardised, rank = root / np.where(std > 0, std, 1), root.shape[1]
    if rank < fit.k:
        names = fit.listed(_most_involved_first(standardised, fit.unidentified))
        return {
            "collinearity": f"X has rank {rank} with {fit.k} columns: some are constant, collinear "
            f"or absorbed by fixed effects. The data do not identify {names}. Their estimates are "
            "one choice among many, and only a bound can limit their intervals. Drop the "
            "redundant columns, or read only the other coefficients."
        }
    if np.linalg.cond(standardised) > SAFE_CONDITION:
        return {
            "collinearity": "X's columns are collinear to six digits, perhaps exactly but for "
            "rounding. Without a penalty their coefficients mean little; drop a redundant column."
        }
    return {}


def _most_involved_first(root: Array, columns: Mask) -> Indices:
    """Order the marked `columns` by their weight in the null space of the correlation matrix.

    Given that matrix's `root`, (k, rank), a column's weight is one minus the leverage of its row
    there. This puts a treatment ahead of the many dummies that absorb it.
    """
    leverages = np.sum(np.linalg.qr(root)[0] ** 2, axis=1)
    order = np.round(leverages / NEGLIGIBLE).argsort(kind="stable")  # ties stay in column order
    return np.asarray(order[columns[order]])


def _few_groups(fit: Fit) -> dict[str, str]:
    """Flag too few clusters, or too few periods in a panel, to estimate Ω from."""
    clusters, periods, rank = fit.omega().clusters, fit.omega().periods, len(fit.spectrum)
    if clusters is not None and clusters < max(_FEW_GROUPS, _CLUSTERS_PER_REGRESSOR * rank):
        return {
            "few clusters": f"With only {clusters} clusters for {rank} penalised regressor(s), "
            "standard errors tend to be too low."
        }
    if periods is not None and periods < min(_FEW_GROUPS, fit.n):
        return {
            "few periods": f"With only {periods} periods, a panel's HAC standard errors tend to be "
            "far too low. Compare with covariance='cluster', by unit."
        }
    return {}


def _repaired(fit: Fit) -> dict[str, str]:
    """Flag a two-way Ω̂ that had negative eigenvalues, and name any negative variances."""
    if not fit.omega().repaired:
        return {}
    message = (
        "The two-way estimate of Ω was not positive semidefinite, as is usual with few "
        "clusters or with fixed effects, so it was repaired, which can move standard errors either "
        "way. Compare them with those of clustering one way."
    )
    if len(negative := blind_spots.negative_variances(fit, fit.choice.ratio)):
        message += f" Those of {fit.listed(negative)} mean nothing."
    return {"repaired": message}


def _lags(fit: Fit) -> dict[str, str]:
    """Flag more lags than an eighth of the periods."""
    lags, periods = fit.omega().lags, fit.omega().periods or fit.n
    if _PERIODS_PER_LAG * lags <= periods:
        return {}
    return {
        "many lags": f"With {lags} lags in {periods} periods, standard errors tend to be too low."
    }


def _leverage(fit: Fit) -> dict[str, str]:
    """Flag an uncorrected leverage above both 0.3 and three times their mean, p/n."""
    estimate = fit.omega()
    if estimate.leverage is None or estimate.leverage_corrected:
        return {}
    if estimate.leverage <= max(HIGH_LEVERAGE, _OUTLYING * len(estimate.whitened) / fit.n):
        return {}
    return {
        "leverage": f"One row has a leverage of {estimate.leverage:.2f}, so it pulls the fit "
        "toward itself and the standard errors are too low. Use covariance='hc3' or 'hc2'."
    }


def _blind_spots(fit: Fit) -> dict[str, str]:
    """Flag the penalised directions, and name the columns, whose noise Ω̂ cannot see."""
    messages = [BLIND_DIRECTIONS] if blind_spots.blind_directions(fit) else []
    if len(columns := blind_spots.blind_columns(fit)):
        messages.append(
            f"Ω̂ misses much of the noise in {fit.listed(columns)}, so their standard "
            "errors are far too low. This happens to a column that varies in one cluster, period "
            "or row only, as an event study's dummies do under HAC. Cluster across what it varies "
            "in, such as the units, or compare with covariance='homoskedastic'."
        )
    return {"blind spots": " ".join(messages)} if messages else {}
