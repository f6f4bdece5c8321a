"""Predict how far each slope's standard error can be trusted, from X and the kind of Ω̂.

A slope's error is Σᵢ aᵢεᵢ, for weights aᵢ that are its loadings times the whitened row x̃ᵢ. Each Ω̂
estimates the variance of that sum by Σ_g c_g (Σ_{i∈g} aᵢeᵢ)², with small-sample factors c_g, over
groups g that are rows, clusters or runs of periods. Under independent normal errors, group g
supplies v_g = ‖a_g‖² of the true variance. But the fit has absorbed part of those very errors, so
for the hat matrix H of OLS, its residuals keep only

    seen_g = a_gᵀ(I − H_gg) a_g.

Then

    share = Σ_g c_g seen_g / Σ_g v_g,           the part of the variance that Ω̂ sees,
    dof   = (Σ_g seen_g)² / Σ_g seen_g² − 1,    Satterthwaite's, less one for the slope itself.

The slope's error over its standard error is then about t_dof/√share, and `intervals` takes its
critical value from that. The idea is Bell and McCaffrey's. It misses errors that are largest just
where X is extreme.

If the weights are not precisions, row i has an error variance σᵢ² of its own, from `weights`. Then
v_g counts aᵢσᵢ in place of aᵢ, and the residuals are taken to keep the same share of it.

The prediction needs a pass over the rows, so a quick screen comes first. Below, m counts the pairs
of a ratio and a slope.
"""

import math

import numpy as np
from scipy import special

from .._basics.blocks import column_squares, row_blocks
from .._basics.tolerances import NEGLIGIBLE, TINY
from .._basics.types import Array, Codes
from ..covariance import Dependence
from ..sample import Sample
from .fit import Fit, Reliability
from .weights import relative_error_variances

# A 95% interval that is predicted to cover this often is left as other software reports it.
_GOOD_ENOUGH = 0.94
# The screen's limit. A dummy for 40 rows has this leverage, so that share = 39/40 and dof = 39. It
# then covers P(|t₃₉| < 1.96 √(39/40)), or 94%.
_HARMLESS_LEVERAGE = 1 / 40
# A Bartlett kernel of bandwidth b has 1.5T/b degrees of freedom, and two pooled cuts have 2T/b.
_OVERLAP = 1.5 / 2
_LEAST_BLOCK = 256  # rows, so that products with many loadings stay efficient


def predict(sample: Sample, fit: Fit, kind: Dependence, rho: float) -> Reliability | None:
    """Return each slope's reliability at `Fit.anchors`, or None if no interval needs widening.

    `rho` is the autocorrelation of X. Of two sets of clusters, the worse decides for each slope.
    """
    if fit.score_variance is None:
        return None
    error_variances = relative_error_variances(sample, kind is Dependence.HOMOSKEDASTIC)
    groupings = _groupings(sample, fit, kind, rho, error_variances)
    if not groupings:
        return None

    ratios, anchor_of = np.unique(fit.anchors, return_inverse=True)  # OLS is two of the three
    loadings = np.array([fit.unit_loadings(ratio) for ratio in ratios]) / math.sqrt(fit.n)
    judged = loadings.any(axis=-1) & ~fit.effects
    share, dof = np.ones(judged.shape), np.full(judged.shape, float(fit.interval_dof))
    coverage = np.full(judged.shape, _GOOD_ENOUGH)
    for cuts in groupings:
        found = np.ones((2, *judged.shape))
        found[:, judged] = _in_groups(sample, fit, kind, cuts, loadings[judged], error_variances)
        its_coverage = _coverage(Reliability(*found), fit.interval_dof)
        is_worse = judged & (its_coverage < coverage)
        share[is_worse], dof[is_worse] = found[:, is_worse]
        coverage[is_worse] = its_coverage[is_worse]
    if coverage.min() == _GOOD_ENOUGH:
        return None
    return Reliability(share[anchor_of], dof[anchor_of])


def _coverage(found: Reliability, usual_dof: int) -> Array:
    """Return P(|t_dof| < critical value × √share), for the usual 95% interval's critical value."""
    critical = special.stdtrit(usual_dof, 0.975)
    return np.asarray(2 * special.stdtr(found.dof, critical * np.sqrt(found.share)) - 1)


