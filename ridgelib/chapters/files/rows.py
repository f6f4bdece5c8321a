"""Tell a table's observations from its units and totals, and drop incomplete ones if asked."""

import re

import numpy as np
import pandas as pd

from .tables import as_text, quoted
from .values import is_missing

_YEAR = r"(1[6-9]|20)\d\d"
_FINER_DATE = rf"{_YEAR}((0[1-9]|1[0-2])(\d\d)?|[-/: MmQq].+)|.+[-/. ]{_YEAR}|\d+/\d+/\d+"


def without_units(table: pd.DataFrame, amounts: list[int]) -> pd.DataFrame:
    """Skip a first row with no digit, and with words in the columns of amounts, and say so."""
    first, second = (" ".join(map(as_text, table.iloc[j])) for j in (0, 1))
    has_words = not is_missing(table.iloc[0, amounts], []).all()
    has_amounts = table.iloc[0, amounts].map(pd.api.types.is_bool).any()
    if has_words and not has_amounts and re.search(r"\d", second) and not re.search(r"\d", first):
        print(f"Skipped {quoted(table, table.index[0])}, which holds no number.")
        return table.iloc[1:]
    return table


def refuse_other_rows(table: pd.DataFrame, amounts: list[int]) -> None:
    """Stop at a total, or at a row that is not dated as most others are in the first column."""
    labels = table.iloc[:, 0].map(as_text).astype(object)
    is_year, is_finer = labels.str.fullmatch(_YEAR), labels.str.fullmatch(_FINER_DATE)
    is_other = labels.str.fullmatch(r"(grand |sub)?totals?:?", case=False)
    is_other &= ~labels.duplicated(keep=False)  # else it may be a category
    if (is_year | is_finer).mean() > 0.5:
        is_other |= ~labels.str.contains(r"\d") & ~is_missing(labels, [])
    if is_finer.mean() > 0.5 and 0 not in amounts:
        is_other |= is_year
    if is_other.any():
        raise ValueError(
            f"FILE's {quoted(table, is_other.idxmax())} is not an observation like the others. It "
            f"may hold codes, totals or annual figures. Delete such rows, {is_other.sum()} in all."
        )


def refuse_a_sum(amounts: pd.DataFrame) -> None:
    """Stop if the last row is the sum of the others, whatever its label."""
    last, others = amounts.iloc[-1], amounts.iloc[:-1]
    can_tell = len(others) > 3 and len(last) > 1  # else it may be chance
    if can_tell and np.allclose(last, others.sum(), rtol=1e-3, atol=0):
        raise ValueError(f"FILE's row {last.name} is the sum of the rows above. Delete it.")


def complete_rows(missing: pd.DataFrame, may_drop: bool) -> pd.Index:
    """Return the rows with no missing value. Drop the others only if asked, and say so."""
    incomplete = missing.any(axis=1)
    where = "; ".join(
        f"{name!r} lacks {is_lacking.sum()}, first on row {is_lacking.idxmax()}"
        for name, is_lacking in missing.loc[:, missing.any()].items()
    )
    if incomplete.all():
        raise ValueError(f"Every row has a missing value: {where}. Leave out the emptiest columns.")
    if incomplete.any() and not may_drop:
        raise ValueError(f"Values are missing: {where}. Fill them in, or set DROP_MISSING = True.")
    if incomplete.any():
        print(f"Dropped {incomplete.sum()} of {len(missing)} rows for missing values: {where}.")
    return missing.index[~incomplete]
