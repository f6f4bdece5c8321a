"""The report of a fit."""

import html
import math
import textwrap
from contextlib import suppress
from dataclasses import dataclass, field
from importlib import import_module
from typing import Any

import numpy as np

from .._basics.reports import NotEstimableError
from .._basics.spectrum import shrinkage
from .._basics.tables import Table, shortlist
from .._basics.types import Array
from . import cautions, intervals
from .bounds import Bound
from .fit import Fit

_MOST_ROWS, _END_ROWS = 60, 5  # as in pandas
_LEVEL = 0.95
_NOTICEABLE = 1.005  # a widening that rounds to 1%
_HAC_IN_A_PANEL = (
    "HAC assumes that a unit's errors are unrelated across distant periods. If units have lasting "
    "effects of their own, add unit fixed effects or cluster by unit."
)


@dataclass(frozen=True, repr=False)
class Summary:
    """A fit's settings, coefficients and cautions; it prints as text and displays as HTML.

    Unpenalised regressors come first, and fixed effects nested in the clusters last. With more than
    sixty coefficients it leaves out most of those effects, or if need be all but the first five
    rows and the last five. `to_frame` has them all.

    Attributes
    ----------
    facts : dict of str to str
        The rule, the penalty on both scales, the covariance and so on. Under HAC, ``"time"`` says
        where the order of time came from. ``"passed but not used"`` names any ignored labels.
    flags : dict of str to str
        Cautions, each under a key that names its cause. Empty when nothing stands out.

        - ``"blind spots"`` names slopes whose noise the covariance cannot measure, such as a dummy
          for one row. ``"exact fit"`` says that no residuals are left at all.
        - ``"heavy tails"`` names intervals that rest on `max_r2`, when the errors make the variance
          of y unreliable.
        - ``"serial correlation"`` is dependence that the covariance ignores, and ``"gaps"`` is
          periods that are missing. ``"unit root"`` is persistence beyond what HAC can allow for.
          ``"repaired"`` concerns two-way clustering.
        - ``"bound"`` and ``"prior"`` say that the data contradict them. The bound is not tested
          if the covariance sees no noise in some penalised column, such as a dummy for one row.
        - ``"collinearity"``, ``"scales"`` and ``"repeated rows"`` describe X. So do
          ``"constant"``, a constant that penalised columns span, and ``"k/n"``, which is raised
          only if an estimated risk chose the penalty.
    """

    title: str
    facts: dict[str, str]
    table: Table
    notes: list[str]
    flags: dict[str, str]
    # The table's cells unrounded, and the order in which to show its rows. Old pickles lack both.
    _numbers: Array | None = field(default=None, compare=False)
    _order: list[int] | None = None
    _slopes_to_read: int = 0  # those that are not fixed effects

    def to_frame(self) -> Any:
        """Return the table's numbers, unrounded and with every row. This needs pandas.

        Returns
        -------
        pandas.DataFrame
            Indexed by the regressors' names, with the summary's columns and in its order. The
            intercept has no bias or interval, so those cells are NaN.
        """
        rows, numbers = self.table.rows, self._numbers
        if numbers is None:
            numbers = np.array([[float(cell or "nan") for cell in row[1:]] for row in rows])
        names = [row[0] for row in rows]
        frame = import_module("pandas").DataFrame(numbers, names, self.table.header[1:])
        return frame.iloc[self._order] if self._order else frame

    def __repr__(self) -> str:
        width = max(map(len, self.facts))
        facts = "\n".join(f"{name:<{width}}  {value}" for name, value in self.facts.items())
        remarks = [textwrap.fill(remark, 88, subsequent_indent="  ") for remark in self._remarks()]
        return "\n\n".join([self.title, facts, repr(self._shown()), "\n".join(remarks)]).rstrip()

    def _repr_html_(self) -> str:
        facts = Table([self.title, ""], self.facts.items())
        remarks = "".join(f"<li>{html.escape(remark)}</li>" for remark in self._remarks())
        return (
            '<div class="ridgelib-summary tex2jax_ignore mathjax_ignore">'
            f"{facts._repr_html_()}{self._shown()._repr_html_()}<ul>{remarks}</ul></div>"
        )

    def _shown(self) -> Table:
        """Return the table, or only its first and last rows if it is long."""
        header, rows = self.table.header, self.table.rows
        if self._order:
            rows = [rows[j] for j in self._order]
        if len(rows) <= _MOST_ROWS:
            return Table(header, rows)
        are_few = _END_ROWS < self._slopes_to_read < _MOST_ROWS - _END_ROWS
        first = self._slopes_to_read if are_few else _END_ROWS
        gap = [f"… {len(rows) - first - _END_ROWS} more", *["…"] * (len(header) - 1)]
        return Table(header, [*rows[:first], gap, *rows[-_END_ROWS:]])

    def _remarks(self) -> list[str]:
        return [*self.notes, *(f"Caution: {flag}" for flag in self.flags.values())]


