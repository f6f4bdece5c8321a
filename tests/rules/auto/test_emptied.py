"""AutoRidge on wide data that were centred or residualised beforehand."""

import numpy as np
import pytest
from numpy.testing import assert_allclose

import ridgelib as rl

pytestmark = pytest.mark.filterwarnings("ignore:Nearby rows are serially")  # as pairs are

N = 60


def draw(rng, k):
    X = rng.normal(size=(N, k))
    return X, X @ rng.normal(size=k) * 0.1 + rng.normal(size=N)


def residualised(values, controls):
    return values - controls @ np.linalg.lstsq(controls, values, rcond=None)[0]


@pytest.mark.parametrize("covariance", ["robust", "homoskedastic", "hac", "cluster"])
@pytest.mark.parametrize("k", [N - 1, 90])
def test_centring_is_the_same_as_an_intercept(rng, k, covariance):
    X, y = draw(rng, k)
    groups = np.arange(N) // 3 if covariance == "cluster" else None
    expected = rl.AutoRidge(covariance=covariance).fit(X, y, groups)
    model = rl.AutoRidge(covariance=covariance, fit_intercept=False)
    assert_allclose(model.fit(X - X.mean(axis=0), y - y.mean(), groups).coef_, expected.coef_)


@pytest.mark.parametrize("fit_intercept", [True, False])
@pytest.mark.parametrize("k", [57, 90])
@pytest.mark.parametrize("kind", ["pairs", "groups", "no constant"])
def test_residualising_is_the_same_as_unpenalised_controls(rng, kind, k, fit_intercept):
    X, y = draw(rng, k)
    controls = {
        "pairs": np.eye(30)[np.arange(N) // 2],
        "groups": np.eye(6)[np.arange(N) // 10],
        "no constant": np.c_[rng.normal(size=(N, 5)), np.full(N, fit_intercept)],
    }[kind]
    free = list(range(k, k + controls.shape[1]))
    expected = rl.AutoRidge(unpenalized=free, fit_intercept=False).fit(np.c_[X, controls], y)
    model = rl.AutoRidge(fit_intercept=fit_intercept)
    model.fit(residualised(X, controls), residualised(y, controls))
    assert_allclose(model.coef_, expected.coef_[:k], atol=1e-9)


def test_centring_in_single_precision_counts_too(rng):
    X, y = (values.astype("f4") for values in draw(rng, 90))
    model = rl.AutoRidge(fit_intercept=False).fit(X - X.mean(axis=0), y - y.mean())
    assert model.ratio_ == pytest.approx(rl.AutoRidge().fit(X, y).ratio_, rel=1e-4)


@pytest.mark.parametrize(("rank", "centre"), [(5, True), (25, True), (5, False), (45, False)])
@pytest.mark.parametrize("k", [50, 90])
def test_a_noiseless_outcome_on_regressors_of_low_rank_is_fitted(rng, k, rank, centre):
    X = rng.normal(size=(N + 20, rank)) @ rng.normal(size=(rank, k))
    X -= centre * X[:N].mean(axis=0)
    y = X @ rng.normal(size=k)
    assert rl.AutoRidge().fit(X[:N], y[:N]).score(X[N:], y[N:]) > 1 - 1e-6


def test_an_exact_fit_with_a_copied_column_is_not_shrunk(rng):
    X = rng.normal(size=(N, 55))
    X = np.c_[X, X[:, 0]] - np.r_[X.mean(axis=0), X[:, 0].mean()]
    assert rl.AutoRidge().fit(X, X @ rng.normal(size=56)).ratio_ == 0
