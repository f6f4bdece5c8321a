"""Turn a user's arrays and data frames into floats, or say what is wrong with them."""

import datetime
import re
import sys
from collections.abc import Callable, Hashable, Mapping
from typing import Any

import numpy as np
from scipy import sparse

from .._basics import checks
from .._basics.checks import Array

Labels = list[Hashable] | None

LARGEST, SMALLEST = 1e150, 1e-150  # the squares of these still fit in a float
_TEXT = "holds text or categories; encode it as numbers (dummies, say) or drop it."
_DATES = "holds dates or times; convert it to numbers (a trend, say) or drop it."
_STORED_INDEX = re.compile(r"__index_level_\d+__")
_COMMA_NUMBER = re.compile(r"\s*[-+−]?[\d.\s']*,[\d.,]*\d([eE][-+]?\d+)?\s*")


def is_from(value: Any, library: str, *classes: str) -> bool:
    """Tell whether `value` is one of a library's classes, without importing the library."""
    module = None if type(value) is np.ndarray else sys.modules.get(library)
    return module is not None and isinstance(value, tuple(getattr(module, c) for c in classes))


def is_frame(value: Any) -> bool:
    """Tell whether `value` is a pandas, polars or Arrow table."""
    in_pandas = is_from(value, "pandas", "DataFrame")
    return in_pandas or is_from(value, "polars", "DataFrame") or _is_arrow(value)


def is_missing(value: Any) -> bool:
    """Tell whether one entry is None, NaN or one of pandas's missing values."""
    if value is None or type(value).__name__ in ("NAType", "NaTType"):
        return True
    return isinstance(value, float | np.floating) and bool(np.isnan(value))


def columns_of(frame: Any) -> list[Any]:
    """Return the columns of a data frame."""
    if is_from(frame, "pandas", "DataFrame"):
        return [frame.iloc[:, j] for j in range(frame.shape[1])]
    return list(frame.columns if _is_arrow(frame) else frame.get_columns())


def stored_index(X: Any) -> list[str]:
    """Return the columns of an Arrow or polars table that hold an unnamed pandas index."""
    if is_from(X, "pandas", "DataFrame"):
        return []
    return [name for name in map(str, column_labels(X) or ()) if _STORED_INDEX.fullmatch(name)]


def without_stored_index(X: Any, keep: Labels = None) -> Any:
    """Drop the columns of `stored_index`, which are not regressors, unless they are to be kept."""
    dropped = set(stored_index(X)) - set(keep or ())
    return X.select([x for x in column_labels(X) or () if x not in dropped]) if dropped else X


def warn_of_a_named_index(X: Any) -> None:
    """Warn if a column of an Arrow table was the index of the pandas frame that it came from."""
    metadata = (X.schema.pandas_metadata or {}) if _is_arrow(X) else {}
    if names := [name for name in metadata.get("index_columns", ()) if name in X.column_names]:
        checks.warn(
            f"X's columns {names} were a pandas index, and are taken as regressors. Remove them "
            f"with X.drop_columns({names}), or confirm them with X.replace_schema_metadata()."
        )


def column_labels(X: Any) -> Labels:
    """Return the column labels of a data frame, and None for anything else."""
    return list(X.column_names if _is_arrow(X) else X.columns) if is_frame(X) else None


def distinct_labels(X: Any) -> Labels:
    """Return `column_labels`, refusing any that repeat."""
    labels = column_labels(X)
    if labels is not None and len(set(labels)) < len(labels):
        twice = next(label for label in labels if labels.count(label) > 1)
        raise ValueError(f"X has two columns named {twice!r}; give each column its own name.")
    return labels


def are_names(labels: Labels) -> bool:
    """Tell whether there are labels, and all are text, as scikit-learn's feature names are."""
    return labels is not None and all(isinstance(label, str) for label in labels)


def check_same_labels(labels: list[Hashable], fitted: list[Hashable]) -> None:
    """Refuse other columns than a fit had. The wording is that which scikit-learn requires."""
    now, then = ([None if is_missing(x) else x for x in each] for each in (labels, fitted))
    if now == then:
        return
    message = "The feature names should match those that were passed during fit.\n"
    for heading, names in [
        ("unseen at fit time", set(now) - set(then)),
        ("seen at fit time, yet now missing", set(then) - set(now)),
    ]:
        listed = [f"- {name}\n" for name in sorted(names, key=str)]
        if listed:
            message += f"Feature names {heading}:\n" + "".join(
                [*listed[:5], "- ...\n"][: len(listed)]
            )
    if set(now) == set(then):
        message += "Feature names must be in the same order as they were in fit.\n"
    raise ValueError(f"{message}Pass X with the same columns in the same order.")


def check_rows_match(X: Any, other: Any, length: int, name: str) -> None:
    """Refuse a companion of X of another length. Rows match by position, whatever their index."""
    if length != len(X):
        raise ValueError(
            f"X and {name} have unequal lengths: X has {len(X)} rows and {name} has {length}; "
            "pass the same rows in both."
        )
    indexed = is_from(X, "pandas", "DataFrame") and is_from(other, "pandas", "DataFrame", "Series")
    # Unrelated indexes are routine in pipelines. The same labels in another order are not.
    if indexed and not X.index.equals(other.index) and set(X.index) == set(other.index):
        checks.warn(
            f"X and {name} have the same pandas index in different orders, and their rows were "
            f"matched by position. To match by index pass {name}.loc[X.index]; to confirm the "
            f"match by position pass {name}.to_numpy()."
        )


