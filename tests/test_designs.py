import numpy as np
import pytest
from numpy.testing import assert_allclose

import ridgelib as rl
from ridgelib import designs


@pytest.mark.parametrize(
    "design",
    [
        designs.dgp1(),
        designs.dgp2(),
        designs.autoregressive(0.6, k=3),
        designs.autoregressive(-0.6, k=3, horizon=4),
        designs.heteroskedastic([3, 2, 1], 2),
    ],
)
def test_draws_have_the_stated_moments(rng, design):
    directions = np.linalg.eigh(design.sigma)[1][:, [0, -1]]
    draws = [(X @ directions, errors) for X, errors in (design.draw(rng) for _ in range(2000))]
    for j, direction in enumerate(directions.T):
        second = rl.Estimate.of_mean([np.mean(x[:, j] ** 2) for x, _ in draws])
        long_run = rl.Estimate.of_mean([(x[:, j] @ e) ** 2 / design.n for x, e in draws])
        assert second.agrees_with(direction @ design.sigma @ direction)
        assert long_run.agrees_with(direction @ design.omega @ direction)


def test_dgp2_rows_have_the_papers_correlations(rng):
    design = designs.dgp2()
    rows = np.hstack([design.draw(rng)[0][:4] for _ in range(1000)])
    expected = 0.5 ** np.abs(np.subtract.outer(range(4), range(4)))
    assert_allclose(np.corrcoef(rows), expected, atol=0.02)


@pytest.mark.parametrize(("make", "k"), [(designs.dgp2, 50), (designs.dgp3, 300)])
def test_weak_signal_designs_hit_their_r2(make, k):
    design = make(seed=3)
    assert (design.n, design.k) == (500, k)
    noise = design.omega[0, 0] / design.sigma[0, 0]
    signal = np.array([case.beta @ design.sigma @ case.beta for case in design.cases])
    assert_allclose(signal / (signal + noise), [0.05, 0.2, 0.5])


def test_the_calibrated_bound_covers_nine_draws_in_ten():
    cases = [designs.dgp2(seed).cases[0] for seed in range(300)]
    assert rl.Estimate.of_mean([np.linalg.norm(c.b) <= c.radius for c in cases]).agrees_with(0.9)


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: designs.dgp1(10), "n is 10"),
        (lambda: designs.autoregressive(1), "rho is 1"),
        (lambda: designs.autoregressive(0, b=[1, 2]), "b has shape"),
        (lambda: designs.heteroskedastic([1, 1], 3), "drivers is 3"),
        (lambda: designs.heteroskedastic([1, 0], 1), "variances"),
    ],
)
def test_bad_arguments_are_named(call, message):
    with pytest.raises(ValueError, match=message):
        call()
