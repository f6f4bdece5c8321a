"""Variances that the covariance puts at zero, or below it."""

import re

import numpy as np
import pytest
import statsmodels.api as sm
from cautioned import found
from two_way_panel import PERIOD, UNIT, ols, panel

import ridgelib as rl

pytestmark = pytest.mark.filterwarnings("error")


def test_cluster_dummies_warn_and_do_not_blame_the_bound(rng):
    groups = np.arange(600) // 15
    X, y = np.c_[rng.normal(size=600), np.eye(40)[groups]], rng.normal(size=600)
    with pytest.warns(UserWarning, match="unpenalized="):
        model = rl.MinimaxRidge(max_distance=0.5, covariance="cluster").fit(X, y, groups)
    assert "blind spots" in model.summary().flags
    assert "bound" not in model.summary().flags


def test_an_interval_warns_exactly_when_its_two_way_variance_is_negative():
    groups, negatives = np.transpose(np.divmod(range(100), 10)), 0
    for seed in range(40):
        rng = np.random.default_rng(seed)
        X, y = rng.normal(size=(100, 2)), rng.normal(size=100)
        raw = sm.OLS(y, sm.add_constant(X)).fit("pinv", "cluster", {"groups": groups})
        negative = ", ".join(f"x{j}" for j in np.flatnonzero(raw.cov_params().diagonal()[1:] < 0))
        model = rl.FixedRidge(0, covariance="cluster").fit(X, y, groups)
        if negative:
            negatives += 1
            with pytest.warns(UserWarning, match=f"variance of {negative} came out negative"):
                model.conf_int()
            assert negative in model.summary().flags["repaired"]
        else:
            model.conf_int()
    assert 0 < negatives < 40


def test_an_indefinite_two_way_estimate_is_repaired_and_flagged(rng):
    groups, X = np.transpose(np.divmod(range(64), 8)), rng.normal(size=(64, 6))
    y = rng.normal(size=64)
    raw = sm.OLS(y, sm.add_constant(X)).fit(cov_type="cluster", cov_kwds={"groups": groups})
    assert np.linalg.eigvalsh(raw.cov_params()[1:, 1:])[0] < -1e-4
    model = rl.FixedRidge(0, covariance="cluster").fit(X, y, groups)
    assert "repaired" in model.summary().flags
    for matrix in (model.coef_cov_, model.coef_cov_ - raw.cov_params()[1:, 1:]):
        assert np.linalg.eigvalsh(matrix)[0] > -1e-12


def test_a_repair_names_just_the_slopes_whose_variance_moved_by_a_fifth(rng):
    groups, named = np.transpose(np.divmod(range(64), 8)), 0
    for _ in range(20):
        X, y = rng.normal(size=(64, 6)), rng.normal(size=64)
        raw = sm.OLS(y, sm.add_constant(X)).fit("pinv", "cluster", {"groups": groups})
        model = rl.FixedRidge(0, covariance="cluster")
        repaired = found(model, X, y, groups=groups).get("repaired")
        changes = 1 - raw.cov_params().diagonal()[1:] / model.std_errors_**2
        expected = [f"x{j}" for j in np.flatnonzero(abs(changes) > 0.2)]
        assert (repaired.columns if repaired else []) == expected
        named += len(expected)
    assert 0 < named < 20 * 6


def test_a_repair_does_not_name_fixed_effects(rng):
    groups = np.transpose(np.divmod(range(96), 12))
    X = np.c_[rng.normal(size=(96, 2)), np.eye(8)[groups[:, 0], 1:]]
    model = rl.FixedRidge(covariance="cluster", unpenalized=range(2, 9))
    for y in rng.normal(size=(5, 96)):
        repaired = found(model, X, y, groups=groups).get("repaired")
        assert repaired is None or set(repaired.columns) <= {"x0", "x1"}


def test_blind_columns_are_still_named_when_the_penalty_is_blind_too(rng):
    groups = np.arange(400) // 10
    X = np.c_[rng.normal(size=400), np.eye(40)[groups, 1:]]
    with pytest.warns(UserWarning, match="unpenalized="):
        model = rl.MinimaxRidge(99, covariance="cluster").fit(X, rng.normal(size=400), groups)
    assert re.search("noise in x1,.* chosen penalty", model.summary().flags["blind spots"])


@pytest.mark.parametrize("covariance", ["robust", "homoskedastic", "hac"])
@pytest.mark.parametrize("unpenalized", [None, [0]])
def test_a_constant_outcome_or_one_among_the_regressors_is_cautioned(rng, covariance, unpenalized):
    X = rng.normal(size=(80, 3))
    model = rl.MinimaxRidge(max_distance=9, covariance=covariance, unpenalized=unpenalized)
    for y in (np.full(80, 0.3), X[:, 0], X[:, 0] - 2 * X[:, 1]):
        assert list(model.fit(X, y).summary().flags) == ["exact fit"]
    assert not model.fit(X, X[:, 0] + 1e-9 * rng.normal(size=80)).summary().flags


@pytest.mark.parametrize("window", [range(1, 30), range(12, 16)])
def test_an_event_study_under_hac_names_its_blind_columns(rng, window):
    X, y = panel(rng, **{f"event_{t}": (UNIT < 20) & (t == PERIOD) for t in window})
    flag = ols(X, y, "hac", time=PERIOD).summary().flags["blind spots"]
    assert f"event_{window[0]}, event_{window[1]}" in flag
    assert not any(name in flag for name in (" x,", "unit_", "period_"))
    assert "blind spots" not in ols(X, y, "cluster", groups=UNIT).summary().flags


@pytest.mark.parametrize(
    ("covariance", "labels"),
    [("robust", {}), ("hc3", {}), ("hac", {"time": PERIOD}), ("cluster", {"groups": UNIT})],
)
def test_a_dummy_for_one_row_is_a_blind_spot_and_plain_effects_are_not(rng, covariance, labels):
    X, y = panel(rng, law=(UNIT < 20) & (PERIOD > 14))
    assert not ols(X, y, covariance, **labels).summary().flags
    flags = ols(X.assign(strike=np.arange(1200) == 77), y, covariance, **labels).summary().flags
    assert "noise in strike," in flags["blind spots"]


def test_a_shortest_interval_is_cautioned_only_if_it_uses_its_standard_error(rng):
    X, y = np.c_[np.arange(400) == 0, rng.normal(size=400)], rng.normal(size=400)
    model = rl.FixedRidge(np.inf).fit(X, y)
    assert "blind spots" not in model.summary(radius=1, shortest=True).flags
    with pytest.warns(UserWarning, match="noise in x0,"):
        model.conf_int(radius=1e6, shortest=True)
