"""Read what a user says about each row: its clusters, its period and its weight."""

import datetime
import re
from typing import Any

import numpy as np
from numpy.typing import NDArray

from .._basics import checks
from .._basics.checks import Array, Codes
from . import frames
from .frames import is_from


def read_groups(groups: Any, X: Any) -> list[Codes]:
    """Return one or two sets of cluster labels, each as codes."""
    columns = _label_columns(groups, "groups", len(X))
    if len(columns) not in (1, 2):
        raise ValueError(
            f"groups has {len(columns)} columns; pass one cluster label for each row, or two "
            "columns of them for two-way clustering."
        )
    frames.check_rows_match(X, groups, len(columns[0]), "groups")
    if _is_tuples(columns[0]) and len(columns) == 1:
        cells = _codes(columns[0], "groups")
        if cells.max() == len(cells) - 1:  # each row alone: these cannot be meant as one label
            return read_groups(_unzip(columns[0]), X)
        checks.warn(
            "groups holds tuples that repeat, so each tuple was taken as one label. Pass two "
            "columns for two-way clustering, or one column of plain labels to confirm this."
        )
        return [cells]
    return [_codes(column, "groups") for column in columns]


def read_time(time: Any, X: Any) -> Codes:
    """Return each row's period as a code that follows the order of time."""
    if is_from(time, "pandas", "Series", "Index", "Categorical"):
        values = time if is_from(time, "pandas", "Categorical") else getattr(time, "array", None)
        if getattr(values, "ordered", False):
            time = np.ma.masked_less(values.codes, 0)  # type: ignore[union-attr]
    columns = _label_columns(time, "time", len(X))
    if len(columns) != 1 or _is_tuples(columns[0]):
        raise ValueError("time has several columns; pass one date or number for each row.")
    (values,) = columns
    frames.check_rows_match(X, time, len(values), "time")
    codes = _codes(values, "time")
    if values.dtype.kind in "OUS" and not _sorts_in_time_order(set(values.tolist())):
        raise ValueError(
            f"time holds labels such as {values[0]!r}, whose order is unclear; pass numbers or "
            "dates, as from pd.to_datetime."
        )
    return codes


def time_from_index(X: Any, needed: bool) -> Codes | None:
    """Return the periods in a pandas frame's date index, or in the one date level of its index."""
    if not is_from(X, "pandas", "DataFrame"):
        return None
    levels = [X.index.get_level_values(j) for j in range(X.index.nlevels)]
    dated = [level for level in levels if _is_dated(level)]
    if len(dated) == 1:
        if needed and dated[0].hasnans:
            raise ValueError("X's index has missing dates; drop those rows, or pass time=.")
        return np.asarray(dated[0].factorize(sort=True, use_na_sentinel=False)[0], dtype=np.intp)
    if needed and len(levels) > 1:
        checks.warn(
            f"X has a MultiIndex with {'several date levels' if dated else 'no date level'}, so "
            "HAC takes its rows as one long series. For a panel, pass each row's period, as in "
            "fit(X, y, time=X.index.get_level_values('year'))."
        )
    return None


def read_weights(sample_weight: Any, X: Any) -> Array:
    """Return a finite weight of 0 or more for each row."""
    weights = checks.real_array(sample_weight, "sample_weight")
    if weights.ndim == 0:
        weights = np.full(len(X), weights)
    if weights.ndim != 1:
        raise ValueError(f"sample_weight has shape {weights.shape}; pass one weight for each row.")
    frames.check_rows_match(X, sample_weight, len(weights), "sample_weight")
    if (weights < 0).any():
        raise ValueError(
            f"sample_weight is negative at position {np.argmax(weights < 0)}; pass 0 or more."
        )
    if not weights.any():
        raise ValueError("sample_weight is zero in every row; give some rows a positive weight.")
    return weights


def renumber(codes: Codes, rows: NDArray[np.bool_]) -> Codes:
    """Return the codes of some rows, without gaps and in the same order."""
    return np.unique(codes[rows], return_inverse=True)[1]


def _label_columns(labels: Any, name: str, n: int) -> list[NDArray[Any]]:
    """Split labels into columns, each of which keeps its own type."""
    if checks.is_masked(labels):
        raise _missing(name)
    if is_from(labels, "pandas", "MultiIndex"):
        return [np.asarray(labels.get_level_values(j)) for j in range(labels.nlevels)]
    if frames.is_frame(labels):
        return [np.asarray(column) for column in frames.columns_of(labels)]
    if isinstance(labels, list | tuple):
        if len(labels) == 2 != n and all(np.ndim(part) == 1 for part in labels):
            return [_label_columns(part, name, n)[0] for part in labels]  # (firms, years)
        if all(isinstance(label, tuple) for label in labels):
            return [np.fromiter(labels, dtype=object)]
    values = np.asarray(labels, dtype=None if hasattr(labels, "dtype") else object)
    if values.ndim not in (1, 2):
        raise ValueError(
            f"{name} is {labels!r:.40}; pass the labels themselves, one for each row of X."
        )
    return [values] if values.ndim == 1 else list(values.T)


def _is_tuples(values: NDArray[Any]) -> bool:
    return values.dtype == object and all(isinstance(value, tuple) for value in values)


def _unzip(tuples: NDArray[Any]) -> NDArray[Any]:
    if len(set(map(len, tuples))) > 1:
        raise ValueError("groups has tuples of unequal lengths; give every row the same labels.")
    return np.array(list(tuples), dtype=object)


def _codes(values: NDArray[Any], name: str) -> Codes:
    """Code the labels from 0, in sorted order if they have one."""
    if values.dtype != object:
        if (values != values).any():
            raise _missing(name)
        return np.unique(values, return_inverse=True)[1]
    try:
        distinct = list(dict.fromkeys(values))
    except TypeError:
        raise TypeError(f"{name} holds lists or arrays; give every row the same labels.") from None
    if any(map(frames.is_missing, distinct)):
        raise _missing(name)
    code = {label: j for j, label in enumerate(_sorted(distinct) or distinct)}
    return np.array([code[value] for value in values], dtype=np.intp)


def _sorted(labels: Any) -> list[Any] | None:
    try:
        return sorted(labels)
    except TypeError:
        return None


def _sorts_in_time_order(labels: set[Any]) -> bool:
    """Text does so only if it is all of one pattern, with one number or with the year first."""
    if _sorted(labels) is None:
        return False
    patterns = {re.sub(r"\d", "0", str(x)) for x in labels if isinstance(x, str | bytes)}
    return len(patterns) < 2 and all(re.fullmatch(r"[^0]*(0+[^0]*|0000.*)", p) for p in patterns)


def _is_dated(index: Any) -> bool:
    if is_from(index, "pandas", "CategoricalIndex"):
        index = index.categories
    if index.dtype.kind == "M" or is_from(index, "pandas", "PeriodIndex"):
        return True
    return index.dtype == object and all(isinstance(label, datetime.date) for label in index)


def _missing(name: str) -> ValueError:
    return ValueError(f"{name} has missing labels; label those rows or drop them.")
