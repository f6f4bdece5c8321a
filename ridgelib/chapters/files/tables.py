"""Find the named columns in a data frame, or in a CSV, Excel or Stata file."""

import io
import re
import struct
import textwrap
import unicodedata
from contextlib import suppress
from pathlib import Path
from typing import Any, NamedTuple
from zipfile import BadZipFile

import pandas as pd

_ROWS_SEARCHED = 1000  # for the header


class _Header(NamedTuple):
    """A row that may be the header of a grid of cells."""

    found: int  # how many of the wanted names it holds
    filled: int  # how many of its cells are not blank
    row: int
    grid: pd.DataFrame


def as_text(cell: Any) -> str:
    """Return a cell as it would be typed, without the spaces around it."""
    if isinstance(cell, str):
        return cell.strip()
    return "" if pd.isna(cell) is True else str(cell).removesuffix(" 00:00:00")


def spelling(cell: Any) -> str:
    """Return what the spellings of a name share: North, north and North., or 12 and 12.0."""
    text = unicodedata.normalize("NFKC", as_text(cell)).casefold()
    return re.sub(r"\.0*$", "", " ".join(text.split()))


def quoted(table: pd.DataFrame, row: int) -> str:
    """Return a row's number and its first cells, for a message."""
    cells = ", ".join(filter(None, map(as_text, table.loc[row])))
    return f"row {row} ({textwrap.shorten(cells, 50, placeholder=' …')!r})"


def read_table(file: Any, names: list[str], amounts: list[str]) -> tuple[pd.DataFrame, str | None]:
    """Return a table indexed by the numbers of its rows, and its separator if it is text.

    The header must hold `names`, of which `amounts` are to be numbers.
    """
    if isinstance(file, pd.DataFrame):
        return _with_its_index(file, names), None
    if not isinstance(file, str | Path):
        raise ValueError(f"FILE is a {type(file).__name__}. Give a path or a pandas DataFrame.")
    path = Path(file).expanduser().resolve()
    if not path.is_file():
        raise FileNotFoundError(f"There is no file {path}. Set FILE to your file's full path.")
    wanted = set(map(spelling, names))
    if path.suffix.lower() not in (".dta", ".xlsx"):
        return _from_text(_decoded(path.read_bytes()), wanted)
    try:
        if path.suffix.lower() == ".dta":
            return _from_stata(path, wanted, set(map(spelling, amounts))), None
        import openpyxl  # noqa: F401  pandas needs it, and a download installs what is imported

        sheets = pd.read_excel(path, None, header=None, dtype=object, na_filter=False)
    except (ValueError, KeyError, OSError, BadZipFile, struct.error) as error:
        raise ValueError(f"FILE is not a sound {path.suffix} file. Save it again.") from error
    return _from_sheets(sheets, wanted), None


def column_named(table: pd.DataFrame, name: str, setting: str) -> int:
    """Return the position of the column of that name, or else of another spelling of it."""
    header = {j: as_text(each) for j, each in enumerate(table.columns)}
    # A separator at the end of each line leaves a column with neither a name nor values.
    header = {j: each for j, each in header.items() if each or any(map(as_text, table.iloc[:, j]))}
    exact = [j for j, each in header.items() if each == name]
    found = exact or [j for j, each in header.items() if spelling(each) == spelling(name)]
    if len(found) > 1:
        raise ValueError(f"{setting}: FILE has several columns {name!r}. Rename all but one.")
    if not found:
        raise ValueError(
            f"{setting} names {name!r}, which is not in FILE. Choose from {[*header.values()]}"
            + (", or None." if setting in ("DATES", "GROUPS") else ".")
        )
    return found[0]


def _with_its_index(frame: pd.DataFrame, names: list[str]) -> pd.DataFrame:
    """Put a frame's index among its columns, unless it only numbers the rows."""
    table = frame.reset_index(drop=True)
    for level, name in enumerate(frame.index.names):
        labels = frame.index.get_level_values(level)
        has_meaning = name is not None or labels.dtype.kind != "i" or "" in names
        if has_meaning and as_text(name) not in table:
            table.insert(0, as_text(name), labels)
    return table


def _from_stata(path: Path, wanted: set[str], amounts: set[str]) -> pd.DataFrame:
    """Read amounts as they are stored, as Stata does, and the rest as dates or value labels."""
    table = pd.read_stata(path, convert_dates=False, convert_categoricals=False)
    for name in [name for name in table if spelling(name) in wanted]:
        with suppress(ValueError):  # two values share a label, so only the numbers will do
            labelled = pd.read_stata(path, columns=[name])[name]
            if spelling(name) not in amounts:
                table[name] = labelled
            elif labelled.dtype == "category":
                print(f"{name!r} is read as numbers. To use its labels, move it to CATEGORIES.")
    return table.set_axis(table.index + 1)


