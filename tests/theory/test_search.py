import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose
from scipy.optimize import minimize_scalar

import ridgelib as rl

EYE = np.eye(3)


def written_out(s, omega, bias):
    def criterion(ratio):
        w = s / (s + np.asarray(ratio)[..., None]) ** 2
        return ratio**2 * bias(w) + w @ omega

    return criterion


def brute_force(criterion, reach=70, points=14001):
    """The least value on a dense grid, after polishing its ten lowest valleys."""
    t, width = np.linspace(-reach, reach, points, retstep=True)
    values = criterion(np.exp(t))
    valleys = 1 + np.flatnonzero((values[1:-1] <= values[:-2]) & (values[1:-1] <= values[2:]))
    polished = [
        minimize_scalar(
            lambda step, i=i: criterion(np.exp(t[i] + step)),
            bounds=(-width, width),
            options={"xatol": 1e-13},
        ).fun
        for i in valleys[values[valleys].argsort(kind="stable")[:10]]
    ]
    return min([values.min(), *polished])


@settings(max_examples=150)
@given(st.integers(0, 10**6), st.integers(1, 12), st.sampled_from([0.1, 2, 6, 14]))
def test_minimisers_are_global(seed, k, spread):
    rng = np.random.default_rng(seed)
    s, noise, moment = np.exp(rng.uniform(-spread, spread, (3, k)))
    omega, size = noise * s, np.exp(rng.uniform(-4, 4))
    matrices = np.diag(s), np.diag(omega)
    for ratio, bias in [
        (rl.minimax_ratio(*matrices, size), lambda w: size**2 * w.max(axis=-1)),
        (rl.average_ratio(*matrices, size), lambda w: size**2 * w.sum(axis=-1)),
        (rl.average_ratio(*matrices, second_moment=np.diag(moment)), lambda w: w @ moment),
    ]:
        criterion = written_out(s, omega, bias)
        assert criterion(ratio) <= brute_force(criterion) * (1 + 1e-9)


def check_an_everyday_problem(rng):
    """Few regressors of similar size, where the minimum often sits on a kink."""
    k = rng.choice([1, 2, 2, 2, 3, 4, 5, 6])
    s, omega = np.exp(rng.uniform(-1, 1, k)), np.exp(rng.uniform(-3, 3, k))
    if rng.random() < 0.3:
        s = rng.choice(s, k)  # repeated eigenvalues
    if rng.random() < 0.3:
        omega *= rng.random(k) < 0.6  # no noise in some directions, or in all
    size = np.exp(rng.uniform(-1, 1.5))
    for choose, bias in [(rl.minimax_ratio, np.max), (rl.average_ratio, np.sum)]:
        criterion = written_out(s, omega, lambda w, bias=bias: size**2 * bias(w, axis=-1))
        ratio = choose(np.diag(s), np.diag(omega), size)
        assert criterion(ratio) <= brute_force(criterion, 20, 801) * (1 + 1e-9)


def test_the_search_finds_the_minimum_of_everyday_problems(rng):
    for _ in range(600):
        check_an_everyday_problem(rng)


def test_a_kink_at_the_end_of_a_search_interval():
    sigma, omega = np.diag([2.36, 0.89]), np.diag([0.12, 12.89])
    ratio = rl.minimax_ratio(sigma, omega, 2.7)
    assert_allclose(ratio, np.sqrt(2.36 * 0.89), rtol=1e-14)
    assert rl.worst_case_risk(ratio, 2.7, sigma, omega) == pytest.approx(4.60628, abs=1e-5)


def test_an_almost_constant_criterion():
    s = np.geomspace(1e-12, 1e12, 80)
    ratio = rl.average_ratio(np.diag(s), np.diag(s), second_moment=np.diag(1 / s))
    criterion = written_out(s, s, lambda w: w @ (1 / s))
    assert criterion(ratio) <= brute_force(criterion) * (1 + 1e-9)


def test_the_better_of_two_minima_is_found():
    sigma, omega = np.diag([1, 100]), np.diag([1, 1e4])
    ratio = rl.minimax_ratio(sigma, omega, 3)
    assert ratio == pytest.approx(11.11967, abs=1e-5)
    assert rl.worst_case_risk(ratio, 3, sigma, omega) == pytest.approx(90.00681, abs=1e-5)


def test_a_minimum_on_a_kink_is_exact():
    assert_allclose(rl.minimax_ratio(np.diag([1, 4]), np.diag([1, 4]), 1), 2, rtol=1e-14)


@pytest.mark.parametrize("x_scale", [1e-100, 1e-8, 1, 1e8, 1e100])
@pytest.mark.parametrize("omega_scale", [1e-60, 1, 1e60])
def test_closed_forms_hold_at_any_scale(rng, x_scale, omega_scale):
    shape = np.cov(rng.normal(size=(3, 9)))
    expected = omega_scale * shape.trace() / (x_scale * 4)
    assert_allclose(rl.minimax_ratio(x_scale * EYE, omega_scale * shape, 2), expected, rtol=1e-9)
    average = rl.average_ratio(x_scale * shape, omega_scale * shape, 2)
    assert_allclose(average, omega_scale / x_scale / 4, rtol=1e-9)


@pytest.mark.parametrize("choose", [rl.minimax_ratio, rl.average_ratio])
def test_extreme_bounds_give_ols_or_the_reference(choose):
    assert choose(EYE, EYE, 0) == np.inf
    assert choose(EYE, EYE, np.inf) == 0
    assert choose(EYE, 0 * EYE, 1) == 0
    assert choose(EYE, EYE, 1e-200) == np.inf
    assert choose(EYE, EYE, 1e200) == 0


def test_a_prior_concentrated_at_zero_shrinks_fully():
    assert rl.average_ratio(EYE, EYE, second_moment=0 * EYE) == np.inf


def test_grid_search_returns_the_best_grid_point():
    assert rl.minimax_ratio(EYE, EYE, 1, grid=[10, 0.1, 2.5, 1]) == 2.5
    assert rl.average_ratio(EYE, EYE, 1, grid=[10, 0.1, 2.5, 1]) == 1
    assert rl.minimax_ratio(EYE, EYE, np.inf, grid=[10, 0.1, 1]) == 0.1


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: rl.minimax_ratio(EYE, EYE, -1), "radius is negative"),
        (lambda: rl.minimax_ratio(EYE, EYE, np.nan), "radius is NaN"),
        (lambda: rl.minimax_ratio(EYE, EYE, "3"), "radius must be one number"),
        (lambda: rl.minimax_ratio(EYE, EYE, 1, grid=[]), "grid has shape"),
        (lambda: rl.average_ratio(EYE, EYE, -1), "prior_sd is negative"),
        (lambda: rl.average_ratio(EYE, EYE), "exactly one"),
        (lambda: rl.average_ratio(EYE, EYE, 1, second_moment=EYE), "exactly one"),
        (lambda: rl.average_ratio(EYE, EYE, second_moment=-EYE), "second_moment has a negative"),
    ],
)
def test_bad_arguments_are_named(call, message):
    with pytest.raises((ValueError, TypeError), match=message):
        call()
