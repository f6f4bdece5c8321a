"""Undo, for each release, just the corrections that were made after it.

The tests can then require every number as it was recorded. For a new correction, write a function
that undoes it, and add it to `CORRECTIONS` with the last release that lacks it.
"""

import math
from dataclasses import replace

import numpy as np
import pytest
from releases import RELEASES

from ridgelib._compat import fits
from ridgelib.covariance import Dependence
from ridgelib.estimators import base, intervals, reliability
from ridgelib.estimators.allowance import Allowance
from ridgelib.estimators.fit import Fit


class UncorrectedFit(Fit):
    @property
    def interval_dof(self):
        clusters = self.require_score_variance().clusters
        return 1e13 if clusters is None else clusters - 1  # so many that t is the normal


def undo_wider_intervals(monkeypatch):
    """Leave out Student's t, except for clusters, and the allowance for the error in a bound."""
    half_widths = intervals._half_widths

    def as_released(fit, *arguments):
        parts = vars(fit) | {"allowance": Allowance(np.zeros(fit.k), np.zeros(fit.k))}
        return half_widths(UncorrectedFit(**parts), *arguments)

    monkeypatch.setattr(intervals, "_half_widths", as_released)


def undo_panel_dof(monkeypatch):
    """Give a panel under HAC the residual degrees of freedom, and not T − 1."""
    corrected = Fit.interval_dof.fget

    def as_released(fit):
        return corrected(replace(fit, score_variance=replace(fit.score_variance, periods=None)))

    monkeypatch.setattr(Fit, "interval_dof", property(as_released))


def undo_partial_variances(monkeypatch):
    """Take the allowance from marginal variances about plain means, and leave out its skew."""

    def allowance(data, sample, transform, kind):
        weights = np.ones(sample.n) if data.weights is None else data.weights
        squares = weights[:, None] * (data.X - data.X.mean(axis=0)) ** 2
        squares = np.c_[squares, (sample.residuals - sample.residuals.mean()) ** 2]
        means = squares.mean(axis=0)
        influences = (squares - means) / np.where(means > 0, means, 1)
        groupings = sample.clusters or [np.arange(sample.n)]
        if kind is Dependence.SERIAL:
            groupings = [sample.period_codes // math.isqrt(sample.n_periods)]
        errors = np.full(len(means), 4 / sample.n)
        for codes in groupings:
            totals = np.array([np.bincount(codes, column) for column in influences.T])
            errors = np.maximum(errors, np.sum(totals**2, axis=1) / sample.n**2)
        return Allowance.of_variances(errors[:-1] * data.standardize, errors[:-1], errors[-1])

    def std_errors_of_bias(fit, bias, bound, level):
        shares = fit.allowance.for_distance if bound.max_r2 is None else fit.allowance.for_r2
        return np.where(np.isfinite(bias), bias, 0) * shares

    monkeypatch.setattr(base, "allowance", allowance)
    monkeypatch.setattr(intervals, "_std_errors_of_bias", std_errors_of_bias)


def undo_widening(monkeypatch):
    """Take every standard error as reliable."""
    monkeypatch.setattr(reliability, "predict", lambda *arguments: None)
    monkeypatch.setattr(fits, "_complete_format_6", lambda *arguments: None)


CORRECTIONS = {
    undo_wider_intervals: "467cf9e",
    undo_panel_dof: "f5f4e67",
    undo_partial_variances: "f5f4e67",
    undo_widening: "348dfc0",
}


@pytest.fixture
def release(request, monkeypatch):
    """Return the release whose commit is the parameter, with later corrections undone."""
    commits = list(RELEASES)
    for undo, last_without in CORRECTIONS.items():
        if commits.index(request.param) <= commits.index(last_without):
            undo(monkeypatch)
    return RELEASES[request.param]
