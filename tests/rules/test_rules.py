import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose
from sklearn.linear_model import Ridge, RidgeCV
from sklearn.model_selection import KFold

import ridgelib as rl
from ridgelib import rules
from ridgelib.rules.cross_validation import blocked_errors, leave_one_out_errors

REFERENCE = np.array([0.5, 0, -0.5, 1])
GRID = np.geomspace(0.01, 10, 7)


def test_coefficients_match_the_papers_formula(data):
    X, y = data
    sample = rl.Sample.from_data(X, y, reference=REFERENCE)
    for ratio in (0, 0.3, 40):
        alpha = len(y) * ratio
        expected = np.linalg.solve(X.T @ X + alpha * np.eye(4), X.T @ y + alpha * REFERENCE)
        assert_allclose(sample.coefficients(ratio), expected, rtol=1e-11)
    assert list(sample.coefficients(np.inf)) == list(REFERENCE)


def held_out_error(X, y, folds, alpha, fit_intercept):
    y, errors = y - X @ REFERENCE, []
    for train, test in KFold(folds).split(X):
        model = Ridge(alpha(len(train)), fit_intercept=fit_intercept).fit(X[train], y[train])
        errors.extend(y[test] - model.predict(X[test]))
    return np.mean(np.square(errors))


@pytest.mark.parametrize("fit_intercept", [False, True])
def test_cross_validation_matches_brute_force_refits(data, fit_intercept):
    X, y = data[0][:32], data[1][:32]
    sample = rl.Sample.from_data(X, y, reference=REFERENCE, fit_intercept=fit_intercept)
    loo = [held_out_error(X, y, 32, lambda _, r=r: 32 * r, fit_intercept) for r in GRID]
    blocked = [held_out_error(X, y, 5, lambda n, r=r: n * r, fit_intercept) for r in GRID]
    assert_allclose(leave_one_out_errors(sample, GRID), loo, rtol=1e-10)
    assert_allclose(blocked_errors(sample, GRID, 5), blocked, rtol=1e-10)
    assert rules.LeaveOneOut(GRID)(sample) == GRID[np.argmin(loo)]
    assert rules.BlockedCV(5, GRID)(sample) == GRID[np.argmin(blocked)]


@pytest.mark.parametrize(("name", "repetitions"), [("dgp1", 15), ("dgp2", 3), ("dgp3", 1)])
def test_leave_one_out_chooses_what_ridgecv_chooses(name, repetitions):
    design = getattr(rl.designs, name)()
    study = rl.simulate(design, repetitions, n_jobs=1)
    for repetition in range(repetitions):
        samples = design.samples(0, repetition)
        outcomes = np.column_stack([sample.y for sample in samples])  # the cases share their X
        rival = RidgeCV(500 * rules.PAPER_GRID, fit_intercept=False, alpha_per_target=True)
        rival.fit(samples[0].X, outcomes)
        assert np.all(500 * study.ratios["LOO-CV"][:, repetition] == rival.alpha_)


@settings(max_examples=200)
@given(st.integers(0, 10**6), st.integers(1, 12), st.sampled_from([1e-6, 0.1, 1, 30]))
def test_interpolated_search_finds_the_exhaustive_minimum(seed, k, noise):
    rng = np.random.default_rng(seed)
    X = rng.standard_t(2, size=(k + rng.integers(1, 20), k)) * np.exp(rng.normal(0, 2, k))
    sample = rl.Sample.from_data(X, X @ rng.normal(size=k) + noise * rng.normal(size=len(X)))
    grid = rng.permutation(np.geomspace(1e-4, 1e3, 400))
    errors = leave_one_out_errors(sample, grid)
    assert errors[grid == rules.LeaveOneOut(grid)(sample)] <= errors.min() * (1 + 1e-12)


def test_adjusted_minimax_matches_the_papers_criterion_written_out():
    design = rl.designs.dgp2()
    for sample, case in zip(design.samples(), design.cases, strict=True):
        X, y, n, k = sample.X, sample.y, 500, 50
        sigma = X.T @ X / (n - k)
        omega = np.linalg.lstsq(X, y)[1][0] / (n - k) * sigma
        values = []
        for ratio in rules.PAPER_GRID * n / (n - k):
            inverse = np.linalg.inv(sigma + ratio * np.eye(k))
            bias = (ratio * case.radius) ** 2 * np.linalg.eigvalsh(inverse @ sigma @ inverse)[-1]
            values.append(bias + n / (n - k) * np.trace(inverse @ omega @ inverse @ sigma))
        assert design.rules(case)["minimax"](sample) == rules.PAPER_GRID[np.argmin(values)]
        assert_allclose(
            rules.AdjustedMinimax(case.radius)(sample), rules.Minimax(case.radius)(sample)
        )


def test_isotropic_minimax_is_theorem_3(data):
    X, y = data
    scores = X * (y - X @ np.linalg.lstsq(X, y)[0])[:, None]
    expected = np.sum(scores**2) / (120 - 4) / (np.mean(X**2) * 3**2)
    assert_allclose(rules.IsotropicMinimax(3)(rl.Sample.from_data(X, y)), expected, rtol=1e-9)


def test_a_known_omega_is_used_as_given(data):
    sample, omega = rl.Sample.from_data(*data), np.diag([1.0, 2, 3, 4])
    assert_allclose(rules.Minimax(3, omega)(sample), rl.minimax_ratio(sample.sigma, omega, 3))
    with pytest.raises(ValueError, match="covariance has shape"):
        rules.Minimax(3, np.eye(2))(sample)


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: rules.LeaveOneOut([0, 1]), "grid contains 0"),
        (lambda: rules.BlockedCV(1), "folds is 1"),
        (lambda: rules.Fixed(-1), "ratio is negative"),
        (lambda: rules.Minimax(1, "newey"), "covariance 'newey' is unknown"),
    ],
)
def test_bad_arguments_are_named(call, message):
    with pytest.raises(ValueError, match=message):
        call()


@pytest.mark.parametrize("rule", [rules.Minimax, rules.AdjustedMinimax, rules.AverageRisk])
def test_an_unbounded_b_takes_the_least_ratio_on_any_grid(data, rule):
    assert rule(np.inf, grid=[10, 0.1, 1])(rl.Sample.from_data(*data)) == 0.1
