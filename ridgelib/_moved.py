"""Serve the module paths that users' imports and pickles hold, from where the code now is."""

import sys
from importlib import import_module
from importlib.machinery import ModuleSpec
from types import ModuleType
from typing import Any

# A module that became a folder keeps its path, and the folder offers what pickles look for.
MOVED = {
    "ridgelib.base": ".estimators.base",
    "ridgelib.cautions": ".estimators.cautions",
    "ridgelib.claims": ".chapters.claims",
    "ridgelib.cross_validation": ".rules.cross_validation",
    "ridgelib.design": ".simulation.design",
    "ridgelib.designs": ".simulation.designs",
    "ridgelib.display": ".chapters.display",
    "ridgelib.figures": ".chapters.figures",
    "ridgelib.inference": ".estimators.fit",
    "ridgelib.kernels": ".covariance.kernels",
    "ridgelib.measures": ".simulation.measures",
    "ridgelib.selection": ".theory.search",
    "ridgelib.study": ".simulation.study",
    "ridgelib.summary": ".estimators.summary",
    "ridgelib.tables": "._basics.tables",
}


class _Forwarder:
    """An import hook: the finder and the loader of the paths in `MOVED`."""

    def find_spec(self: Any, name: str, path: Any = None, target: Any = None) -> ModuleSpec | None:
        return ModuleSpec(name, self) if name in MOVED else None

    def create_module(self, spec: ModuleSpec) -> None:
        return None

    def exec_module(self, module: ModuleType) -> None:
        sys.modules[module.__name__] = import_module(MOVED[module.__name__], __package__)


def install() -> None:
    """Make the old paths importable. Nothing is loaded until one is asked for."""
    sys.meta_path.append(_Forwarder())
