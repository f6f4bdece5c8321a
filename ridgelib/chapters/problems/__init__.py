"""The checks of the problem set. They hold no answers.

A student's notebook imports this, also in a browser, so it needs only NumPy, SymPy and IPython.
`submissions`, with which a lecturer marks a folder of notebooks, is imported only by the command.
"""

from . import failures
from .definitions import draw_survey, risk_table
from .marker import check_answer, tally_answers

__all__ = ["check_answer", "draw_survey", "risk_table", "tally_answers"]

failures.watch()
