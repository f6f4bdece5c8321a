"""The book's forecasts are made from the past alone, and say when they cannot be made."""

import numpy as np
import pandas as pd
import pytest
from notebook_code import defined_in


def test_no_training_row_depends_on_the_future(rng):
    quarters = pd.date_range("1950", periods=204, freq="QS")
    series = pd.DataFrame(rng.normal(size=(204, 10)), quarters, list("abcdefghij"))
    sources = {"macro": (series, 4, [1, 2, 4, 8], [10, 20])}
    forecasts, _ = defined_in("4-manual/7-evidence", "forecasts", "Split", SEED=0, sources=sources)

    def training_data(scrambled_from):
        scrambled = series.mul(np.where(quarters >= scrambled_from, -3, 1), axis=0)
        splits = [split for _, year, split in forecasts("macro", "a", scrambled) if year == "1989"]
        return [np.c_[split.X, split.y][split.train] for split in splits]

    honest = training_data("2100")
    assert len(honest) == 8
    assert all(map(np.array_equal, honest, training_data("1989-01-02")))
    assert not any(map(np.array_equal, honest, training_data("1989-01-01")))


def test_recent_returns_are_refused_because_the_predictors_end(rng):
    squared_errors, *_ = defined_in("3-beyond/5-returns", "squared_errors", "regression", "usable")
    shared = pd.DataFrame({"rate": 1.0}, pd.period_range("1927-06", "2018-11", freq="M"))
    returns = pd.Series(rng.normal(size=348), pd.period_range("1996-01", "2024-12", freq="M"))
    with pytest.raises(ValueError, match=r"Only 240 months.*to 2024-12.*to 2018-11"):
        squared_errors(returns, 12, shared, [0.1])
