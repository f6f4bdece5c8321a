"""The book's forecasts are made from the past alone, and say when they cannot be made."""

import pandas as pd
import pytest
from notebook_code import defined_in


def test_recent_returns_are_refused_because_the_predictors_end(rng):
    squared_errors, *_ = defined_in("3-beyond/5-returns", "squared_errors", "regression", "usable")
    shared = pd.DataFrame({"rate": 1.0}, pd.period_range("1927-06", "2018-11", freq="M"))
    returns = pd.Series(rng.normal(size=348), pd.period_range("1996-01", "2024-12", freq="M"))
    with pytest.raises(ValueError, match=r"Only 240 months.*to 2024-12.*to 2018-11"):
        squared_errors(returns, 12, shared, [0.1])
