"""Intervals that allow for the worst bias within a bound, and for an unreliable standard error."""

import math
from dataclasses import replace
from typing import Any

import numpy as np
from scipy import special

from .._basics import checks, reports
from .._basics.blocks import row_blocks
from .._basics.tables import shortlist
from .._basics.tolerances import EPSILON, NEGLIGIBLE, TINY
from .._basics.types import Array
from .bounds import Bound, read_bound
from .cautions import sentences
from .cautions.tails import heavy_tails
from .cautions.variances import blind_spots, negative_variances
from .fit import Fit

ESTIMATED_SCALE = (
    "The prior scale was estimated from these data, so the ratio is random even in large samples. "
    "The paper's theorems do not cover this case, and the standard errors treat the ratio as fixed."
)
_MOST_NEWTON_STEPS = 100
# Widen the bias slightly, so that a β exactly on the bound is covered despite rounding.
_OUTWARD = 1 + 50 * EPSILON
# The search for the shortest interval: a grid in log λ that runs this far beyond the spectrum, and
# then finer grids around the best point.
_STEP, _BELOW, _ABOVE = 0.4, 12, 10
_REFINEMENTS, _REFINED_PARTS = 4, 4


def bound_for(fit: Fit, radius: Any, max_distance: Any, max_r2: Any) -> Bound | None:
    """Return the bound for inference. Without shrinkage, even an infinite one will do."""
    bound = read_bound(radius, max_distance, max_r2, fit.n, fit.outcome_norm) or fit.choice.bound
    return Bound(math.inf) if bound is None and fit.choice.ratio == 0 else bound


def require_bound(bound: Bound | None, wanted: str, other_remedy: str = "") -> Bound:
    """Return the bound, or refuse what was `wanted` without one."""
    if bound is None:
        raise ValueError(
            f"{wanted} needs a bound, because ridge is biased and nothing else limits the bias. "
            "Pass max_r2=, or max_distance=, the most that ‖β − reference‖ can be, or use the "
            f"intervals of FixedRidge(alpha=0).{other_remedy}"
        )
    return bound


def conf_int(fit: Fit, level: Any, bound: Bound | None, ignore_bias: Any, shortest: Any) -> Array:
    """Check the arguments of `BaseRidge.conf_int`, and return the ends, of shape (k, 2)."""
    fit.require_score_variance("conf_int")
    level = checks.between(level, "level", 0, 1)
    if level < 0.5:
        raise ValueError(f"level is {level}, but it is the coverage; pass {1 - level:g}.")
    shortest = checks.boolean(shortest, "shortest")
    ignore_bias = checks.boolean(ignore_bias, "ignore_bias")
    if ignore_bias and shortest:
        raise ValueError("shortest=True weighs bias against noise, so leave ignore_bias out.")
    if not ignore_bias:
        require_bound(bound, "conf_int", " ignore_bias=True gives intervals that undercover.")
    ratio: float | Array = fit.choice.ratio
    if ignore_bias:
        bound = None
    elif shortest:
        ratio = shortest_ratios(fit, bound, level)
        for found in (blind_spots(fit, ratio), heavy_tails(fit, bound, ratio)):
            if found is not None:
                reports.warn(sentences(found))
    elif fit.choice.estimated_scale:
        reports.warn(f"Coverage is not guaranteed. {ESTIMATED_SCALE}")
    if negative := shortlist(fit.names_of(negative_variances(fit, ratio))):
        reports.warn(
            f"The two-way variance of {negative} came out negative, so the interval is "
            "too short, and may have no width. Cluster each way alone, and report the wider one."
        )
    return ends(fit, ratio, bound, level)


def ends(fit: Fit, ratio: float | Array, bound: Bound | None, level: float) -> Array:
    """Return the intervals at one ratio, or at one for each slope.

    No bound means that bias is ignored. Nothing then limits a slope that X does not identify.
    """
    centre, half = fit.coefficients(ratio), _half_widths(fit, ratio, bound, level)
    if bound is None:
        half[fit.unidentified] = np.inf
    return np.column_stack([centre - half, centre + half])


def widening(fit: Fit, ratio: float | Array, bound: Bound, level: float) -> Array:
    """Return how many times as wide each interval is as with a reliable standard error, (k,)."""
    usual = _half_widths(replace(fit, reliability=None), ratio, bound, level)
    has_width = (usual > 0) & (usual < np.inf)
    widened = _half_widths(fit, ratio, bound, level)
    return np.asarray(np.divide(widened, usual, out=np.ones(fit.k), where=has_width))


