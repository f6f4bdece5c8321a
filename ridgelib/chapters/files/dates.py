"""Read a column of dates, without guessing their order."""

import re

import pandas as pd

from .tables import as_text
from .values import refuse

_YEAR = r"(1[6-9]|20|21)\d\d"
# What the cells look like once spaces part their numbers and words, and how that could be read.
_LAYOUTS = {
    rf"{_YEAR}\d\d": ["%Y%m"],
    rf"{_YEAR}\d{{4}}": ["%Y%m%d"],
    r"\d{4} [Mm] \d+": ["%Y m %m"],
    r"\d{4} \D+": ["%Y %b", "%Y %B"],
    r"\w+ \d{4}": ["%m %Y", "%b %Y", "%B %Y"],
    r"\w+ \w+ \d{4}": ["%d %m %Y", "%m %d %Y", "%d %b %Y", "%d %B %Y", "%b %d %Y", "%B %d %Y"],
}
_REMEDY = (
    'Correct it, or set DATE_FORMAT: "%d/%m/%Y" reads 31/01/2020, "%m/%d/%y" reads 01/31/20, and '
    '"%Y.%m" reads 2020.01.'
)


def as_dates(column: pd.Series, layout: str | None) -> pd.Series:
    """Read dates. Without a layout, take only those that can be read in one way."""
    if column.dtype.kind == "M" or isinstance(column.dtype, pd.PeriodDtype):
        return column
    if pd.api.types.infer_dtype(column) in ("date", "datetime"):  # as a workbook stores them
        return pd.to_datetime(column, utc=True).dt.tz_localize(None)
    text = column.astype(object).map(as_text).astype(object)
    text = text.str.replace(r"^(-?\d+)\.0$", r"\1", regex=True)  # whole numbers, stored as floats
    has_months = text.str.fullmatch(r"\d{4}\.(\d\d|[5-9])").any()  # and not only quarters
    if has_months and not text.str.fullmatch(r"\d{4}\.10").any():
        remedy = "Write these DATES as 1990-01 and 1990-10."
        refuse(text, text.str.fullmatch(r"\d{4}\.1"), f"which may be January or October. {remedy}")
    if layout is not None:
        return _by_layout(text, layout)
    if text.str.fullmatch(r"0|-?[1-9]\d{0,4}").all():  # years, or numbered periods
        return text.astype(int)
    if text.str.fullmatch(r"\d{4}[- ]?[Qq][1-4]").all():
        quarters = text.str[:4] + "Q" + text.str[-1]
        return pd.Series(pd.PeriodIndex(quarters, freq="Q"), text.index)
    return _by_the_only_layout(text)


def _by_layout(text: pd.Series, layout: str) -> pd.Series:
    """Read dates as DATE_FORMAT says."""
    if "%M" in layout and not re.search("%[HI]", layout):
        raise ValueError(f"DATE_FORMAT is {layout!r}, in which %M is minutes. Write %m for months.")
    try:
        if "%" not in layout:  # pandas would take "mixed" as leave to guess each row
            raise ValueError("it has no codes")
        dates = _parsed(text, layout)
    except (ValueError, re.error) as error:
        raise ValueError(f'DATE_FORMAT is wrong: {error}. Use codes, as in "%d/%m/%Y".') from None
    refuse(text, dates.isna(), f"which is not a date of the form {layout}. {_REMEDY}")
    if "%y" in layout:  # Python reads 68 as 2068, and 69 as 1969
        is_future = dates > pd.Timestamp.now()
        refuse(text, is_future, "whose century is unclear. Write the years with four digits.")
    return dates


def _by_the_only_layout(text: pd.Series) -> pd.Series:
    """Try each usual layout, and refuse unless all that suit every row agree."""
    readings = [_parsed(text.where(text.str.match(r"\d{4}[-/]\d")), "ISO8601")]
    parts = text.str.findall(r"\d+|[^\W\d]+").str.join(" ")
    for shape, layouts in _LAYOUTS.items():
        of_this_shape = parts.where(parts.str.fullmatch(shape))
        readings += [_parsed(of_this_shape, each) for each in layouts]
    best = max(readings, key=pd.Series.count)
    refuse(text, best.isna(), f"which is not a date in a known form, used throughout. {_REMEDY}")
    for other in readings:
        if other.notna().all():
            refuse(text, other != best, f"whose day and month could be swapped. {_REMEDY}")
    return best


def _parsed(text: pd.Series, layout: str) -> pd.Series:
    return pd.to_datetime(text, format=layout, errors="coerce", utc=True).dt.tz_localize(None)
