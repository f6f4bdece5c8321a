"""Reach a verdict on each answer in a notebook, and show it."""

import textwrap
from collections.abc import Callable, Mapping
from functools import partial
from typing import Any

from IPython.display import display

from . import designs, formulas, functions
from .answers import HintError


def checks(seed: int) -> dict[int, Callable[..., Any]]:
    """Return each problem's check, which raises `HintError` unless the answer is right."""
    return {
        1: formulas.check_1,
        2: formulas.check_2,
        3: partial(functions.check_3, seed=seed),
        4: formulas.check_4,
        5: formulas.check_5,
        6: partial(functions.check_6, seed=seed),
        7: designs.check_7,
        8: partial(designs.check_8, seed=seed),
        9: formulas.check_9,
    }


class Marker:
    """Marks the answers in a notebook's ``globals()``, as they stand at each call."""

    def __init__(self, namespace: Mapping[str, Any], seed: int) -> None:
        self._namespace = namespace
        self._checks = checks(seed)

    def verdict(self, number: int) -> tuple[str, str]:
        """Return the verdict on one problem, and any remark."""
        answer = self._namespace.get(f"answer_{number}", ...)
        if answer is ...:
            return "not answered", ""
        try:
            measured = self._checks[number](answer)
        except NotImplementedError:
            return "not answered", ""
        except HintError as hint:
            return "not yet", str(hint)
        except Exception as error:
            return "not yet", f"The check could not use your answer. It met {error!r}."
        return "correct", measured or ""

    def check(self, number: int) -> None:
        """Print the verdict on one problem, as plain text."""
        verdict, remark = self.verdict(number)
        print(textwrap.fill(f"Problem {number}: {verdict}. {remark}", width=80))

    def tally(self) -> None:
        """Mark every problem again, and count the correct answers."""
        verdicts = {number: self.verdict(number)[0] for number in self._checks}
        lines = [f"Problem {number}: {verdict}." for number, verdict in verdicts.items()]
        lines.append(f"Correct: {list(verdicts.values()).count('correct')} of {len(verdicts)}.")
        display({"text/plain": "\n".join(lines), "text/html": "<br>".join(lines)}, raw=True)
