"""The report of a fit."""

import html
import textwrap
from dataclasses import dataclass

from .checks import Array
from .tables import Table


@dataclass(frozen=True, repr=False)
class Summary:
    """A fit's settings, coefficients and cautions; it prints as text and displays as HTML.

    Attributes
    ----------
    facts : dict of str to str
        The rule, the penalty on both scales, the estimator of Ω and so on.
    flags : dict of str to str
        Cautions, under the keys ``"k/n"``, ``"serial correlation"``, ``"scales"``, ``"bound"``,
        ``"collinearity"``, ``"few clusters"``, ``"many lags"``, ``"time order"`` and
        ``"blind spots"`` (directions in which Ω̂ is near zero). Empty when nothing stands out.
    """

    title: str
    facts: dict[str, str]
    table: Table
    notes: list[str]
    flags: dict[str, str]

    def __repr__(self) -> str:
        width = max(map(len, self.facts))
        facts = "\n".join(f"{name:<{width}}  {value}" for name, value in self.facts.items())
        remarks = [textwrap.fill(remark, 88, subsequent_indent="  ") for remark in self._remarks()]
        return "\n\n".join([self.title, facts, repr(self.table), "\n".join(remarks)]).rstrip()

    def _repr_html_(self) -> str:
        facts = Table([self.title, ""], self.facts.items())
        remarks = "".join(f"<li>{html.escape(remark)}</li>" for remark in self._remarks())
        return (
            '<div class="ridgelib-summary tex2jax_ignore mathjax_ignore">'
            f"{facts._repr_html_()}{self.table._repr_html_()}<ul>{remarks}</ul></div>"
        )

    def _remarks(self) -> list[str]:
        return [*self.notes, *(f"Caution: {flag}" for flag in self.flags.values())]


def coefficient_table(
    names: list[str], columns: dict[str, Array], intercept: float | None
) -> Table:
    """Lay out one row for each slope, and one for the intercept if there is one."""
    rows = [
        [name, *(f"{column[j]:.4g}" for column in columns.values())] for j, name in enumerate(names)
    ]
    if intercept is not None:
        rows.append(["(intercept)", f"{intercept:.4g}"] + [""] * (len(columns) - 1))
    return Table(["", *columns], rows)
