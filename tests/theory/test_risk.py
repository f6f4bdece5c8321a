import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose

import ridgelib as rl

EYE = np.eye(2)


@given(st.integers(0, 10**6), st.integers(1, 6), st.floats(0, 50))
def test_functions_match_the_papers_matrix_formulas(seed, k, ratio):
    rng = np.random.default_rng(seed)
    sigma, omega = (np.atleast_2d(np.cov(rng.normal(size=(k, 3 * k + 5)))) for _ in range(2))
    b = rng.normal(size=k)
    inverse = np.linalg.inv(sigma + ratio * np.eye(k))
    weight = inverse @ sigma @ inverse
    variance = np.trace(inverse @ omega @ inverse @ sigma)

    limit = rl.limit_distribution(ratio, b, sigma, omega)
    assert_allclose(limit.mean, -ratio * inverse @ b, atol=1e-12)
    assert_allclose(limit.cov, inverse @ omega @ inverse, atol=1e-11)
    assert_allclose(rl.excess_risk(ratio, b, sigma, omega), ratio**2 * b @ weight @ b + variance)
    worst = ratio**2 * 4 * np.linalg.eigvalsh(weight)[-1] + variance
    assert_allclose(rl.worst_case_risk(ratio, 2, sigma, omega), worst)
    average = ratio**2 * 4 * np.trace(weight) + variance
    assert_allclose(rl.average_risk(ratio, 2, sigma, omega), average)


def test_an_infinite_ratio_gives_the_reference():
    limit = rl.limit_distribution(np.inf, [1, 2], 3 * EYE, EYE)
    assert_allclose(limit.mean, [-1, -2])
    assert not limit.cov.any()
    assert_allclose(rl.excess_risk(np.inf, [1, 2], 3 * EYE, EYE), 15)


def test_an_infinite_radius_is_harmless_only_at_ols():
    assert list(rl.worst_case_risk([0, 1e-9], np.inf, EYE, EYE)) == [2, np.inf]


def test_risk_keeps_the_shape_of_the_ratio():
    assert type(rl.excess_risk(1, [1, 1], EYE, EYE)) is float
    assert rl.excess_risk(np.ones((3, 4)), [1, 1], EYE, EYE).shape == (3, 4)


def test_ols_risk_does_not_depend_on_units(rng):
    sigma, omega = (np.cov(rng.normal(size=(4, 20))) for _ in range(2))
    units = np.outer(*[[1e-9, 1e9, 1, 1e4]] * 2)
    risk = rl.excess_risk(0, np.ones(4), sigma * units, omega * units)
    assert_allclose(risk, np.trace(np.linalg.solve(sigma, omega)), rtol=1e-10)


@pytest.mark.parametrize("function", [rl.excess_risk, rl.limit_distribution])
@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"ratio": -1}, "ratio is negative"),
        ({"ratio": np.nan}, "ratio .* NaN"),
        ({"b": [1, 2, 3]}, "b has shape"),
        ({"b": [1, np.inf]}, "b contains an infinite"),
        ({"b": ["1", "2"]}, "b is not an array of real"),
        ({"sigma": np.ones((2, 3))}, "sigma has shape"),
        ({"sigma": 1.0}, "sigma has shape"),
        ({"sigma": [[1, 0.5], [0, 1]]}, "sigma is not symmetric"),
        ({"sigma": 1e-30 * np.array([[1, 0.5], [0, 1]])}, "sigma is not symmetric"),
        ({"sigma": [[1, 2], [2, 1]]}, "sigma has a negative eigenvalue"),
        ({"sigma": np.ones((2, 2))}, "sigma is singular"),
        ({"sigma": np.zeros((2, 2))}, "sigma is singular"),
        ({"omega": np.eye(3)}, "omega has shape"),
        ({"omega": np.diag([1e12, -1])}, "omega has a negative eigenvalue"),
        ({"sigma": np.diag([1e18, 1]), "omega": np.diag([1e18, -1])}, "omega has a negative"),
        ({"omega": EYE * np.nan}, "omega contains NaN"),
    ],
)
def test_bad_arguments_are_named(function, change, message):
    with pytest.raises(ValueError, match=message):
        function(**{"ratio": 1, "b": [1, 1], "sigma": EYE, "omega": EYE} | change)
