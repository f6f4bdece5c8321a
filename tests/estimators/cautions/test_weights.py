"""Sampling weights get a caution if they spoil an interval, and precisions and mild ones do not."""

import numpy as np
import pytest
import statsmodels.api as sm
from cautioned import flags, found
from scipy import stats
from statsmodels.stats.diagnostic import het_breuschpagan

import ridgelib as rl

SURVEY = np.where(np.arange(500) % 34 == 0, 40.0, 1)  # 15 rows hold over half of the weight
LABELS = {"robust": {}, "homoskedastic": {}, "hac": {}, "cluster": {"groups": np.arange(500) // 2}}


def share_cautioned(rng, covariance, weights, error_sds):
    cautioned = []
    for _ in range(40):
        X, y = rng.normal(size=(500, 3)), rng.normal(size=500) * error_sds
        keys = flags(X, y, covariance, sample_weight=weights, **LABELS[covariance]).keys()
        cautioned.append(bool(keys - {"serial correlation"}))
    return np.mean(cautioned)


@pytest.mark.parametrize("covariance", LABELS)
def test_uneven_sampling_weights_are_cautioned_and_the_others_are_not(rng, covariance):
    mild, precisions = rng.uniform(0.5, 2, 500), rng.lognormal(size=500)
    assert share_cautioned(rng, covariance, SURVEY, 1) > 0.8
    assert share_cautioned(rng, covariance, mild, 1) == 0
    assert share_cautioned(rng, covariance, precisions, precisions**-0.5) <= 0.1


@pytest.mark.parametrize("covariance", ["robust", "homoskedastic", "cluster"])
@pytest.mark.parametrize("heavy_sd", [0.7, 3])  # partly precisions, and beyond sampling weights
def test_the_prediction_matches_the_matrix_formula(rng, covariance, heavy_sd):
    x, w = rng.normal(size=500), SURVEY / SURVEY.mean()
    x[::34] = rng.lognormal(size=15)
    y = rng.normal(size=500) * np.where(SURVEY > 1, heavy_sd, 1)
    design = sm.add_constant(x) * np.sqrt(w)[:, None]
    a, M = np.linalg.pinv(design)[1], np.eye(500) - design @ np.linalg.pinv(design)
    squares = (M @ (np.sqrt(w) * y)) ** 2
    slope = np.polyfit(w, squares / squares.mean(), 1)[0]
    assert (slope < 1) == (heavy_sd < 1)
    variances = a**2 * (1 + min(slope, 1) * (w - 1))

    if covariance == "homoskedastic":
        share, dof = (a @ a) / variances.sum(), 498
    else:
        seen = variances * np.diag(M)
        share, dof = 500 / 498 * seen.sum() / variances.sum(), seen.sum() ** 2 / (seen @ seen)
    expected = 2 * stats.t.cdf(stats.t.ppf(0.975, 498) * np.sqrt(share), dof) - 1

    labels = {"groups": np.arange(500)} if covariance == "cluster" else {}  # which is HC1 again
    model = rl.FixedRidge(0, covariance=covariance)
    low = found(model, x[:, None], y, sample_weight=SURVEY, **labels)["weights"]
    assert low.coverage == pytest.approx(expected, rel=1e-4)
    assert low.hc3_would_help == (covariance != "cluster")


@pytest.mark.parametrize("covariance", ["robust", "homoskedastic"])
def test_the_prediction_is_near_the_simulated_coverage(rng, covariance):
    X, model = rng.normal(size=(500, 3)), rl.FixedRidge(0, covariance=covariance)
    covers, predictions = [], []
    for y in rng.normal(size=(300, 500)):
        covers.append(model.fit(X, y, sample_weight=SURVEY).conf_int().prod(axis=1) < 0)
        predictions.append(model._coverage.as_fitted)
    assert np.mean(predictions, axis=0) == pytest.approx(np.mean(covers, axis=0), abs=0.1)


@pytest.mark.parametrize("covariance", ["robust", "hac", "cluster"])
def test_a_few_heavy_rows_of_low_leverage_get_past_the_screen(rng, covariance):
    is_heavy, X = np.arange(2000) % 1000 == 0, rng.choice([-1.0, 1], (2000, 1))
    y = np.where(is_heavy, 1, rng.normal(size=2000))
    labels = {"groups": np.arange(2000) // 2} if covariance == "cluster" else {}
    assert "weights" in flags(X, y, covariance, sample_weight=1 + 100 * is_heavy, **labels)


def test_weights_count_as_precisions_unless_breusch_and_pagans_test_rejects(rng):
    weights, statistics = rng.lognormal(size=300), []
    for power in np.linspace(0, 0.3, 30):
        X, y = rng.normal(size=(300, 1)), rng.normal(size=300) * weights ** (power - 0.5)
        residuals = sm.WLS(y, sm.add_constant(X), weights).fit().wresid
        statistics.append(het_breuschpagan(residuals, sm.add_constant(weights))[0])
        model = rl.FixedRidge(0, covariance="homoskedastic").fit(X, y, sample_weight=weights)
        assert (model._coverage is not None) == (statistics[-1] > 3**2)
    assert min(statistics) < 3**2 < max(statistics)
