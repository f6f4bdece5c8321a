"""Heavy-tailed errors get a caution if an interval rests on the variance of y."""

import warnings

import numpy as np
import pytest
import statsmodels.api as sm
from cautioned import found
from scipy import stats

import ridgelib as rl


def test_only_an_interval_that_is_mostly_a_bound_on_r2_is_named(rng):
    X, y = rng.uniform(size=(200, 2)), rng.lognormal(size=200)
    model = rl.FixedRidge(np.inf, unpenalized=[0])
    heavy = found(model, X, y, {"max_r2": 0.001})["heavy tails"]
    residuals = sm.OLS(y, sm.add_constant(X)).fit().resid
    assert heavy.columns == ["x1"]
    assert heavy.kurtosis == pytest.approx(stats.kurtosis(residuals, fisher=False))
    assert "heavy tails" not in model.summary(max_distance=0.01).flags
    assert "heavy tails" not in model.summary(max_r2=0.9, shortest=True).flags
    ols = rl.FixedRidge(0).fit(X, y)
    assert "heavy tails" not in ols.summary(max_r2=1e-4).flags
    assert "heavy tails" in ols.summary(max_r2=1e-4, shortest=True).flags


@pytest.mark.parametrize(
    ("n", "errors", "power"),
    [(60, "normal", None), (5000, "laplace", None), (300, "normal", 0), (300, "normal", -0.5)],
)
def test_light_tails_many_rows_and_weights_alone_are_seldom_cautioned(rng, n, errors, power):
    cautioned = []
    for _ in range(40):
        X, y, weights = rng.normal(size=(n, 2)), getattr(rng, errors)(size=n), None
        if power is not None:  # sampling weights, or precisions
            weights = rng.lognormal(0, 1.5, n)
            y *= weights**power
        model = rl.FixedRidge(np.inf).fit(X, y, sample_weight=weights)
        cautioned.append("heavy tails" in model.summary(max_r2=0.001).flags)
    assert np.mean(cautioned) <= 0.05


def test_with_lognormal_errors_the_shortest_interval_covers_or_warns(rng):
    model, covers, warned = rl.MinimaxRidge(max_r2=0.0025 / 1.0025), [], []
    for _ in range(150):
        X, errors = rng.uniform(size=(100, 2)) * 12**0.5, rng.lognormal(size=100)
        model.fit(X, 0.05 * X[:, 0] + errors / stats.lognorm(1).std())
        with warnings.catch_warnings(record=True, action="always") as caught:
            covers.append(model.conf_int(shortest=True)[0, 1] >= 0.05)
        warned.append(bool(caught))
    assert np.mean(covers) < 0.9 < np.mean(np.logical_or(covers, warned))
