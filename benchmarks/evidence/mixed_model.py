"""The data are `nlme/MathAchieve`: the mathematics scores of 7,185 pupils in 160 schools.

Every school shows twenty random pupils, and each school with thirty or more is tested on its
others. The mixed model is statsmodels' `MixedLM`, with a random intercept and three random slopes.
The average-risk rule borrows its reference and distance from the same rows of the other schools.
The standard errors are across schools.
"""

import warnings
from collections.abc import Iterator

import numpy as np
import pandas as pd
import statsmodels.api as sm

from ridgelib import Estimate

from . import grouped
from .common import SEED, Table

FULL, SLOPES_ONLY = "mixed model", "its slopes, with each school's own intercept"


def with_intercept(rows: pd.DataFrame) -> pd.DataFrame:
    """Return a column of ones, and then the regressors."""
    return sm.add_constant(grouped.regressors(rows), has_constant="add")


def coefficients(seen: pd.DataFrame) -> pd.DataFrame:
    """Return the mixed model's intercept and slopes, with a row for each school."""
    X = with_intercept(seen)
    model = sm.MixedLM(seen.y, X, seen.unit, exog_re=X)
    with warnings.catch_warnings(action="ignore"):  # that a variance may be on its boundary of zero
        fit = model.fit(method="powell")  # the gradient methods often fail to converge here
    if not fit.converged:
        raise RuntimeError("MixedLM did not converge; try another of its methods.")
    return pd.DataFrame(fit.random_effects).T + fit.fe_params


def errors_by_school(data: pd.DataFrame) -> pd.DataFrame:
    """Return the test errors of the ridge rules and the mixed model, with a row for each school."""
    data = data.sample(frac=1, random_state=SEED)
    is_seen = data.groupby("unit").cumcount() < grouped.MOST_ROWS
    effects = coefficients(data[is_seen])
    X, sizes = with_intercept(data), data.unit.value_counts()

    rows = []
    for school in sizes.index[sizes >= 30]:
        is_own = data.unit == school
        train, test = is_own & is_seen, is_own & ~is_seen
        errors = grouped.squared_errors(
            grouped.Task(data[train], data[test], data[is_seen & ~is_own])
        )
        misses = data.y - X @ effects.loc[school]
        errors[FULL] = np.mean(misses[test] ** 2)
        errors[SLOPES_ONLY] = np.mean((misses[test] - misses[train].mean()) ** 2)
        rows.append(errors)
    return pd.DataFrame(rows)


def tables() -> Iterator[Table]:
    """Yield the mixed model's error over that of the average-risk rule."""
    errors = errors_by_school(grouped.load("nlme/MathAchieve"))
    table = [["on the schools", "test error / the average-risk rule's"]]
    for name in (FULL, SLOPES_ONLY):
        table.append([name, f"{Estimate.of_ratio(errors[name], errors['average risk']):.3f}"])
    yield table
