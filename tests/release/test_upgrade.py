"""Stored fits carry a format number, and older ones get today's intervals."""

import pickle

import numpy as np
import pytest
from numpy.testing import assert_allclose
from releases import RELEASES

import ridgelib as rl
from ridgelib._compat import fits

pytestmark = pytest.mark.filterwarnings("ignore::sklearn.exceptions.InconsistentVersionWarning")


@pytest.mark.parametrize("commit", ["d93d9eb", "467cf9e"])
def test_a_stored_fit_gets_intervals_at_least_as_wide_as_it_had(commit):
    release = RELEASES[commit]
    for name, (model, _) in release.load("fits").items():
        if name in release.numbers:
            widths = np.diff(model.conf_int(max_r2=0.5, shortest=True)[:3])
            assert (widths >= np.diff(release.numbers[name]["shortest"]) * (1 - 1e-8)).all(), name


def test_a_stored_summary_gives_a_frame_of_the_digits_that_it_kept():
    model, summary = RELEASES["348dfc0"].load("fits")["survey"]
    columns = ["coef", "std error"]
    assert_allclose(summary.to_frame()[columns], model.summary().to_frame()[columns], rtol=1e-3)


def test_a_fit_from_a_later_format_is_refused(data, monkeypatch):
    model = rl.FixedRidge().fit(*data)
    stored = pickle.dumps(model)
    assert_allclose(pickle.loads(stored).conf_int(max_r2=0.5), model.conf_int(max_r2=0.5))
    monkeypatch.setattr(fits, "FORMAT", fits.FORMAT - 1)
    with pytest.raises(ValueError, match="install a newer ridgelib"):
        pickle.loads(stored)


def test_a_stored_panel_gets_the_degrees_of_freedom_of_its_periods():
    model, _ = RELEASES["f5f4e67"].load("fits")["periods"]
    summary = model.summary(radius=1)
    periods = int(summary.facts["covariance"].split()[-2])
    assert f"with {periods - 1} degrees of freedom" in " ".join(summary.notes)


def test_a_fit_stored_without_its_coverage_keeps_its_cautions_for_the_shortest_intervals():
    model, as_released = RELEASES["f5f4e67"].load("fits")["periods"]
    assert "few periods" in as_released.flags
    assert (
        model.summary(radius=50, shortest=True).flags["few periods"]
        == as_released.flags["few periods"]
    )


@pytest.mark.parametrize("name", ["two rows", "one cluster", "survey"])
def test_a_shortest_interval_that_was_cautioned_is_widened_and_the_fitted_one_is_kept(name):
    model, as_released = RELEASES["348dfc0"].load("fits")[name]
    assert model.summary().table.rows == as_released.table.rows
    assert model.summary().flags == as_released.flags
    assert "were widened" in " ".join(model.summary(radius=1e3, shortest=True).notes)


def test_a_stored_caution_is_kept_beside_a_new_one_under_its_key(rng):
    groups = np.repeat(np.arange(40), 10)
    X = np.c_[rng.normal(size=400), np.eye(40)[groups, 1:]]
    with pytest.warns(UserWarning, match="unpenalized="):
        model = rl.MinimaxRidge(99, covariance="cluster").fit(X, rng.normal(size=400), groups)
    new = model.summary().flags["blind spots"]
    model._row_flags = {"blind spots": "Stored."}  # where formats up to 6 kept this caution
    assert model.summary().flags["blind spots"] == f"Stored. {new}"
    assert model._row_flags == {"blind spots": "Stored."}
