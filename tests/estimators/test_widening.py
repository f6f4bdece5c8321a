"""An interval whose standard error is unreliable is widened until it covers."""

import numpy as np
import pandas as pd
import pytest
import statsmodels.api as sm
from half_width import student_half_width
from numpy.testing import assert_allclose
from scipy import signal, stats
from two_way_panel import PERIOD, UNIT

import ridgelib as rl

pytestmark = pytest.mark.filterwarnings("error")


def multiple(model, level=0.95):
    """Return the first interval's half-width, in standard errors."""
    return np.ptp(model.conf_int(level, ignore_bias=True)[0]) / 2 / model.std_errors_[0]


def critical(share, groups, level=0.95):
    return stats.t.ppf((1 + level) / 2, groups - 1) / np.sqrt(share)


def weights_and_annihilator(X, alpha):
    """Return the first slope's weights on y, and I − H, as n × n matrices give them."""
    centred, design = X - X.mean(axis=0), np.c_[X, np.ones(len(X))]
    a = np.linalg.solve(centred.T @ centred + alpha * np.eye(X.shape[1]), centred.T)[0]
    return a, np.eye(len(X)) - design @ np.linalg.pinv(design)


def effective_groups(seen):
    return seen.sum() ** 2 / (seen @ seen)


@pytest.mark.parametrize("level", [0.9, 0.99])
@pytest.mark.parametrize("alpha", [0, 30])
@pytest.mark.parametrize(
    ("covariance", "factor", "power"), [("robust", 60 / 57, 0), ("hc2", 1, 1), ("hc3", 1, 2)]
)
def test_rows_match_the_matrix_formula(rng, covariance, factor, power, alpha, level):
    X = np.c_[np.arange(60) < 3, rng.normal(size=60) / 9]
    a, M = weights_and_annihilator(X, alpha)
    seen = a**2 * np.diag(M)
    share = np.sum(factor * seen / np.diag(M) ** power) / (a @ a)
    model = rl.FixedRidge(alpha, covariance=covariance).fit(X, rng.normal(size=60))
    assert multiple(model, level) == pytest.approx(critical(share, effective_groups(seen), level))


@pytest.mark.parametrize("alpha", [0, 30])
def test_clusters_large_and_small_match_the_matrix_formula(rng, alpha):
    sizes = np.r_[30, 2, rng.integers(2, 9, 33)]
    groups, n = rng.permutation(np.repeat(np.arange(35), sizes)), sizes.sum()
    X, y = np.c_[groups < 5, rng.normal(size=n)], rng.normal(size=n) + rng.normal(size=35)[groups]
    a, M = weights_and_annihilator(X, alpha)
    error_variance, means = np.mean((M @ y) ** 2), pd.Series(M @ y).groupby(groups).mean()
    rho = (sizes @ means**2 - 35 * error_variance) / ((n - 35) * error_variance)
    assert rho > 0.1

    a = (groups == np.arange(35)[:, None]) * a  # a row for each cluster
    variances = np.diag(a @ (rho + (1 - rho) * np.eye(n)) @ a.T)
    seen = variances * np.diag(a @ M @ a.T) / np.diag(a @ a.T)
    share = 35 / 34 * (n - 1) / (n - 3) * seen.sum() / variances.sum()
    model = rl.FixedRidge(alpha, covariance="cluster").fit(X, y, groups)
    assert multiple(model) == pytest.approx(critical(share, effective_groups(seen)))


