"""Bounds and priors that the data reject."""

from dataclasses import replace

import numpy as np
import pytest
import statsmodels.api as sm
from cautioned import found
from numpy.testing import assert_allclose
from scipy import optimize, stats

import ridgelib as rl
from ridgelib.estimators.cautions import contradictions


@pytest.mark.parametrize("unit", [1e-3, 1, 1e3])
def test_max_r2_is_tested_against_the_fit_in_any_units(rng, unit):
    X = rng.normal(size=(2000, 3)) * [1, 5, 0.2]
    y = X @ [0, 0.2, 0] + rng.normal(size=2000)  # an R² of a half
    model = rl.FixedRidge(1).fit(unit * X, y)
    assert "bound" in model.summary(max_r2=0.4).flags
    assert "bound" not in model.summary(max_r2=0.55).flags


def test_an_exact_reference_does_not_contradict_a_zero_bound(data):
    X, reference = data[0], [0.1, 0.2, 0.3, 0.4]
    model = rl.MinimaxRidge(0, reference=reference).fit(X, X @ reference)
    assert list(model.summary().flags) == ["exact fit"]


@pytest.mark.parametrize("stated", [{"max_distance": 0.1}, {"radius": 0.1 * np.sqrt(400)}])
def test_a_contradicted_distance_is_reported_as_stated_beside_that_of_ols(rng, stated):
    X, reference = rng.normal(size=(400, 3)) * [1, 2, 3], [0.1, 0.2, 0.3]
    y = X @ [1, 0, 0] + rng.normal(size=400)
    distance = np.linalg.norm(sm.OLS(y, sm.add_constant(X)).fit().params[1:] - reference)
    bound = found(rl.FixedRidge(reference=reference), X, y, stated)["bound"]
    assert_allclose([bound.ols_distance, bound.max_distance, bound.radius], [distance, 0.1, 2])


def test_a_contradicted_r2_is_reported_beside_that_of_ols(rng):
    X = rng.normal(size=(400, 3)) * [1, 2, 3]
    y = X @ [1, 0, 0] + rng.normal(size=400)
    bound = found(rl.MinimaxRidge(max_r2=0.1), X, y)["bound"]
    assert_allclose(
        [bound.ols_r2, bound.max_r2], [sm.OLS(y, sm.add_constant(X)).fit().rsquared, 0.1]
    )


def assert_rejected_below(model, limit):
    assert "bound" in model.summary(max_distance=limit * 0.999).flags
    assert "bound" not in model.summary(max_distance=limit * 1.001).flags


@pytest.mark.parametrize(("n", "k"), [(400, 1), (400, 4), (24, 20)])
def test_the_bound_is_rejected_once_it_misses_the_99_percent_ellipsoid(rng, n, k):
    X = rng.normal(size=(n, k)) * np.linspace(3, 9, k)
    y = X.sum(axis=1) + rng.normal(size=n)
    ols = sm.OLS(y, X).fit()
    reach = np.sqrt(k * stats.f.ppf(0.99, k, n - k))
    axes = reach * np.linalg.cholesky(ols.cov_params())
    nearest = optimize.minimize(
        lambda u: np.linalg.norm(ols.params + axes @ u),
        np.zeros(k),
        constraints={"type": "ineq", "fun": lambda u: 1 - u @ u},
        tol=1e-10,
    )
    model = rl.FixedRidge(covariance="homoskedastic", fit_intercept=False).fit(X, y)
    assert_rejected_below(model, nearest.fun)


@pytest.mark.parametrize("groups", [5, 30])
def test_with_one_slope_and_clusters_the_test_is_students(rng, groups):
    codes, x = np.arange(300) % groups, rng.normal(size=300)
    y = x + rng.normal(size=300)
    ols = sm.OLS(y, sm.add_constant(x)).fit(cov_type="cluster", cov_kwds={"groups": codes})
    model = rl.FixedRidge(covariance="cluster").fit(x[:, None], y, groups=codes)
    assert_rejected_below(model, ols.params[1] - stats.t.ppf(0.995, groups - 1) * ols.bse[1])


def test_high_leverage_leaves_the_test_few_degrees_of_freedom(rng):
    x = np.r_[6, rng.normal(size=39)]
    y = 3 * x + rng.normal(size=40)
    ols = sm.OLS(y, sm.add_constant(x)).fit(cov_type="HC1")
    dof = 2 / ols.get_influence().hat_matrix_diag.max()
    model = rl.FixedRidge().fit(x[:, None], y)
    assert_rejected_below(model, ols.params[1] - stats.t.ppf(0.995, dof) * ols.bse[1])


@pytest.mark.parametrize(("lags", "dof"), [(9, 5), (39, 2)])
def test_under_hac_runs_as_long_as_the_bandwidth_count_as_clusters(rng, lags, dof):
    y = 3 + np.diff(rng.normal(size=61))  # not persistent, so the bandwidth is the kernel's own
    model = rl.FixedRidge(0, covariance=rl.HAC(lags=lags), fit_intercept=False)
    model.fit(np.ones((60, 1)), y)
    assert_rejected_below(model, y.mean() - stats.t.ppf(0.995, dof) * model.std_errors_[0])