def summarise(
    title: str,
    fit: Fit,
    alpha: float,
    bound: Bound | None,
    shortest: bool,
    row_flags: dict[str, str],
) -> Summary:
    """Return the report of a fit, given the cautions that its rows showed."""
    ratio: float | Array = fit.choice.ratio  # of the intervals
    if shortest:
        fit.require_score_variance("The shortest intervals")
        bound = intervals.require_bound(bound, "summary(shortest=True)")
        ratio = intervals.shortest_ratios(fit, bound, _LEVEL)
        columns = _columns_of_shortest(fit, bound, ratio)
    else:
        columns = _columns(fit, bound)
    flags = cautions.flags(cautions.in_fit(fit, bound, ratio), row_flags)
    facts, notes = _facts(fit, alpha, bound), _notes(fit, bound, ratio, shortest)
    table, numbers = _lay_out(fit, columns)
    return Summary(title, facts, table, notes, flags, numbers, _order(fit), int(sum(~fit.effects)))


def _facts(fit: Fit, alpha: float, bound: Bound | None) -> dict[str, str]:
    """Return what was fitted, and what was assumed."""
    ratio, transform = fit.choice.ratio, fit.transform
    kappa, _ = shrinkage(fit.spectrum, ratio)
    dof = kappa.sum() + transform.controls.shape[1]  # Σκⱼ + q′
    rank = transform.sigma_root.shape[1]
    divisor = "total weight" if fit.weighted else "n"
    facts = {
        "observations": f"n = {fit.n}, k = {fit.k}" + (", weighted" if fit.weighted else ""),
        "rule": fit.choice.description,
        "penalty": f"alpha = {alpha:.4g}, ratio = alpha/{divisor} = {ratio:.4g}",
        "effective degrees of freedom": f"{dof:.2f} of {rank}",
        "covariance": "not estimated"
        if fit.score_variance is None
        else fit.score_variance.description,
        **fit.assumed,
    }
    if transform.unpenalised.any():
        facts["unpenalised"] = shortlist(fit.names_of(np.flatnonzero(transform.unpenalised)), 3)
    if bound is not None and fit.score_variance is not None and math.isfinite(bound.radius):
        name = "bound" if bound == fit.choice.bound else "bound for the intervals"
        facts[name] = bound.describe(fit.n)
    return facts


