"""Dependence between the rows that the covariance ignores."""

import numpy as np
import pandas as pd
import pytest
import statsmodels.api as sm
from cautioned import flags, found, series
from scipy import signal

import ridgelib as rl

pytestmark = pytest.mark.filterwarnings("error")


@pytest.mark.parametrize("unpenalized", [None, [0]])
@pytest.mark.parametrize("covariance", ["robust", "homoskedastic"])
def test_one_persistent_column_is_named_whether_penalised_or_not(rng, covariance, unpenalized):
    X = np.c_[series(rng, 0.8, 300), rng.normal(size=(300, 4))]
    model = rl.FixedRidge(0, covariance=covariance, unpenalized=unpenalized)
    assert "of x0 by" in model.fit(X, series(rng, 0.8, 300)).summary().flags["serial correlation"]


def test_negative_correlation_names_the_slope_that_it_affects_most(rng):
    X = np.c_[series(rng, 0.3, 2000), series(rng, 0.9, 2000)]
    model = rl.MinimaxRidge(max_r2=0.5).fit(X, series(rng, -0.6, 2000))
    assert "of x1 by about 0.5" in model.summary().flags["serial correlation"]


def test_serial_correlation_within_clusters_is_no_cause(rng):
    x, y = (series(rng, 0.6, 20, 200).T.ravel() for _ in range(2))
    assert "serial correlation" in flags(x[:, None], y)
    assert not flags(x[:, None], y, "cluster", groups=np.arange(4000) // 20)


def test_hac_is_cautioned_for_a_season_beyond_its_lags(rng):
    data = signal.lfilter([1], [1, *[0] * 11, -0.8], rng.normal(size=(400, 3)), axis=0)
    assert "season" in flags(data[:, 1:], data[:, 0], "hac")["serial correlation"]


@pytest.mark.parametrize(("n", "k"), [(200, 3), (200, 60), (40, 35), (40, 200)])
def test_independent_rows_are_seldom_called_serially_correlated(rng, n, k):
    draws = (flags(rng.normal(size=(n, k)), rng.normal(size=n), alpha=1) for _ in range(100))
    assert sum("serial correlation" in each for each in draws) <= 5


@pytest.mark.parametrize("sign", [1, -1])
def test_sorting_is_named_as_a_cause_unless_the_rows_have_dates(rng, sign):
    data = pd.DataFrame({"x": rng.normal(size=400)})
    data = data.assign(y=sign * (data.x + rng.normal(size=400))).sort_values("y")
    assert "sorted by y" in flags(data[["x"]], sign * data.y)["serial correlation"]
    curved = data.sort_values("x")
    assert "sorted by x" in flags(curved[["x"]], curved.x**2)["serial correlation"]
    data.index = pd.date_range("2000", periods=400)
    assert "sorted" not in flags(data[["x"]], data.y)["serial correlation"]


def test_clustering_accounts_for_correlation_within_clusters(rng):
    groups = np.arange(1000) // 20
    X, y = rng.normal(size=(50, 2))[groups], rng.normal(size=50)[groups] + rng.normal(size=1000)
    assert "serial correlation" in rl.FixedRidge().fit(X, y).summary().flags
    assert not rl.FixedRidge(covariance="cluster").fit(X, y, groups).summary().flags


def test_one_persistent_score_or_a_season_is_noticed(rng):
    slow = signal.lfilter([1], [1, -0.9], rng.normal(size=(2, 500)))
    seasonal = signal.lfilter([1], [1, 0, 0, 0, -0.8], rng.normal(size=(3, 500)))
    for X, y in [
        (np.c_[slow[0], rng.normal(size=(500, 19))], slow[1]),
        (seasonal[:2].T, seasonal[2]),
    ]:
        assert "serial correlation" in rl.FixedRidge().fit(X, y).summary().flags


def test_independent_clusters_of_slow_regressors_are_not_called_serially_correlated(rng):
    unit, alarms = np.arange(32 * 17) // 17, 0
    for _ in range(100):
        X = rng.normal(size=(32, 3))[unit] + 0.1 * rng.normal(size=(len(unit), 3))
        y = rng.normal(size=32)[unit] + 0.3 * rng.normal(size=len(unit))
        flags = rl.FixedRidge(covariance="cluster").fit(X, y, unit).summary().flags
        alarms += "serial correlation" in flags
    assert alarms <= 3  # the tests' levels add up to under 1%


@pytest.mark.parametrize("shape", [(500, 10), (200, 300)])
def test_undeclared_serial_correlation_warns_at_fit(shape):
    n, k = shape
    (sample,) = rl.designs.autoregressive(0.8, n=n, k=k).samples()
    with pytest.warns(UserWarning, match="covariance='hac'"):
        rl.AutoRidge().fit(sample.X, sample.y)
    rl.AutoRidge(covariance="hac").fit(sample.X, sample.y)


def test_the_multiple_is_the_ratio_of_a_newey_west_error_to_whites(rng):
    X = np.c_[series(rng, 0.5, 2500), series(rng, 0.95, 2500), rng.normal(size=2500)]
    y = series(rng, 0.95, 2500)
    model = sm.OLS(y, sm.add_constant(X))
    multiples = model.fit("pinv", "HAC", {"maxlags": 49}).bse / model.fit("pinv", "HC0").bse
    serial = found(rl.FixedRidge(0), X, y)["serial correlation"]
    assert (serial.columns, serial.worst, serial.affects_intercept) == (["x0", "x1"], "x1", True)
    assert serial.multiple == pytest.approx(multiples[2])
    assert not serial.under_hac


@pytest.mark.parametrize("covariance", ["robust", "homoskedastic", "hc3"])
@pytest.mark.parametrize("alpha", [0, 100, np.inf])
def test_persistent_errors_name_the_intercept_even_if_no_slope_suffers(rng, covariance, alpha):
    model = rl.FixedRidge(alpha, covariance=covariance)
    for _ in range(20):
        X, y = rng.normal(size=(360, 3)), series(rng, 0.8, 360)
        assert "the intercept" in model.fit(X, y).summary().flags["serial correlation"]


def test_the_intercepts_multiple_is_that_of_its_own_standard_error(rng):
    X, y = 0.5 + rng.normal(size=(2500, 2)), series(rng, 0.8, 2500)
    model = sm.OLS(y, sm.add_constant(X))
    multiples = model.fit("pinv", "HAC", {"maxlags": 49}).bse / model.fit("pinv", "HC0").bse
    serial = found(rl.FixedRidge(0), X, y)["serial correlation"]
    assert (serial.columns, serial.worst, serial.affects_intercept) == ([], None, True)
    assert serial.multiple == pytest.approx(multiples[0])


def test_the_intercept_is_left_alone_when_it_is_sound_or_absent(rng):
    X, y = rng.normal(size=(2000, 3)), series(rng, 0.6, 2000)
    assert not flags(X, y, "hac")
    assert not flags(X, series(rng, -0.6, 2000))  # its error is then too high, which is safe
    assert not rl.FixedRidge(0, fit_intercept=False).fit(X, y).summary().flags
    model = rl.AutoRidge().fit(X, y)  # with no warning, since the penalty is sound
    assert "the intercept" in model.summary().flags["serial correlation"]


def test_the_gaps_are_counted(rng):
    model, time = rl.FixedRidge(covariance="hac"), np.r_[:40, 45:90, 91:150, 170:226]
    gaps = found(model, rng.normal(size=(200, 2)), rng.normal(size=200), time=time)["gaps"]
    assert gaps.count == 3


def test_nested_effects_are_never_named_as_serially_correlated(rng):
    period = np.arange(600)
    block = period % 20  # so that rows one apart, and 12 apart, lie in different clusters
    X, y = np.c_[series(rng, 0.8, 600), np.eye(20)[block, 1:]], series(rng, 0.8, 600)
    model = rl.FixedRidge(0, covariance="cluster", unpenalized=list(range(1, 20)))
    assert found(model, X, y, groups=block)["serial correlation"].columns == ["x0"]


def test_random_walks_are_cautioned_under_hac_and_long_stationary_series_are_not(rng):
    def share_cautioned(rho):
        draws = [(series(rng, rho, 600, 1), series(rng, rho, 600)) for _ in range(20)]
        return np.mean(["unit root" in flags(X, y, "hac") for X, y in draws])

    assert share_cautioned(1) >= 0.8
    assert share_cautioned(0.9) == 0
