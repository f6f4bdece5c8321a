"""The checks of the problem set. They hold no answers."""

from .definitions import draw_survey, risk_table
from .marker import Marker

__all__ = ["Marker", "draw_survey", "risk_table"]
