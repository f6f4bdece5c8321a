"""Each kernel's constants follow from its weights. So do those of the README's example."""

import re
from pathlib import Path
from unittest import mock

import numpy as np
import pytest
import statsmodels.api as sm
from numpy.testing import assert_allclose
from scipy import integrate, linalg, signal

import ridgelib as rl
from ridgelib.covariance.kernels import KERNELS, automatic_lags

GUIDE = (Path(__file__).parents[2] / "ridgelib/README.md").read_text(encoding="utf-8")
RECIPE = re.search(r"## Add a kernel.*?```python\n(.*?)```", GUIDE, re.S)[1]


@pytest.fixture(autouse=True)
def with_the_recipe():
    with mock.patch.dict(KERNELS):
        exec(RECIPE, {})
        yield


@pytest.mark.parametrize("name", sorted({*KERNELS, "daniell"}))
def test_a_kernels_constants_follow_from_its_weights(name):
    kernel = KERNELS[name]
    x = np.linspace(0, 1 if kernel.truncated else 2000.5, 200_001)
    weights = kernel.weight(x)
    assert weights[0] == 1
    assert abs(weights[-1]) < 1e-3  # so a kernel that is said to end has come down to zero
    assert kernel.area == pytest.approx(2 * integrate.trapezoid(weights, x), rel=1e-4)

    near, nearer = 1 - kernel.weight(np.array([2e-5, 1e-5]))
    assert kernel.order == pytest.approx(np.log2(near / nearer), rel=1e-3)
    curvature, squares = nearer / 1e-5**kernel.order, 2 * integrate.trapezoid(weights**2, x)
    andrews = (kernel.order * curvature**2 / squares) ** (1 / (2 * kernel.order + 1))
    assert kernel.constant == pytest.approx(andrews, rel=1e-4)


@pytest.mark.parametrize("n", [200, 40_000])
def test_the_recipes_kernel_weighs_every_pair_of_periods(rng, n):
    X, y = rng.normal(size=(n, 2)), rng.normal(size=n)
    scores = (X - X.mean(axis=0)) * sm.OLS(y, sm.add_constant(X)).fit().resid[:, None]
    angles = np.pi * np.arange(1, n) / 7
    weights = np.r_[1, np.sin(angles) / angles]
    expected = scores.T @ linalg.matmul_toeplitz(weights, scores) / (n - 3)
    model = rl.FixedRidge(0, covariance=rl.HAC("daniell", lags=6)).fit(X, y)
    assert_allclose(model.omega_, expected, rtol=1e-9, atol=1e-12)
    assert "Daniell kernel" in model.summary().facts["covariance"]


def test_the_lags_of_several_scores_follow_andrews_formula():
    rho = np.array([0.3, 0.6, 0.8])
    innovations = 1 - rho**2  # the variances that give each score a variance of 1
    top = np.sum(4 * rho**2 * innovations**2 / ((1 - rho) ** 6 * (1 + rho) ** 2))
    bottom = np.sum(innovations**2 / (1 - rho) ** 4)
    expected = int(1.1447 * (top / bottom * 10**6) ** (1 / 3))
    assert automatic_lags(KERNELS["bartlett"], rho, 10**6) == expected


def test_persistence_widens_the_bandwidth_that_predicts_coverage(rng):
    y = signal.lfilter([1], [1, -0.6], rng.normal(size=500))
    ols = sm.OLS(y, np.ones(500))
    long_run = ols.fit(cov_type="HAC", cov_kwds={"maxlags": 7}).bse[0] ** 2
    inflation = long_run / ols.fit(cov_type="HC0").bse[0] ** 2
    estimate = rl.HAC(lags=7).estimate(rl.Sample.from_data(np.ones((500, 1)), y))
    assert estimate.bandwidth == pytest.approx(8 + 5 * (inflation - 1))
