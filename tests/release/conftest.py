"""Undo, for each release, just the corrections that were made after it.

The tests can then require every number as it was recorded. For a new correction, write a function
that undoes it, and add it to `CORRECTIONS` with the last release that lacks it.
"""

from dataclasses import replace

import numpy as np
import pytest
from releases import RELEASES

from ridgelib.estimators import intervals
from ridgelib.estimators.fit import Fit


class UncorrectedFit(Fit):
    @property
    def interval_dof(self):
        clusters = self.omega().clusters
        return 1e13 if clusters is None else clusters - 1  # so many that t is the normal


def undo_wider_intervals(monkeypatch):
    """Leave out Student's t, except for clusters, and the allowance for the noise in a bound."""
    half_widths = intervals._half_widths

    def as_released(fit, *arguments):
        parts = vars(fit) | {"variance_noise": np.zeros(fit.k + 1)}
        return half_widths(UncorrectedFit(**parts), *arguments)

    monkeypatch.setattr(intervals, "_half_widths", as_released)


def undo_panel_dof(monkeypatch):
    """Give a panel under HAC the residual degrees of freedom, and not T − 1."""
    corrected = Fit.interval_dof.fget

    def as_released(fit):
        return corrected(replace(fit, estimate=replace(fit.estimate, periods=None)))

    monkeypatch.setattr(Fit, "interval_dof", property(as_released))


CORRECTIONS = {undo_wider_intervals: "467cf9e", undo_panel_dof: "f5f4e67"}


@pytest.fixture
def release(request, monkeypatch):
    """Return the release whose commit is the parameter, with later corrections undone."""
    commits = list(RELEASES)
    for undo, last_without in CORRECTIONS.items():
        if commits.index(request.param) <= commits.index(last_without):
            undo(monkeypatch)
    return RELEASES[request.param]
