"""Turn a user's arrays and data frames into floats, or say what is wrong with them."""

import datetime
import sys
import warnings
from collections.abc import Hashable, Mapping
from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy import sparse

from . import checks
from .checks import Array

Labels = list[Hashable] | None

LARGEST, _SMALLEST = 1e150, 1e-150  # the squares of these still fit in a float
_TEXT = "holds text or categories; encode it as numbers (dummies, say) or drop it."
_DATES = "holds dates or times; convert it to numbers (a trend, say) or drop it."


def is_from(value: Any, library: str, *classes: str) -> bool:
    """Tell whether `value` is one of a library's classes, without importing the library."""
    module = sys.modules.get(library)
    return module is not None and isinstance(value, tuple(getattr(module, c) for c in classes))


def column_labels(X: Any) -> Labels:
    """Return the column labels of a data frame, and None for anything else."""
    return list(X.columns) if _is_frame(X) else None


def same_labels(these: list[Hashable], those: list[Hashable]) -> bool:
    """Compare column labels, counting a missing label as equal to another."""
    first, second = ([None if _is_missing(x) else x for x in labels] for labels in (these, those))
    return first == second


def read_data(X: Any, y: Any, fit_intercept: bool) -> tuple[Array, Array]:
    """Return X (n, k) and y (n,) as floats fit for a low-dimensional regression."""
    labels = column_labels(X)
    if labels is not None and len(set(labels)) < len(labels):
        twice = next(label for label in labels if labels.count(label) > 1)
        raise ValueError(f"X has two columns named {twice!r}; give each column its own name.")
    X = _as_matrix(X)
    n, k = X.shape
    if n <= k + fit_intercept:
        raise ValueError(
            f"X has {n} sample(s) for {k + fit_intercept} coefficient(s), which leaves no residual "
            "degrees of freedom. The theory is low-dimensional and needs many more rows than "
            "columns; for wide data use sklearn.linear_model.RidgeCV."
        )
    outcome = _read_outcome(y)
    check_rows_match(X, y, len(outcome), "y")
    return read_regressors(X, _SMALLEST), outcome


def read_regressors(X: Any, smallest: float = 0.0) -> Array:
    """Return X as a finite float matrix; a float64 array is not copied."""
    X = _as_matrix(X)
    names = [f"X column {label!r}" for label in column_labels(X) or range(X.shape[1])]
    return _finite_floats(X, names, smallest)


def check_rows_match(X: Any, other: Any, length: int, name: str) -> None:
    """Refuse a companion of X whose length or pandas index differs."""
    if length != len(X):
        raise ValueError(
            f"X and {name} have unequal lengths: X has {len(X)} rows and {name} has {length}; "
            "pass the same rows in both."
        )
    indexed = all(is_from(part, "pandas", "DataFrame", "Series") for part in (X, other))
    if indexed and not X.index.equals(other.index):
        raise ValueError(
            f"X and {name} have different pandas indexes, so their rows may not match; align them "
            f"with {name}.loc[X.index], or pass {name}.to_numpy() to match by position."
        )


def read_reference(reference: Any, labels: Labels, k: int) -> Array:
    """Return the reference vector in the order of X's columns."""
    if reference is None:
        return np.zeros(k)
    if is_from(reference, "pandas", "Series"):
        index = list(reference.index)
        if index != list(range(len(index))) or set(index) == set(labels or ()):
            if len(set(index)) < len(index):
                raise ValueError("reference repeats a name; give one value for each column of X.")
            reference = dict(reference.items())
    if isinstance(reference, Mapping):
        if labels is None:
            raise ValueError(
                "reference has names but X has none; pass X as a data frame "
                "(in a Pipeline, call set_output(transform='pandas')), or reference as a list."
            )
        missing = [label for label in labels if label not in reference]
        unknown = [label for label in reference if label not in labels]
        if missing or unknown:
            raise ValueError(
                f"reference names do not match the columns of X (missing: {missing}, "
                f"unknown: {unknown}); give one value for each column."
            )
        reference = [reference[label] for label in labels]
    return checks.vector(reference, "reference", k)


def read_groups(groups: Any, X: Any) -> NDArray[np.intp]:
    """Return cluster labels as the codes 0, 1, ..., G − 1."""
    if isinstance(groups, list) and all(isinstance(label, tuple) for label in groups):
        groups = np.fromiter(groups, dtype=object)  # a tuple is one label, not a row of them
    values = np.asarray(groups, dtype=None if hasattr(groups, "dtype") else object)
    if values.ndim == 2 and values.shape[1] == 1:
        values = values[:, 0]
    if values.ndim != 1:
        raise ValueError(f"groups has shape {values.shape}; pass one cluster label for each row.")
    check_rows_match(_as_matrix(X), groups, len(values), "groups")
    if values.dtype == object:
        missing = any(_is_missing(value) for value in values)
        seen: dict[Hashable, int] = {}
        codes = np.array([seen.setdefault(value, len(seen)) for value in values], dtype=np.intp)
    else:
        missing = bool((values != values).any())
        codes = np.unique(values, return_inverse=True)[1]
    if missing or checks.is_masked(groups):
        raise ValueError("groups has missing labels; label those rows or drop them.")
    if codes.max() == 0:
        raise ValueError(
            "groups holds only one cluster, and a clustered variance needs at least two; "
            "pass finer groups or choose another covariance."
        )
    return codes


def _is_frame(value: Any) -> bool:
    return is_from(value, "pandas", "DataFrame") or is_from(value, "polars", "DataFrame")


