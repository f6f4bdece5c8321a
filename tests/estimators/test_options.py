"""Every option, in every combination and estimator, against the matrix formulas written out."""

import itertools

import numpy as np
import pytest
import statsmodels.api as sm
from numpy.testing import assert_allclose
from scipy import linalg
from sklearn.base import clone
from sklearn.linear_model import Ridge
from sklearn.preprocessing import StandardScaler

import ridgelib as rl

N, K = 240, 5
RNG = np.random.default_rng(3)
FIRM, YEAR = np.divmod(RNG.permutation(N), 20)
X = RNG.normal(size=(N, K)) + RNG.normal(size=(12, K))[FIRM] + RNG.normal(size=(20, K))[YEAR]
X = X @ (np.eye(K) + 0.3) * [1, 5, 0.3, 2, 1] + [1, -2, 0, 3, 5]
Y = 1 + X @ [0.3, 0, -1, 0.1, 0.2] + RNG.normal(size=N)
Y += 2 * RNG.normal(size=12)[FIRM] + 2 * RNG.normal(size=20)[YEAR]
WEIGHTS, REFERENCE = RNG.uniform(1, 9, N), np.array([0.1, 0, -0.3, 0, 0.1])
DIFFERENCES = np.diff(np.eye(K), axis=0)
PENALTIES = {"none": None, "weights": [1, 4, 0.5, 0, 2], "matrix": DIFFERENCES.T @ DIFFERENCES}
ERRORS = {
    "homoskedastic": ("homoskedastic", {}),
    "robust": ("robust", {}),
    "hc2": ("hc2", {}),
    "hc3": ("hc3", {}),
    "one way": ("cluster", {"groups": FIRM}),
    "two ways": ("cluster", {"groups": np.c_[FIRM, YEAR]}),
    "series": (rl.HAC(lags=2), {}),
    "panel": (rl.HAC(lags=2), {"time": YEAR}),
}
MODELS = [
    rl.FixedRidge(150),
    rl.MinimaxRidge(8),
    rl.MinimaxRidge(max_r2=0.2),
    rl.AverageRiskRidge(3),
    rl.AutoRidge(),
]


def meat(D, e, errors):
    """Return n times Ω̂, for a weighted design matrix and its OLS residuals."""
    scores, p = D * e[:, None], D.shape[1]

    def paired(weights):
        return scores.T @ weights @ scores

    def cluster(labels):
        count = len(set(labels))
        return paired(labels[:, None] == labels) * count / (count - 1) * (N - 1) / (N - p)

    if errors == "homoskedastic":
        return e @ e / (N - p) * D.T @ D
    if errors in ("hc2", "hc3"):
        slack = 1 - np.diag(D @ np.linalg.pinv(D))
        return paired(np.diag(slack ** (1 - int(errors[-1]))))
    if errors == "one way":
        return cluster(FIRM)
    if errors == "two ways":
        return cluster(FIRM) + cluster(YEAR) - cluster(100 * FIRM + YEAR)
    time = YEAR if errors == "panel" else np.arange(N)
    bandwidth = 1 if errors == "robust" else 3
    return paired(np.maximum(1 - np.abs(time[:, None] - time) / bandwidth, 0)) * N / (N - p)


class WrittenOut:
    """Ridge on the whole design matrix, with an intercept, if any, as its first column."""

    def __init__(self, w, intercept, standardize, unpenalized, penalty, errors):
        P = np.eye(K) if penalty is None else np.array(penalty, float)
        P = np.diag(P) if P.ndim == 1 else P
        P[unpenalized or []] = P[:, unpenalized or []] = 0
        if standardize:
            sd = np.sqrt(np.diag(np.cov(X.T, aweights=w, ddof=0)))
            P = P * sd * sd[:, None]
        root, self.slopes = np.sqrt(w / w.mean()), slice(int(intercept), None)
        self.P = linalg.block_diag(0, P) if intercept else P
        D = root[:, None] * (sm.add_constant(X) if intercept else X)
        u = root * (Y - X @ REFERENCE)
        self.gram, self.cross = D.T @ D / N, D.T @ u / N
        self.omega = meat(D, u - D @ np.linalg.lstsq(D, u)[0], errors) / N
        free = D @ linalg.null_space(self.P, 1e-10)
        D, u = (part - free @ np.linalg.pinv(free) @ part for part in (D, u))
        self.partialled, self.variance = D.T @ D / N, u @ u / N

    def at(self, ratio, model):
        """Return the estimate, its covariance, its worst bias, and the criterion."""
        inverse = np.linalg.inv(self.gram + ratio * self.P)
        cov, pull = inverse @ self.omega @ inverse, ratio * inverse @ self.P
        if getattr(model, "max_r2", None):
            size = N * model.max_r2 * self.variance
            bias = size * pull @ np.linalg.pinv(self.partialled, 1e-10) @ pull.T
        else:
            size = getattr(model, "radius", None) or getattr(model, "prior_sd", 0)
            bias = size**2 * pull @ np.linalg.pinv(self.P, 1e-10) @ pull.T
        harms = np.linalg.eigvals(bias @ self.partialled).real
        harm = harms.max() if isinstance(model, rl.MinimaxRidge) else harms.sum()
        risk = harm + np.trace(cov @ self.partialled)
        return inverse @ self.cross, cov / N, np.sqrt(np.abs(np.diag(bias)) / N), risk


