"""Find penalised columns that stand in for the intercept, alone or together."""

import numpy as np

from ..._basics.types import Array, Mask
from ...inputs import Data
from ...sample import Sample
from ..fit import Fit
from .findings import ShrunkenConstant

_CLOSE = 1e-3  # to a constant of 1, so that shares rounded to three decimals still add up


def shrunken_constant(data: Data, sample: Sample, fit: Fit) -> ShrunkenConstant | None:
    """Find a constant that needs penalised columns, in a fit that has no intercept of its own."""
    if data.has_intercept or fit.choice.ratio == 0 or _is_among_controls(sample):
        return None
    if fit.score_variance is None:
        involved = _in_wide_data(data.X, (sample.distinct or sample).n)
    else:
        involved = _in_tall_data(data, sample, fit)
    columns = np.flatnonzero(involved & ~fit.transform.unpenalised)
    if len(columns) == 0:
        return None
    constant = [j for j in columns if np.ptp(data.X[:, j]) == 0]
    return ShrunkenConstant(fit.names_of(constant or columns), is_combination=not constant)


def _is_among_controls(sample: Sample) -> bool:
    """Tell whether the unpenalised directions span a constant, which is then not shrunk."""
    if sample.n_controls == 0:
        return False
    constant = np.ones(sample.n) if sample.weights is None else np.sqrt(sample.weights)
    residuals = constant - sample.controls @ (constant @ sample.controls) / sample.n
    return bool(np.linalg.norm(residuals) < _CLOSE * np.linalg.norm(constant))


def _in_tall_data(data: Data, sample: Sample, fit: Fit) -> Mask:
    """Mark the columns, (k,), that make up a constant.

    With the loadings L of OLS, (k, p), the columns of XL are orthonormal under the weights. So
    regressing 1 on them gives the coefficients Lᵀx̄, for the weighted mean x̄, and on X gives LLᵀx̄.
    """
    weights = np.ones(fit.n) if data.weights is None else data.weights / data.weights.max()
    loadings = fit.loadings(0.0)
    on_whitened = (weights @ data.X / weights.sum()) @ loadings
    return _terms_of_one(data.X, loadings @ on_whitened, sample.residual_dof)


def _in_wide_data(X: Array, distinct_rows: int) -> Mask:
    """Mark the columns, (k,), that make up a constant by design.

    Wide X fits any vector, a constant included. So only some kinds of column are tried: constants,
    dummies, shares, columns that are never negative, and at last all of them.
    """
    low, high = X.min(axis=0), X.max(axis=0)
    dummies = ((X == 0) | (high == X)).all(axis=0)
    shares = (low >= 0) & (high <= 1)
    for kind in (low == high, dummies, shares, low >= 0, np.ones_like(dummies)):
        involved = _among(X, kind, distinct_rows)
        if involved.any():
            break
    return involved


def _among(X: Array, kind: Mask, distinct_rows: int) -> Mask:
    """Mark the columns of one `kind`, (k,), that make up a constant.

    If they are fewer than the rows, any combination counts. Otherwise only their plain sum does.
    """
    columns, coefficients = X[:, kind], np.zeros(len(kind))
    if kind.sum() >= distinct_rows:
        columns = columns.sum(axis=1, keepdims=True)
    coefficients[kind] = np.linalg.lstsq(columns, np.ones(len(X)), rcond=None)[0]
    return _terms_of_one(X, coefficients, distinct_rows - columns.shape[1])


def _terms_of_one(X: Array, coefficients: Array, residual_dof: int) -> Mask:
    """Mark the columns, (k,), that have a part in Xa = 1, or none if the `coefficients` a miss."""
    residuals = 1 - X @ coefficients
    if residuals @ residuals > _CLOSE**2 * residual_dof:
        return np.zeros(len(coefficients), bool)
    largest_terms = np.abs(coefficients) * np.maximum(X.max(axis=0), -X.min(axis=0))
    return np.asarray(largest_terms > _CLOSE * largest_terms.max())
