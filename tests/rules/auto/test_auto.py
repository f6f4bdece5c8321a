import pickle

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy import linalg, stats
from sklearn.linear_model import Ridge, RidgeCV
from sklearn.model_selection import GroupKFold

import ridgelib as rl
from ridgelib.covariance import Robust
from ridgelib.rules import folds
from ridgelib.rules.auto import guard, noise, rule
from ridgelib.rules.auto.pilot import Pilot
from ridgelib.rules.auto.posterior import posterior
from ridgelib.rules.auto.serial import serial_noise
from ridgelib.rules.cross_validation import leave_one_out_errors

pytestmark = pytest.mark.filterwarnings("error")
every_kind = pytest.mark.parametrize("covariance", ["homoskedastic", "robust", "hac", "cluster"])


def fit(X, y, covariance="robust", **options):
    groups = np.arange(len(y)) // 2 if covariance == "cluster" else None
    return rl.AutoRidge(covariance=covariance, **options).fit(X, y, groups)


def test_the_posterior_matches_direct_integration(rng):
    s, noise = np.geomspace(0.1, 5, 6), rng.uniform(1, 3, 6)
    z, tau2 = 3 * rng.normal(size=6), np.geomspace(1e-4, 1e7, 600)[:, None] * noise.mean()
    weights, shares = [], []
    for tilt, prior in zip([-0.5, 0, 0.5, 1, 1.5, 2], [1, 2, 3, 10, 3, 1], strict=True):
        signal = tau2 * s**tilt / np.mean(s**tilt)
        shares.append(signal / (signal + noise))
        levels = 9 / stats.chi2.ppf(np.linspace(0.0005, 0.9995, 1000), 9)[:, None, None]
        densities = stats.norm.pdf(z, 0, np.sqrt(levels * (signal + noise)))
        likelihood = densities.prod(axis=2).mean(axis=0)
        weights.append(prior * likelihood * np.gradient(shares[-1].mean(axis=1) ** 0.9))
    weights, shares = np.concatenate(weights), np.vstack(shares)
    mean = np.average(shares, 0, weights)
    second = np.average((shares * z) ** 2 + shares * noise, 0, weights)
    found = posterior(s, z, noise, 9)
    assert_allclose(found[0], mean, rtol=2e-3)
    assert_allclose(found[1], np.sum(second - (mean * z) ** 2), rtol=2e-3)


@pytest.mark.parametrize("shape", [(60, 8), (30, 50)])
def test_the_interpolated_leave_one_out_curve_is_close_to_exact(rng, shape):
    X = rng.standard_t(2, shape) * np.geomspace(1, 1e3, shape[1])
    sample = rl.Sample.from_data(X, X[:, 0] + rng.normal(size=len(X)), fit_intercept=True)
    ratios = np.geomspace(1e-5, 1e9, 200)
    exact = leave_one_out_errors(sample, ratios)
    assert_allclose(guard.leave_one_out_curve(sample, ratios, None), exact, rtol=0.5 / len(X))
    rival = RidgeCV(len(X) * ratios[60::20], store_cv_results=True).fit(X, sample.y)
    assert_allclose(exact[60::20], rival.cv_results_.mean(axis=0), rtol=1e-4)


@pytest.mark.parametrize("k", [4, 70])
@pytest.mark.parametrize("spread", [1, 1e6])
def test_held_out_clusters_match_refits(rng, k, spread):
    X, groups = rng.normal(size=(60, k)) * np.geomspace(1, spread, k), rng.integers(0, 12, 60)
    y, ratios = X[:, 0] + rng.normal(size=60), np.array([0.1, 10, 1e4])
    sample = rl.Sample.from_data(X, y, fit_intercept=True, groups=groups)
    fold = folds.cluster_folds(sample, sample.clusters[0], 5)
    assert all(len(set(fold[groups == group])) == 1 for group in groups)
    expected = np.zeros(3)
    for train, test in GroupKFold(5).split(X, groups=fold):
        for j, ratio in enumerate(ratios):
            model = Ridge(len(train) * ratio, solver="svd").fit(X[train], y[train])
            expected[j] += np.sum((y[test] - model.predict(X[test])) ** 2) / 60
    assert_allclose(folds.held_out_errors(sample, ratios, fold), expected, rtol=1e-4)
    assert rl.rules.BlockedCV(5, ratios)(sample) == ratios[expected.argmin()]


