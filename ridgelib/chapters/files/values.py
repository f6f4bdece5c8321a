"""Read a column's cells as numbers or as labels."""

import re
from typing import Any

import numpy as np
import pandas as pd

from .tables import as_text, spelling

_MISSING = re.compile(r"|\.{1,3}|:|n/?a|#n/a|nan|null", re.IGNORECASE)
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
    texts = map(as_text, column)
    return pd.Series([bool(_MISSING.fullmatch(x)) or x in codes for x in texts], column.index)


def as_numbers(cells: pd.DataFrame, given: str | None, separator: str | None) -> pd.DataFrame:
    """Read numbers, by the `given` decimal mark or else by the only one that suits them all."""
    cells = cells.apply(_without_unit)
    readings = {mark: cells.map(_number, decimal=mark) for mark in given or ".,"}
    decimal = max(readings, key=lambda mark: readings[mark].count().sum())
    numbers = readings[decimal]
    for name, column in cells.items():
        remedy = "Correct it, or list it in MISSING_CODES."
        if numbers[name].isna().all():
            remedy = "Remove any units from the file. Move a regressor that is text to CATEGORIES."
        is_bad = column.notna() & ~np.isfinite(numbers[name])
        problem = f"which is not a number with {decimal!r} as the DECIMAL mark."
        refuse(column, is_bad, f"{problem} {remedy}")
    if not given and readings["."].count().equals(readings[","].count()):
        for name, column in cells.items():
            _refuse_two_readings(column, readings["."][name], readings[","][name], separator)
    return numbers


def _without_unit(column: pd.Series) -> pd.Series:
    """Remove a unit that every cell has, and say so."""
    unit = _UNIT.search(as_text(next(iter(column.dropna()), "")))
    if not unit or not all(unit[0] in as_text(cell) for cell in column.dropna()):
        return column
    print(f"{column.name!r} is read in units of {unit[0].strip()!r}.")
    return column.map(lambda cell: as_text(cell).replace(unit[0], "", 1), na_action="ignore")


def _number(cell: Any, decimal: str) -> float:
    """Return a cell's number, or NaN. Thousands count only between groups of three digits."""
    if pd.api.types.is_number(cell) or pd.api.types.is_bool(cell):
        return float(cell)
    text = as_text(cell).translate(_PLAIN_SIGNS)
    if negative := re.fullmatch(r"\((.+)\)|(.+)-", text):  # as accountants write them
        text = "-" + (negative[1] or negative[2])
    if re.fullmatch(rf"[+-]?[1-9]\d{{0,2}}({_THOUSANDS[decimal]}\d{{3}})+([{decimal}]\d*)?", text):
        text = re.sub(_THOUSANDS[decimal], "", text)
    if re.fullmatch(rf"[+-]?(\d+[{decimal}]?\d*|[{decimal}]\d+)([eE][+-]?\d+)?", text):
        return float(text.replace(",", "."))
    return np.nan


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


def refuse_likely_codes(column: pd.Series, known: list[Any]) -> None:
    """Stop at a value such as -99.99 below all the others, or 999 above twice the greatest."""
    text = column.map("{:.7g}".format)  # Stata's single precision holds seven digits
    is_nines = text.str.fullmatch(r"-?99+(\.9+)?")
    others = column[~is_nines]
    is_outside = (column < min(others.min(), 0)) | (column > max(2 * others.max(), 0))
    is_code = is_nines & is_outside
    codes = ", ".join([*map(repr, known), *text[is_code].unique()])
    remedy = f"Set MISSING_CODES = [{codes}] if so, or MISSING_CODES = [] if it is a real value."
    refuse(text, is_code, f"which is likely a code for missing. {remedy}")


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
