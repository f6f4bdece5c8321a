"""Read all of a user's input, once, into one record."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from .._basics import checks
from .._basics.checks import Array, Codes
from . import columns, frames, rows
from .frames import Labels


@dataclass(frozen=True, eq=False)
class Data:
    """A checked regression in plain arrays. Rows of zero weight have been dropped."""

    X: Array
    y: Array
    labels: Labels
    from_pandas: bool
    weights: Array | None
    clusters: tuple[Codes, ...]  # none, one or two sets
    periods: Codes | None  # None if each row is a period, and they come in order
    reference: Array
    penalty: Array | None  # k weights or a k × k matrix; None for the identity
    standardize: bool
    has_intercept: bool

    @property
    def total_weight(self) -> float:
        """The sum of the weights, which takes the place of n between a penalty and its ratio."""
        return float(len(self.y) if self.weights is None else self.weights.sum())


def read(
    X: Any,
    y: Any,
    *,
    groups: Any = None,
    sample_weight: Any = None,
    time: Any = None,
    reference: Any = None,
    penalty: Any = None,
    unpenalized: Any = None,
    standardize: bool = False,
    fit_intercept: bool = False,
    needs_time: bool = False,
    needs_residuals: bool = False,
) -> Data:
    """Check and convert the arguments of a fit, which `BaseRidge` describes.

    With `needs_time`, an index that leaves the order of time in doubt is reported. With
    `needs_residuals`, there must be more rows than coefficients.
    """
    fit_intercept = checks.boolean(fit_intercept, "fit_intercept")
    standardize = checks.boolean(standardize, "standardize")
    labels, table = frames.distinct_labels(X), frames.as_table(X)
    k = table.shape[1]
    _check_size(len(table), k + fit_intercept, needs_residuals)
    outcome = read_outcome(y, table)
    matrix = frames.read_regressors(table, frames.SMALLEST)
    weights = None if sample_weight is None else rows.read_weights(sample_weight, table)
    clusters = [] if groups is None else rows.read_groups(groups, table)
    periods = rows.time_from_index(X, needs_time) if time is None else rows.read_time(time, table)

    if weights is not None and not weights.all():
        used = weights > 0
        matrix, outcome, weights = matrix[used], outcome[used], weights[used]
        clusters = [rows.renumber(codes, used) for codes in clusters]
        periods = None if periods is None else rows.renumber(periods, used)
        _check_size(len(matrix), k + fit_intercept, needs_residuals, " of non-zero sample_weight")
    if any(codes.max() == 0 for codes in clusters):
        raise ValueError(
            "groups holds only one cluster, and a clustered variance needs at least two; "
            "pass finer groups or choose another covariance."
        )
    if periods is not None and needs_time and periods.max() == 0:
        raise ValueError(
            "time (or X's date index) holds only one period, and HAC needs several; "
            "pass each row's own period, or choose another covariance."
        )
    if periods is not None and np.array_equal(periods, np.arange(len(matrix))):
        periods = None
    return Data(
        matrix,
        outcome,
        labels,
        frames.is_from(X, "pandas", "DataFrame"),
        weights,
        tuple(clusters),
        periods,
        columns.read_reference(reference, labels, k),
        columns.read_penalty(penalty, unpenalized, labels, k),
        standardize,
        fit_intercept,
    )


def read_outcome(y: Any, X: Any, warn_if_column: bool = True) -> Array:
    """Return y as floats of shape (n,), one for each row of X."""
    outcome = frames.read_vector(y, warn_if_column)
    frames.check_rows_match(frames.as_table(X), y, len(outcome), "y")
    return outcome


def read_to_predict(X: Any, fitted: Labels, k: int, estimator: str) -> Array:
    """Return new regressors as floats, given the labels and the number of the fitted ones."""
    labels = frames.column_labels(X)
    if labels and fitted:
        frames.check_same_labels(labels, fitted)
    matrix = frames.read_regressors(frames.as_table(X))
    if matrix.shape[1] != k:
        raise ValueError(
            f"X has {matrix.shape[1]} features, but {estimator} is expecting {k} features as "
            "input; pass the columns used in fit."
        )
    # The wording is scikit-learn's, so that users' filters for these warnings apply.
    if frames.are_names(fitted) and not labels:
        checks.warn(
            f"X does not have valid feature names, but {estimator} was fitted with feature names"
        )
    elif frames.are_names(labels) and not fitted:
        checks.warn(f"X has feature names, but {estimator} was fitted without feature names")
    return matrix


def _check_size(n: int, coefficients: int, needs_residuals: bool, which: str = "") -> None:
    if needs_residuals and n <= coefficients:
        raise ValueError(
            f"X has {n} sample(s){which} for {coefficients} coefficient(s), which leaves no "
            "residual degrees of freedom. The theory is low-dimensional and needs many more rows "
            "than columns; for wide data use AutoRidge, or scikit-learn's RidgeCV."
        )
    if n < 2:
        raise ValueError(f"X has {n} sample(s){which}, too few for a regression; pass more rows.")
