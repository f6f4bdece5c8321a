"""Read a reader's CSV file for the recipes, as their settings say."""

import csv
import io
import re
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import pandas as pd


def file_contents(file: str | Path | None, example: pd.DataFrame) -> bytes:
    """Return the bytes of a file, or with no file those of the example."""
    if file is None:
        return str(example.to_csv()).encode()
    path = Path(file).expanduser().resolve()
    if not path.is_file():
        raise FileNotFoundError(f"There is no file {path}. Set FILE to your file's full path.")
    return path.read_bytes()


def decoded(contents: bytes) -> str:
    """Return text from UTF-8, UTF-16 or Windows' Latin-1, without a byte-order mark."""
    if contents.startswith((b"\xff\xfe", b"\xfe\xff")):
        return contents.decode("utf-16")
    if b"\0" in contents:
        raise ValueError("FILE is not text, and may be a workbook. Save it as CSV.")
    try:
        return contents.decode("utf-8-sig")
    except UnicodeDecodeError:
        print("The file is not UTF-8, so it is read as Latin-1.")
        return contents.decode("cp1252", errors="backslashreplace")


def split(text: str) -> tuple[pd.DataFrame, str]:
    """Return every field as text, indexed by its line in the file, and the separator."""
    first_line = re.sub(r'"[^"]*"', "", re.split(r"[\r\n]", text.lstrip("\r\n"), maxsplit=1)[0])
    separator = next((mark for mark in "\t;," if mark in first_line), ",")
    reader = csv.reader(io.StringIO(text, newline=""), delimiter=separator, strict=True)
    rows = {}
    try:
        for fields in reader:
            if "".join(fields).strip():
                rows[reader.line_num] = [field.strip() for field in fields]
    except csv.Error as error:
        start = max(rows, default=0) + 1
        raise ValueError(f"Line {start} has a stray quotation mark ({error}). Remove it.") from None
    if len(rows) < 2:
        raise ValueError("FILE has no data. It needs a line of column names, and then the rows.")
    header = rows.pop(min(rows))
    for line, fields in rows.items():
        if len(fields) != len(header):
            raise ValueError(
                f"Line {line} has {len(fields)} fields, but the first line names {len(header)}. "
                f"Delete any titles or notes, and put quotes around a value with {separator!r}."
            )
    return pd.DataFrame(list(rows.values()), list(rows), header), separator


def named_columns(fields: pd.DataFrame, settings: dict[str, list[str]]) -> pd.DataFrame:
    """Return the columns that the settings name, each of which must be in the file once."""
    header = list(fields.columns)
    for setting, names in settings.items():
        for name in names:
            if header.count(name) > 1:
                raise ValueError(f"The file has several columns {name!r}. Rename all but one.")
            if name not in header:
                raise ValueError(
                    f"{setting} names {name!r}, which is not in the file. Choose from {header}"
                    + (", or None." if setting in ("DATES", "GROUPS") else ".")
                )
    used = pd.Index(settings["OUTCOME"] + settings["REGRESSORS"] + settings["CATEGORIES"])
    if len(settings["OUTCOME"]) != 1 or len(used) < 2:
        raise ValueError("Name one column as OUTCOME, and at least one in REGRESSORS.")
    if used.has_duplicates:
        twice = used[used.duplicated()][0]
        raise ValueError(f"Name {twice!r} only once in OUTCOME, REGRESSORS and CATEGORIES.")
    return fields[list(dict.fromkeys([*used, *settings["DATES"], *settings["GROUPS"]]))]


def complete_rows(fields: pd.DataFrame, may_drop: bool) -> pd.DataFrame:
    """Return the rows with no missing value. Drop the others only if asked, and say so."""
    marks = ["", ".", "na", "n/a", "#n/a", "nan", "null"]
    missing = fields.apply(lambda column: column.str.lower().isin(marks))
    incomplete = missing.any(axis=1)
    where = "; ".join(
        f"{name!r} lacks {is_missing.sum()}, first on line {is_missing.idxmax()}"
        for name, is_missing in missing.loc[:, missing.any()].items()
    )
    if incomplete.all():
        raise ValueError(f"Every row has a missing value: {where}. Leave out the emptiest columns.")
    if incomplete.any() and not may_drop:
        raise ValueError(f"Values are missing: {where}. Fill them in, or set DROP_MISSING = True.")
    if incomplete.any():
        print(f"Dropped {incomplete.sum()} of {len(fields)} rows for missing values: {where}.")
    return fields[~incomplete]


def refuse(column: pd.Series, is_bad: pd.Series, problem: str) -> None:
    """Stop at a column's first bad value, if it has one."""
    if is_bad.any():
        line = is_bad.idxmax()
        raise ValueError(f"{column.name!r} has {column[line]!r} on line {line}, {problem}")


