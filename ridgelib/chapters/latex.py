"""Write the recipes' results as a LaTeX table, in which a reader's names stay text."""

import re
from collections.abc import Mapping, Sequence

import numpy as np
import pandas as pd

from .._basics.tables import Table

_SPELLED_OUT = {
    "\\": r"\textbackslash{}",
    "~": r"\textasciitilde{}",
    "^": r"\textasciicircum{}",
    "<": r"\textless{}",
    ">": r"\textgreater{}",
    "|": r"\textbar{}",
    '"': r"\texttt{\char34}",
    "−": "$-$",
}
# The \\ that ends a row would take a leading [ or * of the next as its own.
_IN_BRACES = {mark: f"{{{mark}}}" for mark in "[]*"}
_ESCAPES = str.maketrans(_SPELLED_OUT | _IN_BRACES | {mark: f"\\{mark}" for mark in "&%$#_{}"})


def side_by_side(
    fits: Mapping[str, pd.DataFrame], names: Sequence[str], facts: Mapping[str, object]
) -> Table:
    """Return the named rows of some summaries' frames, above facts that the fits share.

    Each estimate has its standard error and its interval below it.
    """
    rows: list[Sequence[str]] = []
    for name in names:
        columns = [_cells(frame.loc[name]) for frame in fits.values()]
        rows += zip([name, "", ""], *columns, strict=True)
    rows += [(fact, *[str(value)] * len(fits)) for fact, value in facts.items()]
    return Table(["", *fits], rows)


def _cells(row: pd.Series) -> list[str]:
    """Return an estimate, its standard error and its interval, to that error's second digit."""
    if not np.isfinite(row[["lower", "upper"]]).all():
        return ["no finite interval", "", ""]
    decimals = max(0, 1 - int(np.floor(np.log10(row["std error"] or row["max bias"] or 1))))
    text = row.map(lambda number: f"{number:.{decimals}f}".replace("-", "−"))
    return [text["coef"], f"({text['std error']})", f"[{text['lower']}, {text['upper']}]"]


def as_latex(table: Table) -> str:
    """Return a tabular that needs no package, with every cell escaped."""
    lines = []
    for row in [table.header, *table.rows]:
        cells = [re.sub(r"\s+", " ", cell).translate(_ESCAPES) for cell in row]
        lines.append(" & ".join(cells) + r" \\")
    opening = rf"\begin{{tabular}}{{l{'c' * (len(table.header) - 1)}}}"
    rule = r"\hline"
    return "\n".join([opening, rule, lines[0], rule, *lines[1:], rule, r"\end{tabular}"])
