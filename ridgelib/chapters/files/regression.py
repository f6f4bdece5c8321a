"""Turn the recipes' settings into the data of a regression, and show what was read."""

import textwrap
from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd

from ..._basics.tables import shortlist
from ...covariance import Dependence, resolve
from .. import display
from . import rows, values
from .dates import as_dates
from .tables import as_text, column_named, read_table

Settings = Mapping[str, Any]

_MOST_CATEGORIES = 1000  # each becomes a dense column
_MOST_LISTED = 60


def read_file(
    given: Settings, example: pd.DataFrame
) -> tuple[pd.DataFrame, pd.Series, Any, dict[str, Any]]:
    """Return the regressors, the outcome, the covariance, and the labels that it needs."""
    names = _checked_names(given)
    covariance, dependence = _covariance(given.get("COVARIANCE"), names)
    file = example if given["FILE"] is None else given["FILE"]
    cells, separator = _named_cells(file, names)

    codes = _listed(given.get("MISSING_CODES"))
    missing = cells.apply(values.is_missing, codes=codes)
    present = cells.astype(object).mask(missing)
    amounts = _amounts(present[names["OUTCOME"] + names["REGRESSORS"]], given, separator)
    labels = {}
    for name in dict.fromkeys(names["CATEGORIES"] + names["GROUPS"]):
        labels[name] = values.as_labels(cells[name], codes)
        missing[name] = labels[name].isna()
    missing[amounts.columns] = amounts.isna()
    kept = rows.complete_rows(missing, given["DROP_MISSING"])
    amounts = amounts.loc[kept]
    labels = {name: each[kept].cat.remove_unused_categories() for name, each in labels.items()}

    dates = {}
    for name in names["DATES"]:
        try:
            dates[name] = as_dates(cells.loc[kept, name], given["DATE_FORMAT"])
        except ValueError:
            if dependence is Dependence.SERIAL:
                raise
            print(f"{name!r} could not be read as DATES, which this covariance does not use.")

    source = "your data frame" if isinstance(file, pd.DataFrame) else file
    print(f"Read {len(kept)} rows from {'the example' if file is example else source}.")
    _show(amounts, dates, labels, counts=(~missing).sum())
    for name in amounts.columns[amounts.nunique() == 1]:
        raise ValueError(f"{name!r} never varies. Leave it out: every fit has an intercept.")
    dummies = [_as_dummies(labels[name]) for name in names["CATEGORIES"]]
    regressors = pd.concat([amounts[names["REGRESSORS"]], *dummies], axis=1)
    groups = {name: labels[name].astype(object) for name in names["GROUPS"]}
    return regressors, amounts.iloc[:, 0], covariance, _for_fit(dependence, groups, dates)


def unshrunk_columns(given: Settings, regressors: pd.DataFrame) -> list[str]:
    """Return the columns that the settings leave unshrunk, and say which they are."""
    names = _listed(given.get("UNPENALIZED"))
    if not given.get("SHRINK_CATEGORIES"):
        names += _listed(given["CATEGORIES"])
    print(f"Left unshrunk: {', '.join(dict.fromkeys(names)) or 'only the intercept'}.")
    columns = _columns_of(names, given, regressors)
    if len(columns) == regressors.shape[1]:
        print("That leaves nothing to shrink, so every fit below is OLS.")
    return columns


def reported_columns(given: Settings, regressors: pd.DataFrame) -> tuple[list[str], list[str]]:
    """Return the columns for a table, with the treatments first, and the fixed effects' names.

    A category counts as fixed effects if it has several dummies, and is not in UNPENALIZED.
    """
    names = _listed(given.get("UNPENALIZED")) + _listed(given["REGRESSORS"])
    effects = []
    for name in _listed(given["CATEGORIES"]):
        if name in names or len(_columns_of([name], given, regressors)) == 1:
            names.append(name)
        else:
            effects.append(name)
    if not names:  # then they are all there is to report
        names, effects = effects, []
    return _columns_of(names, given, regressors), effects


def _columns_of(names: list[str], given: Settings, regressors: pd.DataFrame) -> list[str]:
    """Return the named regressors, with each category's dummies in its place."""
    amounts = _listed(given["REGRESSORS"])
    dummies = regressors.columns[len(amounts) :]
    columns = []
    for name in dict.fromkeys(names):
        columns += [name] if name in amounts else list(dummies[dummies.str.startswith(f"{name}=")])
    return columns


def _listed(setting: Any) -> list[Any]:
    """Return no value, one value or several as a list."""
    if setting is None:
        return []
    return list(setting) if pd.api.types.is_list_like(setting) else [setting]


def _checked_names(given: Settings) -> dict[str, list[str]]:
    """Return the columns that each setting names."""
    settings = ["OUTCOME", "REGRESSORS", "CATEGORIES", "DATES", "GROUPS"]
    names = {setting: _listed(given[setting]) for setting in settings}
    regressors = names["REGRESSORS"] + names["CATEGORIES"]
    if len(names["OUTCOME"]) != 1 or not regressors:
        raise ValueError("Name one column as OUTCOME, and at least one in REGRESSORS.")
    if len(names["DATES"]) > 1 or len(names["GROUPS"]) > 2:
        raise ValueError("Name at most one column as DATES, and at most two as GROUPS.")
    if given["DECIMAL"] not in (None, ".", ","):
        raise ValueError('DECIMAL must be None, "." or ",".')
    for name in _listed(given.get("UNPENALIZED")):
        if name not in regressors:
            raise ValueError(f"UNPENALIZED names {name!r}. Add it to REGRESSORS or CATEGORIES too.")
    return names


