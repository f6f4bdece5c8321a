"""Rules that ignore the sample."""

from dataclasses import dataclass

from .._basics import checks
from ..sample import Sample


@dataclass(frozen=True)
class Fixed:
    """Always choose the same ratio.

    Parameters
    ----------
    ratio : float
        From 0 to infinity.
    """

    ratio: float

    def __post_init__(self) -> None:
        checks.nonnegative(self.ratio, "ratio")

    def __call__(self, sample: Sample) -> float:
        """Return the ratio."""
        return float(self.ratio)


class OLS(Fixed):
    """Never shrink: the ratio is 0."""

    def __init__(self) -> None:
        super().__init__(0.0)
