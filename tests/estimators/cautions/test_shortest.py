"""The shortest intervals are judged by the standard errors that they really use."""

import warnings

import numpy as np
import pytest
from cautioned import found

import ridgelib as rl

pytestmark = pytest.mark.filterwarnings("error")

GROUPS = np.repeat(np.arange(40), 10)


@pytest.mark.parametrize("alpha", [0, 50, np.inf])
@pytest.mark.parametrize(
    ("covariance", "labels", "marked"),
    [("cluster", {"groups": GROUPS}, 10), ("robust", {}, 2), ("hac", {}, 4)],
)
def test_a_loose_bound_gets_the_caution_of_ols(rng, covariance, labels, marked, alpha):
    X, y = np.c_[np.arange(400) < marked, rng.normal(size=(400, 2))], rng.normal(size=400)
    (of_ols,) = found(rl.FixedRidge(0, covariance=covariance), X, y, **labels).values()
    model, bound = rl.FixedRidge(alpha, covariance=covariance), {"radius": 1e6, "shortest": True}
    low = found(model, X, y, bound, **labels)[of_ols.key]
    assert low.columns == ["x0"]
    assert low.coverage == pytest.approx(of_ols.coverage, abs=1e-4)
    with pytest.warns(UserWarning, match="x0") as caught:
        model.conf_int(**bound)
    assert [str(each.message) for each in caught] == [model.summary(**bound).flags[of_ols.key]]


def test_an_interval_that_is_only_the_bound_uses_no_standard_error(rng):
    X, y = np.c_[np.arange(400) < 2, rng.normal(size=400)], rng.normal(size=400)
    model = rl.FixedRidge(0).fit(X, y)
    assert "leverage" in model.summary().flags
    assert model.conf_int(radius=0.01, shortest=True)[0, 1] == pytest.approx(0.01 / 20)
    assert "leverage" not in model.summary(radius=0.01, shortest=True).flags


def test_between_its_knots_the_prediction_is_near_that_of_a_fit_at_that_ratio(rng):
    x = rng.normal(size=200)
    X, y = np.c_[x, x + 3 * (np.arange(200) < 2)], rng.normal(size=200)  # they differ in two rows
    model, ratios = rl.FixedRidge(np.inf).fit(X, y), np.geomspace(1e-3, 30, 12)
    interpolated, direct = [], []
    for ratio in ratios:
        low = model._coverage.low_at(model._result, np.full(2, ratio))
        interpolated.append(low.coverage if low else 0.9)
        low = found(rl.FixedRidge(200 * ratio), X, y).get("leverage")
        direct.append(low.coverage if low else 0.9)
    assert direct[0] < 0.75 < 0.9 == direct[-1]
    assert interpolated == pytest.approx(direct, abs=0.04)


def test_sound_fits_get_no_warning(rng):
    X, y = rng.normal(size=(400, 3)), rng.normal(size=400)
    for covariance, groups in [("robust", None), ("hac", None), ("cluster", np.arange(400) // 4)]:
        model = rl.MinimaxRidge(3, covariance=covariance).fit(X, y, groups)
        with warnings.catch_warnings(record=True, action="always") as caught:
            model.conf_int(shortest=True)
        assert not caught
