"""Predict how often each slope's 95% interval covers, from X and the kind of Ω̂.

A slope's error is Σᵢ aᵢεᵢ, for weights aᵢ that are its loadings times the whitened row x̃ᵢ. Each Ω̂
estimates the variance of that sum by Σ_g c_g (Σ_{i∈g} aᵢeᵢ)², with small-sample factors c_g, over
groups g that are rows, clusters or runs of periods. Under independent normal errors, group g
supplies v_g = ‖a_g‖² of the true variance. But the fit has absorbed part of those very errors, so
for the hat matrix H of OLS, its residuals keep only

    seen_g = a_gᵀ(I − H_gg) a_g.

Then

    share    = Σ_g c_g seen_g / Σ_g v_g,          the part of the variance that Ω̂ sees,
    dof      = (Σ_g seen_g)² / Σ_g seen_g²,       Satterthwaite's degrees of freedom,
    coverage = P(|t_dof| < critical value × √share).

This is the idea behind Bell and McCaffrey's degrees of freedom. It misses errors that are largest
just where X is extreme. The book's chapter on intervals compares it with simulations.

If the weights are not precisions, row i has an error variance σᵢ² of its own, from `weights`. Then
v_g counts aᵢσᵢ in place of aᵢ, and the residuals are taken to keep the same share of it.

The prediction needs a pass over the rows. So a quick screen comes first, and most data stop there.
The shortest intervals choose their ratios when the rows are gone, so that pass serves a grid of
ratios as well as the fitted one. Below, m counts the pairs of a ratio and a slope.
"""

import math
from dataclasses import dataclass

import numpy as np
from scipy import special

from ..._basics.blocks import BLOCK_ENTRIES, Blocks, row_blocks, row_squares
from ..._basics.tolerances import NEGLIGIBLE, TINY
from ..._basics.types import Array, Codes, Mask
from ...covariance import Dependence
from ...sample import Sample
from ..fit import Fit
from .findings import Cause, LowCoverage
from .first_rows import FirstRows
from .weights import relative_error_variances

_LOW = 0.9  # about midway between an interval that is clearly bad, 85%, and a good one, 92.5%
_BLIND = 0.5  # below this coverage, Ω̂ sees next to none of the noise
# The screen's limit. A dummy for 7 rows has a leverage of 1/7, so that share = 6/7 and dof = 7. It
# then covers P(|t₇| < 1.96 √(6/7)), or 89%, which is just where a caution starts.
_HARMLESS_LEVERAGE = 0.15
# Above this autocorrelation, the screen takes neighbouring rows of X as alike. At it, Σ̂ has a
# sampling variance (1 + ρ²)/(1 − ρ²), or 1.08, times that of independent rows.
_PERSISTENT = 0.2
# A Bartlett kernel of bandwidth b has 1.5T/b degrees of freedom, and two pooled cuts have 2T/b.
_OVERLAP = 1.5 / 2
_FEW_GROUPS, _PERIODS_PER_LAG = 30, 8  # rules of thumb, which only choose the cause to name
_UNEVEN = 1  # and so is this variance of the σᵢ², at which the rows count as half as many
# The grid has about one ratio for each power of ten, up to this many. It is even in log(λ + c), for
# c this far below the spectrum, and ends this far above it, where the aᵢ have all but settled.
_MOST_RATIOS, _BELOW, _ABOVE = 12, 10, 100
_LEAST_BLOCK = 256  # rows, so that products with many loadings stay efficient


@dataclass(frozen=True, eq=False)
class CoverageByRatio:
    """Each slope's predicted coverage, at the fitted ratio and on a grid. It is 1 if not judged."""

    as_fitted: Array  # (k,)
    grid: Array  # (g,), ascending from 0
    on_grid: Array  # (g, k)
    cause: Cause  # the likeliest, if any coverage is low
    hc3_would_help: bool

    def low_as_fitted(self, fit: Fit) -> LowCoverage | None:
        """Find the slopes whose intervals at the fitted ratio will fall short."""
        return self._low(fit, self.as_fitted)

    def low_at(self, fit: Fit, ratios: Array) -> LowCoverage | None:
        """Find the slopes whose intervals will fall short, each at its entry in `ratios`, (k,)."""
        knots, positions = _position(fit, self.grid), _position(fit, ratios)
        coverage = np.ones(fit.k)
        has_std_error = fit.unit_loadings(ratios).any(axis=1)  # or it is held at the reference
        for j in np.flatnonzero(has_std_error):
            coverage[j] = np.interp(positions[j], knots, self.on_grid[:, j])
        return self._low(fit, coverage)

    def _low(self, fit: Fit, coverage: Array) -> LowCoverage | None:
        worst = coverage.argmin()
        if coverage[worst] >= _LOW:
            return None
        is_blind = coverage[worst] < _BLIND and self.cause != "weights"
        return LowCoverage(
            key="blind spots" if is_blind else self.cause,
            columns=fit.names_of(np.flatnonzero(coverage < _LOW)),
            worst=fit.names[worst],
            coverage=float(coverage[worst]),
            hc3_would_help=self.hc3_would_help,
        )


