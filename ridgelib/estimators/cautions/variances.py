"""Find variances that Ω̂ puts at nearly zero, or that were negative until it was repaired."""

import numpy as np

from ..._basics.tolerances import ZERO_VARIANCE
from ..._basics.types import Array, Indices
from ..fit import Fit, quadratic_forms
from .findings import BlindPenalty, BlindSpots, ExactFit, Repaired

# Of the homoskedastic variance. Below this, a standard error is under a tenth of the textbook one.
_QUIET = 0.01
_MOVED = 0.2  # a repair that changes a variance by this share moves its standard error by a tenth
# Of a slope's variance. Ω̂ sees half if two rows or clusters hold it, and next to none if one does.
_LEAST_SEEN = 0.25


def exact_fit(fit: Fit) -> ExactFit | None:
    """Find an outcome that OLS fits exactly, such as a constant or one of the regressors."""
    return ExactFit() if fit.error_variance == 0 else None


def blind_spots(fit: Fit, ratio: float | Array) -> BlindSpots | None:
    """Find the identified slopes of whose variance Ω̂ sees very little."""
    is_blind = fit.reliability_at(ratio).share < _LEAST_SEEN
    columns = np.flatnonzero(is_blind & ~fit.unidentified)
    return BlindSpots(fit.names_of(columns)) if len(columns) else None


def count_blind(fit: Fit, share: float = _QUIET) -> int:
    """Count the eigenvalues of Ω̂'s penalised block, whitened, that are below `share` × σ̂²."""
    eigenvalues = np.linalg.eigvalsh(fit.require_score_variance().penalised)
    return int(np.sum(eigenvalues < share * (fit.error_variance or 0)))


def blind_penalty(fit: Fit) -> BlindPenalty | None:
    """Find a penalty chosen from a clustered Ω̂ that has no variance in some directions.

    The G clusters' scores add up to zero, so its rank should be min(r, G − 1). A two-way repair
    sets the negative eigenvalues to zero, and by chance about half may be negative.
    """
    score_variance = fit.score_variance
    if not fit.choice.tuned or score_variance is None or score_variance.clusters is None:
        return None
    directions = len(fit.spectrum)
    expected_rank = min(directions, score_variance.clusters - 1)
    if score_variance.unrepaired is not None:
        expected_rank //= 2
    rank = directions - count_blind(fit, ZERO_VARIANCE)
    return BlindPenalty() if rank < expected_rank else None


def repaired(fit: Fit, ratio: float | Array) -> Repaired | None:
    """Find the slopes, other than fixed effects, whose two-way variance a repair changed much."""
    score_variance = fit.require_score_variance()
    if score_variance.unrepaired is None:
        return None
    loadings = fit.unit_loadings(ratio)
    before = quadratic_forms(loadings, score_variance.unrepaired)
    after = quadratic_forms(loadings, score_variance.whitened)
    has_moved = np.abs(after - before) > _MOVED * after
    columns = np.flatnonzero(has_moved & ~fit.effects)
    return Repaired(fit.names_of(columns)) if len(columns) else None


def negative_variances(fit: Fit, ratio: float | Array) -> Indices:
    """Return the slopes whose two-way variance was not positive until Ω̂ was repaired."""
    unrepaired = fit.require_score_variance().unrepaired
    if unrepaired is None:
        return np.empty(0, np.intp)
    loadings = fit.unit_loadings(ratio)
    negative = quadratic_forms(loadings, unrepaired) < ZERO_VARIANCE * (fit.error_variance or 0)
    return np.flatnonzero(negative & loadings.any(axis=1) & ~fit.effects)
