"""Read all of a user's input, once, into one record."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from .._basics import checks, reports
from .._basics.tolerances import SMALLEST
from .._basics.types import Array, Codes, Mask
from . import columns, dates, floats, frames, times
from .frames import Labels
from .labels import read_groups, renumber
from .weights import read_weights


@dataclass(frozen=True, eq=False)
class Data:
    """A checked regression in plain arrays. Rows of zero weight have been dropped."""

    X: Array  # (n, k)
    y: Array  # (n,)
    labels: Labels
    from_pandas: bool
    weights: Array | None  # (n,), all positive
    clusters: tuple[Codes, ...]  # none, one or two sets
    periods: Codes | None  # None if each row is a period, and they come in order
    reference: Array  # (k,)
    penalty: Array | None  # k weights or a k × k matrix; None for the identity
    standardize: bool
    has_intercept: bool
    penalty_rounding: float  # the relative rounding error in the penalty's entries
    time_gaps: int = 0  # places where HAC takes periods as adjacent that are not
    time_source: str = ""  # an argument or an index; empty if the rows have no dates

    @property
    def unpenalised(self) -> Mask:
        """Which columns the penalty leaves out, (k,)."""
        if self.penalty is None:
            return np.zeros(self.X.shape[1], bool)
        diagonal = self.penalty if self.penalty.ndim == 1 else self.penalty.diagonal()
        return diagonal <= 0

    def select(self, rows: Mask) -> "Data":
        """Return the same regression on some of the rows."""
        return replace(
            self,
            X=self.X[rows],
            y=self.y[rows],
            weights=None if self.weights is None else self.weights[rows],
            clusters=tuple(renumber(codes, rows) for codes in self.clusters),
            periods=None if self.periods is None else renumber(self.periods, rows),
        )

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
    regressors = frames.without_stored_index(X)
    frames.warn_of_a_named_index(regressors)
    labels, table = frames.distinct_labels(regressors), floats.as_table(regressors)
    k = table.shape[1]
    _check_size(len(table), k + fit_intercept, needs_residuals)
    outcome = read_outcome(y, table)
    matrix = floats.read_regressors(table, SMALLEST)
    weights = None if sample_weight is None else read_weights(sample_weight, table)
    times.warn_if_dates_differ({"X": X, "y": y, "sample_weight": sample_weight})
    clusters = [] if groups is None else read_groups(groups, table)
    when = times.time_from_index(X, y, needs_time) if time is None else times.read_time(time, table)
    penalty, penalty_rounding = columns.read_penalty(penalty, unpenalized, labels, k)
    data = Data(
        X=matrix,
        y=outcome,
        labels=labels,
        from_pandas=frames.is_from(X, "pandas", "DataFrame"),
        weights=weights,
        clusters=tuple(clusters),
        periods=None if when is None else when.codes,
        reference=columns.read_reference(reference, labels, k),
        penalty=penalty,
        standardize=standardize,
        has_intercept=fit_intercept,
        penalty_rounding=penalty_rounding,
        time_gaps=_count_gaps(when, weights) if needs_time else 0,
        time_source="" if when is None else "the index" if time is None else "the time argument",
    )
    if weights is not None and not weights.all():
        data = data.select(weights > 0)
        _check_size(len(data.y), k + fit_intercept, needs_residuals, " of non-zero sample_weight")
    _check_labels(data, needs_time)
    in_row_order = data.periods is not None and np.array_equal(data.periods, np.arange(len(data.y)))
    return replace(data, periods=None) if in_row_order else data


def read_outcome(y: Any, X: Any, warn_if_column: bool = True) -> Array:
    """Return y as floats of shape (n,), one for each row of X."""
    outcome = floats.read_vector(y, warn_if_column)
    frames.check_rows_match(floats.as_table(X), y, len(outcome), "y")
    return outcome


def read_to_predict(X: Any, fitted: Labels, k: int, estimator: str) -> Array:
    """Return new regressors as floats, given the labels and the number of the fitted ones."""
    X = frames.without_stored_index(X, keep=fitted)
    labels = frames.column_labels(X)
    if labels and fitted:
        frames.check_same_labels(labels, fitted)
    matrix = floats.read_regressors(floats.as_table(X))
    if matrix.shape[1] != k:
        raise ValueError(
            f"X has {matrix.shape[1]} features, but {estimator} is expecting {k} features as "
            "input; pass the columns used in fit."
        )
    # The wording is scikit-learn's, so that users' filters for these warnings apply.
    if frames.are_names(fitted) and not labels:
        reports.warn(
            f"X does not have valid feature names, but {estimator} was fitted with feature names"
        )
    elif frames.are_names(labels) and not fitted:
        reports.warn(f"X has feature names, but {estimator} was fitted without feature names")
    return matrix


def _count_gaps(when: times.Times | None, weights: Array | None) -> int:
    """Count the skips in time, among the rows of non-zero weight."""
    if when is None:
        return 0 if weights is None else int(np.sum(np.diff(np.flatnonzero(weights)) > 1))
    present = slice(None) if weights is None else np.unique(when.codes[weights > 0])
    return dates.count_gaps(when.labels[present])


def _check_labels(data: Data, needs_time: bool) -> None:
    """Refuse a single cluster, or a single period under HAC."""
    if any(codes.max() == 0 for codes in data.clusters):
        raise ValueError(
            "groups holds only one cluster, and a clustered variance needs at least two; "
            "pass finer groups or choose another covariance."
        )
    if needs_time and data.periods is not None and data.periods.max() == 0:
        raise ValueError(
            "time (or the date index) holds only one period, and HAC needs several; "
            "pass each row's own period, or choose another covariance."
        )


def _check_size(n: int, coefficients: int, needs_residuals: bool, which: str = "") -> None:
    """Refuse too few rows. `which` says which rows were counted."""
    if n < 2:
        raise ValueError(f"X has {n} sample(s){which}, too few for a regression; pass more rows.")
    if needs_residuals and n <= coefficients:
        raise ValueError(
            f"X has {n} sample(s){which} for {coefficients} coefficient(s), which leaves no "
            "residual degrees of freedom. The theory is low-dimensional and needs many more rows "
            "than columns; for wide data use AutoRidge, or scikit-learn's RidgeCV."
        )
