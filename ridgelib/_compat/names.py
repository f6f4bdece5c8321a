"""Tables of the names in released programs and pickles, and what serves them."""

import sys
from importlib import import_module
from importlib.abc import Loader
from importlib.machinery import ModuleSpec
from types import ModuleType
from typing import Any, NamedTuple

from .._basics.types import Mask

# A module that became a folder keeps its path, and the folder offers what pickles look for.
MOVED = {
    "ridgelib.base": ".estimators.base",
    "ridgelib.cautions": ".estimators.cautions",
    "ridgelib.claims": ".chapters.claims",
    "ridgelib.covariance.result": ".covariance.base",
    "ridgelib.cross_validation": ".rules.cross_validation",
    "ridgelib.design": ".simulation.design",
    "ridgelib.designs": ".simulation.designs",
    "ridgelib.display": ".chapters.display",
    "ridgelib.estimators.blind_spots": ".estimators.cautions.variances",
    "ridgelib.estimators.cautions.coverage": "._compat.fits",
    "ridgelib.estimators.cautions.weights": ".estimators.weights",
    "ridgelib.estimators.contradictions": ".estimators.cautions.contradictions",
    "ridgelib.estimators.diagnostics": ".estimators.cautions.dependence",
    "ridgelib.estimators.upgrade": "._compat.fits",
    "ridgelib.figures": ".chapters.figures",
    "ridgelib.inference": ".estimators.fit",
    "ridgelib.kernels": ".covariance.kernels",
    "ridgelib.measures": ".simulation.measures",
    "ridgelib.sample.way_back": ".sample.back_transform",
    "ridgelib.selection": ".theory.search",
    "ridgelib.study": ".simulation.study",
    "ridgelib.summary": ".estimators.summary",
    "ridgelib.tables": "._basics.tables",
}

# The names in old pickles, and what they are now: a class in a module of `MOVED`, or a field of a
# class. None marks a field that is no longer kept.
RENAMED: dict[str, dict[str, str | None]] = {
    "ridgelib.sample.way_back": {"WayBack": "BackTransform"},
    "BackTransform": {
        "start": "fully_shrunk",
        "root": "sigma_root",
        "unseen": "null_exposure",
    },
    "Criterion": {"shares": "b_squares"},
    "Fit": {
        "gap": "ols_offset",
        "spread": "outcome_norm",
        "back": "transform",
        "estimate": "score_variance",
    },
    "PosteriorRisk": {"shares": "signal_shares", "uncertainty": "signal_variance"},
    "Regressors": {"well_conditioned": None},
    "Sample": {"gap": "ols_offset", "memo": None},
}


class ReadsOldPickles:
    """A base for classes whose stored fields are in `RENAMED`."""

    def __setstate__(self, state: dict[str, Any]) -> None:
        renamed = RENAMED[type(self).__name__]
        for old, value in state.items():
            if (name := renamed.get(old, old)) is not None:
                vars(self)[name] = value


class KeptItsSearchApart:
    """A base for `LeaveOneOut`, whose older pickles hold its fields in an object named `search`."""

    def __setstate__(self, state: dict[str, Any]) -> None:
        vars(self).update(vars(state["search"]) if "search" in state else state)


class GroupedColumns(NamedTuple):
    """Two masks over the slopes that only older pickles hold. `fits` reads them."""

    effects: Mask
    confined: Mask


class _Forwarder(Loader):
    """An import hook: the finder and the loader of the paths in `MOVED`."""

    def find_spec(self: Any, name: str, path: Any = None, target: Any = None) -> ModuleSpec | None:
        return ModuleSpec(name, self) if name in MOVED else None

    def exec_module(self, module: ModuleType) -> None:
        current = import_module(MOVED[module.__name__], "ridgelib")
        for old, new in RENAMED.get(module.__name__, {}).items():
            setattr(current, old, getattr(current, str(new)))
        sys.modules[module.__name__] = current


def install() -> None:
    """Make the old paths importable. Nothing is loaded until one is asked for."""
    sys.meta_path.append(_Forwarder())
