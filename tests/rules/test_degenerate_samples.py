"""Every rule, on samples that leave it little to go on, gives a ratio or a named refusal."""

import numpy as np
import pytest

import ridgelib as rl
from ridgelib import rules

RNG = np.random.default_rng(0)
X, Y = RNG.normal(size=(30, 3)), RNG.normal(size=30)
DATA = {
    "constant regressors": (np.ones((30, 3)), Y),
    "zero regressors": (0 * X, Y),
    "copies of one column": (X[:, [0, 0, 0]], Y),
    "a zero outcome": (X, 0 * Y),
    "a constant outcome": (X, np.ones(30)),
    "an exact fit": (X, X @ [1, 2, 3]),
    "one residual": (X[:5], Y[:5]),
    "square": (X[:3], Y[:3]),
    "wide": (X.T, Y[:3]),
}
WITH_AND_WITHOUT_A_GRID = (None, [0, 1, np.inf])
RULES = [
    rules.Auto(),
    rules.Auto("hac"),
    rules.LeaveOneOut(),
    rules.LeaveOneOut([1, np.inf]),
    rules.BlockedCV(2),
    rules.BlockedCV(2, [0, 1, np.inf]),
    *(
        rule(size, covariance, grid=grid)
        for rule in (rules.Minimax, rules.IsotropicMinimax, rules.AdjustedMinimax)
        for size in (0, 1, np.inf)
        for covariance in ("robust", "hac")
        for grid in WITH_AND_WITHOUT_A_GRID
    ),
    *(rules.AverageRisk(size, grid=g) for size in (None, 1) for g in WITH_AND_WITHOUT_A_GRID),
]


@pytest.mark.parametrize("fit_intercept", [False, True])
@pytest.mark.parametrize("name", DATA)
def test_a_ratio_or_a_refusal(name, fit_intercept):
    sample = rl.Sample.from_data(*DATA[name], fit_intercept=fit_intercept)
    for rule in RULES:
        if name in ("square", "wide") and isinstance(rule, rules.Minimax | rules.AverageRisk):
            with pytest.raises(ValueError, match="needs more rows than coefficients"):
                rule(sample)
        else:
            assert np.isfinite(sample.coefficients(rule(sample))).all()


def test_the_adjustment_needs_residuals_even_if_omega_is_known():
    with pytest.raises(ValueError, match="AdjustedMinimax needs more rows"):
        rules.AdjustedMinimax(1, np.eye(3))(rl.Sample.from_data(*DATA["square"]))


def test_a_grid_of_infinity_alone():
    assert rules.LeaveOneOut([np.inf])(rl.Sample.from_data(X, Y)) == np.inf