@pytest.mark.filterwarnings("ignore:Nearby rows are serially correlated")
@pytest.mark.parametrize("errors", ERRORS)
@pytest.mark.parametrize("penalty", PENALTIES)
def test_combinations_match_the_formulas(errors, penalty):
    covariance, labels = ERRORS[errors]
    compared = 0
    for weights, *options in itertools.product(
        [None, WEIGHTS], [True, False], [False, True], [None, [1]], [PENALTIES[penalty]]
    ):
        exact = WrittenOut(np.ones(N) if weights is None else weights, *options, errors)
        names = "fit_intercept", "standardize", "unpenalized", "penalty"
        settings, slopes = dict(zip(names, options, strict=True)), exact.slopes
        if np.linalg.eigvalsh(exact.omega)[0] < 0:
            continue  # repaired, which has its own test
        for model in MODELS:
            model = clone(model).set_params(covariance=covariance, reference=REFERENCE, **settings)
            model.fit(X, Y, sample_weight=weights, **labels)
            change, cov, bias, risk = exact.at(model.ratio_, model)
            assert_allclose(model.coef_, REFERENCE + change[slopes], rtol=1e-7)
            assert_allclose(model.coef_cov_, cov[slopes, slopes], rtol=1e-6, atol=1e-12)
            assert_allclose(model.std_errors_**2, np.diag(cov)[slopes], rtol=1e-7)
            intercept = [change[0], np.sqrt(cov[0, 0])] if model.fit_intercept else [0, 0]
            assert_allclose([model.intercept_, model.intercept_std_error_], intercept, rtol=1e-7)
            assert "nan" not in repr(model.summary(max_r2=0.5))
            if isinstance(model, rl.MinimaxRidge):
                assert_allclose(model.max_bias_, bias[slopes], rtol=1e-6, atol=1e-7)
            if isinstance(model, rl.MinimaxRidge | rl.AverageRiskRidge):
                assert_allclose(model.risk_curve(model.ratio_).risk, risk, rtol=1e-6)
                for factor in (0.1, 0.9, 1.1, 10):
                    assert risk <= exact.at(factor * model.ratio_, model)[3]
            compared += 1
    assert compared >= 8 * len(MODELS)


def test_sigma_and_omega_stay_in_the_users_units():
    plain = rl.FixedRidge().fit(X, Y, sample_weight=WEIGHTS)
    shaped = rl.FixedRidge(standardize=True, unpenalized=[1], penalty=PENALTIES["matrix"])
    shaped.fit(X, Y, sample_weight=WEIGHTS)
    assert_allclose(shaped.sigma_, np.cov(X.T, aweights=WEIGHTS, ddof=0))
    assert_allclose(shaped.omega_, plain.omega_)


def test_weights_match_ridge_and_wls():
    model = rl.FixedRidge(70).fit(X, Y, sample_weight=WEIGHTS)
    assert_allclose(model.predict(X), Ridge(70).fit(X, Y, WEIGHTS).predict(X))
    for ours, theirs in [("homoskedastic", "nonrobust"), ("robust", "HC1"), ("hc3", "HC3")]:
        model = rl.FixedRidge(0, covariance=ours).fit(X, Y, sample_weight=WEIGHTS)
        wls = sm.WLS(Y, sm.add_constant(X), WEIGHTS).fit(cov_type=theirs)
        assert_allclose([model.intercept_, *model.coef_], wls.params)
        assert_allclose([model.intercept_std_error_, *model.std_errors_], wls.bse)