def _decoded(contents: bytes) -> str:
    """Return text from UTF-8, UTF-16 or Windows' Latin-1, without a byte-order mark."""
    if contents.startswith((b"\xff\xfe", b"\xfe\xff")):
        return contents.decode("utf-16")
    if b"\0" in contents:
        raise ValueError("FILE is not text, since it has a NUL byte. Save it as CSV, xlsx or dta.")
    try:
        return contents.decode("utf-8-sig")
    except UnicodeDecodeError:
        print("The file is not UTF-8, so it is read as Latin-1.")
        return contents.decode("cp1252", errors="backslashreplace")


def _from_text(text: str, wanted: set[str]) -> tuple[pd.DataFrame, str]:
    """Split text by the separator under which a line holds the wanted columns."""
    lines = re.split(r"\r\n?|\n", text)
    separators = [mark for mark in ",;\t" if mark in text]
    headers = {}
    for separator in separators:
        with suppress(pd.errors.ParserError):  # the quotation marks may suit another separator
            grid = pd.read_csv(
                io.StringIO("\n".join(lines)),
                sep=separator,
                names=range(max(line.count(separator) for line in lines) + 1),
                dtype=object,
                keep_default_na=False,  # so that only a field that the line lacks is NaN
                skip_blank_lines=False,
                skipinitialspace=True,
                engine="python",  # the C engine lets stray quotation marks swallow rows
            )
            headers[separator] = _find_header(grid, wanted)
    if len(headers) < len(separators) and not any(each.found for each in headers.values()):
        with_quotes = [number for number, line in enumerate(lines, 1) if '"' in line]
        suspect = max(with_quotes, key=lambda number: lines[number - 1].count('"') % 2)
        raise ValueError(f"FILE has a stray quotation mark, perhaps on line {suspect}. Remove it.")
    table, separator = _below_the_best(headers)
    return _of_even_width(table, separator), separator


def _of_even_width(table: pd.DataFrame, separator: str) -> pd.DataFrame:
    """Skip any notes below the table, and refuse other rows that are not as wide as the header."""
    fields, expected = table.count(axis=1), table.columns.notna().sum()
    beyond_header = table.to_numpy()[:, expected:].flat
    if fields.mode().max() > expected and not any(map(as_text, beyond_header)):
        expected = fields.mode().max()  # a separator ends each row, but not the header
    last_with_separator = fields.index[fields > 1].max()
    for row in fields.index[fields != expected]:
        if not row > last_with_separator or as_text(table.loc[row].iloc[0])[0].isdigit():
            raise ValueError(
                f"FILE's rows need {expected} fields, but {quoted(table, row)} has {fields[row]}. "
                f"Delete any notes or other tables, and quote any value that holds {separator!r}."
            )
        print(f"Skipped {quoted(table, row)}, which is a note below the table.")
    return table[fields == expected]


def _from_sheets(sheets: dict[str, pd.DataFrame], wanted: set[str]) -> pd.DataFrame:
    """Return the table on the one sheet that holds the wanted columns."""
    headers = {name: _find_header(grid, wanted) for name, grid in sheets.items() if not grid.empty}
    holding = [name for name, header in headers.items() if header.found == len(wanted)]
    if len(holding) > 1:
        raise ValueError(
            f"The sheets {holding} of FILE all hold these columns. Choose one, as in "
            f"FILE = pd.read_excel(path, {holding[0]!r}, keep_default_na=False)."
        )
    return _below_the_best(headers)[0]


def _find_header(grid: pd.DataFrame, wanted: set[str]) -> _Header:
    """Return the first row that holds the wanted names, or else the likeliest header."""
    grid = grid.set_axis(range(1, len(grid) + 1))  # as a spreadsheet numbers them
    candidates = []
    for row, cells in enumerate(grid.head(_ROWS_SEARCHED).to_numpy(), 1):
        names = [spelling(cell) for cell in cells]
        candidates.append(_Header(len(wanted & set(names)), sum(map(bool, names)), row, grid))
        if wanted <= set(names):
            return candidates[-1]
    return max(candidates, key=_likelihood)


def _likelihood(header: _Header) -> tuple[int, int]:
    return header.found, header.filled


def _below_the_best(headers: dict[str, _Header]) -> tuple[pd.DataFrame, str]:
    """Return the rows below the likeliest header, and the sheet or separator that has it."""
    if not headers:
        raise ValueError("FILE has no data, or no commas, semicolons or tabs between its columns.")
    best = max(headers, key=lambda key: _likelihood(headers[key]))
    row, grid = headers[best].row, headers[best].grid
    if row > 1:
        print(f"The column names are on row {row}, so the rows above are skipped.")
    table = grid.set_axis(grid.loc[row], axis=1)
    is_filled = [any(map(as_text, cells)) for cells in table.to_numpy()]
    return table[is_filled].loc[row + 1 :], best