@dataclass
class _Sums:
    """The four sums over groups that a prediction needs. Each has the shape (m,)."""

    variance: Array  # Σ_g v_g
    estimated: Array  # Σ_g c_g seen_g
    seen: Array  # Σ_g seen_g
    seen_squared: Array  # Σ_g seen_g²

    @staticmethod
    def of_no_groups(m: int) -> "_Sums":
        """Return sums of zero."""
        return _Sums(np.zeros(m), np.zeros(m), np.zeros(m), np.zeros(m))

    def add(self, variances: Array, seen: Array, factors: Array | float) -> None:
        """Count some more groups, given their v_g and seen_g, (groups, m), and their c_g."""
        self.variance += variances.sum(axis=0)
        self.estimated += (factors * seen).sum(axis=0)
        self.seen += seen.sum(axis=0)
        self.seen_squared += (seen**2).sum(axis=0)

    def coverage(self, interval_dof: float, overlap: float = 1.0) -> Array:
        """Return the coverage, (m,), of intervals from a Student t on `interval_dof`."""
        share = np.maximum(self.estimated, 0) / self.variance
        dof = overlap * np.maximum(self.seen**2 / (self.seen_squared + TINY), 1)
        critical = special.stdtrit(interval_dof, 0.975)
        return np.asarray(2 * special.stdtr(dof, critical * np.sqrt(share)) - 1)


def predict(sample: Sample, first: FirstRows, fit: Fit, kind: Dependence) -> CoverageByRatio | None:
    """Predict the coverage of every slope, or return None if the screen clears them all."""
    uneven = relative_error_variances(sample)
    error_variances = np.ones(sample.n) if uneven is None else uneven  # σᵢ²
    if kind is Dependence.CLUSTERED:
        predictions = _under_clustering(sample, fit, error_variances)
    elif kind is Dependence.SERIAL:
        predictions = _under_hac(sample, first, fit, error_variances)
    elif kind is Dependence.INDEPENDENT:
        predictions = _under_robust_errors(sample, fit, error_variances)
    else:  # with homoskedastic normal errors, Student's t is exact
        predictions = [] if uneven is None else [_under_one_variance(sample, fit, uneven)]
    if not predictions:
        return None

    judged, _ = _loadings_to_judge(fit)
    coverage = np.ones(judged.shape)
    coverage[judged] = np.min(predictions, axis=0)
    rows_are_independent = kind in (Dependence.INDEPENDENT, Dependence.HOMOSKEDASTIC)
    return CoverageByRatio(
        as_fitted=coverage[0],
        grid=_grid(fit),
        on_grid=coverage[1:],
        cause=_cause(sample, fit, kind, error_variances),
        hc3_would_help=rows_are_independent and fit.require_score_variance().leverage_power < 2,
    )


def _under_one_variance(sample: Sample, fit: Fit, error_variances: Array) -> Array:
    """Return the coverage, (m,), if Ω̂ takes uneven errors for even. Its share is Σaᵢ²/Σaᵢ²σᵢ²."""
    _, loadings = _loadings_to_judge(fit)
    variances = np.zeros(len(loadings))
    for rows, block in _blocks(sample, len(loadings)):
        variances += error_variances[rows] @ (block @ loadings.T) ** 2
    critical = special.stdtrit(fit.interval_dof, 0.975)
    return np.asarray(2 * special.stdtr(fit.interval_dof, critical / np.sqrt(variances)) - 1)


def _under_robust_errors(sample: Sample, fit: Fit, error_variances: Array) -> list[Array]:
    """Return one prediction, (m,), in which each row is a group, or none if the screen clears it.

    There v_g = aᵢ²σᵢ², seen_g = v_g(1 − hᵢ) and c_g = factor/(1 − hᵢ)^power, for the leverages hᵢ.
    """
    score_variance = fit.require_score_variance()
    # The small-sample factor makes up for the mean leverage, so the screen looks at the excess.
    # Even with none, Ω̂ has only so many degrees of freedom, which counts as one over that number.
    mean_leverage = sample.n_parameters / sample.n
    largest = (
        1.0 if score_variance.leverage is None else score_variance.leverage
    )  # a user's estimator may not say
    excess = (largest * error_variances.max() - mean_leverage) / (1 - mean_leverage)
    if excess + 1 / sample.residual_dof <= _HARMLESS_LEVERAGE:
        return []

    _, loadings = _loadings_to_judge(fit)
    sums = _Sums.of_no_groups(len(loadings))
    for rows, block in _blocks(sample, len(loadings)):
        variances = (block @ loadings.T) ** 2 * error_variances[rows, None]  # (rows, m)
        kept = 1 - row_squares(block)[:, None] / sample.n  # 1 − hᵢ
        rescaled_by = np.where(kept > NEGLIGIBLE, kept, 1)  # Ω̂ leaves out a row fitted exactly
        sums.add(
            variances,
            variances * kept,
            score_variance.factor / rescaled_by**score_variance.leverage_power,
        )
    return [sums.coverage(fit.interval_dof)]