def _half_widths(fit: Fit, ratio: float | Array, bound: Bound | None, level: float) -> Array:
    """Return the least h with P(|bias + se·t| ≤ h) ≥ level for every bias within the bound, (k,).

    If the bound rests on sample variances, the largest bias is itself an estimate. Its error moves
    the interval's ends just as the slope's own does, so se² is the sum of both variances. Usually t
    is Student's on `Fit.interval_dof`.

    Where the slope's variance is unreliable, it is first divided by the share that Ω̂ sees. If it
    then makes up a part f of se², Welch's rule gives t its degrees of freedom:

        1/dof = f²/(the slope's dof) + (1 − f²)/`Fit.interval_dof`.

    That only ever widens an interval. If Ω̂ sees none of the variance, nothing limits it.
    """
    errors = fit.std_errors(ratio)
    bias, bias_errors = np.zeros((2, *errors.shape))
    if bound is not None:
        bias = fit.max_bias(ratio, bound)
        bias_errors = _std_errors_of_bias(fit, bias, bound, level)
    usual = _folded_quantiles(bias, np.hypot(errors, bias_errors), fit.interval_dof, level)
    if fit.reliability is None:
        return usual

    share, dof = fit.reliability_at(ratio)
    errors = errors / np.sqrt(np.maximum(share, NEGLIGIBLE))
    total = np.hypot(errors, bias_errors)
    f = (errors / (total + TINY)) ** 2
    welch_dof = 1 / (f**2 / dof + (1 - f**2) / fit.interval_dof)
    widened = np.maximum(usual, _folded_quantiles(bias, total, welch_dof, level))
    return np.where(share > NEGLIGIBLE, widened, np.inf)


def _folded_quantiles(bias: Array, errors: Array, dof: float | Array, level: float) -> Array:
    """Return the `level` quantile of |bias + se·t|, in the shape of `bias` and the `errors` se.

    It is bias + x·se, where the critical value x solves

        P(t > x) + P(t > x + offset) = 1 − level,  for offset = 2·bias/se.

    The tails are convex in x, so Newton's method climbs steadily from below. It starts from the
    one-sided value, or from the two-sided one less half the offset, whichever is higher.
    """
    offsets = np.full_like(errors, np.inf)
    with np.errstate(over="ignore"):
        np.divide(2 * bias, errors, out=offsets, where=errors > 0)
    one_sided, two_sided = special.stdtrit(dof, level), special.stdtrit(dof, (1 + level) / 2)
    critical = np.maximum(one_sided, two_sided - offsets / 2)
    dofs = np.broadcast_to(dof, offsets.shape)
    is_moving = np.ones(offsets.shape, bool)  # Student's tails are slow, so skip what has settled
    for _ in range(_MOST_NEWTON_STEPS):
        x = critical[is_moving]
        tails, densities = _upper_tail(np.array([x, x + offsets[is_moving]]), dofs[is_moving])
        step = (tails.sum(axis=0) - (1 - level)) / densities.sum(axis=0)
        critical[is_moving] = x + step
        is_moving[is_moving] = np.abs(step) > NEGLIGIBLE * (1 + x)
        if not is_moving.any():
            break
    return np.asarray(bias * _OUTWARD + critical * errors)


def _std_errors_of_bias(fit: Fit, bias: Array, bound: Bound, level: float) -> Array:
    """Return the standard error to allow for each slope's largest `bias`, (k,).

    The `allowance` gives it as a share c of the bias. For the one-sided critical value x, the true
    standard deviation of a regressor may be 1 − xc times the sample's, and the bias goes as its
    reciprocal. To second order that is bias · exp(xc + (xc)²/2), which stays finite for any xc.
    The result is the se for which this upper limit equals bias + x·se.
    """
    shares = fit.allowance.for_distance if bound.max_r2 is None else fit.allowance.for_r2
    critical = special.stdtrit(fit.interval_dof, level)
    errors = np.zeros_like(bias)
    with np.errstate(over="ignore"):
        log_shares = shares + critical * shares**2 / 2  # the exponent, over x
        skewed_shares = log_shares * special.exprel(critical * log_shares)  # (exp(…) − 1)/x
        np.multiply(bias, skewed_shares, out=errors, where=(bias > 0) & (bias < np.inf))
    return errors


def _upper_tail(x: Array, dof: Array) -> tuple[Array, Array]:
    """Return P(t > x) and the density at x, in its shape, for Student's t."""
    with np.errstate(over="ignore", under="ignore"):
        scale = np.sqrt(dof) * special.beta(0.5, dof / 2)
        return special.stdtr(dof, -x), (1 + x**2 / dof) ** (-(dof + 1) / 2) / scale


def shortest_ratios(fit: Fit, bound: Bound | None, level: float) -> Array:
    """Return for each slope the ratio of its shortest interval, (k,), OLS being one candidate."""
    k = fit.k
    if not len(fit.spectrum):
        return np.zeros(k)

    def best(ratios: Array) -> Array:
        """Return each slope's best candidate, (k,), among `ratios` of shape (g, 1) or (g, k)."""
        batches = row_blocks(len(ratios), fit.transform.sigma_root.size)
        widths = np.vstack([_half_widths(fit, ratios[rows], bound, level) for rows in batches])
        return np.asarray(np.broadcast_to(ratios, widths.shape)[widths.argmin(axis=0), range(k)])

    low, high = math.log(fit.spectrum[0]) - _BELOW, math.log(fit.spectrum[-1]) + _ABOVE
    chosen = best(np.r_[0, np.exp(np.arange(low, high, _STEP)), np.inf][:, None])
    step = _STEP
    for _ in range(_REFINEMENTS):
        chosen = best(np.exp(np.linspace(-step, step, 2 * _REFINED_PARTS + 1))[:, None] * chosen)
        step /= _REFINED_PARTS
    return chosen