def read_regressors(table: Any, smallest: float = 0.0) -> Array:
    """Return the result of `as_table` as a finite float matrix; a float64 array is not copied."""
    labels = column_labels(table) or range(table.shape[1])
    return _finite_floats(table, lambda j: f"X column {labels[j]!r}", smallest)


def as_table(X: Any) -> Any:
    """Give X rows and columns, without converting its entries."""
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


def read_vector(y: Any, warn_if_column: bool) -> Array:
    """Return an outcome as finite floats of shape (n,)."""
    if y is None:
        raise ValueError("A fit requires y to be passed, but the target y is None; pass outcomes.")
    if is_from(y, "pandas", "Series") or is_from(y, "polars", "Series"):
        return _finite_floats(y.to_frame(), lambda _: "y")[:, 0]
    y = _as_array(y, "y")
    if len(y.shape) == 1:
        return _finite_floats(y[:, None], lambda _: "y")[:, 0]
    if y.shape[1:] != (1,):
        raise ValueError(
            f"y has shape {y.shape}, but only one outcome is supported; "
            "pass one value for each row, and fit several outcomes one at a time."
        )
    if warn_if_column:  # scikit-learn's convention
        from sklearn.exceptions import DataConversionWarning

        message = "A column-vector y was passed when a 1d array was expected; it was flattened."
        checks.warn(message, DataConversionWarning)
    return _finite_floats(y, lambda _: "y")[:, 0]


def _is_arrow(value: Any) -> bool:
    return is_from(value, "pyarrow", "Table", "RecordBatch")


def _as_array(value: Any, name: str) -> Any:
    """Give `value` a shape without converting its entries."""
    if type(value) is np.ndarray and value.dtype == float:
        return value
    if sparse.issparse(value):
        raise TypeError(
            f"{name} is sparse, which is not supported; pass {name}.toarray(), or if it comes "
            "from OneHotEncoder, give that sparse_output=False."
        )
    if isinstance(value, Mapping) or is_from(value, "polars", "LazyFrame"):
        raise TypeError(f"{name} is a {type(value).__name__}; pass a DataFrame or an array.")
    if is_from(value, "pandas", "Categorical"):
        raise ValueError(f"{name} {_TEXT}")
    if is_frame(value) or isinstance(value, np.ma.MaskedArray):
        return value
    try:
        array = np.asarray(value)
    except ValueError:
        raise ValueError(f"{name} has rows of unequal lengths; make it rectangular.") from None
    # NumPy turns every entry of a mixed list into text, which would hide the guilty column.
    return np.asarray(value, dtype=object) if array.dtype.kind in "US" else array


def _finite_floats(table: Any, name: Callable[[int], str], smallest: float = SMALLEST) -> Array:
    matrix = _floats(table, name)
    with np.errstate(all="ignore"):
        squares = np.einsum("ij,ij->j", matrix, matrix)
    for j in np.flatnonzero(~((squares >= smallest**2) & (squares < 1e6 * LARGEST**2))).tolist():
        column = matrix[:, j]
        for faulty, fault in ((np.isnan, "missing values (NaN)"), (np.isinf, "infinite values")):
            rows = np.flatnonzero(faulty(column))
            if rows.size:
                raise ValueError(
                    f"{name(j)} has {fault} in {rows.size} row(s), first at position {rows[0]}; "
                    "drop those rows or fill them in."
                )
        if column.any():
            raise ValueError(
                f"{name(j)} is of size {np.abs(column).max():.0e}, too extreme to square in "
                f"floating point; rescale it to lie between {SMALLEST} and {LARGEST}."
            )
    return matrix


def _floats(table: Any, name: Callable[[int], str]) -> Array:
    if is_from(table, "pandas", "DataFrame"):
        if all(dtype.kind in "biuf" for dtype in table.dtypes):
            return np.asarray(table.to_numpy(dtype=float, na_value=np.nan))
        columns = columns_of(table)
    elif is_from(table, "polars", "DataFrame"):
        columns = [c.cast(float) if c.dtype.is_numeric() else c for c in columns_of(table)]
    elif _is_arrow(table):
        columns = columns_of(table)
    elif table.dtype.kind in "biuf":
        return np.asarray(np.ma.filled(table.astype(float, copy=False), np.nan))
    else:
        columns = list(table.T)
    return np.column_stack([_column(column, name(j)) for j, column in enumerate(columns)])


def _column(column: Any, name: str) -> Array:
    if str(column.dtype if hasattr(column, "dtype") else column.type).startswith(
        ("category", "dictionary")
    ):
        raise ValueError(f"{name} {_TEXT}")
    values = np.asarray(column)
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
        if example := next((v for v in values if _COMMA_NUMBER.fullmatch(str(v))), None):
            raise ValueError(
                f"{name} holds text that looks like numbers with commas, such as '{example}'; read "
                'the file with decimal="," (or thousands=",", if the commas group digits).'
            )
        raise ValueError(f"{name} {_TEXT}")
    temporal = (datetime.date, datetime.time, datetime.timedelta, np.datetime64, np.timedelta64)
    if any(issubclass(kind, temporal) or kind.__name__ == "Period" for kind in kinds):
        raise ValueError(f"{name} {_DATES}")
    try:
        return np.array([np.nan if is_missing(value) else float(value) for value in values])
    except TypeError as error:
        raise TypeError(f"{name} is not numeric ({error}); convert it or drop it.") from None
