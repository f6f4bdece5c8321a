"""Pickle a design so that a user's code in it can never cost a study its results."""

import copy
import io
import pickle
import sys
from contextlib import suppress
from importlib.util import find_spec
from typing import Any, NoReturn

import joblib

from .design import Design

_FUNCTIONS = ("draw", "rules")
_DATA = ("n", "k", "sigma", "omega", "reference", "cases", "_names")  # what holds no user's code
# joblib stores functions with cloudpickle: its own copy in some versions, the package in others.
_VENDORED, _STANDALONE = "joblib.externals.cloudpickle", "cloudpickle"


class StoredDesign:
    """Pickles as the design that it wraps, with each piece of a user's code stored apart."""

    def __init__(self, design: Design) -> None:
        self.design = design

    def __reduce__(self) -> tuple[Any, ...]:
        kind, parts = type(self.design), vars(self.design)
        state = {name: part if name in _DATA else _copies(part) for name, part in parts.items()}
        return _restore_any_class, (_copies(kind), state)

    def __deepcopy__(self, memo: dict[int, Any]) -> Design:
        return copy.deepcopy(self.design, memo)


class _Unpickler(pickle.Unpickler):
    """Loads a function under either cloudpickle, and never by its name in ``__main__``."""

    def find_class(self, module: str, name: str) -> Any:
        if module in ("__main__", "__mp_main__"):
            raise pickle.UnpicklingError(f"This program's {name} may not be the one stored.")
        if (module, name) == ("_pickle", "loads"):
            return _loads  # joblib wraps cloudpickle's bytes in a call to this
        for stored in (_VENDORED, _STANDALONE):
            if module == stored or module.startswith(f"{stored}."):
                installed = _STANDALONE if find_spec(_VENDORED) is None else _VENDORED
                return super().find_class(installed + module.removeprefix(stored), name)
        return super().find_class(module, name)


def _loads(stored: bytes) -> Any:
    return _Unpickler(io.BytesIO(stored)).load()


def _copies(part: Any) -> dict[str | None, bytes]:
    """Store an object's code by value, which only this version of Python can read, and by name."""
    by_value = joblib.wrap_non_picklable_objects([part], keep_wrapper=False)
    copies = {}
    for version, form in ((sys.implementation.cache_tag, by_value), (None, [part])):
        with suppress(Exception):  # pickling can raise anything
            copies[version] = pickle.dumps(form)
    return copies


def _restore_any_class(stored_class: dict[str | None, bytes], state: dict[str, Any]) -> Design:
    """Rebuild a design. A subclass that does not load whole becomes a `Design` that cannot draw."""
    kind = _load(stored_class)
    parts = {name: part if name in _DATA else _load(part) for name, part in state.items()}
    lost = [name for name, part in parts.items() if part is _not_stored and name not in _FUNCTIONS]
    if kind is _not_stored or (lost and kind is not Design):
        # Without the subclass's own methods and attributes, `draw` might give other samples.
        kind, parts["draw"] = Design, _not_stored
    design: Design = object.__new__(kind)
    vars(design).update({name: part for name, part in parts.items() if name not in lost})
    return design


def _restore(kind: type[Design], state: dict[str, Any]) -> Design:
    """Rebuild a design from an older pickle, which names its class."""
    design = kind.__new__(kind)
    vars(design).update(state | {name: _load(state[name]) for name in _FUNCTIONS})
    return design


def _load(copies: dict[str | None, bytes]) -> Any:
    for version in (sys.implementation.cache_tag, None):
        with suppress(Exception):
            return _loads(copies[version])[0]
    return _not_stored


def _not_stored(*arguments: Any) -> NoReturn:
    raise RuntimeError(
        "This design's function or class could not be stored with its study, or loaded here; "
        "build the Design again to draw from it."
    )
