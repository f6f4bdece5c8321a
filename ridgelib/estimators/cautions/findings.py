"""What the cautions find, as facts and numbers. `wording` turns each record into sentences.

A finding's `key` is the one under which `Summary.flags` lists it. Columns go by their names.
"""

from dataclasses import dataclass
from typing import ClassVar


@dataclass(frozen=True)
class BlindSpots:
    """Ω̂ sees so little of some slopes' noise that widening their intervals is a guess."""

    key: ClassVar[str] = "blind spots"
    columns: list[str]


@dataclass(frozen=True)
class ExactFit:
    """OLS leaves no residuals, though it has degrees of freedom to spare."""

    key: ClassVar[str] = "exact fit"


@dataclass(frozen=True)
class HeavyTails:
    """Some intervals rest on `max_r2`, and so on a variance of y that is probably too low."""

    key: ClassVar[str] = "heavy tails"
    columns: list[str]
    kurtosis: float  # of the residuals


@dataclass(frozen=True)
class SerialCorrelation:
    """Nearby rows are correlated in a way that the covariance ignores."""

    key: ClassVar[str] = "serial correlation"
    columns: list[str]  # the slopes that it affects; there may be none
    affects_intercept: bool
    worst: str | None  # the slope that it affects most, or None if it affects only the intercept
    multiple: float  # that coefficient's right standard error, over the one reported
    under_hac: bool
    sorted_by: str | None  # "y" or a column, if the rows are undated and in its order


@dataclass(frozen=True)
class UnitRoot:
    """The residuals may be a random walk, for which no HAC interval is valid."""

    key: ClassVar[str] = "unit root"
    autocorrelation: float


@dataclass(frozen=True)
class Gaps:
    """Time skips periods, which HAC closes up."""

    key: ClassVar[str] = "gaps"
    count: int


@dataclass(frozen=True)
class BlindPenalty:
    """The penalty was chosen from a clustered Ω̂ that sees no noise in some directions."""

    key: ClassVar[str] = "blind spots"


@dataclass(frozen=True)
class Repaired:
    """Repairing a two-way Ω̂ moved some standard errors."""

    key: ClassVar[str] = "repaired"
    columns: list[str]


@dataclass(frozen=True)
class ContradictedPrior:
    """The data reject an estimated prior scale."""

    key: ClassVar[str] = "prior"
    cost: float  # the chosen ratio's risk, over the best one's


@dataclass(frozen=True)
class ContradictedDistance:
    """The data reject a bound on the distance from the reference."""

    key: ClassVar[str] = "bound"
    ols_distance: float
    max_distance: float
    radius: float


@dataclass(frozen=True)
class ContradictedR2:
    """The data reject a bound on R²."""

    key: ClassVar[str] = "bound"
    ols_r2: float
    max_r2: float
    is_partial: bool  # unpenalised columns were partialled out first


@dataclass(frozen=True)
class TooFewRows:
    """There are too few rows for the estimated risk that chose the penalty."""

    key: ClassVar[str] = "k/n"
    rows: int
    effective_rows: float | None  # None unless autocorrelation makes the rows count as fewer


@dataclass(frozen=True)
class RepeatedRows:
    """Enough rows are copies to hide the noise."""

    key: ClassVar[str] = "repeated rows"
    rows: int
    distinct: int
    affects_penalty: bool


@dataclass(frozen=True)
class UnevenScales:
    """An even penalty falls on columns of very different sizes."""

    key: ClassVar[str] = "scales"
    largest: str
    smallest: str
    multiple: float  # of their standard deviations


@dataclass(frozen=True)
class Collinear:
    """X has a rank below its number of columns."""

    key: ClassVar[str] = "collinearity"
    rank: int
    k: int
    unidentified: list[str]  # the most involved first


@dataclass(frozen=True)
class NearlyCollinear:
    """X has full rank, but perhaps only through rounding."""

    key: ClassVar[str] = "collinearity"


@dataclass(frozen=True)
class ShrunkenConstant:
    """Penalised columns stand in for the intercept."""

    key: ClassVar[str] = "constant"
    columns: list[str]
    is_combination: bool = False  # none of them is constant by itself


Finding = (
    BlindSpots
    | ExactFit
    | HeavyTails
    | SerialCorrelation
    | UnitRoot
    | Gaps
    | BlindPenalty
    | Repaired
    | ContradictedPrior
    | ContradictedDistance
    | ContradictedR2
    | TooFewRows
    | RepeatedRows
    | UnevenScales
    | Collinear
    | NearlyCollinear
    | ShrunkenConstant
)
