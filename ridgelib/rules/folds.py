"""Errors on held-out folds, for every ratio, from one pass over the rows."""

import numpy as np

from .._basics.blocks import with_identity
from .._basics.checks import Array, Codes
from .._basics.spectrum import decompose_gram
from ..sample import Sample


def consecutive_folds(sample: Sample, count: int) -> Codes:
    """Give each row a fold, so that a fold is a stretch of time."""
    periods = np.arange(sample.n) if sample.periods is None else sample.periods
    size, larger = divmod(int(periods.max()) + 1, count)
    return np.repeat(np.arange(count), size + (np.arange(count) < larger))[periods]


def cluster_folds(sample: Sample, codes: Codes, count: int) -> Codes:
    """Deal whole clusters into folds, in order of their spread, so that labels do not matter."""
    lengths = [np.einsum("ij,ij->i", x, x) for _, x in sample.regressors.centred.blocks()]
    spread = np.bincount(codes, np.concatenate(lengths))
    rounded = np.round(spread / (spread.max() or 1), 9)  # rounding must not break a tie
    return np.asarray(rounded.argsort(kind="stable").argsort()[codes] % count)


def held_out_errors(sample: Sample, ratios: Array, folds: Codes) -> Array:
    """Return the mean squared error of predicting each fold from the others, for each ratio.

    Everything follows from each fold's cross-products of the components and the OLS residuals.
    """
    unit = np.abs(sample.residuals).max() or 1.0
    products = _fold_products(sample, sample.residuals / unit, folds)
    whole, total = products.sum(axis=0), np.zeros(len(ratios))
    ols = sample.coordinates / np.sqrt(sample.n) / unit
    for product, size in zip(products, np.bincount(folds), strict=True):
        training = (whole - product) / (sample.n - size)
        errors = _error_weights(training, sample.regressors.spectrum, ols, ratios)
        total += np.einsum("ij,ij->i", errors @ product, errors)
    return np.asarray(total / sample.n * unit**2)


def _fold_products(sample: Sample, residuals: Array, folds: Codes) -> Array:
    """Return each fold's cross-products of the components, the controls and the residuals."""
    regressors, others = sample.regressors, np.column_stack([sample.controls, residuals])
    if regressors.well_conditioned:  # whitening the sums saves a product for each row
        whitener, blocks = regressors.whitener, regressors.centred.blocks()
    else:
        whitener = np.eye(len(sample.gap))
        blocks = ((rows, block[:, : len(whitener)]) for rows, block in sample.components())
    k, width = len(whitener), len(whitener) + others.shape[1]
    products = np.zeros((folds.max() + 1, width, width))
    for rows, block in blocks:
        present = np.unique(folds[rows])
        for fold in present:
            held = slice(None) if len(present) == 1 else folds[rows] == fold
            part, rest = block[held], others[rows][held]
            products[fold, :k, :k] += part.T @ part
            products[fold, k:, :k] += rest.T @ part
            products[fold, k:, k:] += rest.T @ rest
    products[:, :k, k:] = products[:, k:, :k].transpose(0, 2, 1)
    transform = with_identity(whitener, others.shape[1])
    return np.asarray(transform.T @ products @ transform)


def _error_weights(training: Array, spectrum: Array, ols: Array, ratios: Array) -> Array:
    """Write the errors of a training fit, at each ratio, as weights on the products' columns."""
    rank = len(spectrum)
    controls, others = slice(rank, -1), np.r_[:rank, -1]
    # Refit the controls. One that the training rows say nothing of keeps its full-sample value.
    values, vectors = np.linalg.eigh(training[controls, controls])
    vectors = vectors[:, values > 1e-9] / np.sqrt(values[values > 1e-9])
    absorbed = vectors @ (vectors.T @ training[controls, others])
    left = training[np.ix_(others, others)] - training[others, controls] @ absorbed

    gram, root = left[:-1, :-1], np.sqrt(spectrum)
    if (spectrum > 1e-8 * spectrum[-1:]).all():
        values, vectors = np.linalg.eigh(gram * root * root[:, None])
        seen = values > 1e-14 * spectrum[-1:]
        values, vectors = values[seen], vectors[:, seen]
    else:  # slower, but accurate in the directions of least variance too
        values, vectors = decompose_gram((gram + 1e-11 * np.eye(rank)) * root * root[:, None])
    vectors = vectors * root[:, None]
    fitted = (gram @ ols + left[:-1, -1]) @ vectors / (values + ratios[:, None]) @ vectors.T
    weights = np.column_stack([ols - fitted, np.ones(len(ratios))])
    return np.hstack([weights[:, :-1], -weights @ absorbed.T, weights[:, -1:]])
