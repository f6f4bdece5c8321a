"""Ω̂ for a rule of one's own."""

import numpy as np
import pytest
import statsmodels.api as sm
from numpy.testing import assert_allclose

import ridgelib as rl

GROUPS = np.arange(120) // 8


@pytest.mark.parametrize("fit_intercept", [True, False])
@pytest.mark.parametrize(
    ("covariance", "cov_type", "options"),
    [
        ("homoskedastic", "nonrobust", None),
        ("robust", "HC1", None),
        ("hc3", "HC3", None),
        ("cluster", "cluster", {"groups": GROUPS}),
        (rl.HAC(lags=3), "HAC", {"maxlags": 3, "use_correction": True}),
    ],
)
def test_it_is_the_meat_of_statsmodels_sandwich(data, covariance, cov_type, options, fit_intercept):
    X, y = data[0] * [1, 10, 0.1, 3], data[1]
    sample = rl.Sample.from_data(X, y, fit_intercept=fit_intercept, groups=GROUPS)
    ols = sm.OLS(y, sm.add_constant(X) if fit_intercept else X).fit("pinv", cov_type, options)
    expected = 120 * sample.sigma @ ols.cov_params()[-4:, -4:] @ sample.sigma
    assert_allclose(rl.rules.estimate_omega(sample, covariance), expected, rtol=1e-8)


def test_a_copied_column_copies_its_row(data):
    X, y = data
    omega = rl.rules.estimate_omega(rl.Sample.from_data(X, y))
    columns = [0, 1, 2, 3, 0]
    copied = rl.rules.estimate_omega(rl.Sample.from_data(X[:, columns], y))
    assert_allclose(copied, omega[np.ix_(columns, columns)])


def test_what_cannot_be_estimated_is_refused(data):
    X, y = data
    with pytest.raises(ValueError, match="more rows than coefficients"):
        rl.rules.estimate_omega(rl.Sample.from_data(X[:3], y[:3]))
    with pytest.raises(ValueError, match="groups"):
        rl.rules.estimate_omega(rl.Sample.from_data(X, y), "cluster")
    with pytest.raises(TypeError, match="from_data"):
        rl.rules.estimate_omega(X)