def _is_missing(value: Any) -> bool:
    if value is None or type(value).__name__ in ("NAType", "NaTType"):
        return True
    return isinstance(value, float | np.floating) and bool(np.isnan(value))


def _as_array(value: Any, name: str) -> Any:
    """Give `value` a shape without converting its entries."""
    if sparse.issparse(value):
        raise TypeError(f"{name} is sparse, which is not supported; pass {name}.toarray().")
    if isinstance(value, Mapping) or is_from(value, "polars", "LazyFrame"):
        raise TypeError(f"{name} is a {type(value).__name__}; pass a DataFrame or an array.")
    if is_from(value, "pandas", "Categorical"):
        raise ValueError(f"{name} {_TEXT}")
    if _is_frame(value) or isinstance(value, np.ma.MaskedArray):
        return value
    try:
        array = np.asarray(value)
    except ValueError:
        raise ValueError(f"{name} has rows of unequal lengths; make it rectangular.") from None
    # NumPy turns every entry of a mixed list into text, which would hide the guilty column.
    return np.asarray(value, dtype=object) if array.dtype.kind in "US" else array


def _as_matrix(X: Any) -> Any:
    X = _as_array(X, "X")
    if len(X.shape) != 2:
        raise ValueError(
            f"X has shape {X.shape}, but needs one row for each observation and one column for "
            "each regressor. Reshape your data: X.reshape(-1, 1) gives a single regressor, "
            "and X.reshape(1, -1) a single observation."
        )
    if X.shape[1] == 0:
        raise ValueError(f"X has 0 feature(s) (shape={X.shape}) while a minimum of 1 is required.")
    return X


def _read_outcome(y: Any) -> Array:
    if y is None:
        raise ValueError("A fit requires y to be passed, but the target y is None; pass outcomes.")
    if is_from(y, "pandas", "Series") or is_from(y, "polars", "Series"):
        return _finite_floats(y.to_frame(), ["y"])[:, 0]
    y = _as_array(y, "y")
    if len(y.shape) == 1:
        return _finite_floats(y[:, None], ["y"])[:, 0]
    if y.shape[1:] != (1,):
        raise ValueError(
            f"y has shape {y.shape}, but only one outcome is supported; "
            "pass one value for each row, and fit several outcomes one at a time."
        )
    from sklearn.exceptions import DataConversionWarning

    message = "A column-vector y was passed when a 1d array was expected; it was flattened."
    warnings.warn(message, DataConversionWarning, stacklevel=4)  # scikit-learn's convention
    return _finite_floats(y, ["y"])[:, 0]


def _finite_floats(table: Any, names: list[str], smallest: float = _SMALLEST) -> Array:
    matrix = _floats(table, names)
    with np.errstate(all="ignore"):
        squares = np.einsum("ij,ij->j", matrix, matrix)
    for j in np.flatnonzero(~((squares >= smallest**2) & (squares < 1e6 * LARGEST**2))):
        column = matrix[:, j]
        for faulty, fault in ((np.isnan, "missing values (NaN)"), (np.isinf, "infinite values")):
            rows = np.flatnonzero(faulty(column))
            if rows.size:
                raise ValueError(
                    f"{names[j]} has {fault} in {rows.size} row(s), first at position {rows[0]}; "
                    "drop those rows or fill them in."
                )
        if column.any():
            raise ValueError(
                f"{names[j]} is of size {np.abs(column).max():.0e}, too extreme to square in "
                f"floating point; rescale it to lie between {_SMALLEST} and {LARGEST}."
            )
    return matrix


def _floats(table: Any, names: list[str]) -> Array:
    if is_from(table, "pandas", "DataFrame"):
        if all(dtype.kind in "biuf" for dtype in table.dtypes):
            return np.asarray(table.to_numpy(dtype=float, na_value=np.nan))
        columns = [table.iloc[:, j] for j in range(table.shape[1])]
    elif is_from(table, "polars", "DataFrame"):
        columns = [c.cast(float) if c.dtype.is_numeric() else c for c in table.get_columns()]
    elif table.dtype.kind in "biuf":
        return np.asarray(np.ma.filled(table.astype(float, copy=False), np.nan))
    else:
        columns = list(table.T)
    return np.column_stack([_column(*pair) for pair in zip(columns, names, strict=True)])


def _column(column: Any, name: str) -> Array:
    values = np.asarray(column)
    if str(column.dtype) == "category":
        raise ValueError(f"{name} {_TEXT}")
    if values.ndim != 1:
        raise ValueError(f"{name} holds several values in each row; give each its own column.")
    if values.dtype.kind in "biuf":
        return values.astype(float)
    if checks.is_masked(column):
        values = np.where(column.mask, np.nan, values)
    if values.dtype.kind == "c":
        raise ValueError(f"Complex data not supported: {name} is complex; pass real numbers.")
    kinds = set(map(type, values))
    if any(issubclass(kind, str | bytes) for kind in kinds):
        raise ValueError(f"{name} {_TEXT}")
    temporal = (datetime.date, datetime.time, datetime.timedelta, np.datetime64, np.timedelta64)
    if any(issubclass(kind, temporal) or kind.__name__ == "Period" for kind in kinds):
        raise ValueError(f"{name} {_DATES}")
    try:
        return np.array([np.nan if _is_missing(value) else float(value) for value in values])
    except TypeError as error:
        raise TypeError(f"{name} is not numeric ({error}); convert it or drop it.") from None