@pytest.mark.filterwarnings("ignore:Nearby rows are serially")
@pytest.mark.parametrize(
    ("covariance", "n", "k", "label"),
    [
        ("homoskedastic", 24, 20, None),
        ("robust", 12, 2, None),
        ("cluster", 100, 2, "groups"),
        ("hac", 100, 2, "time"),
    ],
)
def test_a_true_bound_is_seldom_contradicted_and_a_false_one_is(rng, covariance, n, k, label):
    codes, alarms, repetitions = np.arange(n) % 5, {0: 0, 30: 0}, 150
    for _ in range(repetitions):
        draws = rng.normal(size=(n, k + 1))
        if label:
            draws += rng.normal(size=(5, k + 1))[codes]
        X, errors, labels = draws[:, 1:], draws[:, 0], {label: codes} if label else {}
        for slope in alarms:
            model = rl.FixedRidge(covariance=covariance)
            alarms[slope] += "bound" in found(
                model, X, slope * X[:, 0] + errors, {"radius": 0}, **labels
            )
    assert alarms[0] <= stats.binom.ppf(0.999, repetitions, 0.01)
    assert alarms[30] >= 0.9 * repetitions


@pytest.mark.parametrize(("n", "k"), [(24, 20), (400, 4)])
def test_a_prior_of_no_signal_is_rejected_as_by_the_f_test(rng, n, k):
    X, errors = rng.normal(size=(n, k)), rng.normal(size=n)
    ols = sm.OLS(errors, X).fit()
    critical = np.sqrt(stats.f.ppf(0.99, k, n - k) / ols.fvalue)
    for multiple in (0.999, 1.001):
        y = ols.resid + multiple * critical * ols.fittedvalues
        fit = rl.FixedRidge(covariance="homoskedastic", fit_intercept=False).fit(X, y)._result
        assert contradictions._rejects_prior(fit, 0, np.full(k, ols.scale)) == (multiple > 1)


def test_the_cost_of_a_contradicted_prior_is_a_ratio_of_estimated_risks(rng):
    X = rng.normal(size=(500, 1)) + 0.03 * rng.normal(size=(500, 5))
    y = (X[:, 0] - X[:, 1]) / 0.04 + rng.normal(size=500)
    model = rl.AverageRiskRidge(covariance="homoskedastic", fit_intercept=False)
    with pytest.warns(UserWarning, match="contradict the estimated prior"):
        prior = found(model, X, y)["prior"]
    left, singular, _ = np.linalg.svd(X, full_matrices=False)
    spectrum, noise = singular**2 / 500, sm.OLS(y, X).fit().scale

    def risk(ratio):
        kappa = spectrum / (spectrum + ratio)
        return max((1 - kappa) ** 2 @ ((left.T @ y) ** 2 - noise), 0) + noise * kappa @ kappa

    assert prior.cost == pytest.approx(risk(model.ratio_) / min(map(risk, [0, *spectrum])))


def test_beside_an_unpenalised_column_the_r2_is_partial(rng):
    X = rng.normal(size=(400, 2))
    y = X @ [9, 1] + rng.normal(size=400)
    short, long = (sm.OLS(y, sm.add_constant(each)).fit().ssr for each in (X[:, 0], X))
    bound = found(rl.MinimaxRidge(max_r2=0.1, unpenalized=[0]), X, y)["bound"]
    assert bound.is_partial
    assert bound.ols_r2 == pytest.approx(1 - long / short)
    assert not found(rl.MinimaxRidge(max_r2=0.1), X, y)["bound"].is_partial


def test_scores_that_move_together_count_as_fewer_degrees_of_freedom(rng):
    X = np.linalg.qr(rng.normal(size=(400, 2)))[0] * 20
    y = X.sum(axis=1) + (X[:, 0] + X[:, 1]) ** 2 * rng.normal(size=400)
    ols = sm.OLS(y, X).fit(cov_type="HC1")
    variances = np.linalg.eigvalsh(ols.cov_params())
    dof = variances.sum() ** 2 / np.sum(variances**2)
    critical = stats.f.ppf(0.99, dof, 2 / ols.get_influence().hat_matrix_diag.max())
    limit = np.linalg.norm(ols.params) - np.sqrt(critical * variances.sum())
    assert_rejected_below(rl.FixedRidge(fit_intercept=False).fit(X, y), limit)


def test_one_low_estimate_of_the_noise_cannot_reject_a_prior(rng):
    fit = rl.FixedRidge().fit(rng.normal(size=(400, 4)), rng.normal(size=400))._result
    fit = replace(fit, coordinates=np.ones(4))  # just what noise of variance 1 gives
    assert not contradictions._rejects_prior(fit, 0, np.array([1e-9, 1, 1, 1]))
