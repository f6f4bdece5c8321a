"""What the README says of its example is what the example does."""

import re
from pathlib import Path

import numpy as np
import pytest
from sklearn.dummy import DummyRegressor
from sklearn.linear_model import LinearRegression, RidgeCV
from sklearn.model_selection import ShuffleSplit, cross_val_score
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import StandardScaler

README = (Path(__file__).parents[1] / "README.md").read_text(encoding="utf-8")
PROSE = " ".join(README.split())
CODE = re.search(r"```python\n(.*?)```", README, re.S)[1]
SPLITS = 200


@pytest.fixture(scope="module")
def example():
    names = {}
    exec(CODE, names)
    return names


def held_out_errors(model, example, rows):
    """Return, for each random sample of `rows` men, the mean squared error on all the others."""
    X, y = example["men"][example["columns"]].to_numpy(), example["men"]["lwage"].to_numpy()
    splits = ShuffleSplit(SPLITS, train_size=rows, random_state=0)
    return -cross_val_score(model, X, y, cv=splits, scoring="neg_mean_squared_error")


def test_the_bound_is_a_number_and_the_ratio_is_as_quoted(example):
    assert re.search(r"max_distance=[\d.]+,", CODE)
    assert f"a ratio of {example['model'].ratio_:.2f}" in PROSE


def test_the_gains_are_as_quoted(example):
    minimax, rows = example["model"], len(example["few"])
    ours, ols, mean, tuned = (
        held_out_errors(model, example, rows).mean()
        for model in (
            minimax,
            LinearRegression(),
            DummyRegressor(),
            make_pipeline(StandardScaler(), RidgeCV(np.logspace(-4, 6, 101))),
        )
    )
    assert f"Over {SPLITS} such samples" in PROSE
    assert f"{1 - ours / ols:.0%} below OLS's, {1 - ours / mean:.0%} below the mean's" in PROSE
    assert f"{ours / tuned - 1:.0%} above a tuned `RidgeCV`'s" in PROSE

    ours, ols = (held_out_errors(m, example, 100).mean() for m in (minimax, LinearRegression()))
    assert f"With 100 men, the gain over OLS is {1 - ours / ols:.0%}" in PROSE