def _under_clustering(sample: Sample, fit: Fit, error_variances: Array) -> list[Array]:
    """Return a prediction, (m,), for each set of clusters that the screen does not clear."""
    predictions = []
    for codes in sample.clusters:
        if _has_leverage(sample, codes, error_variances, harmless_per_row=0):
            correlation = _correlation_within(sample, codes)
            predictions.append(_in_groups(sample, fit, [codes], error_variances, correlation))
    return predictions


def _under_hac(sample: Sample, first: FirstRows, fit: Fit, error_variances: Array) -> list[Array]:
    """Return one prediction, (m,), or none if the screen clears it.

    A Bartlett kernel is the mean over all ways to cut time into runs as long as its bandwidth. Two
    cuts, half a run apart, stand in for it.
    """
    run = round(fit.require_score_variance().bandwidth)
    cuts = [sample.period_codes // run]
    if run > 1:
        cuts.append((sample.period_codes + run // 2) // run)
    is_panel = sample.n_periods < sample.n
    rows_are_alike = is_panel or abs(first.rho) > _PERSISTENT
    harmless_per_row = 0 if rows_are_alike else sample.n_parameters / sample.n
    if not _has_leverage(sample, cuts[0], error_variances, harmless_per_row):
        return []
    return [_in_groups(sample, fit, cuts, error_variances, correlation=0.0)]


def _has_leverage(
    sample: Sample, codes: Codes, error_variances: Array, harmless_per_row: float
) -> bool:
    """Screen some groups: tell whether the leverages in any one of them add up to much.

    Small-sample factors make up for leverage that unrelated rows share evenly, which is
    `harmless_per_row`. It is 0 for rows that may be alike. Correlated errors make a large group
    count for more, so its sum is scaled by its size. Having only G groups counts as 1/G more.
    """
    sizes = np.bincount(codes)
    mean_total = (sample.n_parameters - harmless_per_row * sample.n) / len(sizes)
    if mean_total > _HARMLESS_LEVERAGE:  # which settles it without reading the rows
        return True
    leverages = sample.leverages + row_squares(sample.controls) / sample.n
    totals = np.bincount(codes, leverages * error_variances - harmless_per_row)
    typical_size = sizes @ sizes / sample.n  # of the group that a row is in
    totals *= np.maximum(sizes / typical_size, 1)
    return bool(totals.max() + 1 / len(sizes) > _HARMLESS_LEVERAGE)


def _in_groups(
    sample: Sample, fit: Fit, cuts: list[Codes], error_variances: Array, correlation: float
) -> Array:
    """Return the coverage, (m,), pooling the groups of one or two `cuts` of the rows.

    With x̃_g for a group's rows, the fit absorbs a_gᵀH_gg a_g = ‖x̃_gᵀa_g‖²/n. If the errors in a
    group have the `correlation` ρ, its v_g is (1 − ρ)‖a_g‖² + ρ(Σ_{i∈g} aᵢ)², and it is taken to
    keep the same share of that.
    """
    _, loadings = _loadings_to_judge(fit)
    sums = _Sums.of_no_groups(len(loadings))
    for codes in cuts:
        for members in _groups_by_size(codes, len(loadings), sample.n_parameters):
            x = sample.whitened(members.ravel()).reshape(*members.shape, -1)  # (groups, size, p)
            squares, absorbed = _squares_and_absorbed(x, loadings, sample.n)
            kept = 1 - absorbed / (squares + TINY)
            if (error_variances[members] != 1).any():
                x = x * np.sqrt(error_variances[members])[..., None]  # which turns aᵢ into aᵢσᵢ
                squares, _ = _squares_and_absorbed(x, loadings, sample.n)
            totals = x.sum(axis=1) @ loadings.T
            variances = (1 - correlation) * squares + correlation * totals**2
            sums.add(variances, variances * kept, fit.require_score_variance().factor)
    return sums.coverage(fit.interval_dof, _OVERLAP if len(cuts) > 1 else 1)


def _squares_and_absorbed(x: Array, loadings: Array, n: int) -> tuple[Array, Array]:
    """Return ‖a_g‖² and ‖x̃_gᵀa_g‖²/n, each (groups, m), for a stack of groups, (groups, size, p).

    Both need only x̃_gᵀx̃_g. Forming that first saves an array several times the size of a large
    group's rows.
    """
    _, size, width = x.shape
    if size > width:
        projections = (x.swapaxes(1, 2) @ x) @ loadings.T  # x̃_gᵀa_g: (groups, p, m)
        squares = np.maximum(np.einsum("gjm,mj->gm", projections, loadings), 0)
    else:
        a = x @ loadings.T  # (groups, size, m)
        projections, squares = x.swapaxes(1, 2) @ a, _squares_within(a)
    return squares, _squares_within(projections) / n


def _blocks(sample: Sample, m: int) -> Blocks:
    """Return the whitened rows, in blocks whose products with m loadings stay small."""
    return sample.whitened_rows(max(BLOCK_ENTRIES // max(m, sample.n_parameters), _LEAST_BLOCK))


def _groups_by_size(codes: Codes, slopes: int, width: int) -> list[Codes]:
    """Return the groups' row numbers, in stacks (groups, size) small enough to work on at once.

    Stacking groups of one size avoids both a loop over them and anything of size n × n.
    """
    size_of_own_group = np.bincount(codes)[codes]
    rows = np.lexsort((codes, size_of_own_group))  # by size, and then by group
    stacks = []
    for size in np.unique(size_of_own_group):
        members = rows[size_of_own_group[rows] == size].reshape(-1, size)
        stacks += [members[some] for some in row_blocks(len(members), max(size, slopes) * width)]
    return stacks


def _squares_within(stack: Array) -> Array:
    """Return the sum of squares within each group, (groups, m), of a `stack`, (groups, ·, m)."""
    return np.asarray(np.einsum("gim,gim->gm", stack, stack))


def _loadings_to_judge(fit: Fit) -> tuple[Mask, Array]:
    """Mark the slopes to judge, (1 + g, k), at the fitted ratio and then on the grid.

    That leaves out fixed effects, and slopes that are unidentified or held at the reference. Also
    return their loadings, (m, p), scaled so that Σᵢaᵢ² = 1.
    """
    judged, loadings = [], []
    for ratio in (fit.choice.ratio, *_grid(fit)):
        of_all_slopes = fit.unit_loadings(ratio) / math.sqrt(fit.n)
        judged.append(of_all_slopes.any(axis=1) & ~fit.effects & ~fit.unidentified)
        loadings.append(of_all_slopes[judged[-1]])
    return np.array(judged), np.vstack(loadings)


def _grid(fit: Fit) -> Array:
    """Return the ratios, (g,), between which the coverage at any other is interpolated."""
    if not len(fit.spectrum):
        return np.zeros(1)
    low, high = fit.spectrum[0] / _BELOW, fit.spectrum[-1] * _ABOVE
    decades = math.log10(high) - math.log10(low)
    return np.asarray(np.geomspace(low, high, min(round(decades) + 1, _MOST_RATIOS)) - low)


def _position(fit: Fit, ratios: Array) -> Array:
    """Return log(λ + c), in the shape of `ratios`: the scale on which the grid is even."""
    lowest = fit.spectrum[0] if len(fit.spectrum) else 1.0
    return np.asarray(np.log(ratios + lowest / _BELOW))


def _correlation_within(sample: Sample, codes: Codes) -> float:
    """Return ρ = (Σ_g n_g ē_g² − Gσ²)/((n − G)σ²) for clusters, with σ² = ‖e‖²/n; never below 0."""
    if not sample.residuals.any():
        return 0.0
    sums = np.bincount(codes, sample.residuals / np.linalg.norm(sample.residuals))
    between = sample.n * np.sum(sums**2 / np.bincount(codes))  # in units of σ²
    n_clusters = len(sums)
    return float(max(between - n_clusters, 0) / max(sample.n - n_clusters, 1))


def _cause(sample: Sample, fit: Fit, kind: Dependence, error_variances: Array) -> Cause:
    """Return the key of the likeliest cause of a low coverage."""
    score_variance = fit.require_score_variance()
    if score_variance.clusters is not None and score_variance.clusters < _FEW_GROUPS:
        return "few clusters"
    if kind is Dependence.SERIAL:
        is_panel = sample.n_periods < sample.n
        if is_panel and sample.n_periods < _FEW_GROUPS:
            return "few periods"
        if sample.n_periods < _PERIODS_PER_LAG * score_variance.bandwidth:
            return "many lags"
    if kind is Dependence.HOMOSKEDASTIC or error_variances.var() > _UNEVEN:
        return "weights"
    if score_variance.clusters is not None:
        return "effective clusters"
    return "effective periods" if kind is Dependence.SERIAL else "leverage"
