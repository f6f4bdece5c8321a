"""The forecasts of returns are made from the past alone, or say why they cannot be made."""

import numpy as np
import pandas as pd
import pytest
from arch.data import default, frenchdata

import ridgelib as rl
from ridgelib.chapters.returns import backtest, economy, monthly, regression, squared_errors


def forecasts_after_scrambling(start):
    """Return the forecasts of May 1951, with all the data from `start` on multiplied by −3."""
    french = monthly(frenchdata.load(), "1926-07")[:"1953"].copy()
    yields = monthly(default.load(), "1919-01")[:"1953"].copy()
    french.loc[start:] *= -3
    yields.loc[start:] *= -3
    X, y = regression(french["Mkt-RF"], 12, economy(french, yields))
    rules = {"OLS": rl.rules.OLS(), "mean": rl.rules.Fixed(np.inf), "CV": rl.rules.BlockedCV(5)}
    return backtest(X, y, 12, rules).loc["1951-05"]


def test_a_forecast_uses_its_own_month_and_no_later_one():
    honest = forecasts_after_scrambling("2000-01")
    assert (forecasts_after_scrambling("1951-06") == honest).all()
    assert (forecasts_after_scrambling("1951-05") != honest).all()


def test_recent_returns_are_refused_because_the_predictors_end(rng):
    shared = pd.DataFrame({"rate": 1.0}, pd.period_range("1927-06", "2018-11", freq="M"))
    returns = pd.Series(rng.normal(size=348), pd.period_range("1996-01", "2024-12", freq="M"))
    with pytest.raises(ValueError, match=r"Only 240 months.*to 2024-12.*to 2018-11"):
        squared_errors(returns, 12, shared, {"OLS": rl.rules.OLS()})