def test_hac_pools_two_cuts_as_written_out(rng):
    time = np.arange(200)
    X = (abs(time[:, None] - 103) < 12) * 1.0
    a, M = weights_and_annihilator(X, 0)
    runs = [time // 8 == g for g in range(25)] + [(time + 4) // 8 == g for g in range(26)]
    a = np.array(runs) * a
    seen = np.diag(a @ M @ a.T)
    expected = critical(200 / 198 * seen.sum() / np.sum(a**2), 0.75 * effective_groups(seen))
    alternating = np.diff(rng.normal(size=201))  # so that no persistence lengthens the runs
    model = rl.FixedRidge(0, covariance=rl.HAC(lags=7)).fit(X, alternating)
    assert multiple(model) == pytest.approx(expected)


def test_a_dummy_for_five_of_many_rows_gets_the_t_interval_of_their_mean(rng):
    X, y = (np.arange(50_000) < 5)[:, None] * 1.0, rng.normal(size=50_000)
    expected = stats.ttest_1samp(y[:5], 0).confidence_interval()
    assert_allclose(rl.FixedRidge(0).fit(X, y).conf_int()[0], expected - y[5:].mean(), atol=0.002)


@pytest.mark.parametrize("order", [[0, 1], [1, 0]])
@pytest.mark.parametrize("marked", [UNIT, PERIOD])
def test_either_of_two_clusterings_can_be_the_poor_one(rng, marked, order):
    X, y = np.c_[marked < 3, rng.normal(size=1200)], rng.normal(size=1200)
    both = rl.FixedRidge(0, covariance="cluster").fit(X, y, np.c_[UNIT, PERIOD][:, order])
    alone = rl.FixedRidge(0, covariance="cluster").fit(X, y, marked)
    assert multiple(both) == pytest.approx(multiple(alone), rel=0.01)


def test_a_bias_aware_interval_uses_the_same_share_and_dof(rng):
    X, y = np.c_[np.arange(60) < 4, rng.normal(size=60)], rng.normal(size=60)
    a, M = weights_and_annihilator(X, 2)
    seen, model = a**2 * np.diag(M), rl.FixedRidge(2).fit(X, y)
    error = model.std_errors_[0] / np.sqrt(60 / 57 * seen.sum() / (a @ a))
    bias = model.summary(max_distance=1).to_frame()["max bias"].iloc[0]
    expected = student_half_width(bias, error, effective_groups(seen) - 1)
    assert np.ptp(model.conf_int(max_distance=1)[0]) / 2 == pytest.approx(expected)


@pytest.mark.parametrize("alpha", [0, 50, np.inf])
@pytest.mark.parametrize(
    ("covariance", "groups", "marked"),
    [("cluster", np.arange(400) // 10, 30), ("robust", None, 3), ("hac", None, 20)],
)
def test_the_shortest_runs_from_the_bound_to_widened_ols(rng, covariance, groups, marked, alpha):
    X, y = np.c_[np.arange(400) < marked, rng.normal(size=(400, 2))], rng.normal(size=400)
    ols = rl.FixedRidge(0, covariance=covariance).fit(X, y, groups)
    model = rl.FixedRidge(alpha, covariance=covariance).fit(X, y, groups)
    assert multiple(ols) > 2.5
    assert_allclose(model.conf_int(max_distance=1e5, shortest=True), ols.conf_int(), atol=1e-3)
    assert model.conf_int(max_distance=1e-3, shortest=True)[0, 1] == pytest.approx(1e-3)


def test_between_its_anchors_the_prediction_errs_a_little_on_the_wide_side(rng):
    x = rng.normal(size=200)
    X, y = np.c_[x, x + 3 * (np.arange(200) < 4)], rng.normal(size=200)  # they differ in four rows
    fit, interpolated, direct = rl.FixedRidge(np.inf).fit(X, y)._result, [], []
    for ratio in np.geomspace(1e-3, 300, 12):
        share, dof = fit.reliability_at(np.full(2, ratio))
        interpolated.append(critical(share[0], dof[0] + 1))
        direct.append(multiple(rl.FixedRidge(200 * ratio).fit(X, y)))
    assert direct[0] > 2.5
    assert direct[-1] < 2
    assert np.divide(interpolated, direct) == pytest.approx(1.07, abs=0.08)


def test_the_summary_says_by_how_much_and_the_standard_errors_stay(rng):
    X, y = np.c_[rng.normal(size=400), np.arange(400) < 4], rng.normal(size=400)
    model, theirs = rl.FixedRidge(0).fit(X, y), sm.OLS(y, sm.add_constant(X)).fit(cov_type="HC1")
    assert_allclose(model.std_errors_, theirs.bse[1:])
    excess = np.ptp(model.conf_int()[1]) / (2 * stats.t.ppf(0.975, 397) * theirs.bse[2]) - 1
    assert model.summary().notes[-1].endswith(f": x1 by {excess:.0%}.")
    assert not model.summary().flags
    assert "widened" not in repr(rl.FixedRidge(0).fit(X[:, :1], y).summary())


def test_a_slope_whose_noise_is_wholly_unseen_gets_the_whole_line(rng):
    groups = np.arange(40) // 20
    model = rl.FixedRidge(0, covariance="cluster").fit(groups[:, None], rng.normal(size=40), groups)
    assert "too low" in repr(model.summary())  # it is taken for a fixed effect
    X = np.c_[np.arange(40) == 0, np.r_[0, rng.normal(size=39)]]
    model = rl.FixedRidge(0, fit_intercept=False).fit(X, rng.normal(size=40))
    assert list(model.conf_int()[0]) == [-np.inf, np.inf]
    assert "blind spots" in model.summary().flags


SURVEY = np.where(np.arange(500) % 34 == 0, 40.0, 1)  # 15 rows hold over half of the weight


def weighted(rng, weights, are_precisions=False):
    errors = rng.normal(size=len(weights)) / np.sqrt(weights if are_precisions else 1)
    return rng.normal(size=(len(weights), 3)), errors, {"sample_weight": weights}


def persistent(rng):
    data = signal.lfilter([1], [1, -0.9], rng.normal(size=(170, 4)), axis=0)[50:]
    return data[:, :3], data[:, 3], {}


@pytest.mark.parametrize(
    ("covariance", "draw"),
    [
        ("robust", lambda rng: weighted(rng, np.r_[1000, np.ones(79)])),
        ("robust", lambda rng: weighted(rng, SURVEY)),
        ("homoskedastic", lambda rng: weighted(rng, SURVEY)),
        ("hac", persistent),
    ],
)
def test_intervals_that_fell_short_now_cover(rng, covariance, draw):
    usual, widened = [], []
    for _ in range(300):
        X, y, labels = draw(rng)
        model = rl.FixedRidge(0, covariance=covariance).fit(X, y, **labels)
        usual.append(np.mean(np.abs(model.coef_) < 2 * model.std_errors_))
        widened.append(np.mean(model.conf_int().prod(axis=1) < 0))
    assert rl.Estimate.of_mean(usual).is_below(0.93)
    assert not rl.Estimate.of_mean(widened).is_below(0.95)


@pytest.mark.parametrize("covariance", ["robust", "homoskedastic"])
def test_precisions_and_mild_weights_widen_next_to_nothing(rng, covariance):
    for weights, are_precisions in [
        (rng.lognormal(size=500), True),
        (rng.uniform(1, 3, 500), False),
    ]:
        multiples = []
        for _ in range(20):
            X, y, labels = weighted(rng, weights, are_precisions)
            multiples.append(multiple(rl.FixedRidge(0, covariance=covariance).fit(X, y, **labels)))
        assert np.median(multiples) == pytest.approx(stats.t.ppf(0.975, 496))
