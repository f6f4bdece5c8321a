"""Find what is awkward about X: too few rows, repeated rows, and awkward columns."""

import numpy as np

from ..._basics.tolerances import NEGLIGIBLE, SAFE_CONDITION
from ..._basics.types import Array, Indices, Mask
from ...sample import Sample
from ..fit import Fit
from .findings import Collinear, NearlyCollinear, RepeatedRows, TooFewRows, UnevenScales
from .first_rows import FirstRows

LARGE_K_OVER_N = 0.1  # the book's chapter on when k is not small derives and checks this value
_SCALE_RANGE = 10  # in standard deviations: a hundredfold difference in how hard columns shrink


def too_few_rows(sample: Sample, first: FirstRows, fit: Fit) -> TooFewRows | None:
    """Find fewer than ten effective rows for each penalised column, if Ω̂ chose the penalty.

    The effective rows are (n − q′)/τₓ. Here τₓ = (1 + ρ²)/(1 − ρ²) for the components' mean
    autocorrelation ρ. It is rounded to one decimal, so that a ρ due to chance makes it 1. Rows that
    have only been sorted count as independent.
    """
    if not fit.choice.tuned or sample.rank == 0:
        return None
    if sample.n_distinct is not None:  # the caution on repeated rows gives the real cause
        return None
    persistence = round((1 + first.rho**2) / (1 - first.rho**2), 1)
    if persistence > 1 and first.sorted_by:
        persistence = 1
    n_unpenalised = fit.transform.controls.shape[1]
    effective_rows = (fit.n - n_unpenalised) / persistence
    if sample.rank / effective_rows <= LARGE_K_OVER_N:
        return None
    return TooFewRows(rows=fit.n, effective_rows=effective_rows if persistence > 1 else None)


def repeated_rows(sample: Sample, fit: Fit) -> RepeatedRows | None:
    """Find copies of rows, if there are enough to hide the noise."""
    if sample.n_distinct is None:
        return None
    distinct = sample.distinct or sample
    if distinct.residual_dof > 0 and not distinct.residuals.any():  # there is no noise to hide
        return None
    return RepeatedRows(sample.n, sample.n_distinct, affects_penalty=fit.choice.tuned)


def scales(fit: Fit) -> UnevenScales | None:
    """Find an even penalty on columns whose standard deviations differ tenfold.

    They must differ once the controls are partialled out, which is what the penalty meets. They
    must also differ overall, as √Σ̂ⱼⱼ, or standardising would not help.
    """
    if not fit.transform.in_own_units or fit.choice.ratio == 0:
        return None
    root = fit.transform.sigma_root  # its first r columns are the penalised directions
    overall = np.linalg.norm(root, axis=1)
    partial = np.linalg.norm(root[:, : len(fit.spectrum)], axis=1)
    penalised = np.flatnonzero(partial > NEGLIGIBLE * overall)
    if not (_are_uneven(overall[penalised]) and _are_uneven(partial[penalised])):
        return None
    largest = penalised[partial[penalised].argmax()]
    smallest = penalised[partial[penalised].argmin()]
    multiple = float(partial[largest] / partial[smallest])
    return UnevenScales(fit.names[largest], fit.names[smallest], multiple)


def collinearity(fit: Fit) -> Collinear | NearlyCollinear | None:
    """Find a rank below k, or standardised columns with a condition number above a million."""
    root = fit.transform.sigma_root
    std = np.linalg.norm(root, axis=1, keepdims=True)
    standardised = root / np.where(std > 0, std, 1)
    rank = root.shape[1]
    if rank < fit.k:
        unidentified = _most_involved_first(standardised, fit.unidentified)
        return Collinear(rank, fit.k, fit.names_of(unidentified))
    if np.linalg.cond(standardised) > SAFE_CONDITION:
        return NearlyCollinear()
    return None


def _are_uneven(stds: Array) -> bool:
    return len(stds) > 0 and bool(stds.max() > _SCALE_RANGE * stds.min())


def _most_involved_first(root: Array, columns: Mask) -> Indices:
    """Order the marked `columns` by their weight in the null space of the correlation matrix.

    Given that matrix's `root`, (k, rank), a column's weight is one minus the leverage of its row
    there. This puts a treatment ahead of the many dummies that absorb it.
    """
    leverages = np.sum(np.linalg.qr(root)[0] ** 2, axis=1)
    order = np.round(leverages / NEGLIGIBLE).argsort(kind="stable")  # ties stay in column order
    return np.asarray(order[columns[order]])