def dependence(kind, n):
    """Return a covariance of the errors, and the labels that describe it."""
    unit, period = np.divmod(np.arange(n), 300 if kind == "panel" else 100)
    same_unit, gap = unit[:, None] == unit, np.abs(period[:, None] - period)
    return {
        "serial": (linalg.toeplitz(0.7 ** np.arange(n)), {}),
        "panel": (0.6**gap + 0.1 * np.eye(n), {"time": period}),
        "one way": (1.0 * (gap == 0) + np.eye(n), {"groups": period}),
        "two ways": (0.05 * same_unit + (gap == 0) + np.eye(n), {"groups": np.c_[unit, period]}),
    }[kind]


@pytest.mark.parametrize("kind", ["serial", "panel", "one way", "two ways"])
def test_the_learned_noise_is_the_true_noise_on_average(rng, kind):
    covariance, labels = dependence(kind, 600)
    root = np.linalg.cholesky(covariance)
    X = root @ rng.normal(size=(600, 15))
    U = np.linalg.svd(X - X.mean(axis=0), full_matrices=False)[0]
    found = []
    for y in rng.normal(size=(150, 600)) @ root.T:
        pilot = Pilot(rl.Sample.from_data(X, y, fit_intercept=True, **labels), 0.0, 1.0)
        found.append(
            (noise.clustered_noise if "groups" in labels else serial_noise)(pilot)[:15].sum()
        )
    truth = np.trace(U.T @ covariance @ U)
    assert rl.Estimate.of_mean(found).agrees_with(truth, slack=0.04 * truth)


def test_what_varies_within_periods_escapes_the_periods_noise(rng):
    period = np.arange(6000) // 2
    x = rng.normal(size=3000)[period] * np.tile([1, -1], 3000)
    y = 5 * rng.normal(size=3000)[period] + rng.normal(size=6000)
    sample = rl.Sample.from_data(x[:, None], y, time=period)
    assert_allclose(serial_noise(Pilot(sample, 0.0, 1.0)), 1, rtol=0.1)


@pytest.mark.parametrize("n", [30_000, 32_768, 32_769, 70_000])
def test_a_long_series_is_transformed_in_pieces_with_or_without_padding(n):
    (sample,) = rl.designs.autoregressive(0.7, n=n, k=3).samples()
    u, errors = np.linalg.svd(sample.X, full_matrices=False)[0][:, ::-1], sample.residuals
    phi = errors[1:] @ errors[:-1] / (errors @ errors)
    lagged = [np.sum(u[lag:] * u[: n - lag], axis=0) for lag in range(60)]
    expected = errors.var() * (2 * phi ** np.arange(60) @ lagged - 1)  # uᵀVu for an AR(1)
    assert_allclose(serial_noise(Pilot(sample, 0.0, 1.0)), expected, rtol=0.005)