def _groupings(
    sample: Sample, fit: Fit, kind: Dependence, rho: float, error_variances: Array
) -> list[list[Codes]]:
    """Return each way in which Ω̂ groups the rows, as one or two cuts, unless the screen clears it.

    A Bartlett kernel is the mean over all ways to cut time into runs as long as its bandwidth. Two
    cuts, half a run apart, stand in for it.
    """
    groupings, alike = [[np.arange(sample.n)]], 0.0  # how alike the rows of a group may be
    if kind is Dependence.HOMOSKEDASTIC:  # with errors of one variance, Student's t is exact
        return groupings if np.ptp(error_variances) else []
    if kind is Dependence.CLUSTERED:
        groupings, alike = [[codes] for codes in sample.clusters], 1
    if kind is Dependence.SERIAL:
        longest = math.ceil(sample.n_periods / 2)  # one run would see nothing, as scores sum to 0
        run = min(round(fit.require_score_variance().bandwidth), longest)
        groupings = [[(sample.period_codes + shift) // run for shift in sorted({0, run // 2})]]
        alike = 1 if sample.n_periods < sample.n else abs(rho)

    # Small-sample factors make up for leverage that unrelated rows share evenly.
    harmless = (1 - alike) * sample.n_parameters / sample.n
    excess = (sample.full_leverages * error_variances - harmless) / (1 - harmless)
    return [cuts for cuts in groupings if _has_leverage(cuts[0], excess, sample.residual_dof)]


def _has_leverage(codes: Codes, leverages: Array, residual_dof: int) -> bool:
    """Screen some groups: tell whether the `leverages`, (n,), add up to much in any one of them.

    Correlated errors make a large group count for more, so its sum is scaled by its size. Having
    only G groups, or G residual degrees of freedom, counts as 1/G more.
    """
    sizes = np.bincount(codes)
    typical_size = sizes @ sizes / len(codes)  # of the group that a row is in
    totals = np.bincount(codes, leverages) * np.maximum(sizes / typical_size, 1)
    return bool(totals.max() + 1 / min(len(sizes), residual_dof) > _HARMLESS_LEVERAGE)


def _in_groups(
    sample: Sample,
    fit: Fit,
    kind: Dependence,
    cuts: list[Codes],
    loadings: Array,
    error_variances: Array,
) -> Reliability:
    """Return the share and dof, each (m,), pooling the groups of the `cuts`.

    The `loadings`, (m, p), make Σᵢaᵢ² = 1. If the errors in a cluster have the correlation ρ, its
    v_g is (1 − ρ)‖a_g‖² + ρ(Σ_{i∈g} aᵢ)², and it is taken to keep the same share of that. HC2 and
    HC3 divide c_g by a power of the share kept. A homoskedastic Ω̂ takes Σ_g v_g to be 1.
    """
    omega = fit.require_score_variance()
    correlation = _correlation_within(sample, cuts[0]) if kind is Dependence.CLUSTERED else 0
    variance, estimated, seen_total, seen_squares = np.zeros((4, len(loadings)))
    for members in (stack for codes in cuts for stack in _groups_by_size(codes, len(loadings))):
        x = sample.whitened(members.ravel()).reshape(*members.shape, -1)  # (groups, size, p)
        variances, absorbed = _squares_and_absorbed(x, loadings, sample.n)  # (groups, m)
        kept = 1 - absorbed / (variances + TINY)
        kept[kept < NEGLIGIBLE] = 0  # the group is fitted exactly
        if (error_variances[members] != 1).any():
            x = x * np.sqrt(error_variances[members])[..., None]  # which turns aᵢ into aᵢσᵢ
            variances, _ = _squares_and_absorbed(x, loadings, sample.n)
        if correlation:
            totals = x.sum(axis=1) @ loadings.T
            variances = (1 - correlation) * variances + correlation * totals**2
        seen = variances * kept
        variance += variances.sum(axis=0)
        seen_total += seen.sum(axis=0)
        seen_squares += column_squares(seen)
        if omega.leverage_power:
            seen /= np.where(kept > 0, kept, 1) ** omega.leverage_power
        estimated += seen.sum(axis=0)

    if kind is Dependence.HOMOSKEDASTIC:
        return Reliability(1 / variance, np.full(len(loadings), fit.interval_dof))
    groups = seen_total**2 / (seen_squares + TINY) * (_OVERLAP if len(cuts) > 1 else 1)
    dof = np.clip(groups - 1, 1, fit.interval_dof)
    return Reliability(omega.factor * estimated / variance, dof)


def _squares_and_absorbed(x: Array, loadings: Array, n: int) -> tuple[Array, Array]:
    """Return ‖a_g‖² and a_gᵀH_gg a_g, each (groups, m), for a stack of groups, (groups, size, p).

    Here H_gg = x̃_g x̃_gᵀ/n. For a large group the same numbers come from x̃_gᵀx̃_g, which is smaller.
    """
    groups, size, width = x.shape
    if size > width:
        projections = (x.swapaxes(1, 2) @ x) @ loadings.T  # x̃_gᵀa_g: (groups, p, m)
        squares = np.maximum(np.einsum("gjm,mj->gm", projections, loadings), 0)
        return squares, np.einsum("gjm,gjm->gm", projections, projections) / n
    a = (x.reshape(-1, width) @ loadings.T).reshape(groups, size, -1)
    hat = x @ x.swapaxes(1, 2) / n
    fitted = hat * a if size == 1 else hat @ a  # the same, and quicker for single rows
    return np.einsum("gim,gim->gm", a, a), np.einsum("gim,gim->gm", a, fitted)


def _groups_by_size(codes: Codes, m: int) -> list[Codes]:
    """Return the groups' row numbers, in stacks (groups, size) small enough to work on at once.

    Stacking groups of one size avoids both a loop over them and anything of size n × n.
    """
    size_of_own_group = np.bincount(codes)[codes]
    rows = np.lexsort((codes, size_of_own_group))  # by size, and then by group
    stacks = []
    for size in np.unique(size_of_own_group):
        members = rows[size_of_own_group[rows] == size].reshape(-1, size)
        at_least = math.ceil(_LEAST_BLOCK / size)
        stacks += [members[some] for some in row_blocks(len(members), size * m, at_least)]
    return stacks


def _correlation_within(sample: Sample, codes: Codes) -> float:
    """Return ρ = (Σ_g n_g ē_g² − Gσ²)/((n − G)σ²) for clusters, with σ² = ‖e‖²/n; never below 0."""
    if not sample.residuals.any():
        return 0.0
    sums = np.bincount(codes, sample.residuals / np.linalg.norm(sample.residuals))
    between = sample.n * np.sum(sums**2 / np.bincount(codes))  # in units of σ²
    n_clusters = len(sums)
    return float(max(between - n_clusters, 0) / max(sample.n - n_clusters, 1))