def as_numbers(column: pd.Series, decimal: str, has_thousands: bool) -> pd.Series:
    """Read numbers. A thousands separator counts only between groups of three digits."""
    text = column.str.replace("−", "-")
    if has_thousands:
        mark = "[" + {".": ",", ",": "."}[decimal] + " '’\u00a0\u202f]"
        grouped = rf"[+-]?[1-9]\d{{0,2}}(?:{mark}\d{{3}})+(?:[{decimal}]\d*)?"
        text = text.mask(text.str.fullmatch(grouped), text.str.replace(mark, "", regex=True))
    is_number = text.str.fullmatch(rf"[+-]?(?:\d+[{decimal}]?\d*|[{decimal}]\d+)(?:[eE][+-]?\d+)?")
    first_bad = text[is_number.idxmin()]
    if re.fullmatch(r"[+-]?\d+([.,'’\s]\d+)+([eE][+-]?\d+)?", first_bad):
        remedy = 'It has another decimal mark, or thousands. Set DECIMAL to "." or "," for either.'
    elif is_number.any():
        remedy = "Correct it, or leave it blank if it is missing."
    else:
        remedy = "Remove any units from the file. Move a regressor that is text to CATEGORIES."
    refuse(column, ~is_number, f"which is not a number with {decimal!r} for decimals. {remedy}")
    return text.str.replace(",", ".").astype(float)


def as_dummies(column: pd.Series) -> pd.DataFrame:
    """Return a column of zeros and ones for each category but the first."""
    count, most = column.nunique(), min(100, len(column) // 2)
    if not 2 <= count <= most:
        raise ValueError(
            f"CATEGORIES names {column.name!r}, which has {count} distinct values, and may have "
            f"2 to {most}. Leave it out, or move it to REGRESSORS if it holds amounts."
        )
    print(f"{column.name!r} became dummies, each compared with {column.min()!r}.")
    return pd.get_dummies(column, prefix=column.name, prefix_sep="=", drop_first=True, dtype=float)


def as_dates(column: pd.Series, layout: str | None) -> pd.Series:
    """Read dates. Without a layout, take only those whose order cannot be mistaken."""
    remedy = (
        'Correct it, or set DATE_FORMAT: "%d/%m/%Y" reads 31/01/2020, "%m/%d/%Y" reads '
        '01/31/2020, and "%d.%m.%Y" reads 31.01.2020.'
    )
    if layout is None:
        if column.str.fullmatch(r"0|[1-9]\d{0,4}").all():  # years, or numbered periods
            return column.astype(int)
        if column.str.fullmatch(r"\d{4}[- ]?[Qq][1-4]").all():
            quarters = column.str[:4] + "Q" + column.str[-1]
            return pd.Series(pd.PeriodIndex(quarters, freq="Q"), column.index)
        year_is_first = column.str.match(r"\d{4}[-/]\d")
        refuse(column, ~year_is_first, f"which is not a date such as 2020-01-31. {remedy}")
    elif "%" not in layout:  # pandas would take "mixed" as leave to guess each row
        raise ValueError(f'DATE_FORMAT is {layout!r}. Write it with codes, as in "%d/%m/%Y".')
    dates = pd.to_datetime(column, format=layout or "ISO8601", errors="coerce", utc=True)
    refuse(
        column, dates.isna(), f"which is not a date of the form {layout or '%Y-%m-%d'}. {remedy}"
    )
    if "%y" in (layout or ""):  # Python reads 68 as 2068, and 69 as 1969
        is_future = dates > pd.Timestamp.now(tz="UTC")
        refuse(column, is_future, "whose century is unclear. Write the years with four digits.")
    return dates.dt.tz_localize(None)


def as_list(names: str | list[str] | None) -> list[str]:
    """Return no name, one name or several as a list."""
    return [names] if isinstance(names, str) else list(names or [])


def read_file(
    given: Mapping[str, Any], example: pd.DataFrame
) -> tuple[pd.DataFrame, pd.Series, str, dict[str, Any]]:
    """Return the regressors, the outcome, the covariance, and the labels that it needs."""
    file, mark, groups = given["FILE"], given["DECIMAL"], given["GROUPS"]
    if mark not in (None, ".", ",") or len(as_list(given["DATES"])) > 1:
        raise ValueError('DECIMAL must be None, "." or ",", and DATES one column or None.')
    fields, separator = split(decoded(file_contents(file, example)))
    settings = ["OUTCOME", "REGRESSORS", "CATEGORIES", "DATES", "GROUPS"]
    names = {setting: as_list(given[setting]) for setting in settings}
    fields = complete_rows(named_columns(fields, names), given["DROP_MISSING"])

    decimal = mark or ("," if separator == ";" else ".")
    columns = []
    for name in names["OUTCOME"] + names["REGRESSORS"]:
        columns.append(as_numbers(fields[name], decimal, has_thousands=mark is not None))
        if columns[-1].nunique() == 1:
            raise ValueError(f"{name!r} never varies. Leave it out: every fit has an intercept.")
    columns += [as_dummies(fields[name]) for name in names["CATEGORIES"]]
    outcome, regressors = columns[0], pd.concat(columns[1:], axis=1)
    source = "the book's example" if file is None else file
    print(f"Read {len(outcome)} rows from {source}, with {decimal!r} for decimals.")

    if groups:
        print(f"Errors are clustered by {groups!r}, which allows any dependence within a group.")
        return regressors, outcome, "cluster", {"groups": fields[groups]}
    if not given["DATES"]:
        print("Rows are taken as independent, since neither DATES nor GROUPS is named.")
        return regressors, outcome, "robust", {}
    dates = as_dates(fields[names["DATES"][0]], given["DATE_FORMAT"])
    print(f"Errors may be correlated over time, from {dates.min()} to {dates.max()}.")
    return regressors, outcome, "hac", {"time": dates}
