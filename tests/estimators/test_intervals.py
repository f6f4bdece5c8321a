import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import stats

import ridgelib as rl


@pytest.mark.parametrize("bound", [{"radius": 0.5}, {"radius": 6}, {"max_r2": 0.05}])
@pytest.mark.parametrize("options", [{}, {"unpenalized": [0], "standardize": True}])
def test_the_shortest_interval_beats_every_fixed_penalty(data, bound, options):
    shortest = rl.AutoRidge(**options).fit(*data).conf_int(shortest=True, **bound)
    alphas = [0, *np.geomspace(1e-2, 1e7, 300), np.inf]
    ends = np.array([rl.FixedRidge(a, **options).fit(*data).conf_int(**bound) for a in alphas])
    widths = np.diff(ends)[..., 0]
    assert (np.diff(shortest)[:, 0] <= widths.min(axis=0) * (1 + 1e-6)).all()
    assert_allclose(shortest, ends[widths.argmin(axis=0), range(4)], atol=0.01)


def test_the_shortest_interval_covers_at_the_worst_b():
    def covers(sample, case):
        model = rl.MinimaxRidge(case.radius).fit(sample.X, sample.y)
        low, high = model.conf_int(0.8, shortest=True)[0]
        return low <= case.beta[0] <= high

    design = rl.designs.autoregressive(0, k=2, b=[1.5, 0])
    study = rl.simulate(design, 1500, rules={}, measures={"covers": covers})
    assert rl.Estimate.of_mean(study.measures["covers"][0]).agrees_with(0.8)


@pytest.mark.parametrize("level", [0.5, 0.95, 1 - 1e-9])
def test_two_clusters_give_cauchy_critical_values(data, level):
    model = rl.FixedRidge(0, covariance="cluster").fit(*data, np.arange(120) % 2)
    half = model.conf_int(level)[:, 1] - model.coef_
    assert_allclose(half / model.std_errors_, stats.cauchy.isf((1 - level) / 2), rtol=1e-6)


def test_shortest_needs_a_bound_and_the_bias(data):
    model = rl.FixedRidge(5).fit(*data)
    with pytest.raises(ValueError, match="needs a bound"):
        model.conf_int(shortest=True)
    with pytest.raises(ValueError, match="leave ignore_bias out"):
        model.conf_int(shortest=True, ignore_bias=True)


@pytest.mark.parametrize("n", range(40, 60))
def test_a_fully_shrunk_interval_holds_a_coefficient_right_on_the_bound(n, rng):
    model = rl.MinimaxRidge(0.1).fit(rng.normal(size=(n, 3)), 100 * rng.normal(size=n))
    low, high = model.conf_int(shortest=True).T
    assert_allclose(high, 0.1 / np.sqrt(n))
    assert (high >= 0.1 / np.sqrt(n)).all()
    assert (low <= -0.1 / np.sqrt(n)).all()
