"""Penalised columns that make up a constant between them."""

import numpy as np
import pytest
from cautioned import found

import ridgelib as rl


def parts_of_one(rng, kind, n):
    levels, shares = np.eye(4)[np.arange(n) % 4], rng.dirichlet(np.ones(4), n)
    return {
        "levels": levels,
        "rescaled levels": levels * [1e-3, 2, 5, 1e3],
        "shares": shares,
        "single precision": shares.astype("f4"),
        "rounded percentages": np.round(100 * shares, 1),
    }[kind]


def ridge(**options):
    return rl.FixedRidge(10, fit_intercept=False, **options)


@pytest.mark.parametrize("others", [3, 80])
@pytest.mark.parametrize("options", [{}, {"standardize": True}, {"unpenalized": [4]}])
@pytest.mark.parametrize(
    "kind", ["levels", "rescaled levels", "shares", "single precision", "rounded percentages"]
)
def test_the_columns_that_span_a_constant_are_named(rng, kind, options, others):
    X = np.c_[parts_of_one(rng, kind, 60), rng.normal(size=(60, others)) + 1, rng.random(60) < 0.5]
    for weights in (None, rng.uniform(1, 9, 60)):
        flags = found(ridge(**options), X, rng.normal(size=60), sample_weight=weights)
        assert flags["constant"].columns == ["x0", "x1", "x2", "x3"]


@pytest.mark.parametrize("others", [3, 80])
def test_only_a_constant_that_needs_a_penalised_column_is_shrunk(rng, others):
    X = np.c_[parts_of_one(rng, "levels", 60), rng.normal(size=(60, others))]
    y = rng.normal(size=60)
    assert found(ridge(unpenalized=[0, 1, 3]), X, y)["constant"].columns == ["x2"]
    assert "constant" not in found(ridge(unpenalized=[0, 1, 2, 3]), X, y)
    assert "constant" not in found(ridge(unpenalized=[0]), np.c_[np.ones(60), X], y)
    assert "constant" not in found(ridge(), X[:, 1:], y)  # a level is left out


def test_a_penalty_on_differences_leaves_the_constant_free(rng):
    for k in (4, 80):
        differences, shares = np.diff(np.eye(k), axis=0), rng.dirichlet(np.ones(k), 60)
        model = ridge(penalty=differences.T @ differences)
        assert "constant" not in found(model, shares, rng.normal(size=60))


@pytest.mark.parametrize("k", [2, 58, 59, 60, 200])
def test_columns_that_fit_a_constant_only_by_their_number_are_left_alone(rng, k):
    for X in (rng.normal(size=(60, k)), rng.random((60, k)), rng.random((60, k)) < 0.5):
        assert "constant" not in found(ridge(), X, rng.normal(size=60))


def test_more_shares_than_rows_are_found(rng):
    X = np.c_[rng.dirichlet(np.ones(50), 20), rng.normal(size=20)]
    assert len(found(ridge(), X, rng.normal(size=20))["constant"].columns) == 50


def test_the_caution_names_the_columns_and_both_remedies(rng):
    model = ridge().fit(parts_of_one(rng, "shares", 60), rng.normal(size=60))
    for part in ("x0", "fit_intercept=True", "unpenalized="):
        assert part in model.summary().flags["constant"]


def test_shares_that_leave_out_a_small_part_are_no_constant(rng):
    shares = rng.dirichlet([30, 30, 30, 1], 200)
    assert "constant" not in found(ridge(), shares[:, :3], rng.normal(size=200))
