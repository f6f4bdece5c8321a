"""What `record.py` stored for one release."""

import json
import pickle
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from types import ModuleType

import joblib
import numpy as np
from numpy.testing import assert_allclose

# Cautions about intervals that would not cover. Those intervals are now widened.
ON_COVERAGE = {"leverage", "weights", "many lags", "blind spots"}
ON_COVERAGE |= {"few clusters", "effective clusters", "few periods", "effective periods"}


def not_on_coverage(keys):
    return [key for key in keys if key not in ON_COVERAGE]


@dataclass
class Recorded:
    commit: str
    program: ModuleType
    # Maps each file to a function of what it holds, and the part of the numbers that must result.
    files: dict[str, tuple[Callable, str]]
    # For releases that stored estimators one to a file: fits one again, given its name.
    refit: Callable | None = None
    # For those that stored them with their summaries: returns the words that must not change.
    wording: Callable | None = None
    # The release whose numbers serve for any part that this one did not record.
    borrows_from: "Recorded | None" = None
    # The (part, name) of numbers that the release computed in float32.
    single_precision: Sequence[tuple[str, str]] = ()
    # The (part, key) of cautions that the release should have raised.
    new_flags: Sequence[tuple[str, str]] = ()

    @property
    def folder(self):
        return Path(__file__).with_name(self.commit)

    @cached_property
    def numbers(self):
        return json.loads((self.folder / "numbers.json").read_text())

    def load(self, name):
        if name.endswith(".joblib"):
            return joblib.load(self.folder / name)
        return pickle.loads((self.folder / f"{name}.pickle").read_bytes())

    def numbers_of(self, part):
        if part not in self.numbers and self.borrows_from:
            return self.borrows_from.numbers[part]
        return self.numbers[part]

    def assert_as_released(self, found, part):
        released = self.numbers_of(part)
        assert found.keys() == released.keys()
        for name, expected in released.items():
            if name == "facts":  # a later release may say more
                as_worded = {each.replace("the time argument", "time=") for each in found[name]}
                assert as_worded >= set(expected), (part, name)
            elif name.startswith("flags"):
                kept = [key for key in found[name] if (part, key) not in self.new_flags]
                assert not_on_coverage(kept) == not_on_coverage(expected), (part, name)
            elif np.asarray(expected).dtype.kind == "U" or not np.size(expected):
                assert list(found[name]) == expected, (part, name)
            else:
                rtol = 1e-6 if (part, name) in self.single_precision else 1e-8
                message = f"{part}, {name}"
                assert_allclose(found[name], expected, rtol=rtol, atol=1e-12, err_msg=message)