def test_heteroskedasticity_and_what_a_random_effect_misses_raise_the_noise(rng):
    X = rng.normal(size=(20_000, 1))
    sample = rl.Sample.from_data(X, X[:, 0] * rng.normal(size=20_000))
    assert noise.heteroskedasticity(Pilot(sample, 0.0, 1.0)) == pytest.approx(3, rel=0.1)
    x, y = (np.kron(rng.choice([-1.0, 1], 5000), [1, 1, -1, -1]) for _ in range(2))
    pilot = Pilot(rl.Sample.from_data(x[:, None], y, groups=np.arange(20_000) // 4), 0.0, 1.0)
    assert noise.beyond_model(pilot, noise.clustered_noise(pilot)) == pytest.approx(4, rel=0.01)


def test_a_signal_where_x_varies_little_is_found():
    rng = np.random.default_rng(0)
    X = rng.normal(size=(5500, 1)) + 0.03 * rng.normal(size=(5500, 5))
    y = (X[:, 0] - X[:, 1]) / 0.04 + rng.normal(size=5500)
    rival = RidgeCV(np.geomspace(1e-6, 1e6, 100)).fit(X[:500], y[:500]).score(X[500:], y[500:])
    assert fit(X[:500], y[:500]).score(X[500:], y[500:]) > rival - 0.005
    with pytest.warns(UserWarning, match="Use AutoRidge"):
        model = rl.AverageRiskRidge().fit(X[:500], y[:500])
    assert "prior" in model.summary().flags


@pytest.mark.parametrize("rho", [0, 0.8])
def test_auto_beats_cross_validation(rho):
    grid = np.geomspace(1e-6, 1e4, 101)
    rules = {
        "auto": rl.rules.Auto("hac" if rho else "robust"),
        "loo": rl.rules.LeaveOneOut(grid),
        "blocked": rl.rules.BlockedCV(5, grid),
    }
    study = rl.simulate(rl.designs.autoregressive(rho), 300, rules=rules, n_jobs=1)
    assert study.relative_risk("auto", "loo").is_below(0.5 if rho else 1)
    assert study.relative_risk("auto", "blocked").is_below(1)


@pytest.mark.parametrize("signal", [0, 0.002, 0.01, 1])
@pytest.mark.parametrize("tails", [1.5, 4, 30])
def test_tall_data_get_the_same_choice_without_leverages(monkeypatch, signal, tails):
    rng = np.random.default_rng(0)
    X = rng.standard_t(tails, (25_000, 20)) * np.geomspace(1, 10, 20)
    y = signal * X.sum(axis=1) + rng.normal(size=25_000) * (1 + np.abs(X[:, 0]))
    sample = rl.Sample.from_data(X, y, fit_intercept=True)
    assert (guard.score_variance_if_tall(sample, Robust(), None) is not None) == (tails > 2)
    quick = rl.rules.Auto()(sample)
    monkeypatch.setattr(guard, "_TALL", np.inf)
    assert abs(np.log(quick / rl.rules.Auto()(sample))) < 0.11  # one step of the grid


@pytest.mark.parametrize("covariance", ["homoskedastic", "robust", "hc2", "hc3"])
def test_tall_data_take_one_pass_for_omega(monkeypatch, rng, covariance):
    X = rng.normal(size=(25_000, 5))
    y, calls, estimate = 0.01 * X[:, 0] + rng.normal(size=25_000) * X[:, 1], [], Robust._estimate
    monkeypatch.setattr(Robust, "_estimate", lambda *both: calls.append(1) or estimate(*both))
    quick = fit(X, y, covariance).ratio_
    assert len(calls) == 1
    monkeypatch.setattr(guard, "_TALL", np.inf)
    assert abs(np.log(quick / fit(X, y, covariance).ratio_)) < 0.11


def test_a_row_of_leverage_one_is_guarded_on_tall_data_too(monkeypatch, rng):
    spike = np.arange(20_500) == 0
    X, y = np.c_[rng.normal(size=(20_500, 20)), 150 * spike], rng.normal(size=20_500) + 30 * spike
    found = fit(X, y).ratio_
    monkeypatch.setattr(guard, "_TALL", np.inf)
    assert found == fit(X, y).ratio_


def test_outlying_rows_keep_the_choice_near_that_of_leave_one_out(rng):
    for _ in range(40):
        X = rng.standard_cauchy((25, 5))
        sample = rl.Sample.from_data(X, np.tanh(X).sum(axis=1), fit_intercept=True)
        ratios = np.r_[rl.rules.Auto()(sample), rule.ratio_grid(sample)]
        errors = leave_one_out_errors(sample, ratios)
        assert errors[0] <= errors.min() * (1 + 2 / 25) * 1.005


@every_kind
@pytest.mark.parametrize("k", [5, 38, 39, 40, 200])
def test_it_is_ridge_in_any_units(rng, covariance, k):
    X = rng.normal(size=(40, k)) + 3
    y = X[:, 0] + rng.normal(size=40)
    model = fit(X, y, covariance)
    assert_allclose(model.predict(X), Ridge(model.alpha_, solver="svd").fit(X, y).predict(X))
    assert fit(X, y, covariance).alpha_ == model.alpha_
    for x_unit, y_unit in [(1e-100, 1), (1e100, 1e100), (7, -1e-100)]:
        scaled = fit(X * x_unit, y * y_unit, covariance)
        assert_allclose(scaled.coef_ * x_unit / y_unit, model.coef_, rtol=1e-6)


def test_cluster_labels_and_row_order_do_not_matter(data, rng):
    (X, y), groups, order = data, np.arange(120) // 6, rng.permutation(120)
    names = [f"firm {code}" for code in rng.permutation(20)[groups][order]]
    model = rl.AutoRidge(covariance="cluster")
    assert_allclose(model.fit(X, y, groups).alpha_, model.fit(X[order], y[order], names).alpha_)
    sample = rl.Sample.from_data(X, y, fit_intercept=True, groups=groups)
    assert_allclose(rl.rules.Auto("cluster")(sample), model.ratio_)


@pytest.mark.parametrize("options", [{}, {"standardize": True, "unpenalized": [0]}])
def test_wide_data_refuse_inference_by_name(rng, options):
    X = rng.normal(size=(30, 3000))[np.r_[:30, 0]]  # a repeated row gives no real residual
    model = fit(X, X[:, 0] + X[:, 1], **options)
    for name in ("std_errors_", "omega_", "coef_cov_", "intercept_std_error_"):
        with pytest.raises(ValueError, match=f"{name} cannot be estimated"):
            getattr(model, name)
        assert not hasattr(model, name)
    with pytest.raises(ValueError, match="conf_int cannot be estimated"):
        model.conf_int(max_r2=0.5)
    assert "No standard errors" in repr(model.summary(max_r2=0.5))
    assert "AutoRidge" in model._repr_html_()
    assert np.isfinite(model.risk_curve().risk).all()
    assert len(pickle.dumps(model)) < 3 * X.nbytes  # nothing is k × k
    with pytest.raises(ValueError, match="more rows than coefficients"):
        rl.rules.Minimax(1)(rl.Sample.from_data(X, X[:, 0]))


@every_kind
@pytest.mark.parametrize("k", [3, 30])
def test_a_constant_outcome_twin_columns_an_exact_fit_and_few_rows_are_handled(rng, covariance, k):
    X = rng.normal(size=(20, k))
    constant = fit(X, np.full(20, 0.1), covariance)
    assert_array_equal(constant.coef_, 0)
    assert_allclose(constant.intercept_, 0.1)
    twins = fit(X[:, [0, *range(k)]], X[:, 0] + rng.normal(size=20), covariance)
    assert_allclose(twins.coef_[0], twins.coef_[1])
    if k == 3:
        for size in (0, 1e-10):
            exact = fit(X, X @ [1, 2, 3] + size * rng.normal(size=20), covariance)
            assert_allclose(exact.coef_, [1, 2, 3], rtol=1e-8)
    for n in range(3, 9):
        assert np.isfinite(fit(X[:n], rng.normal(size=n), covariance).coef_).all()
    with pytest.raises(ValueError, match=r"more rows|only one cluster"):
        fit(X[:2], [0, 1], covariance)


@pytest.mark.parametrize("seed", range(12))
def test_rounding_does_not_shape_the_noise_when_only_x_is_demeaned(seed):
    rng = np.random.default_rng(seed)
    groups = np.repeat(np.arange(20), np.r_[np.full(18, 3), 25, 25])
    X = rng.normal(size=(len(groups), 6)) * np.geomspace(0.3, 3, 6)
    X -= np.array([X[groups == g].mean(axis=0) for g in range(20)])[groups]
    y = 0.1 * X.sum(axis=1) + rng.normal(size=len(X)) + 8 * np.r_[np.zeros(18), 1, -1][groups]
    curves = [
        rl.AutoRidge(covariance="cluster").fit(X[rows], y[rows], groups[rows]).risk_curve([0, 1])
        for rows in (rng.permutation(len(X)) for _ in range(3))
    ]
    assert_allclose(curves[1:], curves[:-1], rtol=1e-6)


@pytest.mark.parametrize("covariance", ["hac", "cluster"])
def test_tied_eigenvalues_leave_no_arbitrary_choice(rng, covariance):
    X = np.eye(12)[np.arange(120) % 12]  # balanced dummies
    y = X @ rng.normal(size=12) / 2 + np.convolve(rng.normal(size=123), np.ones(4) / 2, "valid")
    groups = np.repeat(np.arange(15), np.arange(1, 16)) if covariance == "cluster" else None
    curves = [
        rl.AutoRidge(covariance=covariance).fit(X[:, order], y, groups).risk_curve([0, 1]).risk
        for order in (rng.permutation(12) for _ in range(3))
    ]
    assert_allclose(curves[1:], curves[:-1], rtol=1e-4)  # where the prior's grid ends still differs


def test_tied_components_share_the_noise_that_they_would_have_apart(rng):
    X, y = np.eye(6)[np.arange(120) % 6], np.convolve(rng.normal(size=121), [1, 1], "valid")
    tied, apart = (
        serial_noise(Pilot(rl.Sample.from_data(X * units, y), ratio=1e6, scale=1))
        for units in (1, 1 + np.arange(6) / 1000)
    )
    assert_allclose(tied, apart.mean(), rtol=1e-5)