def _covariance(chosen: Any, names: dict[str, list[str]]) -> tuple[Any, Dependence]:
    """Return the chosen covariance or the default for these labels, and what it allows for."""
    if isinstance(chosen, str):
        chosen = chosen.lower()
    elif chosen is None and names["GROUPS"]:
        chosen = "cluster"
    elif chosen is None:
        chosen = "hac" if names["DATES"] else "robust"
    try:
        dependence = resolve(chosen).dependence
    except ValueError as error:
        raise ValueError(f"Change COVARIANCE: {error}") from None
    if dependence is Dependence.CLUSTERED and not names["GROUPS"]:
        raise ValueError('COVARIANCE is "cluster", so name the column of clusters as GROUPS.')
    return chosen, dependence


def _named_cells(file: Any, names: dict[str, list[str]]) -> tuple[pd.DataFrame, str | None]:
    """Return the observations in the named columns, under those names, and any separator."""
    amounts = names["OUTCOME"] + names["REGRESSORS"]
    table, separator = read_table(file, [name for each in names.values() for name in each], amounts)
    positions: dict[str, int] = {}
    for setting, named in names.items():
        positions |= {name: column_named(table, name, setting) for name in named}
    used = [positions[name] for name in amounts + names["CATEGORIES"]]
    for name, position in positions.items():
        if used.count(position) > 1:
            raise ValueError(f"Name {name!r} only once in OUTCOME, REGRESSORS and CATEGORIES.")
    if len(table) < 2:
        raise ValueError("FILE has no data to fit. It needs column names, and several rows below.")
    table = rows.without_units(table, used[: len(amounts)])
    rows.refuse_other_rows(table, used[: len(amounts)])
    return table.iloc[:, list(positions.values())].set_axis(list(positions), axis=1), separator


def _amounts(cells: pd.DataFrame, given: Settings, separator: str | None) -> pd.DataFrame:
    """Return the outcome and the regressors as numbers, with NaN for what is missing."""
    codes = given.get("MISSING_CODES")
    amounts = values.as_numbers(cells, given["DECIMAL"], separator)
    for code in filter(pd.api.types.is_number, _listed(codes)):
        amounts = amounts.mask(amounts.astype(np.float32) == np.float32(code))  # as Stata stores it
    for _, column in amounts.items():
        values.check_for_codes(column, may_be_real=codes is not None)
    rows.refuse_a_sum(amounts)
    return amounts


def _show(
    amounts: pd.DataFrame,
    dates: dict[str, pd.Series],
    labels: dict[str, pd.Series],
    counts: pd.Series,
) -> None:
    """Show each column's count and range, and each label's count."""
    ranges = []
    for name, column in amounts.items():
        ranges.append([name, counts[name], f"{column.min():.7g}", f"{column.max():.7g}"])
    for name, column in dates.items():
        ends = map(as_text, [column.min(), column.max()])
        ranges.append([name or "(dates)", counts[name], *ends])
    display.table(["column", "count in the file", "least", "greatest"], ranges)
    for name, column in labels.items():
        sizes = column.value_counts(sort=False)
        entries = [f"{label} ({size})" for label, size in sizes.items()]
        listing = f"{name!r} has {len(sizes)} values: {shortlist(entries, _MOST_LISTED)}."
        if lone := list(map(repr, sizes.index[sizes == 1])):
            listing += f" Check the spelling of what has only one row: {shortlist(lone)}."
        print(textwrap.fill(listing, 88, subsequent_indent="  "))


def _as_dummies(column: pd.Series) -> pd.DataFrame:
    """Return a column of zeros and ones for each category but the first."""
    count, most = column.nunique(), min(_MOST_CATEGORIES, len(column) // 2)
    if not 2 <= count <= most:
        raise ValueError(
            f"CATEGORIES names {column.name!r}, which has {count} distinct values, and may have "
            f"2 to {most}. Leave it out, or move it to REGRESSORS if it holds amounts."
        )
    print(f"{column.name!r} became dummies, each compared with {column.cat.categories[0]!r}.")
    return pd.get_dummies(column, prefix=column.name, prefix_sep="=", drop_first=True, dtype=float)


def _for_fit(
    dependence: Dependence, groups: dict[str, pd.Series], dates: dict[str, pd.Series]
) -> dict[str, Any]:
    """Return the labels that `fit` needs, and say what is assumed of the errors."""
    if dependence is Dependence.CLUSTERED:
        print(f"Errors are clustered by {' and '.join(map(repr, groups))}.")
        return {"groups": pd.DataFrame(groups).squeeze(axis=1)}
    if dependence is Dependence.SERIAL and dates:
        print("Errors may be correlated over time.")
        return {"time": next(iter(dates.values()))}
    if dependence is Dependence.SERIAL:
        print("DATES is None, so the rows are taken as one series in time order.")
        return {}
    print("Rows are taken as independent. DATES, GROUPS and COVARIANCE can change that.")
    return {}
