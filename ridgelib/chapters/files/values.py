"""Read a column's cells as numbers or as labels."""

import math
import re
from decimal import Decimal
from typing import Any

import numpy as np
import pandas as pd

from .tables import as_text, spelling

_MISSING = {"", ".", "..", "...", ":", "na", "n/a", "#n/a", "nan", "null"}
_PLAIN = {mark: re.compile(rf"[+-]?(\d+[{mark}]?\d*|[{mark}]\d+)([eE][+-]?\d+)?") for mark in ".,"}
_STORED_NUMBERS = (float, int, np.floating, np.integer, np.bool_, Decimal)
_PLAIN_SIGNS = str.maketrans("−－．，", "--.,")
_UNIT = re.compile(r"[$€£¥]|(?<=\d)\s?[^\d\s.,)+-]\D*$")  # a currency, or what follows the number
_THOUSANDS = {".": "[, '’\u00a0\u202f]", ",": "[. '’\u00a0\u202f]"}  # for each decimal mark


def refuse(column: pd.Series, is_bad: pd.Series, problem: str) -> None:
    """Stop at a column's first bad value, if it has one."""
    if is_bad.any():
        row = is_bad.idxmax()
        raise ValueError(f"{column.name!r} has {as_text(column[row])!r} on row {row}, {problem}")


def is_missing(column: pd.Series, codes: list[Any]) -> pd.Series:
    """Mark the cells that are blank, a usual mark for missing, or one of the reader's codes."""
    found = column.isna()
    if not pd.api.types.is_numeric_dtype(column):
        found |= np.array([as_text(cell).lower() in _MISSING for cell in column], bool)
    if codes:
        found |= column.astype(object).map(spelling).isin(list(map(spelling, codes)))
    return found


def as_numbers(cells: pd.DataFrame, given: str | None, separator: str | None) -> pd.DataFrame:
    """Read numbers, by the `given` decimal mark or else by the only one that suits them all."""
    cells = cells.apply(_without_unit)
    present = cells.to_numpy()[cells.notna().to_numpy()]
    suiting = []
    for mark in given or ".,":
        if not any(math.isnan(_number(cell, mark)) for cell in present):
            suiting.append(mark)
    readings = {mark: cells.map(_number, decimal=mark) for mark in suiting or given or ".,"}
    decimal = max(readings, key=lambda mark: readings[mark].count().sum())
    for name, column in cells.items():
        numbers = readings[decimal][name]
        remedy = "Correct it, or list it in MISSING_CODES."
        if numbers.isna().all():
            remedy = "Remove any units from the file. Move a regressor that is text to CATEGORIES."
        problem = f"which is not a number with {decimal!r} as the DECIMAL mark."
        refuse(column, column.notna() & ~np.isfinite(numbers), f"{problem} {remedy}")
        if len(suiting) == 2:
            _refuse_two_readings(column, numbers, readings[","][name], separator)
    return readings[decimal]


def _without_unit(column: pd.Series) -> pd.Series:
    """Remove a unit that every cell has, and say so."""
    present = column.dropna()
    unit = _UNIT.search(as_text(next(iter(present), "")))
    if not unit or not all(isinstance(cell, str) and unit[0] in cell for cell in present):
        return column
    print(f"{column.name!r} is read in units of {unit[0].strip()!r}.")
    return column.map(lambda cell: as_text(cell).replace(unit[0], "", 1), na_action="ignore")


def _number(cell: Any, decimal: str) -> float:
    """Return a cell's number, or NaN. Thousands count only between groups of three digits."""
    if not isinstance(cell, str):
        return float(cell) if isinstance(cell, _STORED_NUMBERS) else math.nan
    if _PLAIN[decimal].fullmatch(cell):  # as most are
        return float(cell.replace(",", "."))
    text = cell.strip().translate(_PLAIN_SIGNS)
    if negative := re.fullmatch(r"\((.+)\)|(.+)-", text):  # as accountants write them
        text = "-" + (negative[1] or negative[2])
    if re.fullmatch(rf"[+-]?[1-9]\d{{0,2}}({_THOUSANDS[decimal]}\d{{3}})+([{decimal}]\d*)?", text):
        text = re.sub(_THOUSANDS[decimal], "", text)
    return float(text.replace(",", ".")) if _PLAIN[decimal].fullmatch(text) else math.nan


def _refuse_two_readings(
    column: pd.Series, by_point: pd.Series, by_comma: pd.Series, separator: str | None
) -> None:
    """Stop at a number such as 1,345, where no other shows which mark is the decimal one."""
    differs = by_point.notna() & (by_point != by_comma)
    if separator == ",":  # such a file's 1.345 is no thousand
        differs &= by_point.abs() > by_comma.abs()
    row = differs.idxmax()
    readings = f'"." to read it as {by_point[row]:g}, or "," to read it as {by_comma[row]:g}'
    refuse(column, differs, f"which can be read in two ways. Set DECIMAL = {readings}.")


def check_for_codes(column: pd.Series, may_be_real: bool) -> None:
    """Name a value such as -99.99 below all the others, or 999 above twice the greatest."""
    nines = {}
    for value in column[column.abs() >= 99].unique():
        if re.fullmatch(r"-?9+(\.9+)?", text := f"{value:.7g}"):  # Stata stores seven digits
            nines[value] = text
    others = column[~column.isin(list(nines))]
    is_outside = (column < min(others.min(), 0)) | (column > max(2 * others.max(), 0))
    codes = column[is_outside].map(nines)
    if codes.empty:
        return
    listed = ", ".join(codes.unique())
    finding = (
        f"{column.name!r} has {codes.iloc[0]} on row {codes.index[0]}, likely a code for missing."
    )
    if not may_be_real:
        raise ValueError(f"{finding} Set MISSING_CODES = [{listed}], or [] if it is a real value.")
    print(f"Caution: {finding} It is fitted, since MISSING_CODES does not list it.")


def as_labels(column: pd.Series, codes: list[Any]) -> pd.Series:
    """Return labels as categories, in any order that they declare. Join spellings, and say so."""
    text = column.astype(object).map(as_text).astype(object)
    missing = is_missing(text, codes)
    is_na = text.str.upper().eq("NA") & ~text.isin(codes)
    if is_na.any() and any(map(str.isalpha, "".join(text[~missing]))):  # Namibia, among names
        print(f"{column.name!r} has NA as a label. If it means missing, list it in MISSING_CODES.")
        missing &= ~is_na
    text = text.mask(missing)
    commonest: dict[str, str] = {}
    for label in text.value_counts().index:
        if (kept := commonest.setdefault(spelling(label), label)) != label:
            print(f"In {column.name!r}, {label!r} is taken as {kept!r}.")
            text = text.mask(text == label, kept)
    is_declared = isinstance(column.dtype, pd.CategoricalDtype)
    in_order = text[column.sort_values().index] if is_declared else text.sort_values()
    return text.astype(pd.CategoricalDtype(in_order.dropna().unique()))
