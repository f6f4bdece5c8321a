"""The report of a fit, and the cautions that it raises."""

import html
import textwrap
from dataclasses import dataclass

import numpy as np

from .checks import Array
from .inference import Fit
from .tables import Table

LARGE_K_OVER_N = 0.1  # the book's chapter on where the approximation breaks checks this value
_SCALE_RANGE = 10
_SERIAL_CORRELATION = 0.05


@dataclass(frozen=True, repr=False)
class Summary:
    """A fit's settings, coefficients and cautions; it prints as text and displays as HTML.

    Attributes
    ----------
    facts : dict of str to str
        The rule, the penalty on both scales, the estimator of Ω and so on.
    flags : dict of str to str
        Cautions, under the keys ``"k/n"``, ``"serial correlation"``, ``"scales"``, ``"bound"``,
        ``"collinearity"`` and ``"few clusters"``. Empty when nothing stands out.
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


def find_flags(
    fit: Fit, names: list[str], radius: float | None, serial: float, clusters: int | None
) -> dict[str, str]:
    """Return the cautions that apply to a fit."""
    flags, rank = {}, len(fit.spectrum)
    inflation = max(fit.variance.inflation, 1.0)
    if inflation * rank / fit.n > LARGE_K_OVER_N:
        widened = f", times {inflation:.3g} for autocorrelation," * (inflation > 1)
        flags["k/n"] = (
            f"k/n = {rank / fit.n:.3g}{widened} is above {LARGE_K_OVER_N}, where estimated risk "
            "and standard errors tend to be too low. Compare with cross-validation."
        )
    if abs(serial) > _SERIAL_CORRELATION:
        flags["serial correlation"] = (
            f"The scores are serially correlated (lag-one autocorrelation {serial:.2f}). "
            "If the rows are in time order, use covariance='hac'."
        )
    scales = np.sqrt(fit.basis**2 @ fit.spectrum)
    varying = np.flatnonzero(scales)
    if rank and fit.ratio > 0:
        small, large = varying[scales[varying].argmin()], scales.argmax()
        if scales[large] > _SCALE_RANGE * scales[small]:
            flags["scales"] = (
                f"The regressors are on very different scales: {names[large]} varies "
                f"{scales[large] / scales[small]:.3g} times as much as {names[small]}, so the "
                "penalty falls mostly on the latter. Consider standardising."
            )
    if radius is not None and fit.contradicts(radius):
        flags["bound"] = (
            "The data contradict the bound (1% test): OLS lies "
            f"{np.linalg.norm(fit.gap):.3g} from the reference, against a stated max_distance of "
            f"{radius / np.sqrt(fit.n):.3g}. The intervals are not valid; reconsider the bound."
        )
    if rank < len(names):
        flags["collinearity"] = (
            f"X has rank {rank} with {len(names)} columns: some are constant or collinear. "
            "Combinations of coefficients that the data cannot identify stay at the reference."
        )
    if clusters is not None and clusters < 30:
        flags["few clusters"] = (
            f"With only {clusters} clusters, standard errors tend to be too low."
        )
    return flags
