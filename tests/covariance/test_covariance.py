import numpy as np
import pytest
import statsmodels.api as sm
from arch.covariance import kernel as arch
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose
from scipy import linalg, signal

import ridgelib as rl
from ridgelib.covariance import kernel_sums, kernels

# R 4.2.2 with sandwich 3.0-2: constant, GDP growth and the lagged real interest rate.
R_STANDARD_ERRORS = [
    ("homoskedastic", [1.068495806663, 0.214694110888, 0.284668053609]),
    ("robust", [1.369059320601, 0.323554524289, 0.327728403160]),
    (rl.HAC("bartlett", 4), [1.185933808771, 0.331256448843, 0.295823475932]),
    (rl.HAC("parzen", 4), [1.179758660826, 0.326179600455, 0.288932755616]),
    (rl.HAC("quadratic-spectral", 4), [1.140425243875, 0.332523669700, 0.289587078885]),
    ("cluster", [1.109851389512, 0.333763902810, 0.283470722124]),
]


def ols(X, y, covariance, **options):
    groups = np.arange(len(y)) // 8 if covariance == "cluster" else None
    return rl.FixedRidge(0, covariance=covariance, **options).fit(X, y, groups)


@pytest.mark.parametrize(("covariance", "expected"), R_STANDARD_ERRORS)
def test_standard_errors_match_r(covariance, expected):
    macro = sm.datasets.macrodata.load_pandas().data
    y, gdp = 400 * np.diff(np.log(macro[["realinv", "realgdp"]]), axis=0).T
    X = np.column_stack([gdp, macro.realint[:-1]])
    model = ols(X, y, covariance)
    coefficients = [-9.481672774655, 4.374221664703, -0.613996969479]
    assert_allclose([model.intercept_, *model.coef_], coefficients, rtol=1e-9)
    assert_allclose(model.std_errors_, expected[1:], rtol=1e-9)
    explicit = ols(sm.add_constant(X), y, covariance, fit_intercept=False)
    assert_allclose(explicit.std_errors_, expected, rtol=1e-9)


@pytest.mark.parametrize("n", [40, 30_000])
def test_standard_errors_match_statsmodels(rng, n):
    X = rng.normal(size=(n, 5)) + 3
    y, groups = rng.normal(size=n) * X[:, 0], rng.integers(0, 12, n)
    for covariance, options in [
        ("homoskedastic", {}),
        ("robust", {"cov_type": "HC1"}),
        (rl.HAC(lags=7), {"cov_type": "HAC", "cov_kwds": {"maxlags": 7, "use_correction": True}}),
        ("cluster", {"cov_type": "cluster", "cov_kwds": {"groups": groups}}),
    ]:
        labels = [f"firm {g}" for g in groups] if covariance == "cluster" else None
        ours = rl.FixedRidge(0, covariance=covariance).fit(X, y, labels).std_errors_
        assert_allclose(ours, sm.OLS(y, sm.add_constant(X)).fit(**options).bse[1:], rtol=1e-9)


@pytest.mark.parametrize("lags", [0, 3, 119])
@pytest.mark.parametrize("name", ["bartlett", "parzen", "qs"])
def test_omega_matches_arch(data, name, lags):
    X, y = data
    scores = (X - X.mean(axis=0)) * sm.OLS(y, sm.add_constant(X)).fit().resid[:, None]
    kernel = {"bartlett": arch.Bartlett, "parzen": arch.Parzen, "qs": arch.QuadraticSpectral}[name]
    expected = kernel(scores, bandwidth=lags + (name == "qs"), center=False).cov.long_run
    assert_allclose(ols(X, y, rl.HAC(name, lags)).omega_, expected * 120 / 115, rtol=1e-9)


@pytest.mark.parametrize("lags", [2, 63, 700, 5000, 49_999])
@pytest.mark.parametrize("name", kernels.KERNELS)
def test_blocked_sums_match_the_full_toeplitz_product(rng, name, lags):
    scores, kernel = rng.normal(size=(3, 50_000)) + 0.1, kernels.KERNELS[name]
    x = np.arange(50_000) / (lags + 1)
    weights = np.where((x < 1) | (not kernel.truncated), kernel.weight(x), 0)
    expected = scores @ linalg.matmul_toeplitz(weights, scores.T)
    assert_allclose(kernel_sums.weighted_sum(scores, kernel, lags), expected, rtol=1e-10)


