"""The intervals allow for the error of a worst-case bias that rests on sample variances.

At an infinite penalty, an interval is only that bias and its allowance. The independent answer is
the infinitesimal jackknife: count a row a little more, and see how far a variance moves.
"""

import numpy as np
import pytest
import statsmodels.api as sm
from numpy.testing import assert_allclose
from scipy import stats

import ridgelib as rl


def squared_error(variance_given, groups):
    """Return the squared error of the log of a variance, given as a function of the counts."""
    total, step = 0, 1e-5
    for group in np.unique(groups):
        more, less = (1 + sign * step * (groups == group) for sign in (1, -1))
        change = variance_given(more / more.mean()) / variance_given(less / less.mean())
        total += (np.log(change) / (2 * step)) ** 2
    return max(total, 4 / len(groups))


def upper_limit(bias, squared_error_of_variances, dof):
    shortfall = stats.t.ppf(0.95, dof) * np.sqrt(squared_error_of_variances) / 2
    return bias * np.exp(shortfall + shortfall**2 / 2)


def residual_squares(outcome, regressors, weights):
    design = np.c_[regressors, np.ones(len(outcome))]
    root = np.sqrt(weights)
    return np.linalg.lstsq(design * root[:, None], outcome * root)[1][0]


@pytest.fixture(params=["robust", "cluster", "hac"])
def rows(request):
    """For 400 rows: a covariance, its labels, its independent groups and degrees of freedom."""
    runs = np.arange(400) // 20
    return {
        "robust": ("robust", {}, np.arange(400), 396),
        "cluster": ("cluster", {"groups": runs % 10 + 10 * (runs > 14)}, None, 14),
        "hac": ("hac", {}, runs, 396),
    }[request.param]


@pytest.fixture(params=[False, True], ids=["even", "weighted"])
def skewed(request, rng):
    X = rng.lognormal(size=(400, 3)) * rng.uniform(0.5, 2, (20, 1)).repeat(20, axis=0) + 5
    X[:, 1] += X[:, 0]
    weights = rng.lognormal(size=400) if request.param else np.ones(400)
    return X, rng.standard_t(4, 400), weights


def test_a_standardised_distance_allows_for_each_weighted_variance(skewed, rows):
    (X, y, weights), (covariance, labels, groups, dof) = skewed, rows
    model = rl.FixedRidge(np.inf, standardize=True, covariance=covariance)
    ends = model.fit(X, y, sample_weight=weights, **labels).conf_int(max_distance=0.1)
    for j, x in enumerate(X.T):

        def variance(counts, x=x):
            return np.cov(x, aweights=counts * weights, ddof=0)

        error = squared_error(variance, labels.get("groups", groups))
        assert error > 4 / 400
        expected = upper_limit(0.1 / np.sqrt(variance(1)), error, dof)
        assert ends[j, 1] == pytest.approx(expected, rel=0.02 if covariance == "cluster" else 2e-3)


def test_an_r2_allows_for_each_partial_variance_and_that_of_the_errors(skewed, rows):
    (X, y, weights), (covariance, labels, groups, dof) = skewed, rows
    groups = labels.get("groups", groups)
    model = rl.FixedRidge(np.inf, covariance=covariance).fit(X, y, sample_weight=weights, **labels)
    of_errors = squared_error(lambda counts: residual_squares(y, X, counts * weights), groups)
    for j, x in enumerate(X.T):

        def partial(counts, x=x, j=j):
            return residual_squares(x, np.delete(X, j, axis=1), counts * weights)

        bias = np.sqrt(0.01 * residual_squares(y, X[:, :0], weights) / partial(1))
        expected = upper_limit(bias, squared_error(partial, groups) + of_errors, dof)
        upper = model.conf_int(max_r2=0.01)[j, 1]
        assert upper == pytest.approx(expected, rel=0.02 if covariance == "cluster" else 2e-3)


def test_a_distance_in_the_units_of_x_needs_no_allowance(skewed):
    X, y, weights = skewed
    model = rl.FixedRidge(np.inf).fit(X, y, sample_weight=weights)
    assert_allclose(model.conf_int(max_distance=0.1)[:, 1], 0.1)


def test_light_tails_get_the_least_allowance(rng):
    X, y = rng.uniform(size=(100, 1)), rng.uniform(size=100)
    model = rl.FixedRidge(np.inf, standardize=True).fit(X, y)
    assert model.conf_int(max_distance=1)[0, 1] == pytest.approx(upper_limit(1 / X.std(), 0.04, 98))
    expected = upper_limit(y.std() / X.std(), 0.08, 98)
    assert model.conf_int(max_r2=1)[0, 1] == pytest.approx(expected)


@pytest.mark.parametrize("order", [[0, 1], [1, 0]])
def test_two_sets_of_clusters_get_the_larger_allowance(rng, order):
    groups = np.transpose(np.divmod(range(1600), 40))
    X, y = rng.normal(size=(40, 1))[groups[:, 0]], rng.normal(size=1600)
    model = rl.FixedRidge(np.inf, standardize=True, covariance="cluster")
    upper = model.fit(X, y, groups[:, order]).conf_int(max_distance=1)[0, 1]
    error = (stats.kurtosis(X[:, 0], fisher=False) - 1) / 40  # as for one row of each
    assert upper == pytest.approx(upper_limit(1 / X.std(), error, 39), rel=1e-5)