def _notes(fit: Fit, bound: Bound | None, ratio: float | Array, shortest: bool) -> list[str]:
    """Return what the table needs said about its standard errors and intervals."""
    if fit.score_variance is None:
        return ["No standard errors: there are at least as many coefficients as distinct rows."]
    notes = [intervals.ESTIMATED_SCALE] if fit.choice.estimated_scale and not shortest else []
    student = f", from Student's t with {fit.interval_dof} degrees of freedom"
    if bound is None:
        notes.append(
            "No intervals: the standard errors leave out the bias from shrinking, and no bound "
            "limits it. Give one with summary(max_r2=...) or summary(max_distance=...)."
        )
    elif shortest:
        notes.append(
            "The intervals are not centred on coef. Each uses the penalty that makes it shortest, "
            "and interval centre is the estimate at that penalty. Lower and upper are 95% "
            f"intervals that allow for its worst-case bias{student}."
        )
    else:
        bias = " that allow for the worst-case bias" if fit.choice.ratio else ""
        notes.append(f"Lower and upper are 95% intervals{bias}{student}.")
    if bound is not None and fit.reliability is not None:
        notes += _on_widening(fit, intervals.widening(fit, ratio, bound, _LEVEL))
    if 2 * (fit.score_variance.periods or fit.n) <= fit.n:  # so there are several units
        notes.append(_HAC_IN_A_PANEL)
    if fit.effects.any():
        effects = shortlist(fit.names_of(np.flatnonzero(fit.effects)), 3)
        notes.append(
            f"Ignore the standard errors of the fixed effects ({effects}): they are too low."
        )
    if math.isinf(fit.choice.ratio):
        which = "penalised " if fit.transform.controls.size else ""
        notes.append(f"The penalty is infinite, so the {which}coefficients equal the reference.")
    return notes


def _on_widening(fit: Fit, multiples: Array) -> list[str]:
    """Return a line on the intervals that were widened by some `multiples`, (k,), if any were."""
    widened = [j for j in _order(fit)[: fit.k] if multiples[j] > _NOTICEABLE]
    if not widened:
        return []
    names = fit.names
    amounts = [
        f"{names[j]} by {multiples[j] - 1:,.0%}" if multiples[j] < np.inf else f"{names[j]} to ±inf"
        for j in widened
    ]
    reason = "as few rows, clusters or periods measure their noise"
    return [f"These intervals were widened, {reason}: {shortlist(amounts)}."]


def _columns(fit: Fit, bound: Bound | None) -> dict[str, Array]:
    """Return the fitted coefficients, with intervals if there is a bound."""
    ratio = fit.choice.ratio
    columns = {"coef": fit.coefficients(ratio)}
    if fit.score_variance is not None:
        columns["std error"] = fit.std_errors(ratio)
    if fit.transform.reference.any():
        columns["reference"] = fit.transform.reference
    if bound is not None and fit.score_variance is not None:
        columns["max bias"] = fit.max_bias(ratio, bound)
        columns["lower"], columns["upper"] = intervals.ends(fit, ratio, bound, _LEVEL).T
    return columns


def _columns_of_shortest(fit: Fit, bound: Bound, ratios: Array) -> dict[str, Array]:
    """Return the fitted coefficients, beside the intervals at other `ratios`, (k,)."""
    columns = {"coef": fit.coefficients(fit.choice.ratio)}
    if fit.transform.reference.any():
        columns["reference"] = fit.transform.reference
    columns["interval centre"] = fit.coefficients(ratios)
    columns["its std error"] = fit.std_errors(ratios)
    columns["its max bias"] = fit.max_bias(ratios, bound)
    columns["lower"], columns["upper"] = intervals.ends(fit, ratios, bound, _LEVEL).T
    return columns


def _lay_out(fit: Fit, columns: dict[str, Array]) -> tuple[Table, Array]:
    """Return a row for each slope and one for any intercept, as text and as numbers."""
    names, numbers = fit.names, np.column_stack(list(columns.values()))
    if fit.transform.means is not None:
        intercept = dict.fromkeys(columns, np.nan) | {"coef": fit.intercept(columns["coef"])}
        if "std error" in columns:
            with suppress(NotEstimableError):
                intercept["std error"] = fit.intercept_std_error()
        names, numbers = [*names, "(intercept)"], np.vstack([numbers, list(intercept.values())])
    rows = [
        [name, *("" if np.isnan(number) else f"{number:.4g}" for number in row)]
        for name, row in zip(names, numbers, strict=True)
    ]
    return Table(["", *columns], rows), numbers


def _order(fit: Fit) -> list[int]:
    """Order the rows: unpenalised slopes, penalised ones, fixed effects, and any intercept."""
    slopes = np.lexsort((~fit.transform.unpenalised, fit.effects)).tolist()
    return slopes if fit.transform.means is None else [*slopes, fit.k]