@pytest.mark.parametrize("persistence", [0.7, 0.97, 1.05])
def test_prewhitening_written_out_for_one_regressor(rng, persistence):
    x, y = signal.lfilter([1], [1, -persistence], rng.normal(size=(2, 300)))
    x = x if persistence < 1 else 1 + 0 * x  # so that the score is as persistent as y
    y = y if persistence < 1 else np.sin(np.arange(300) / 20)
    score = x * (y - x * (x @ y) / (x @ x))
    rho = min(score[1:] @ score[:-1] / (score @ score), 0.97)
    assert (rho == 0.97) == (persistence > 1)
    white = np.r_[score[0] * np.sqrt(1 - rho**2), score[1:] - rho * score[:-1]]
    expected = (white @ white + white[1:] @ white[:-1]) / 299 / (1 - rho) ** 2
    model = ols(x[:, None], y, rl.HAC(lags=1, prewhiten=True), fit_intercept=False)
    assert_allclose(model.omega_, [[expected]], rtol=1e-10)


@pytest.mark.parametrize("rho", [0, 0.6, 0.9])
@pytest.mark.parametrize(
    ("name", "constant", "order"),
    [("bartlett", 1.1447, 1), ("parzen", 2.6614, 2), ("qs", 1.3221, 2)],
)
def test_automatic_lags_are_the_ar1_plug_in(rng, name, constant, order, rho):
    y = signal.lfilter([1], [1, -rho], rng.normal(size=5000))
    e = y - y.mean()
    r = e[1:] @ e[:-1] / (e @ e)
    curvature = 4 * r**2 / ((1 - r) ** 2 * (1 + r) ** 2 if order == 1 else (1 - r) ** 4)
    lags = int(max(constant * (curvature * 5000) ** (1 / (2 * order + 1)), 4 * 50 ** (2 / 9)))
    model = ols(np.ones((5000, 1)), y, rl.HAC(name), fit_intercept=False)
    assert f" {lags} lags" in model.summary().facts["covariance"]


@pytest.mark.parametrize(("n_periods", "lags"), [(100, 4), (51_199, 15), (51_200, 16)])
def test_the_least_automatic_lags_survive_rounding(n_periods, lags):
    assert kernels.automatic_lags(kernels.KERNELS["bartlett"], np.zeros(1), n_periods) == lags


@pytest.mark.parametrize("covariance", ["hac", rl.HAC("parzen"), rl.HAC("qs", prewhiten=True)])
def test_automatic_hac_is_consistent(covariance):
    design = rl.designs.autoregressive(0.7, n=200_000, k=2)
    (sample,) = design.samples()
    assert_allclose(ols(sample.X, sample.y, covariance).omega_, design.omega, atol=0.25)


@given(
    st.integers(0, 10**6),
    st.sampled_from([-0.99, 0, 0.9, 1]),
    st.sampled_from([1, 50]),
    st.builds(
        rl.HAC,
        st.sampled_from(list(kernels.KERNELS)),
        st.none() | st.integers(0, 99),
        st.booleans(),
    ),
)
def test_hac_is_finite_and_positive_semidefinite(seed, rho, k, covariance):
    shocks = np.random.default_rng(seed).normal(size=(100, k + 1))
    series = signal.lfilter([1], [1, -rho], shocks, axis=0)
    eigenvalues = np.linalg.eigvalsh(ols(series[:, 1:], series[:, 0], covariance).omega_)
    assert 0 < eigenvalues[-1] < np.inf
    assert eigenvalues[0] > -1e-12 * eigenvalues[-1]


def test_hac_does_not_depend_on_the_units_or_order_of_columns(data):
    X, y = data
    units = np.array([1e-7, 1, 1e7, 3])
    changed = ols((X * units)[:, ::-1], y, "hac").std_errors_[::-1] * units
    assert_allclose(changed, ols(X, y, "hac").std_errors_, rtol=1e-8)


def test_near_collinearity_does_not_inflate_prewhitened_omega(rng):
    slow, y = signal.lfilter([1], [1, -0.9], rng.normal(size=(2, 2000)))
    fast = rng.normal(size=2000)
    X = np.column_stack([slow, fast, slow + fast + 1e-5 * rng.normal(size=2000)])
    assert ols(X, y, "hac").std_errors_[2] < 2 * ols(X, y, "robust").std_errors_[2]


@pytest.mark.parametrize(("rho", "ceiling"), [(0, 5.15), (0.8, 9.5)])
def test_the_default_hac_meets_its_risk_targets(rho, ceiling):
    rules = {"hac": rl.rules.Minimax(np.sqrt(10), "hac")}
    study = rl.simulate(rl.designs.autoregressive(rho), 4000, rules=rules, n_jobs=1)
    assert study.risk("hac").value < ceiling
