"""Pickle a design so that a user's functions in it can never cost a study its results."""

import pickle
import sys
from contextlib import suppress
from typing import Any, NoReturn

import joblib

from .design import Design

_FUNCTIONS = ("draw", "rules")


class StoredDesign:
    """Pickles as the design that it wraps, with each function stored apart from the rest."""

    def __init__(self, design: Design) -> None:
        self.design = design

    def __reduce__(self) -> tuple[Any, ...]:
        state = vars(self.design)
        state = state | {name: _copies(state[name]) for name in _FUNCTIONS}
        return _restore, (type(self.design), state)


def _copies(function: Any) -> dict[str | None, bytes]:
    """Store a function by value, which only this version of Python can read, and by name."""
    by_value = joblib.wrap_non_picklable_objects([function], keep_wrapper=False)
    copies = {}
    for version, form in ((sys.implementation.cache_tag, by_value), (None, [function])):
        with suppress(Exception):  # pickling can raise anything
            copies[version] = pickle.dumps(form)
    return copies


def _restore(kind: type[Design], state: dict[str, Any]) -> Design:
    design = kind.__new__(kind)
    vars(design).update(state | {name: _load(state[name]) for name in _FUNCTIONS})
    return design


def _load(copies: dict[str | None, bytes]) -> Any:
    for version in (sys.implementation.cache_tag, None):
        with suppress(Exception):
            return pickle.loads(copies[version])[0]
    return _not_stored


def _not_stored(*arguments: Any) -> NoReturn:
    raise RuntimeError(
        "This function of the design could not be stored with its study, or loaded here; "
        "build the Design again to draw from it."
    )