@pytest.mark.parametrize("errors", ["robust", "two ways", "panel"])
@pytest.mark.parametrize("model", MODELS[1:], ids=repr)
def test_a_tuned_fit_ignores_the_scale_of_weights_and_rows_of_weight_zero(model, errors):
    covariance, labels = ERRORS[errors]
    model = clone(model).set_params(covariance=covariance, standardize=True)
    used = (FIRM != 4) & (YEAR != 7)
    dropped = {name: values[used] for name, values in labels.items()}
    expected = clone(model).fit(X[used], Y[used], sample_weight=WEIGHTS[used], **dropped)
    model.fit(X, Y, sample_weight=1e9 * WEIGHTS * used, **labels)
    assert_allclose(model.coef_, expected.coef_)
    assert_allclose(model.std_errors_, expected.std_errors_)
    assert_allclose(model.alpha_, 1e9 * expected.alpha_)


@pytest.mark.parametrize("model", MODELS, ids=repr)
def test_standardize_is_a_scaler_undone(model):
    scaler, model = StandardScaler().fit(X), clone(model).set_params(covariance="hac")
    scaled = clone(model).fit(scaler.transform(X), Y)
    units = np.array([1e-30, 1, 1e30, 1, 1])
    model.set_params(standardize=True).fit(X * units, Y)
    assert_allclose(model.coef_ * scaler.scale_ * units, scaled.coef_)
    assert_allclose(model.std_errors_ * scaler.scale_ * units, scaled.std_errors_)
    assert "scales" not in model.summary().flags


@pytest.mark.parametrize("covariance", ["robust", "hac"])
@pytest.mark.parametrize("model", MODELS, ids=repr)
def test_nothing_penalised_is_ols(model, covariance):
    model = clone(model).set_params(unpenalized=range(K), covariance=covariance).fit(X, Y)
    ols = rl.FixedRidge(0, covariance=covariance).fit(X, Y)
    assert_allclose(model.conf_int(radius=1, shortest=True), ols.conf_int())
    assert "unpenalised" in model.summary().facts


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("model", MODELS, ids=repr)
def test_hundreds_of_unpenalised_dummies_with_clustering(rng, model):
    unit = np.arange(1500) // 5
    treated = (rng.random(300) < 0.5)[unit] * (np.arange(1500) % 5 > 2)
    controls, constant = rng.normal(size=(1500, 4)), rng.normal(size=300)[unit]
    y = treated + controls @ [0.1, 0, 0, 0.2] + rng.normal(size=300)[unit] + rng.normal(size=1500)
    full = np.column_stack([treated, controls, constant, np.eye(300)[unit]])
    model = clone(model).set_params(covariance="cluster", unpenalized=[0, *range(6, 306)])
    model.fit(full, y, unit)

    within = np.c_[y, treated, controls]
    within -= within.reshape(300, 5, -1).mean(axis=1)[unit]
    by_hand = rl.FixedRidge(model.alpha_, covariance="cluster", unpenalized=0, fit_intercept=False)
    by_hand.fit(within[:, 1:], within[:, 0], unit)
    assert_allclose(model.coef_[:6], [*by_hand.coef_, 0], atol=1e-10)
    assert_allclose(model.std_errors_[:5], by_hand.std_errors_ * np.sqrt(1495 / 1494))  # constant
    assert set(model.summary().flags) == {"collinearity"}
    ends = model.conf_int(radius=np.inf, shortest=True)
    assert list(np.isfinite(ends[:7, 0])) == [True] * 5 + [False] * 2


def test_max_r2_is_tighter_than_the_ball_that_holds_its_ellipsoid():
    model = rl.MinimaxRidge(max_r2=0.1).fit(X, Y)
    distance = Y.std() * np.sqrt(0.1 / np.linalg.eigvalsh(model.sigma_)[0])
    ball = rl.MinimaxRidge(max_distance=distance).fit(X, Y)
    assert (model.risk_curve([0.1, 1, 9]).risk <= ball.risk_curve([0.1, 1, 9]).risk * 1.0001).all()
    assert model.risk_curve(9).risk < ball.risk_curve(9).risk / 2
    assert model.summary().facts["bound"] == "max_r2 = 0.1"
    strong = Y + 9 * X[:, 0]
    assert "max_r2 of 0.1" in model.fit(X, strong).summary().flags["bound"]
    assert "bound" not in model.summary(max_r2=1).flags


@pytest.mark.parametrize("n", [0, 1])
@pytest.mark.parametrize("model", [rl.MinimaxRidge(1), rl.AutoRidge(), rl.FixedRidge()])
def test_under_two_rows_are_refused_without_advice_to_try_another_estimator(model, n):
    with pytest.raises(ValueError, match=f"X has {n} sample") as refusal:
        model.fit(np.ones((n, 3)), np.ones(n))
    assert "AutoRidge" not in str(refusal.value)
