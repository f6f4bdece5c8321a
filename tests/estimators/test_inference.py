import numpy as np
import pandas as pd
import pytest
import statsmodels.api as sm
from half_width import student_half_width
from numpy.testing import assert_allclose
from scipy import stats

import ridgelib as rl


def test_errors_bias_and_intervals_match_the_formulas(data):
    model = rl.MinimaxRidge(3).fit(*data)
    inverse = np.linalg.inv(model.sigma_ + model.ratio_ * np.eye(4))
    se = np.sqrt(np.diag(inverse @ model.omega_ @ inverse) / 120)
    bias = model.ratio_ * 3 * np.linalg.norm(inverse, axis=0) / np.sqrt(120)
    half = np.array([student_half_width(*each, 115, 0.9) for each in zip(bias, se, strict=True)])
    assert_allclose(model.std_errors_, se)
    assert_allclose(model.max_bias_, bias)
    assert_allclose(model.conf_int(0.9), np.c_[model.coef_ - half, model.coef_ + half])
    naive = model.conf_int(ignore_bias=True)
    assert_allclose(naive[:, 1] - model.coef_, stats.t.ppf(0.975, 115) * se)


def test_ols_intervals_need_no_bound(data):
    X, y = data
    expected = sm.OLS(y, sm.add_constant(X)).fit(cov_type="HC1", use_t=True).conf_int()[1:]
    assert_allclose(rl.FixedRidge(0).fit(X, y).conf_int(), expected)


def test_a_fully_shrunk_interval_is_the_bound(data):
    model = rl.FixedRidge(np.inf, reference=[1, 1, 1, 1]).fit(*data)
    assert_allclose(model.conf_int(max_distance=0.25), [[0.75, 1.25]] * 4)


def test_invalid_intervals_are_never_silent(data):
    with pytest.raises(ValueError, match="needs a bound"):
        rl.FixedRidge(5).fit(*data).conf_int()
    with pytest.warns(UserWarning, match="theorems do not cover"):
        rl.AverageRiskRidge().fit(*data).conf_int(radius=3)
    for level in (0.05, 95):
        with pytest.raises(ValueError, match="level is"):
            rl.MinimaxRidge(3).fit(*data).conf_int(level)


def test_risk_curve_is_the_criterion(data):
    model = rl.MinimaxRidge(3).fit(*data)
    ratios, risk = model.risk_curve()
    assert ratios[risk.argmin()] == model.ratio_
    assert_allclose(risk, rl.worst_case_risk(ratios, 3, model.sigma_, model.omega_))
    average = rl.AverageRiskRidge(2).fit(*data)
    expected = rl.average_risk([0, 1], 2, model.sigma_, model.omega_)
    assert_allclose(average.risk_curve([0, 1]).risk, expected)


def test_summary_states_its_conventions(data):
    X, y = data
    summary = rl.FixedRidge(60, covariance=rl.HAC("parzen", 3, True)).fit(X, y).summary()
    centred = X - X.mean(axis=0)
    dof = np.trace(centred @ np.linalg.solve(centred.T @ centred + 60 * np.eye(4), centred.T))
    for text in (repr(summary), summary._repr_html_()):
        assert "alpha = 60, ratio = alpha/n = 0.5" in text
        assert f"{dof:.2f} of 4" in text
        assert "Parzen kernel, 3 lags, AR(1) prewhitening" in text
        assert "No intervals" in text
    assert "theorems do not cover" in repr(rl.AverageRiskRidge().fit(X, y).summary())


def test_column_names_stay_text_in_html(data):
    X = pd.DataFrame(data[0] * [1, 1, 1, 1000], columns=["a", "b", "c", "<script>&"])
    html = rl.FixedRidge().fit(X, data[1]).summary()._repr_html_()
    assert "<script>" not in html
    assert html.count("&lt;script&gt;&amp;") == 2  # in its row, and in the caution about scales


@pytest.mark.parametrize("factor", [1, 1e9])
def test_a_variable_in_two_units_is_not_identified(data, factor):
    X, y = data
    ends = rl.FixedRidge(0).fit(np.c_[X[:, 0] * factor, X], y).conf_int()
    assert list(np.isinf(ends).all(axis=1)) == [True, True, False, False, False]


def test_the_worst_bias_of_collinear_columns_is_that_of_the_ridge_formula(data):
    X, y = np.c_[data[0], data[0][:, :2].sum(axis=1)], data[1]
    model = rl.MinimaxRidge(max_distance=0.3, fit_intercept=False).fit(X, y)
    bias_map = model.alpha_ * np.linalg.inv(X.T @ X + model.alpha_ * np.eye(5))
    assert_allclose(model.max_bias_, 0.3 * np.linalg.norm(bias_map, axis=1))