@pytest.mark.parametrize("order", [[0, 1], [1, 0]])
def test_two_sets_of_clusters_get_the_larger_allowance_for_the_errors(rng, order):
    groups = np.transpose(np.divmod(range(1600), 40))
    X, y = (-1.0) ** groups.sum(axis=1, keepdims=True), rng.normal(size=40)[groups[:, 0]]
    model = rl.FixedRidge(np.inf, covariance="cluster").fit(X, y, groups[:, order])
    error = 4 / 1600 + (stats.kurtosis(y, fisher=False) - 1) / 40
    assert model.conf_int(max_r2=1)[0, 1] == pytest.approx(upper_limit(y.std(), error, 39))


@pytest.mark.parametrize("bound", [{"max_distance": 1e4}, {"max_r2": 1}])
def test_an_unpenalised_slope_allows_for_the_variance_of_the_control_that_biases_it(rng, bound):
    control = rng.lognormal(size=300)
    treatment = (control + rng.normal(size=300) > 1.5) * 1.0
    X, y = np.c_[treatment, 50 * control], 1e4 * control + rng.uniform(size=300)
    model = rl.FixedRidge(np.inf, standardize=True, unpenalized=[0], covariance="homoskedastic")
    bias = float(model.fit(X, y).summary(**bound).table.rows[0][3])
    within = sm.OLS(control, sm.add_constant(treatment)).fit().resid
    error = (stats.kurtosis(control, fisher=False) - 1) / 300
    if "max_r2" in bound:
        error = (stats.kurtosis(within, fisher=False) - 1 + 4) / 300
    half = np.ptp(model.conf_int(**bound)[0]) / 2
    assert half == pytest.approx(upper_limit(bias, error, 297), rel=1e-3)


def test_a_rare_dummy_is_read_wherever_its_rows_are(rng):
    X, y = np.c_[np.arange(80_000) >= 79_980, rng.normal(size=80_000)], rng.normal(size=80_000)
    upper = rl.FixedRidge(np.inf, standardize=True).fit(X, y).conf_int(max_distance=1)[0, 1]
    assert upper == pytest.approx(upper_limit(1 / X[:, 0].std(), 1 / 20, 79_997), rel=1e-3)


def test_two_dummies_that_rarely_differ_are_covered_on_the_bound(rng):
    slope = np.sqrt(0.001 / 0.999 / (0.25 * (1 - 0.9**2)))
    model, covers = rl.FixedRidge(np.inf), []
    for _ in range(500):
        first = rng.random(400) < 0.5
        X = np.c_[first, first ^ (rng.random(400) < 0.05)] * 1.0
        model.fit(X, X @ [slope, -0.9 * slope] + rng.normal(size=400))
        covers.append(slope <= model.conf_int(max_r2=0.001)[0, 1])
    assert np.mean(covers) > 0.95 - 3 * np.sqrt(0.95 * 0.05 / 500)


def test_an_allowance_too_large_for_floating_point_gives_the_whole_line(data):
    model = rl.FixedRidge(5, covariance="cluster").fit(*data, np.arange(120) % 2)
    assert np.isinf(model.conf_int(1 - 1e-9, max_r2=0.5)).all()


@pytest.mark.filterwarnings("ignore::UserWarning")
@pytest.mark.parametrize("n", [700, 24_000])
@pytest.mark.parametrize("covariance", ["robust", "hc3", "homoskedastic", "cluster"])
@pytest.mark.parametrize("model", [rl.MinimaxRidge(3), rl.AverageRiskRidge(), rl.AutoRidge()])
def test_shuffling_independent_rows_changes_no_estimate_or_interval(rng, model, covariance, n):
    X = np.c_[np.arange(n) < 20, rng.lognormal(size=n), rng.normal(size=(n, 2))]
    y, weights = X[:, 2] / 20 + rng.standard_t(3, n), rng.lognormal(size=n)
    groups = rng.integers(100, size=n)
    model.set_params(covariance=covariance, standardize=True, unpenalized=[3])
    results = []
    for order in (np.arange(n), rng.permutation(n)):
        labels = {"groups": groups[order]} if covariance == "cluster" else {}
        model.fit(X[order], y[order], sample_weight=weights[order], **labels)
        by_r2, by_distance = model.conf_int(max_r2=0.01), model.conf_int(radius=3, shortest=True)
        results.append(np.c_[model.coef_, model.std_errors_, by_r2, by_distance])
    assert_allclose(*results, rtol=1e-7)


def test_single_precision_is_recognised_wherever_the_rows_that_show_it_are(rng):
    X, y = np.c_[np.zeros((4000, 3)), rng.normal(size=4000)], rng.normal(size=4000)
    parts = rng.uniform(size=(200, 2))
    X[1::20, :3] = np.c_[parts, parts.sum(axis=1)].astype("float32")  # collinear, but for rounding
    model = rl.FixedRidge(5, unpenalized=[0, 1, 2])
    shifted = model.fit(np.roll(X, -1, axis=0), np.roll(y, -1)).coef_
    assert_allclose(model.fit(X, y).coef_, shifted)
