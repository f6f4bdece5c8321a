"""The race's devices against noise leave the means as they are."""

import numpy as np
import pytest

import ridgelib as rl
from ridgelib.chapters.forecasts import race_forecasts

N, RHO, RATIO, B = 12, 0.7, 0.8, np.array([[2.0, -1.0]])


def by_really_forecasting(rng, overlap):
    """Return n times the excess squared error of 400,000 forecasts, each from a new series."""
    h = overlap or 1
    shocks = rng.normal(size=(N + 2 * h, 400_000, 3))
    series = shocks.copy()
    for date in range(1, len(series)):
        series[date] = RHO * series[date - 1] + np.sqrt(1 - RHO**2) * shocks[date]
    X, errors = series[h:, :, :2], series[h:, :, 2]
    if overlap:
        errors = sum(shocks[h - j : len(shocks) - j, :, 2] for j in range(h)) / np.sqrt(h)
    y = X @ B[0] / np.sqrt(N) + errors
    rows = X[:N].transpose(1, 2, 0)
    gram = rows @ rows.swapaxes(1, 2) + N * RATIO * np.eye(2)
    fits = np.linalg.solve(gram, rows @ y[:N].T[:, :, None])[:, :, 0]
    return N * ((y[-1] - np.sum(X[-1] * fits, axis=1)) ** 2 - errors[-1] ** 2)


@pytest.mark.parametrize(("target", "overlap"), [("next period", 0), ("overlapping outcomes", 3)])
def test_the_risk_is_that_of_real_forecasts(rng, target, overlap):
    rules = {"ridge": rl.rules.Fixed(RATIO)}
    races = race_forecasts(rules, rho=RHO, b=B, overlap=3, repetitions=1500, seed=0, n=N)
    found = rl.Estimate.of_mean(races[target]["ridge"][0])
    real = rl.Estimate.of_mean(by_really_forecasting(rng, overlap))
    assert abs(found.value - real.value) < 4 * np.hypot(found.se, real.se) < 0.4
