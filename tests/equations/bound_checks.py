"""The examples for the chapter that borrows a bound from other units."""

from functools import cache

import numpy as np
import pandas as pd
from checking import holds
from simulation_checks import standard_arrays
from values import mean

from ridgelib.chapters.borrowing import borrow


def explained(X, y):
    return np.sum((X @ np.linalg.lstsq(X, y, rcond=1e-9)[0]) ** 2)


@cache
def one_unit():
    """One of its three regressors does not vary, so that its rank is not k."""
    n, distance, error_sd = 5, 0.7, 1.9
    X = np.random.default_rng(0).normal(size=(n, 3)) * [1, 3, 0]
    draws = [
        {"c": c, r"\varepsilon": errors, r"\text{ESS}_g": explained(X, X @ c + errors)}
        for c in distance * standard_arrays(3, 1)
        for errors in error_sd * standard_arrays(n, 1)
    ]
    example = {"outcomes": [(1 / len(draws), each) for each in draws]}
    moments = mean(lambda at: n * at["c"] @ at["c"].T, example)  # of b
    return example | {
        "n": n, "k": 3, r"\Delta": distance, r"\sigma": error_sd,
        "X_g": X, "p_g": 2, "P": X @ np.linalg.pinv(X),
        "C": np.sqrt(moments[0, 0]), "B": np.sqrt(moments.trace()),
    }  # fmt: skip


@cache
def other_units():
    """Take the distance from the chapter's own function."""
    rng, units = np.random.default_rng(0), pd.Series(np.repeat([0, 1, 2, 3], [6, 9, 14, 11]))
    X = pd.DataFrame(rng.normal(size=(40, 3)))
    X.loc[units == 1, 2] = 4.0
    y = (X * rng.normal(size=(4, 3))[units]).sum(axis=1) + rng.normal(size=40)
    scale, reference, distance = borrow(X, y, units)

    steps, residual = [], 0
    for _, rows in (X / scale).groupby(units):
        X_g, y_g = (rows - rows.mean()).to_numpy(), y[rows.index] - y[rows.index].mean()
        residual += y_g @ y_g - explained(X_g, y_g)
        ess, rank = explained(X_g, y_g - X_g @ reference), np.linalg.matrix_rank(X_g, 1e-9)
        steps.append({"X_g": X_g, "n_g": len(X_g), "p_g": rank, r"\text{ESS}_g": ess})
    error_sd = np.sqrt(residual / (40 - 4 - 11))  # four intercepts and eleven slopes
    return {"k": 3, r"\hat\Delta": distance, r"\hat\sigma": error_sd, "ranges": {"g": steps}}


CHECKS = {
    "3-beyond/3-bound": {
        "Borrowing from other units": [holds(one_unit), holds(other_units), holds(one_unit)],
        "Exercises": [holds(one_unit)],
    }
}
