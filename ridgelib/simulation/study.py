"""The result of a simulation, with Monte Carlo standard errors."""

import math
import re
from dataclasses import dataclass, replace
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from .._basics import checks
from .._basics.tables import Table
from .._basics.types import Array
from . import storage
from .design import Design


class Estimate(NamedTuple):
    """A Monte Carlo estimate, which formats as ``value ± se``.

    Attributes
    ----------
    value : float
    se : float
        The standard error; infinite after a single repetition.

    Examples
    --------
    >>> f"{rl.Estimate.of_mean([1, 2, 3]):.2f}"
    '2.00 ± 0.58'
    """

    value: float
    se: float

    def __format__(self, spec: str) -> str:
        if fixed := re.fullmatch(r"(\+?)\.(\d+)([f%])", spec):
            sign, places, kind = fixed[1], int(fixed[2]), fixed[3]
            if 0 < self.se < 1:  # add decimals rather than print a standard error of zero
                needed = math.ceil(-math.log10(self.se * (200 if kind == "%" else 2)))
                places = max(places, min(needed, places + 2))
            return f"{self.value:{sign}z.{places}{kind}} ± {self.se:.{places}{kind}}"
        return f"{self.value:{spec or '.3g'}} ± {self.se:{spec or '.2g'}}"

    @staticmethod
    def of_mean(draws: ArrayLike) -> "Estimate":
        """Return the mean of independent draws of shape (m,), with standard error sd/√m."""
        values = _draws(draws, "draws")
        std = values.std(ddof=1) if len(values) > 1 else math.inf
        return Estimate(float(values.mean()), float(std / math.sqrt(len(values))))

    @staticmethod
    def of_ratio(top: ArrayLike, bottom: ArrayLike) -> "Estimate":
        """Return r = mean(top)/mean(bottom) for paired draws of shape (m,).

        Its standard error is that of the mean of (top − r · bottom)/mean(bottom).
        """
        above = _draws(top, "top")
        below = checks.vector(bottom, "bottom", above.size)
        if below.mean() == 0:
            raise ValueError("bottom has mean 0, so the ratio is undefined; use a difference.")
        ratio = float(above.mean() / below.mean())
        return Estimate(ratio, Estimate.of_mean((above - ratio * below) / below.mean()).se)

    @staticmethod
    def of_median(draws: ArrayLike) -> "Estimate":
        """Return the median of independent draws of shape (m,).

        Its standard error is a quarter of the distance between the quantiles ½ ± 1/√m.
        """
        values = np.sort(_draws(draws, "draws", allow_infinite=True))
        last, step = len(values) - 1, round(math.sqrt(len(values)))
        low, high = values[max(last // 2 - step, 0)], values[min((last + 1) // 2 + step, last)]
        se = (high - low) / 4 if last and np.isfinite([low, high]).all() else math.inf
        return Estimate(float(np.median(values)), float(se))

    def agrees_with(self, target: float, slack: float = 0.0) -> bool:
        """Tell whether `target` is within four standard errors, plus `slack`."""
        return abs(self.value - target) <= 4 * self.se + slack

    def exceeds(self, target: float) -> bool:
        """Tell whether the value is more than three standard errors above `target`."""
        return self.value - target > 3 * self.se

    def is_below(self, target: float) -> bool:
        """Tell whether the value is more than three standard errors below `target`."""
        return target - self.value > 3 * self.se


def _median_text(ratios: Array) -> str:
    median = Estimate.of_median(ratios)
    return f"{median.value:.3g}" + (f" ± {median.se:.1g}" if 0 < median.se < math.inf else "")


def _draws(draws: ArrayLike, name: str, allow_infinite: bool = False) -> Array:
    values = checks.real_array(draws, name, allow_infinite=allow_infinite)
    if values.ndim != 1 or values.size == 0:
        raise ValueError(f"{name} has shape {values.shape}; pass a flat, non-empty array.")
    return values


@dataclass(frozen=True, eq=False, repr=False)
class Study:
    """What `simulate` returns. Every array starts with the axes (case, repetition).

    A study can be saved with ``pickle`` or ``joblib.dump``, and its results always load. Functions
    in its design that come from a module load wherever that module can be imported. Those from a
    script or notebook are stored whole, if they can be pickled, and load under the same minor
    version of Python and any joblib. One that cannot be loaded raises an error when it is called.
    A subclass of `Design` is stored in the same way. If it or one of its attributes cannot be
    loaded, `design` is a plain `Design` with the same cases, which raises that error if it draws.

    Attributes
    ----------
    design : Design
    ratios : dict of ndarray of shape (cases, repetitions)
        The ratio that each rule chose.
    errors : dict of ndarray of shape (cases, repetitions, k)
        Each rule's Z = √n(β̂ − β).
    losses : dict of ndarray of shape (cases, repetitions)
        Each rule's ZᵀΣZ, whose mean is its risk.
    measures : dict of ndarray of shape (cases, repetitions, ...)
        What each of the `measures` given to `simulate` returned.
    """

    design: Design
    ratios: dict[str, Array]
    errors: dict[str, Array]
    losses: dict[str, Array]
    measures: dict[str, Array]

    def risk(self, rule: str, case: int = 0) -> Estimate:
        """Return n × the rule's excess prediction risk."""
        return Estimate.of_mean(self._losses(rule, case))

    def relative_risk(self, rule: str, baseline: str, case: int = 0) -> Estimate:
        """Return one rule's risk over another's, with a paired standard error."""
        return Estimate.of_ratio(self._losses(rule, case), self._losses(baseline, case))

    def __copy__(self) -> "Study":
        return replace(self)

    def __getstate__(self) -> dict[str, Any]:
        return vars(self) | {"design": storage.StoredDesign(self.design)}

    def __repr__(self) -> str:
        return repr(self._table())

    def _repr_html_(self) -> str:
        return self._table()._repr_html_()

    def _losses(self, rule: str, case: int) -> Array:
        if rule not in self.losses:
            raise ValueError(f"rule {rule!r} was not run; choose from {list(self.losses)}.")
        if checks.integer(case, "case", 0) >= len(self.design.cases):
            raise ValueError(f"case is {case}; choose from 0 to {len(self.design.cases) - 1}.")
        return np.asarray(self.losses[rule][case])

    def _table(self) -> Table:
        """Lay out a row for each case and rule, with risks relative to the first rule."""
        baseline = next(iter(self.losses), "")
        several = len(self.design.cases) > 1
        rows = [
            [
                f"{case.label}, {rule}" if several else rule,
                f"{self.risk(rule, j):.2f}",
                f"{self.relative_risk(rule, baseline, j):.3f}"
                if rule != baseline and self.losses[baseline][j].any()
                else "",
                _median_text(self.ratios[rule][j]),
            ]
            for j, case in enumerate(self.design.cases)
            for rule in self.losses
        ]
        return Table(["rule", "risk", f"relative to {baseline}", "median ratio"], rows)
