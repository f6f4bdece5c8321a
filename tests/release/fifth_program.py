"""A user's program, written against release f5f4e67. It must keep running, so never edit it.

That release's API reference has the names that the earlier programs use. This one adds intervals
that allow for the noise in a bound, its new cautions, arguments that are matched by their names,
and its chapters' new imports.
"""

import fourth_program
import numpy as np
import pandas as pd
import second_program
import third_program
from scipy.signal import lfilter

import ridgelib as rl
from ridgelib.chapters import evidence, parameters

NAMES = ["age", "pay", "debt"]
SIGMA = pd.DataFrame([[2, 0.5, 0], [0.5, 1, 0.2], [0, 0.2, 3]], NAMES, NAMES)
# Each of these is in an order of its own, so that going by position gives other numbers.
OMEGA = (SIGMA + np.diag([1, 0, 4])).iloc[::-1, ::-1]
B = pd.Series({"pay": -2.0, "debt": 0.5, "age": 3.0})


def fits():
    X, y = third_program.data()
    unit, period = third_program.UNIT, third_program.PERIOD
    heavy_X, heavy_y = X**3, y**3  # their variances are noisier than the least that is assumed
    uneven_X = X * (1 + 3 * (unit == 2))[:, None]
    slow_y = lfilter([1], [1, -0.8], y)
    with_constant = np.c_[X, np.ones(120)]
    by_r2 = {"max_r2": 0.2}
    by_distance = {"max_distance": 0.5, "standardize": True}

    return {
        "r2": rl.MinimaxRidge(**by_r2).fit(X, y),
        "heavy tails": rl.MinimaxRidge(**by_r2).fit(heavy_X, heavy_y),
        "standardised": rl.MinimaxRidge(**by_distance).fit(heavy_X, y),
        "clusters": rl.MinimaxRidge(**by_distance, covariance="cluster").fit(uneven_X, y, unit),
        "periods": rl.MinimaxRidge(**by_r2, covariance="hac").fit(heavy_X, y, time=period),
        "weights": rl.MinimaxRidge(**by_r2).fit(heavy_X, y, sample_weight=1 + period),
        "few rows": rl.FixedRidge(0).fit(X[:9], y[:9]),
        "constant": rl.FixedRidge(30, fit_intercept=False).fit(with_constant, y + 4),
        "slow intercept": rl.FixedRidge(3).fit(X, slow_y),
    }


def describe(model):
    return fourth_program.describe(model) | {
        "by distance": model.conf_int(0.9, max_distance=0.4),
        "by r2": model.conf_int(max_r2=0.3),
        "naive": model.conf_int(ignore_bias=True),
    }


def theory_by_name():
    limit = rl.limit_distribution(0.7, B, SIGMA, OMEGA)
    moments = pd.DataFrame(np.diag(B**2), B.index, B.index)
    return {
        "mean": limit[0],
        "covariance": limit[1],
        "risk": rl.excess_risk([0, 0.7], B.to_dict(), SIGMA, OMEGA),
        "worst case": rl.worst_case_risk(0.7, 3, SIGMA, OMEGA),
        "average": rl.average_risk(0.7, 2, SIGMA, OMEGA),
        "minimax ratio": rl.minimax_ratio(SIGMA, OMEGA, 3),
        "average ratio": rl.average_ratio(SIGMA, OMEGA, second_moment=moments),
    }


def draw(rng):
    X = rng.normal(size=(40, 3)) @ np.linalg.cholesky(SIGMA).T
    return pd.DataFrame(X, columns=NAMES)[["debt", "age", "pay"]], rng.normal(size=40)


def named_design():
    reference = {"debt": 1.0, "pay": 0.0, "age": -1.0}
    return rl.Design(draw, n=40, sigma=SIGMA, omega=OMEGA, b=B, reference=reference)


def describe_design(design):
    return second_program.describe_study(second_program.simulate(design))


def chapter():
    estimate = rl.Estimate(1.0, 0.1)
    verdicts = [
        evidence.above(estimate, 0.5),
        evidence.below(estimate, 0.5),
        evidence.within(estimate, 1.1, 2),
    ]
    return {
        "shown": [int(verdict is True) for verdict in verdicts],
        "undecided": [int(verdict is evidence.UNDECIDED) for verdict in verdicts],
        "several": parameters.several([3, 1, 3], "SIZES"),
    }


def run():
    found = {name: describe(model) for name, model in fits().items()}
    return found | {
        "sample": fourth_program.ratios(fourth_program.used_sample()),
        "theory": theory_by_name(),
        "design": describe_design(named_design()),
        "chapter": chapter(),
    }
