"""Reach a verdict on each answer in a notebook, and show it."""

import sys
import textwrap
from collections.abc import Callable, Mapping
from typing import Any

import sympy as sp
from IPython.display import display

from . import designs, formulas, functions
from .answers import BlankError, HintError, name_of, names_in
from .failures import UNFINISHED

# Each raises `HintError` unless the answer is right.
CHECKS: dict[int, Callable[[Any], str | None]] = {
    1: formulas.check_1,
    2: formulas.check_2,
    3: functions.check_3,
    4: formulas.check_4,
    5: formulas.check_5,
    6: functions.check_6,
    7: designs.check_7,
    8: designs.check_8,
    9: formulas.check_9,
}
# The symbols in which each formula is to be written.
SYMBOLS = {1: "n lam b theta", 2: "lam d r", 4: "L U T", 5: "s", 9: "lam b s T"}


def verdict(number: int, namespace: Mapping[str, Any]) -> tuple[str, str]:
    """Return the verdict on one problem's answer among a notebook's variables, and any remark."""
    name = f"answer_{number}"
    if name in namespace.get(UNFINISHED, ()):
        failed = f"The cell that sets {name} did not finish. Mend it, and run it again."
        return "not answered", f"{failed} {lost_symbols(number, None, namespace)}".strip()
    answer = namespace.get(name, ...)
    if answer is ...:
        return "not answered", ""
    try:
        return "correct", CHECKS[number](answer) or ""
    except BlankError:
        return "not answered", ""
    except HintError as error:
        hint = str(error)
    except Exception as error:
        hint = f"The check could not use your answer. It met {error!r}."
    return "not yet", lost_symbols(number, answer, namespace) or hint


def lost_symbols(number: int, answer: Any, namespace: Mapping[str, Any]) -> str:
    """Say which symbols an answer lacks whose names now stand for something else, if any."""
    lost = []
    for name in SYMBOLS.get(number, "").split():
        value = namespace.get(name)
        is_intact = isinstance(value, sp.Symbol) and name_of(value) == name
        if not is_intact and name not in names_in(answer):
            lost.append(f"`{name}` is no longer a symbol of the problem.")
    if not lost:
        return ""
    remedy = "Rename your own variable. Then run the cell of symbols, and your answer, again."
    return " ".join([*lost, remedy])


def check_answer(number: int) -> None:
    """Print the verdict on one problem of the notebook that calls this, as plain text."""
    result, remark = verdict(number, sys._getframe(1).f_globals)
    print(textwrap.fill(f"Problem {number}: {result}. {remark}", width=80))


def tally_answers() -> None:
    """Mark every problem of the notebook that calls this, and count the correct answers."""
    namespace = sys._getframe(1).f_globals
    results = {number: verdict(number, namespace)[0] for number in CHECKS}
    lines = [f"Problem {number}: {result}." for number, result in results.items()]
    lines.append(f"Correct: {list(results.values()).count('correct')} of {len(results)}.")
    display({"text/plain": "\n".join(lines), "text/html": "<br>".join(lines)}, raw=True)
